"""The durations above 0 of a state with no links, which only lose people during a year."""

from ..compiler.in_place import at
from ..compiler.jit import inlined
from ..compiler.lanes import Lanes, fill, larger, load, store
from .block import Block, arriving, rate_at, varying_exits
from .graph import STAYS, FlowGraph, between
from .moments import place
from .series import MOST_TERMS, integrate_terms, terms_for
from .year import CHUNK, Scratch, Year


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
        for j in range(depth - CHUNK, -1, -CHUNK):
            top, row = j == depth - CHUNK, (i - varying.start) * MOST_TERMS + 1 + j
            scale = load(work.scale, i)
            for _ in range(0, j, CHUNK):
                scale *= (k * k) * (k * k)
            a, b, c, d = _scaled(year, held + row, scale, k)
            above = fill(0.0) if top else load(series, (0, events + i))
            store(series, (0, events + i), a)
            a, b, c, d = opening * a + b, opening * b + c, opening * c + d, opening * d + above
            if migration:
                more = _scaled(year, coming + row, scale, k)
                a, b, c, d = a + more[0], b + more[1], c + more[2], d + more[3]
            for m in range(1, terms + 1 - j):
                above = fill(0.0) if top else load(series, (m, events + i))
                store(series, (m, events + i), a)
                a, b, c, d = common * a + b, common * b + c, common * c + d, common * d + above
    people = load(moments, held)
    gain, growth = load(moments, coming) if migration else fill(0.0), opening
    for m in range(terms + 1):
        store(series, (m, plain + state), people)
        if lead >= 0:
            gain -= load(series, (m, events + lead))
        else:
            for i in varying:
                if at(graph.target, at(graph.varying, i)) != STAYS:
                    gain -= load(series, (m, events + i))
        people, gain, growth = growth * people + gain, fill(0.0), common


@inlined
def _scaled(year: Year, row: int, scale: Lanes, k: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    square = scale * (k * k)
    a, b = load(year.moments, row) * scale, load(year.moments, row + 1) * (scale * k)
    return a, b, load(year.moments, row + 2) * square, load(year.moments, row + 3) * (square * k)


@inlined
def close_state(graph: FlowGraph, year: Year, work: Scratch, block: Block, state: int) -> None:
    """Each cell's closing stock n + (u - x n) (1 - exp(-x)) / x, at its exit rate x. The quotient
    is a short polynomial around the middle of the state's rates."""
    cells, integrals = year.occupied[block.part, state], work.integrals
    if cells == 1:
        return
    rows, scale = varying_exits(graph, year, work, block, state)
    half = load(work.spread, state) * 0.5
    middle, terms = load(work.level, state) + half, terms_for(half) | 1
    survival = integrate_terms(middle, terms, False, integrals)
    sex, age, first = block.sex, block.age, at(graph.first_cell, state)
    for duration in range(1, cells):
        x = half - scale * rate_at(rows, duration)
        square = x * x
        even = load(integrals, terms - 3) + square * load(integrals, terms - 1)
        odd = load(integrals, terms - 2) + square * load(integrals, terms)
        for m in range(terms - 4, 0, -2):
            even, odd = load(integrals, m - 1) + square * even, load(integrals, m) + square * odd
        people = load(block.stock, (sex, first + duration, age))
        slope = arriving(block, first + duration) + (x - middle) * people
        people += (slope * survival) * (even + x * odd)
        store(year.closing, (sex, first + duration, age), larger(people, fill(0.0)))
