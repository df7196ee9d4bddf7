"""A run of years, as a round of stages whose parts several threads can share."""

import numpy as np

from ...states.arrays import Ints
from ..compiler.jit import kernel
from ..compiler.loops import upto
from ..compiler.team import claim, meet, next_round
from ..step.graph import FlowGraph
from ..step.new_year import Plan, open_parts, place_migrants
from ..step.newborn import add_newborn
from ..step.record import DROPPED, Record, record_events, record_stock
from ..step.stepping import CLOSING, FIRST_PASS, NEXT_PASS, step_parts
from ..step.year import Scratch, Year, sexes_of
from ..step.year_end import align, take_owed
from .consistency import (
    AGAIN,
    ROUGH,
    SOLVED,
    Solver,
    advise,
    begin,
    far_off,
    set_factors,
    waive_if_negligible,
)
from .equations import Equations, add_up

# The stages besides the step's own:
_STARTING, _OPENING, _PLACING, _RECORDING = range(CLOSING + 1, CLOSING + 5)
YEAR, _STAGE, _TOO_FAST = range(3)


def new_progress(t: int) -> Ints:
    """For a run that goes on from year `t`, counted from 0."""
    return np.array([t, _STARTING, 0], np.int64)


@kernel
def run_years(
    graph: FlowGraph,
    plan: Plan,
    equations: Equations,
    year: Year,
    work: Scratch,
    solver: Solver,
    record: Record,
    progress: Ints,
    stop: int,
    team: Ints,
    thread: int,
    threads: int,
) -> int:
    """Take `year.closing` from the `progress[YEAR]` up to `stop`. Each thread of the `team` calls
    it. The first does what lies between two stages, and returns the solver's outcome.

    No sum runs across parts, so any order gives the same bits. Threads start far apart, since
    neighbouring parts lie side by side in memory, and each at those that it still has cached.
    """
    parts = len(year.capped)
    home, at_once = thread * parts // threads, parts if threads == 1 else 1
    while True:
        t, stage, rough = progress[YEAR], progress[_STAGE], solver.counters[ROUGH] > 0
        for turn in upto(home, home + parts, at_once):
            first, last = turn % parts, turn % parts + at_once
            if stage == _STARTING or (threads > 1 and not claim(team, first)):
                continue
            if stage == _OPENING:
                open_parts(graph, plan, year, t, first, last)
            elif stage == _PLACING:
                place_migrants(graph, plan, year, t, first, last)
            elif stage == _RECORDING:
                for sex in sexes_of(year, first, last):
                    record_stock(record, year.closing, record.slot[t], sex)
                    if t:
                        record_events(graph, record, year, record.slot[t], sex)
            elif not step_parts(graph, year, work, stage, rough, first, last):
                progress[_TOO_FAST] = 1
        if threads > 1 and not meet(team, thread, threads):
            return AGAIN
        if thread:
            continue

        if stage == _OPENING and year.migrants.shape[1]:
            stage = _PLACING
        elif stage in (_OPENING, _PLACING):
            begin(solver)
            stage, solver.counters[ROUGH] = FIRST_PASS, far_off(solver)
        elif stage in (FIRST_PASS, NEXT_PASS):
            stepped, progress[_TOO_FAST] = progress[_TOO_FAST] == 0, 0
            if year.counted[-1]:  # else they can wait for the closing
                add_newborn(graph, year)
            add_up(equations, t, year.events, solver.totals)
            outcome = waive_if_negligible(equations, solver, advise(equations, solver, stepped))
            if outcome not in (AGAIN, SOLVED):
                return outcome
            stage = NEXT_PASS if outcome == AGAIN or rough else CLOSING
            solver.counters[ROUGH] = outcome == AGAIN and far_off(solver)
        else:
            if stage == CLOSING:
                if not year.counted[-1]:
                    add_newborn(graph, year)
                for part in upto(parts):
                    if year.capped[part]:
                        record.shortfall[t] = take_owed(plan.migration, year, t)
                        break
                align(plan.totals, year, t)
                for i in upto(len(solver.z)):
                    record.waived[t] |= solver.waived[i]
                    record.factors[t, i, 0] = solver.factors[i, 0]
                    record.factors[t, i, 1] = solver.factors[i, 1]
                t += 1
            new = stage == CLOSING or (stage == _STARTING and t == 0)
            stage = _RECORDING if new and record.slot[t] != DROPPED else _OPENING
        progress[YEAR], progress[_STAGE] = t, stage
        if t >= stop and stage != _RECORDING:
            return SOLVED
        if stage in (FIRST_PASS, NEXT_PASS):
            set_factors(equations, t, solver, year.factor)
        if threads > 1:
            next_round(team)
