"""The durations above 0 of a state with no links, which only lose people during a year.

With x the shift less the exit rate, such a cell's terms are a[0] = n and a[m + 1] = (u + x n) x^m.
Only their sums along duration are kept, times each rate that varies with it. The plain sums follow
from those, since each is the one before less what the flows take.
"""

from ..compiler.jit import inlined
from ..compiler.lanes import WIDTH, fill, load, store
from .block import Block
from .feeds import Four, pass_on_flow, pass_on_state, times
from .graph import STAYS, FlowGraph, between
from .year import Scratch, Year


@inlined
def sum_state(
    graph: FlowGraph, year: Year, work: Scratch, block: Block, state: int, terms: int
) -> None:
    """Pass on the sums of the first `terms` terms, which is a multiple of 4."""
    sex, age, span, shift, stock, _ = block
    first, cells = graph.first_cell[state], year.occupied[sex, age // WIDTH, state]
    people = arrivals = fill(0.0)
    for cell in range(first + 1, first + cells):
        people += load(stock, (sex, cell, age))
    for cell in range(first + 1, first + cells if year.migrants.shape[1] else 0):
        arrivals += load(work.arrivals, cell)
    common, varying = shift - load(work.lowest, state) * span, between(graph.first_varying, state)
    for m in range(0, terms, 4):
        # What each of the next four plain sums gains, and then those sums themselves.
        a, b, c, d = arrivals, fill(0.0), fill(0.0), fill(0.0)
        for i in varying:
            flow = graph.varying[i]
            taken = _sweep(year, work, block, first, cells, graph.row[flow], i - varying.start, m)
            taken = times(load(work.scale, flow) * span, taken)
            pass_on_flow(graph, work, flow, m, taken)
            if graph.target[flow] != STAYS:
                a, b, c, d = a - taken[0], b - taken[1], c - taken[2], d - taken[3]
        a += common * people
        b += common * a
        c += common * b
        pass_on_state(graph, work, state, m, (people, a, b, c))
        people, arrivals = d + common * c, fill(0.0)


@inlined
def _sweep(
    year: Year, work: Scratch, block: Block, first: int, cells: int, row: int, slot: int, m: int
) -> Four:
    """The sums of the terms m to m + 3 times a flow's rates. Four at a time stay in registers,
    and each cell's last one waits in the flow's `slot` of `work.power`."""
    sex, age, span, shift, stock, _ = block
    a = b = c = d = fill(0.0)
    if m == 0:
        for duration in range(1, cells):
            x = shift - load(work.exits, first + duration) * span
            rate = load(year.rates, (sex, row + duration, age))
            one = rate * load(stock, (sex, first + duration, age))
            two = one * x
            if year.migrants.shape[1]:
                two += rate * load(work.arrivals, first + duration)
            four = two * (x * x)
            a, b, c, d = a + one, b + two, c + two * x, d + four
            store(work.power, (slot, duration), four)
    else:
        for duration in range(1, cells):
            x = shift - load(work.exits, first + duration) * span
            last, square = load(work.power, (slot, duration)), x * x
            two = last * square
            four = two * square
            a, b, c, d = a + last * x, b + two, c + two * x, d + four
            store(work.power, (slot, duration), four)
    return a, b, c, d


@inlined
def close_state(
    graph: FlowGraph, year: Year, work: Scratch, block: Block, state: int, terms: int
) -> None:
    """Each cell's closing stock, from its mean over the step."""
    sex, age, span, shift, stock, _ = block
    first, integrals = graph.first_cell[state], work.integrals
    for cell in range(first + 1, first + year.occupied[sex, age // WIDTH, state]):
        people, arrivals = load(stock, (sex, cell, age)), load(work.arrivals, cell)
        exits = load(work.exits, cell) * span
        x = shift - exits
        square, tail = x * x, fill(0.0)
        for m in range(terms, 0, -4):
            lower = load(integrals, m - 3) + load(integrals, m - 2) * x
            upper = load(integrals, m - 1) + load(integrals, m) * x
            tail = lower + square * (upper + square * tail)
        mean = load(integrals, 0) * people + tail * (arrivals + x * people)
        store(year.closing, (sex, cell, age), people + arrivals - exits * mean)
