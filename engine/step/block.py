"""One block of the year step: eight ages of one sex, over one step in time."""

from typing import NamedTuple

from ...states.arrays import Floats
from ..compiler.jit import inlined
from ..compiler.lanes import WIDTH, Lanes, fill, highest, larger, load, store
from .graph import STAYS, FlowGraph, between
from .series import terms_for
from .year import Scratch, Year


class Block(NamedTuple):
    sex: int
    age: int
    span: float  # the step, in years
    shift: Lanes  # the exit rate that the series is taken around, times the span
    stock: Floats  # at its start
    later: bool  # whether a step of this year came before it


@inlined
def add_up_exits(graph: FlowGraph, year: Year, work: Scratch, sex: int, age: int) -> float:
    """Each flow's multiplier, and each cell's exit rate and its range in each state. Returns the
    highest of those rates."""
    fastest = fill(0.0)
    for state in range(len(work.lowest)):
        first, cells = graph.first_cell[state], year.occupied[sex, age // WIDTH, state]
        level = linking = fill(0.0)
        for flow in between(graph.first_flow, state):
            scale = load(year.weight, (sex, flow, age)) * year.factor[sex, flow]
            store(work.scale, flow, scale)
            if graph.stride[flow] == 0 and graph.target[flow] != STAYS:
                rate = scale * load(year.rates, (sex, graph.row[flow], age))
                level += rate
                if graph.keeps[flow]:
                    linking += rate
        peak, begun = level, False
        for i in between(graph.first_varying, state):
            flow = graph.varying[i]
            if graph.target[flow] != STAYS:
                scale, row = load(work.scale, flow), graph.row[flow]
                for d in range(cells):
                    before = load(work.exits, first + d) if begun else level
                    rate = before + scale * load(year.rates, (sex, row + d, age))
                    store(work.exits, first + d, rate)
                    peak = larger(rate, peak)
                begun = True
                if graph.keeps[flow]:
                    linking += peak - level
        for d in range(0 if begun else cells):
            store(work.exits, first + d, level)
        store(work.lowest, state, level)
        store(work.highest, state, peak)
        store(work.linking, state, linking)
        fastest = larger(peak, fastest)
    return highest(fastest)


@inlined
def count_terms(graph: FlowGraph, year: Year, work: Scratch, block: Block) -> int:
    """How many terms each family needs above duration 0, and the most of those."""
    sex, age, span, shift, _, _ = block
    most = 0
    for family in range(len(work.length)):
        first, stop = graph.first_member[family], graph.first_member[family + 1]
        terms = 0
        if year.occupied[sex, age // WIDTH, graph.members[first]] > 1:
            norm = fill(0.0)
            for member in range(first, stop):
                state = graph.members[member]
                above, below = load(work.highest, state), load(work.lowest, state)
                own = larger(above * span - shift, shift - below * span)
                norm = larger(own + load(work.linking, state) * span, norm)
            terms = 1 + terms_for(highest(norm)) + (year.migrants.shape[1] > 0)
        whole = (terms + 3) // 4 * 4  # they are passed on four at a time
        work.length[family], most = terms if stop - first > 1 else whole, max(most, whole)
    return most


@inlined
def admit(graph: FlowGraph, year: Year, work: Scratch, block: Block) -> None:
    """The step's net arrivals. A cell gives up no more than n (1 - x/2), which it can bear at all
    times however few enter it; the rest stays `unmet` until the end of the year."""
    sex, age, span, _, stock, _ = block
    for state in range(len(work.lowest)):
        first = graph.first_cell[state]
        for cell in range(first, first + year.occupied[sex, age // WIDTH, state]):
            wanted = load(year.migrants, (sex, cell, age)) * span
            share = larger(1.0 - load(work.exits, cell) * (span / 2), fill(0.0))
            arrivals = larger(wanted, 0.0 - load(stock, (sex, cell, age)) * share)
            store(work.arrivals, cell, arrivals)
            book(year.unmet, block, cell, arrivals - wanted)


@inlined
def book(account: Floats, block: Block, row: int, amount: Lanes) -> None:
    """Add a step's amount to the year's. The first step starts the account anew."""
    if block.later:
        amount += load(account, (block.sex, row, block.age))
    store(account, (block.sex, row, block.age), amount)
