"""Sums along duration that stand in for a state's cells above duration 0.

A cell's exit rate is the state's level one plus k y, with y its own rate and k a multiplier. So its
terms are polynomials in y, and their sums follow from the *moments*: the sums of n r y^j, with n
the people and r the rate of a varying flow. The solver changes only k, so they last for the year.
"""

from ...states.arrays import Floats
from ..compiler.in_place import at
from ..compiler.jit import inlined
from ..compiler.lanes import fill, load, store
from ..compiler.loops import upto
from .block import Block, Rows, rate_at
from .graph import CHUNK, FlowGraph
from .series import MOST_TERMS
from .year import Scratch, Year


@inlined
def place(graph: FlowGraph, year: Year, part: int, state: int, migrants: int) -> int:
    """Where a state's sums start in `year.moments`: the plain sum, and then the moments of its
    first varying flow. Each further flow has `MOST_TERMS` more rows."""
    slots = len(graph.lead) + len(graph.varying)
    slot = (migrants * len(year.capped) + part) * slots + state + at(graph.first_varying, state)
    return slot * MOST_TERMS


@inlined
def take_moments(
    graph: FlowGraph,
    year: Year,
    work: Scratch,
    block: Block,
    state: int,
    y: Rows,
    depth: int,
    flows: int,
) -> None:
    """Of the people and of the migrants, for the state's first `flows` varying flows. With none,
    y stands in for r."""
    first, cells = at(graph.first_cell, state), year.occupied[block.part, state]
    for migrants in upto(2 if block.arrivals.shape[1] else 1):
        people = block.arrivals if migrants else block.stock
        into = place(graph, year, block.part, state, migrants)
        if migrants and year.even[block.part, state] and not year.capped[block.part]:
            held = place(graph, year, block.part, state, 0)
            multiple = load(year.multiple, (block.sex, state, block.age))
            for row in upto(0, max(flows, 1) * MOST_TERMS, MOST_TERMS):
                for j in upto(row, row + depth + 1):
                    store(year.moments, into + j, multiple * load(year.moments, held + j))
            break
        if migrants and not year.reached[block.part, state]:
            cells = 1
        for i in upto(max(flows, 1)):
            r = y
            if flows:
                flow = at(graph.varying, at(graph.first_varying, state) + i)
                r = Rows(year.rates, block.sex, at(graph.row, flow), block.age)
            n = Rows(people, block.sex, first, block.age)
            _sweep(n, r, y, cells, depth, work.power, year.moments, into + i * MOST_TERMS)


@inlined
def _sweep(
    n: Rows, r: Rows, y: Rows, cells: int, depth: int, power: Floats, moments: Floats, into: int
) -> None:
    """Four sums at a time stay in registers."""
    for j in upto(0, depth, CHUNK):
        a = b = c = d = fill(0.0)
        if j == 0:
            plain = fill(0.0)
            for duration in upto(1, cells):
                people, x = rate_at(n, duration), rate_at(y, duration)
                one = people * rate_at(r, duration)
                two = one * x
                three = two * x
                four = three * x
                plain, a, b, c, d = plain + people, a + one, b + two, c + three, d + four
                store(power, duration, four)
            store(moments, into, plain)
        else:
            for duration in upto(1, cells):
                x = rate_at(y, duration)
                one = load(power, duration) * x
                two = one * x
                three = two * x
                four = three * x
                a, b, c, d = a + one, b + two, c + three, d + four
                store(power, duration, four)
        store(moments, into + j + 1, a)
        store(moments, into + j + 2, b)
        store(moments, into + j + 3, c)
        store(moments, into + j + 4, d)
