"""The cells of duration 0, which people enter during the year: a small system of their own."""

from ..compiler.jit import inlined
from ..compiler.lanes import add, fill, highest, larger, load, store
from .block import Block, book
from .graph import FlowGraph, between
from .series import integrate_terms, terms_for
from .year import Scratch, Year


@inlined
def gather_entries(graph: FlowGraph, year: Year, work: Scratch, block: Block, fed: int) -> int:
    """Set up their matrix, and the step's integrals and empty sums. Returns how many terms must
    follow the leading one, if the longer durations feed them `fed` terms."""
    sex, age, span, shift, stock, _ = block
    norm, states = fill(0.0), len(work.held)
    for state in range(states):
        cell, leaving = graph.first_cell[state], fill(0.0)
        for flow in between(graph.first_flow, state):
            rate = load(work.scale, flow) * span * load(year.rates, (sex, graph.row[flow], age))
            store(work.coefficient, flow, rate)
            store(work.events, flow, fill(0.0))
            if graph.target[flow] >= 0:
                leaving += rate
        diagonal = shift - load(work.exits, cell) * span
        store(work.diagonal, state, diagonal)
        store(work.terms, (0, state), load(stock, (sex, cell, age)))
        store(work.feed, (state, 0), load(work.arrivals, cell))
        store(work.exposure, state, fill(0.0))
        norm = larger(larger(diagonal, 0.0 - diagonal) + leaving, norm)
    depth = max(terms_for(highest(norm)) + (year.migrants.shape[1] > 0), fed, 4)
    integrate_terms(shift, depth, work.integrals)
    for state in range(states):
        store(work.held, state, load(work.integrals, 0) * load(work.terms, (0, state)))
    return depth


@inlined
def solve_entries(graph: FlowGraph, work: Scratch, depth: int) -> None:
    """Their mean stocks, by the full recursion. It leaves the feeds empty."""
    terms = work.terms
    for m in range(depth):
        now, weight = m & 1, load(work.integrals, m + 1)
        for state in range(len(work.held)):
            term = load(work.feed, (state, m))
            store(work.feed, (state, m), fill(0.0))
            term += load(work.diagonal, state) * load(terms, (now, state))
            for i in between(graph.first_entry, state):
                flow, source = graph.entry[i], graph.entry_source[i]
                term += load(work.coefficient, flow) * load(terms, (now, source))
            store(terms, (1 - now, state), term)
            add(work.held, state, weight * term)


@inlined
def settle(graph: FlowGraph, year: Year, work: Scratch, block: Block) -> None:
    """Book the step's person-years and events, and the stocks that they leave at duration 0."""
    sex, age, span, _, stock, _ = block
    for state in range(len(work.held)):
        held, exposure = larger(load(work.held, state), fill(0.0)), load(work.exposure, state)
        store(work.held, state, held)
        book(year.exposure, block, state, (held + exposure) * span)
        for flow in between(graph.first_flow, state):
            rate, target = load(work.coefficient, flow), graph.target[flow]
            first = rate * held
            events = first + (load(work.events, flow) if graph.stride[flow] else rate * exposure)
            book(year.events, block, flow, events)
            if target >= 0:
                add(work.entrants, target, first if graph.keeps[flow] else events)
    for state in range(len(work.held)):
        cell = graph.first_cell[state]
        people = load(stock, (sex, cell, age)) + load(work.arrivals, cell)
        people -= load(work.exits, cell) * span * load(work.held, state)
        people += load(work.entrants, state)
        store(work.entrants, state, fill(0.0))
        store(year.closing, (sex, cell, age), larger(people, fill(0.0)))
