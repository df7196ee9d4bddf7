"""The cells that also gain people during a year: a small sparse system of their own."""

from .block import Block, book
from .chart import Chart
from .jit import inlined
from .lanes import Lanes, add, fill, highest, larger, load, store
from .year import Scratch, Year


@inlined
def gather_receivers(chart: Chart, year: Year, work: Scratch, block: Block, shift: Lanes) -> float:
    """Copy out their stocks and their matrix. Returns a bound on its norm."""
    sex, age, span, stock, _ = block
    norm = fill(0.0)
    for state in range(len(work.lowest)):
        first, leaving = chart.first_receiver[state], fill(0.0)
        for flow in range(chart.first_flow[state], chart.first_flow[state + 1]):
            slot, peak = chart.first_slot[flow], fill(0.0)
            for d in range(chart.first_slot[flow + 1] - slot):
                rate = (
                    load(work.scale, flow)
                    * span
                    * load(year.rates, (sex, chart.row[flow] + d, age))
                )
                store(work.coefficient, slot + d, rate)
                peak = larger(rate, peak)
            leaving += peak
        for d in range(chart.first_receiver[state + 1] - first):
            cell = chart.first_cell[state] + d
            diagonal = shift - load(work.exits, cell) * span
            store(work.diagonal, first + d, diagonal)
            store(work.terms, (0, first + d), load(stock, (sex, cell, age)))
            norm = larger(larger(diagonal, 0.0 - diagonal) + leaving, norm)
    return highest(norm)


@inlined
def solve_receivers(chart: Chart, work: Scratch, depth: int) -> None:
    """Their mean stocks over the step, by the full recursion."""
    terms, held, edge_source, edge_slot = work.terms, work.held, chart.edge_source, chart.edge_slot
    for receiver in range(len(held)):
        store(held, receiver, load(terms, (0, receiver)) * load(work.integrals, 0))
    for m in range(depth):
        now, weight, edge = m & 1, load(work.integrals, m + 1), 0
        for receiver in range(len(held)):
            term = load(work.diagonal, receiver) * load(terms, (now, receiver))
            term += load(work.feed, (m, chart.fed[receiver]))
            if m == 0:
                term += load(work.arrivals, chart.cell[receiver])
            while edge < chart.first_edge[receiver + 1]:
                term += load(work.coefficient, edge_slot[edge]) * load(
                    terms, (now, edge_source[edge])
                )
                edge += 1
            store(terms, (1 - now, receiver), term)
            add(held, receiver, term * weight)


@inlined
def settle(chart: Chart, year: Year, work: Scratch, block: Block) -> None:
    """Book the step's person-years and events, and the stocks that they leave the receivers."""
    sex, age, span, stock, _ = block
    held, nothing = work.held, fill(0.0)
    for receiver in range(len(held)):
        store(held, receiver, larger(load(held, receiver), nothing))
    for state in range(len(work.lowest)):
        first, stop = chart.first_receiver[state], chart.first_receiver[state + 1]
        exposure = nothing
        for receiver in range(first, stop):
            exposure += load(held, receiver)
        book(year.exposure, block, state, (exposure + load(work.exposure, state)) * span)
        for flow in range(chart.first_flow[state], chart.first_flow[state + 1]):
            row, scale, others = (
                chart.row[flow],
                load(work.scale, flow) * span,
                load(work.events, flow),
            )
            events = load(year.rates, (sex, row, age)) * exposure
            if chart.stride[flow] and stop - first > 1:
                events = nothing
                for d in range(stop - first):
                    events += load(year.rates, (sex, row + d, age)) * load(held, first + d)
            book(year.events, block, flow, scale * (events + others))
            target = chart.target[flow]
            if target >= 0:
                add(work.entrants, target, scale * others)
    for receiver in range(len(held)):
        cell, state = chart.cell[receiver], chart.fed[receiver]
        people = load(stock, (sex, cell, age)) + load(work.arrivals, cell)
        people -= load(work.exits, cell) * span * load(held, receiver)
        people += load(work.entrants, state)
        store(work.entrants, state, nothing)
        for edge in range(chart.first_edge[receiver], chart.first_edge[receiver + 1]):
            people += load(work.coefficient, chart.edge_slot[edge]) * load(
                held, chart.edge_source[edge]
            )
        store(year.closing, (sex, cell, age), larger(people, nothing))
