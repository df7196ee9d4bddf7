"""One block of the year step: eight ages of one sex, over one step in time, and its rates."""

from typing import NamedTuple

from ...states.arrays import Floats
from ..compiler.in_place import at
from ..compiler.jit import inlined
from ..compiler.lanes import Lanes, fetch_past, fill, larger, load, smaller, store
from ..compiler.loops import upto
from .graph import LEAVES, STAYS, FlowGraph, between
from .series import FASTEST
from .year import Scratch, Year


class Block(NamedTuple):
    part: int
    sex: int
    age: int
    span: float  # the step, in years
    shift: Lanes  # the exit rate that the series is taken around, times the span
    stock: Floats  # at its start
    arrivals: Floats  # net migrants during it; no cells in a closed population
    later: bool  # whether a step of this year came before it


class Rows(NamedTuple):
    """Rates by duration: those of duration d are at (sex, row + d, age) of the array."""

    array: Floats
    sex: int
    row: int
    age: int


@inlined
def add_up_exits(
    graph: FlowGraph, year: Year, work: Scratch, part: int, sex: int, age: int, span: float
) -> tuple[Lanes, Lanes]:
    """Each flow's rate at duration 0, and each state's exit rates. Returns the highest of those,
    and a rate at which even the slowest cell's people leave the population."""
    fastest, slowest, i = fill(0.0), fill(FASTEST), 0
    for state in upto(len(graph.lead)):
        level = leaving = linking = spread = first = fill(0.0)
        for flow in between(graph.first_flow, state):
            own = sex * len(graph.source) + flow
            scale = fill(at(year.factor, own) * span)
            if at(year.weighted, own):
                scale *= load(year.weight, (sex, flow, age))
                fetch_past(year.weight, (sex, flow, age), graph.ahead)
            rate, target = (
                scale * load(year.rates, (sex, at(graph.row, flow), age)),
                at(graph.target, flow),
            )
            fetch_past(year.rates, (sex, at(graph.row, flow), age), graph.ahead)
            store(work.coefficient, flow, rate)
            if at(graph.stride, flow):
                store(work.scale, i, scale)
                if target != STAYS:
                    spread += scale * load(year.peak, (part, i))
                    first += rate
                i += 1
            elif target != STAYS:
                level += rate
                if target == LEAVES:
                    leaving += rate
                elif at(graph.keeps, flow):
                    linking += rate
        if graph.pools:
            share = load(year.rates, (sex, at(graph.share_row, state), age))
            store(work.coefficient, len(graph.source) + state, share)
        store(work.level, state, level)
        store(work.linking, state, linking)
        store(work.spread, state, spread)
        store(work.coefficient, diagonal(graph, state), level + first)  # until the shift is known
        fastest, slowest = larger(level + spread, fastest), smaller(leaving, slowest)
    return fastest, slowest


@inlined
def diagonal(graph: FlowGraph, state: int) -> int:
    return len(graph.source) + len(graph.lead) + state


@inlined
def varying_exits(
    graph: FlowGraph, year: Year, work: Scratch, block: Block, state: int
) -> tuple[Rows, Lanes]:
    """What varying flows add to the exit rates of a state's cells, as rates and a multiplier."""
    part, sex, age, lead = block.part, block.sex, block.age, at(graph.lead, state)
    if lead >= 0:
        row = at(graph.row, at(graph.varying, lead))
        return Rows(year.rates, sex, row, age), load(work.scale, lead)
    for duration in upto(year.occupied[part, state]):
        rate = fill(0.0)
        for i in between(graph.first_varying, state):
            flow = at(graph.varying, i)
            if at(graph.target, flow) != STAYS:
                row = at(graph.row, flow) + duration
                rate += load(work.scale, i) * load(year.rates, (sex, row, age))
        store(work.exits, (0, duration), rate)
    return Rows(work.exits, 0, 0, 0), fill(1.0)


@inlined
def rate_at(rows: Rows, duration: int) -> Lanes:
    return load(rows.array, (rows.sex, rows.row + duration, rows.age))


@inlined
def admit(graph: FlowGraph, year: Year, work: Scratch, block: Block) -> None:
    """The step's net arrivals. A cell gives up no more than n (1 - x/2), which it can bear at all
    times however few enter it; the rest stays `unmet` until the end of the year."""
    sex, age = block.sex, block.age
    for state in upto(len(graph.lead)):
        rows, scale = varying_exits(graph, year, work, block, state)
        for duration in upto(year.occupied[block.part, state]):
            cell = at(graph.first_cell, state) + duration
            wanted = load(year.migrants, (sex, cell, age)) * block.span
            exits = load(work.level, state) + scale * rate_at(rows, duration)
            share = larger(1.0 - exits * 0.5, fill(0.0))
            arrivals = larger(wanted, 0.0 - load(block.stock, (sex, cell, age)) * share)
            store(year.admitted, (sex, cell, age), arrivals)
            book(year.unmet, block, cell, arrivals - wanted)


@inlined
def arriving(block: Block, cell: int) -> Lanes:
    if block.arrivals.shape[1]:
        return load(block.arrivals, (block.sex, cell, block.age))
    return fill(0.0)


@inlined
def book(account: Floats, block: Block, row: int, amount: Lanes) -> None:
    """Add a step's amount to the year's. The first step starts the account anew."""
    if block.later:
        amount += load(account, (block.sex, row, block.age))
    store(account, (block.sex, row, block.age), amount)
