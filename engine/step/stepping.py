"""The year step: closing stocks, person-years and events at given intensities, to rounding error.

For one sex and age the stocks follow n' = Q n + u, with u the migrants. They are written as
exp(-c t) times a Taylor series, whose terms are a[0] = n and a[m + 1] = (Q + c) a[m]. The shift c
is the highest exit rate, which leaves a short series even where death rates are high. With migrants
the slope n' is written so instead, from a[1] = Q n + u on.

Nobody reaches a duration above 0 from another duration. So each of those cells only loses people
(`decay`), or trades them within its family (`linked`), and only their sums (`moments`) matter to
the events and to the cells of duration 0 (`entry`). `longer` chooses among them.
"""

import math

from ..compiler.in_place import at
from ..compiler.jit import inlined, lean
from ..compiler.lanes import WIDTH, Lanes, add, fill, highest, keep_rolled, load, store
from ..compiler.loops import upto
from .block import Block, add_up_exits, admit
from .decay import close_state
from .entry import settle, solve_entries
from .graph import POOLED, FlowGraph, between
from .linked import close_family
from .longer import sum_longer
from .series import FASTEST, MOST_EXITS, terms_for
from .survey import BEARABLE, survey
from .year import Scratch, Year

FIRST_PASS, NEXT_PASS, CLOSING = range(3)
"""What `step_parts` can do. Between two passes, nothing but the factors may change."""


@inlined
def step_year(graph: FlowGraph, year: Year, work: Scratch) -> bool:
    """The year at its present factors, but for the newborn. False if a rate is beyond `FASTEST`."""
    parts = len(year.capped)
    return step_parts(graph, year, work, FIRST_PASS, False, 0, parts) and step_parts(
        graph, year, work, CLOSING, False, 0, parts
    )


@lean
def step_parts(
    graph: FlowGraph, year: Year, work: Scratch, task: int, rough: bool, first: int, stop: int
) -> bool:
    """Do a task for some of the year's parts, leaving out the newborn. A `rough` pass sums about
    half of each series, which is enough to steer the solver, but is not to be kept. A `still`
    part has only its first pass, and that is never rough."""
    keep_rolled()
    blocks, migration, stepped = len(year.capped) // 2, year.migrants.shape[1] > 0, True
    part, step, steps = max(first, 0), 0, 1
    while part < stop:  # with an inner loop for the steps, LLVM would set it up for every part
        sex = 1 if part >= blocks else 0
        age = (part - sex * blocks) * WIDTH
        if task == FIRST_PASS and steps == 1:
            survey(graph, year, part, sex, age)
        if year.vacant[part]:
            if task == FIRST_PASS:
                _vacate(graph, year, sex, age)
        elif task != NEXT_PASS or not year.still[part]:
            shift, leaving = add_up_exits(graph, year, work, part, sex, age, 1 / steps)
            fastest = highest(shift)
            if migration and fastest > BEARABLE:
                year.capped[part] = True
            if steps > 1 or fastest <= MOST_EXITS:
                stock, arrivals = (
                    year.closing if step else year.opening,
                    year.admitted if year.capped[part] else year.migrants,
                )
                block = Block(part, sex, age, 1 / steps, shift, stock, arrivals, step > 0)
                if task != CLOSING:
                    _pass(graph, year, work, block, leaving, task, rough and not year.still[part])
                if task == CLOSING or steps > 1:  # each of several steps closes its own stock
                    _close(graph, year, work, block)
            elif not fastest <= FASTEST:
                stepped = year.still[part] = False  # so that the next pass finds it too
            elif task != CLOSING:
                steps = math.ceil(fastest / MOST_EXITS)
                continue
        step += 1
        if step == steps:
            if task == CLOSING:
                _tidy(graph, year, work, part, sex, age)
            part, step, steps = part + 1, 0, 1
    return stepped


@inlined
def _pass(
    graph: FlowGraph,
    year: Year,
    work: Scratch,
    block: Block,
    leaving: Lanes,
    task: int,
    rough: bool,
) -> None:
    capped, whole = year.capped[block.part], block.span == 1
    if capped:
        admit(graph, year, work, block)
    exact = max(terms_for(block.shift - leaving) + (block.arrivals.shape[1] > 0), 4)
    terms = max((exact + (1 if task == FIRST_PASS else 4)) // 2, 3) if rough else exact
    sum_longer(graph, year, work, block, exact, terms, capped or not whole)
    solve_entries(graph, work, block, terms, rough and whole)
    settle(graph, year, work, block, terms, rough and whole)


@inlined
def _close(graph: FlowGraph, year: Year, work: Scratch, block: Block) -> None:
    for family in upto(len(graph.common_row)):
        if year.joined[block.part, family]:
            close_family(graph, year, work, block, family)
        else:
            for member in between(graph.first_member, 2 * family + 1):
                close_state(graph, year, work, block, at(graph.members, member))


@inlined
def _vacate(graph: FlowGraph, year: Year, sex: int, age: int) -> None:
    for flow in upto(len(graph.source)):
        store(year.events, (sex, flow, age), fill(0.0))
    for state in upto(len(graph.lead)):
        store(year.exposure, (sex, state, age), fill(0.0))
        store(year.closing, (sex, at(graph.first_cell, state), age), fill(0.0))


@inlined
def _tidy(graph: FlowGraph, year: Year, work: Scratch, part: int, sex: int, age: int) -> None:
    """Empty the cells that were skipped. Those whom a pool sent straight back have not moved."""
    states = len(graph.lead)
    for state in upto(states):
        skipped = at(graph.first_cell, state) + year.occupied[part, state]
        for cell in upto(skipped, at(graph.first_cell, state + 1)):
            store(year.closing, (sex, cell, age), fill(0.0))
    for pool in upto(graph.pools):
        store(work.series, (0, states + pool), fill(0.0))
    for counting in upto(2 if graph.pools else 0):
        for state in upto(states):
            if at(graph.pool, state) < 0:
                continue
            total, own = (0, states + at(graph.pool, state)), fill(0.0)
            share = load(work.coefficient, len(graph.source) + state)
            for flow in between(graph.first_flow, state):
                if at(graph.target, flow) == POOLED:
                    own = load(year.events, (sex, flow, age))
                    if counting:
                        store(year.events, (sex, flow, age), own * (1.0 - share))
            if counting:
                store(year.arrived, (sex, state, age), (load(work.series, total) - own) * share)
            else:
                add(work.series, total, own)
