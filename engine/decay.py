"""The cells that only lose people during a year.

With x the shift less the exit rate, such a cell's terms are a[0] = n and a[m + 1] = (u + x n) x^m.
They are summed along duration, in registers, into the *feed* of the state that they go to.
"""

from ..states.arrays import Floats
from .block import Block
from .chart import Chart
from .jit import inlined
from .lanes import WIDTH, Lanes, add, fill, highest, larger, load, store
from .series import terms_for
from .year import Scratch, Year


@inlined
def terms_to_decay(
    chart: Chart, year: Year, work: Scratch, block: Block, shift: Lanes, state: int
) -> int:
    """How many terms these cells of a state need after the first: a multiple of 4, or 0 if none."""
    receivers = chart.first_receiver[state + 1] - chart.first_receiver[state]
    if year.occupied[block.sex, block.age // WIDTH, state] <= receivers:
        return 0
    above, below = load(work.highest, state) * block.span, load(work.lowest, state) * block.span
    terms = terms_for(highest(larger(above - shift, shift - below)))
    return (terms + (4 if year.migrants.shape[1] else 3)) // 4 * 4  # migrants need one more


@inlined
def decay_cells(
    chart: Chart, year: Year, work: Scratch, block: Block, shift: Lanes, state: int
) -> None:
    """Their closing stocks, their exposure and events, and their part of the feeds."""
    sex, age, span, stock, _ = block
    first, flows = (
        chart.first_cell[state],
        range(chart.first_flow[state], chart.first_flow[state + 1]),
    )
    start = first + chart.first_receiver[state + 1] - chart.first_receiver[state]
    stop = first + year.occupied[sex, age // WIDTH, state]
    terms, summed = terms_to_decay(chart, year, work, block, shift, state), False
    for flow in flows if terms else range(0):
        target, stride = chart.target[flow], chart.stride[flow]
        # Flows that are the same at all durations share the plain sums, which any sweep gives.
        if (stride and target >= 0) or (flow == flows.stop - 1 and not summed):
            _sweep(
                year,
                work,
                block,
                shift,
                start,
                stop,
                chart.row[flow] - first * stride,
                stride,
                terms,
            )
            summed = True
            if stride and target >= 0:
                _feed(work, 1, target, load(work.scale, flow) * span, terms)

    exposure = fill(0.0)
    for cell in range(start, stop):
        mean = load(work.lived, cell)
        people = load(stock, (sex, cell, age)) + load(work.arrivals, cell)
        store(year.closing, (sex, cell, age), people - load(work.exits, cell) * span * mean)
        exposure += mean
    store(work.exposure, state, exposure)
    for flow in flows:
        row, events = chart.row[flow], fill(0.0)
        if chart.stride[flow]:
            for cell in range(start, stop):
                events += load(year.rates, (sex, row + cell - first, age)) * load(work.lived, cell)
        else:
            rate = load(year.rates, (sex, row, age))
            events = rate * exposure
            if terms and chart.target[flow] >= 0:
                _feed(work, 0, chart.target[flow], rate * load(work.scale, flow) * span, terms)
        store(work.events, flow, events)


@inlined
def _sweep(
    year: Year,
    work: Scratch,
    block: Block,
    shift: Lanes,
    start: int,
    stop: int,
    row: int,
    stride: int,
    terms: int,
) -> None:
    """Each cell's mean stock, and the sums of each term over the cells: `sums[0]` plain, and
    `sums[1]` times a flow's rates. Four terms at a time keep all the sums in registers."""
    sex, age, span, stock, _ = block
    sums, integrals = work.sums, work.integrals
    plain = rated = fill(0.0)
    for m in range(1, terms, 4):
        a = b = c = d = ra = rb = rc = rd = fill(0.0)
        ia, ib = load(integrals, m), load(integrals, m + 1)
        ic, id_, leading = load(integrals, m + 2), load(integrals, m + 3), load(integrals, 0)
        for cell in range(start, stop):
            rate = load(year.rates, (sex, row + cell * stride, age))
            x = shift - load(work.exits, cell) * span
            if m == 1:
                people = load(stock, (sex, cell, age))
                plain, rated, mean = plain + people, rated + rate * people, leading * people
                one = load(work.arrivals, cell) + x * people
            else:
                one, mean = load(work.power, cell), load(work.lived, cell)
            two = one * x
            three = two * x
            four = three * x
            a, b, c, d = a + one, b + two, c + three, d + four
            ra, rb, rc, rd = ra + rate * one, rb + rate * two, rc + rate * three, rd + rate * four
            store(work.lived, cell, mean + ia * one + ib * two + ic * three + id_ * four)
            if m + 4 < terms:
                store(work.power, cell, four * x)
        _store_four(sums, 0, m, a, b, c, d)
        _store_four(sums, 1, m, ra, rb, rc, rd)
    store(sums, (0, 0), plain)
    store(sums, (1, 0), rated)


@inlined
def _store_four(sums: Floats, kind: int, m: int, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> None:
    store(sums, (kind, m), a)
    store(sums, (kind, m + 1), b)
    store(sums, (kind, m + 2), c)
    store(sums, (kind, m + 3), d)


@inlined
def _feed(work: Scratch, kind: int, state: int, scale: Lanes, terms: int) -> None:
    for m in range(terms + 1):
        add(work.feed, (m, state), scale * load(work.sums, (kind, m)))
