"""The year step: closing stocks, person-years and events at given intensities, to rounding error.

For one sex and age the stocks follow n' = Q n + u, with u the migrants. They are written as
exp(-c t) times a Taylor series, whose coefficients are a[0] = n, a[1] = (Q + c) n + u and
a[m + 1] = (Q + c) a[m]. The shift c is the exit rate that most of the age's cells have in common,
which leaves a short series even where death rates are high; with migrants it must be 0.

Nobody reaches a duration above 0 from another duration. So each of those cells only loses people
(`decay`), or trades them within its family (`linked`), and only the sums of their terms (`feeds`)
matter to the cells of duration 0 (`entry`). Events are rates times person-years, and the closing
stock is what the events leave, so the accounts close to rounding.
"""

import math

from ..compiler.jit import inlined, lean
from ..compiler.lanes import WIDTH, fill, keep_rolled, load, total
from .block import Block, add_up_exits, admit, count_terms
from .decay import close_state, sum_state
from .entry import gather_entries, settle, solve_entries
from .graph import LEAVES, NOBODY, FlowGraph, between
from .linked import solve_family
from .series import FASTEST, MOST_EXITS, integrate_terms
from .year import Scratch, Year


@lean
def step_year(graph: FlowGraph, year: Year, work: Scratch) -> bool:
    """The year's events and person-years at its present factors. False if a rate is beyond
    `FASTEST`. The closing stock is whole only after `close_year`."""
    keep_rolled()
    for sex in range(2):
        for age in range(0, graph.ages, WIDTH):
            fastest = add_up_exits(graph, year, work, sex, age)
            if not fastest <= FASTEST:
                return False
            steps = max(1, math.ceil(fastest / MOST_EXITS))
            for step in range(steps):
                block = _begin(graph, year, work, sex, age, step, steps)
                fed = count_terms(graph, year, work, block)
                depth = gather_entries(graph, year, work, block, fed)
                for family in range(len(work.length)):
                    first, stop = graph.first_member[family], graph.first_member[family + 1]
                    terms = work.length[family]
                    if stop - first > 1:
                        solve_family(graph, year, work, block, family, terms)
                    elif terms:
                        sum_state(graph, year, work, block, graph.members[first], terms)
                solve_entries(graph, work, depth)
                settle(graph, year, work, block)
                if steps > 1:  # the next step starts from it
                    _close_lone_states(graph, year, work, block)
    add_newborn(graph, year)
    return True


@lean
def close_year(graph: FlowGraph, year: Year, work: Scratch) -> None:
    """The closing stock of the cells that only lose people. The solver's passes need none of it."""
    keep_rolled()
    for sex in range(2):
        for age in range(0, graph.ages, WIDTH):
            if add_up_exits(graph, year, work, sex, age) <= MOST_EXITS:
                block = _begin(graph, year, work, sex, age, 0, 1)
                integrate_terms(block.shift, count_terms(graph, year, work, block), work.integrals)
                _close_lone_states(graph, year, work, block)


@inlined
def _begin(
    graph: FlowGraph, year: Year, work: Scratch, sex: int, age: int, step: int, steps: int
) -> Block:
    span, migration = 1 / steps, year.migrants.shape[1] > 0
    shift = fill(0.0) if migration else load(work.lowest, graph.widest) * span
    block = Block(sex, age, span, shift, year.closing if step else year.opening, step > 0)
    if migration:
        admit(graph, year, work, block)
    return block


@inlined
def _close_lone_states(graph: FlowGraph, year: Year, work: Scratch, block: Block) -> None:
    for family in range(len(work.length)):
        first = graph.first_member[family]
        if graph.first_member[family + 1] - first == 1:
            close_state(graph, year, work, block, graph.members[first], work.length[family])


@inlined
def add_newborn(graph: FlowGraph, year: Year) -> None:
    """Births fall evenly over the year. The newborn can die or emigrate in it, and nothing else."""
    for flow in range(len(graph.source)):
        state = graph.child[flow]
        if state == NOBODY:
            continue
        births = fill(0.0)
        for age in range(0, graph.ages, WIDTH):
            births += load(year.events, (1, flow, age))
        for sex in range(2):
            born, exits = total(births) * year.newborn[sex], 0.0
            ways_out = between(graph.first_flow, state)
            for out in ways_out:
                exits += _infant_rate(graph, year, sex, out)
            if exits > 1e-3:
                lived = born * (exits + math.expm1(-exits)) / (exits * exits)
            else:  # the same, without the cancellation
                lived = born * (1 / 2 - exits * (1 / 6 - exits * (1 / 24 - exits / 120)))
            year.closing[sex, graph.first_cell[state], 0] += born - exits * lived
            year.exposure[sex, state, 0] += lived
            for out in ways_out:
                year.events[sex, out, 0] += _infant_rate(graph, year, sex, out) * lived


@inlined
def _infant_rate(graph: FlowGraph, year: Year, sex: int, flow: int) -> float:
    if graph.target[flow] != LEAVES:
        return 0.0
    rate: float = year.rates[sex, graph.row[flow], 0]
    return rate * float(year.weight[sex, flow, 0] * year.factor[sex, flow])
