"""The cells of duration 0, which people enter during the year: a small system of their own, fed by
the series of the longer durations."""

from ..compiler.in_place import at
from ..compiler.jit import inlined
from ..compiler.lanes import Lanes, add, fill, larger, load, store
from .block import Block, arriving, book
from .graph import FlowGraph, between
from .series import integrate_terms
from .year import CHUNK, Scratch, Year


@inlined
def solve_entries(graph: FlowGraph, work: Scratch, block: Block, terms: int) -> None:
    """Run the full recursion. The mean of every series then takes the place of its last term, so
    that one more round gives each cell's net gain."""
    series, states, migration = work.series, len(graph.lead), block.arrivals.shape[1] > 0
    survival = integrate_terms(block.shift, terms, migration, work.integrals)
    for state in range(states):
        cell = block.sex, at(graph.first_cell, state), block.age
        store(series, (0, state), load(block.stock, cell))
        store(work.diagonal, state, block.shift - load(work.diagonal, state))
    for m in range(terms + 1):
        if m == terms:
            _take_means(work, terms, survival)
        for pool in range(states, states + graph.pools):
            store(series, (m, pool), _inflow(graph, work, m, pool))
        for state in range(states):
            kept = load(work.diagonal, state) * load(series, (m, state))
            store(series, (m + 1, state), _inflow(graph, work, m, state) + kept)
        for state in range(states if migration and m == 0 else 0):  # term 1 is then the slope
            migrants = arriving(block, at(graph.first_cell, state))
            add(series, (1, state), migrants - block.shift * load(series, (0, state)))


@inlined
def _inflow(graph: FlowGraph, work: Scratch, m: int, node: int) -> Lanes:
    people = fill(0.0)
    for i in between(graph.first_entry, node):
        rate = load(work.coefficient, at(graph.entries, 2 * i))
        people += rate * load(work.series, (m, at(graph.entries, 2 * i + 1)))
    return people


@inlined
def _take_means(work: Scratch, terms: int, survival: Lanes) -> None:
    series = work.series
    for row in range(0, series.shape[1], CHUNK):
        a = b = c = d = zero = fill(0.0)
        for m in range(terms + 1):
            weight = load(work.integrals, m)
            a, b = a + weight * load(series, (m, row)), b + weight * load(series, (m, row + 1))
            c, d = c + weight * load(series, (m, row + 2)), d + weight * load(series, (m, row + 3))
        store(series, (terms, row), larger(a * survival, zero))
        store(series, (terms, row + 1), larger(b * survival, zero))
        store(series, (terms, row + 2), larger(c * survival, zero))
        store(series, (terms, row + 3), larger(d * survival, zero))


@inlined
def settle(graph: FlowGraph, year: Year, work: Scratch, block: Block, terms: int) -> None:
    """Book the step's person-years and events, and the stocks that they leave at duration 0."""
    series, states = work.series, len(graph.lead)
    plain, varied = states + graph.pools, 2 * states + graph.pools
    for state in range(states):
        held = load(series, (terms, state))
        everyone = held + load(series, (terms, plain + state))
        book(year.exposure, block, state, everyone * block.span)
        for flow in between(graph.first_flow, state):
            events = load(work.coefficient, flow) * everyone
            if at(graph.stride, flow):
                events = load(work.coefficient, flow) * held + load(series, (terms, varied))
                varied += 1
            book(year.events, block, flow, events)
        cell = at(graph.first_cell, state)
        people = load(block.stock, (block.sex, cell, block.age)) + arriving(block, cell)
        people += load(series, (terms + 1, state)) - block.shift * held
        store(year.closing, (block.sex, cell, block.age), larger(people, fill(0.0)))
