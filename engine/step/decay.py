"""The durations above 0 of a state with no links, which only lose people during a year."""

from ..compiler.in_place import at
from ..compiler.jit import inlined
from ..compiler.lanes import Lanes, fill, larger, load, store
from ..compiler.loops import upto
from .block import Block, rate_at, varying_exits
from .graph import CHUNK, STAYS, FlowGraph, between
from .moments import place
from .series import INVERSE_FACTORIAL, MOST_TERMS, integrate_terms, terms_for
from .year import Scratch, Year


@inlined
def sum_state(
    graph: FlowGraph, year: Year, work: Scratch, block: Block, state: int, depth: int, terms: int
) -> None:
    """The series of its people and of its varying flows' events, from `depth` moments.

    From one term to the next, moment j becomes `common` times itself less k times moment j + 1. So
    four of them run through all the terms in registers, fed by the series of the four above. The
    plain sum is the last of that chain: each is the one before, less what the flows take.
    """
    series, moments, migration = work.series, year.moments, block.arrivals.shape[1] > 0
    held, coming = (
        place(graph, year, block.part, state, 0),
        place(graph, year, block.part, state, 1),
    )
    lead, varying = at(graph.lead, state), between(graph.first_varying, state)
    k = 0.0 - (load(work.scale, lead) if lead >= 0 else fill(1.0))
    common = block.shift - load(work.level, state)
    opening = 0.0 - load(work.level, state) if migration else common  # term 1 is then the slope
    plain, events = len(graph.lead) + graph.pools, 2 * len(graph.lead) + graph.pools
    for i in varying:
        for j in upto(depth - CHUNK, -1, -CHUNK):
            top, row = j == depth - CHUNK, (i - varying.start) * MOST_TERMS + 1 + j
            scale = load(work.scale, i)
            for _ in upto(0, j, CHUNK):
                scale *= (k * k) * (k * k)
            a, b, c, d = _scaled(year, held + row, scale, k)
            above = fill(0.0) if top else load(series, (0, events + i))
            store(series, (0, events + i), a)
            a, b, c, d = opening * a + b, opening * b + c, opening * c + d, opening * d + above
            if migration:
                more = _scaled(year, coming + row, scale, k)
                a, b, c, d = a + more[0], b + more[1], c + more[2], d + more[3]
            for m in upto(1, terms + 1 - j):
                above = fill(0.0) if top else load(series, (m, events + i))
                store(series, (m, events + i), a)
                a, b, c, d = common * a + b, common * b + c, common * c + d, common * d + above
    taken = events + lead
    if lead < 0:  # what all the flows take waits in the plain sum's own row
        taken = plain + state
        for m in upto(terms):
            lost = fill(0.0)
            for i in varying:
                if at(graph.target, at(graph.varying, i)) != STAYS:
                    lost += load(series, (m, events + i))
            store(series, (m, taken), lost)
    people, gain = load(moments, held), load(moments, coming) if migration else fill(0.0)
    following = opening * people + (gain - load(series, (0, taken)))
    store(series, (0, plain + state), people)
    for m in upto(1, terms + 1):
        people, following = following, common * following - load(series, (m, taken))
        store(series, (m, plain + state), people)


@inlined
def _scaled(year: Year, row: int, scale: Lanes, k: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    square = scale * (k * k)
    a, b = load(year.moments, row) * scale, load(year.moments, row + 1) * (scale * k)
    return a, b, load(year.moments, row + 2) * square, load(year.moments, row + 3) * (square * k)


@inlined
def close_state(graph: FlowGraph, year: Year, work: Scratch, block: Block, state: int) -> None:
    """Each cell's closing stock at its exit rate x: n exp(-x), or if it is `reached` by migrants,
    n + (u - x n) (1 - exp(-x)) / x. Both are short polynomials around the middle of the rates."""
    last, series = year.occupied[block.part, state] - 1, work.integrals
    if last == 0:
        return
    rows, scale = varying_exits(graph, year, work, block, state)
    half, reached = load(work.spread, state) * 0.5, year.reached[block.part, state]
    middle, terms = load(work.level, state) + half, terms_for(half) + (not reached)
    survival, first = integrate_terms(middle, terms, False, series), at(graph.first_cell, state)
    for m in upto(terms + 1):
        term = load(series, m) if reached else fill(at(INVERSE_FACTORIAL, m))
        store(series, m, term * survival)
    for i in upto(1, last + 1, CHUNK):
        j, k, n = min(i + 1, last), min(i + 2, last), min(i + 3, last)
        w, x = half - scale * rate_at(rows, i), half - scale * rate_at(rows, j)
        y, z = half - scale * rate_at(rows, k), half - scale * rate_at(rows, n)
        a = b = c = d = load(series, terms)
        for m in upto(terms - 1, -1, -1):
            term = load(series, m)
            a, b, c, d = a * w + term, b * x + term, c * y + term, d * z + term
        # The stock may be the closing one, and a chunk may repeat its last cell: so read all first.
        a = _left(block, first + i, a, w - middle, reached)
        b = _left(block, first + j, b, x - middle, reached)
        c = _left(block, first + k, c, y - middle, reached)
        d = _left(block, first + n, d, z - middle, reached)
        store(year.closing, (block.sex, first + i, block.age), a)
        store(year.closing, (block.sex, first + j, block.age), b)
        store(year.closing, (block.sex, first + k, block.age), c)
        store(year.closing, (block.sex, first + n, block.age), d)


@inlined
def _left(block: Block, cell: int, polynomial: Lanes, growth: Lanes, reached: bool) -> Lanes:
    people = load(block.stock, (block.sex, cell, block.age))
    if not reached:
        return people * polynomial
    slope = load(block.arrivals, (block.sex, cell, block.age)) + growth * people
    return larger(people + slope * polynomial, fill(0.0))
