"""The cells of duration 0, which people enter during the year: a small system of their own, fed by
the series of the longer durations."""

from ..compiler.in_place import at
from ..compiler.jit import inlined
from ..compiler.lanes import (
    Lanes,
    add,
    fetch_past,
    fill,
    larger,
    load,
    load_past,
    store,
    store_past,
)
from ..compiler.loops import upto
from .block import Block, arriving, book, diagonal
from .graph import CHUNK, NOBODY, FlowGraph, between
from .series import integrate_terms
from .year import Scratch, Year


@inlined
def solve_entries(
    graph: FlowGraph, work: Scratch, block: Block, terms: int, steering: bool
) -> None:
    """Run the full recursion. The mean of every series then takes the place of its last term, so
    that one more round gives each cell's net gain, unless the pass is only for `steering`."""
    series, states, migration = work.series, len(graph.lead), block.arrivals.shape[1] > 0
    survival = integrate_terms(block.shift, terms, migration, work.integrals)
    for state in upto(states):
        cell, own = (block.sex, at(graph.first_cell, state), block.age), diagonal(graph, state)
        store(series, (0, state), load(block.stock, cell))
        store(work.coefficient, own, block.shift - load(work.coefficient, own))
    _next_term(graph, work, 0)
    for state in upto(states if migration else 0):  # term 1 is then the slope
        migrants = arriving(block, at(graph.first_cell, state))
        add(series, (1, state), migrants - block.shift * load(series, (0, state)))
    for m in upto(1, terms):
        _next_term(graph, work, m)
    _take_means(work, terms, survival)
    if not steering:
        _next_term(graph, work, terms)


@inlined
def _next_term(graph: FlowGraph, work: Scratch, m: int) -> None:
    rates, series, sums, people = work.coefficient, work.series, graph.entries, fill(0.0)
    for i in upto(0, 7 * len(sums), 7):
        people += load_past(rates, 0, at(sums, i)) * load_past(series, (m, 0), at(sums, i + 1))
        people += load_past(rates, 0, at(sums, i + 2)) * load_past(series, (m, 0), at(sums, i + 3))
        people += load_past(rates, 0, at(sums, i + 4)) * load_past(series, (m, 0), at(sums, i + 5))
        if at(sums, i + 6) != NOBODY:
            store_past(series, (m, 0), at(sums, i + 6), people)
            people = fill(0.0)


@inlined
def _take_means(work: Scratch, terms: int, survival: Lanes) -> None:
    series = work.series
    for row in upto(0, series.shape[1], CHUNK):
        a = b = c = d = zero = fill(0.0)
        for m in upto(terms + 1):
            weight = load(work.integrals, m)
            a, b = a + weight * load(series, (m, row)), b + weight * load(series, (m, row + 1))
            c, d = c + weight * load(series, (m, row + 2)), d + weight * load(series, (m, row + 3))
        store(series, (terms, row), larger(a * survival, zero))
        store(series, (terms, row + 1), larger(b * survival, zero))
        store(series, (terms, row + 2), larger(c * survival, zero))
        store(series, (terms, row + 3), larger(d * survival, zero))


@inlined
def settle(
    graph: FlowGraph, year: Year, work: Scratch, block: Block, terms: int, steering: bool
) -> None:
    """Book the step's person-years and events, and the stocks that they leave at duration 0.
    For `steering`, only the events that the solver counts."""
    series, states = work.series, len(graph.lead)
    plain, varied = states + graph.pools, 2 * states + graph.pools
    for state in upto(states):
        held = load(series, (terms, state))
        everyone = held + load(series, (terms, plain + state))
        for flow in between(graph.first_flow, state):
            varied += at(graph.stride, flow)
            if steering and not at(year.counted, flow):
                continue
            events = load(work.coefficient, flow) * everyone
            if at(graph.stride, flow):
                events = load(work.coefficient, flow) * held + load(series, (terms, varied - 1))
            book(year.events, block, flow, events)
            fetch_past(year.events, (block.sex, flow, block.age), graph.ahead)
        if not steering:
            book(year.exposure, block, state, everyone * block.span)
            cell = at(graph.first_cell, state)
            people = load(block.stock, (block.sex, cell, block.age)) + arriving(block, cell)
            people += load(series, (terms + 1, state)) - block.shift * held
            store(year.closing, (block.sex, cell, block.age), larger(people, fill(0.0)))
