"""The engine's working arrays for one layout, and the calls that run a population or a cohort."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ...engine.compiler.team import disbanding, new_team
from ...engine.solver.consistency import PASSES, SOLVED, Solver, new_solver
from ...engine.solver.equations import Equations, mark_members, no_equations
from ...engine.solver.run import YEAR, new_progress, run_years
from ...engine.step.allotments import Allotments
from ...engine.step.new_year import Plan
from ...engine.step.record import DROPPED, Record, new_record
from ...engine.step.year import allocate, new_scratch
from ...states.arrays import Floats, Ints, between
from ...states.blocks import Blocks
from ...tables.errors import InputError
from .layout import Layout

_FLOWS_A_THREAD = 150  # with fewer, a busy machine loses more by waiting than an idle one gains


def plain_plan(
    layout: Layout, years: Ints, migration: Blocks | None = None, totals: Blocks | None = None
) -> Plan:
    """The plan that follows the rates tables through these years, with no assumptions."""
    knot, onward = between(layout.knots, years)
    period = int(layout.grid.first_cell[-1]) // len(layout.grid.regions)
    migration, totals = (blocks or Blocks.none(len(years)) for blocks in (migration, totals))
    return Plan(
        rates=layout.rates,
        knot=knot,
        onward=onward,
        weight=np.ones((2, len(layout.flows), layout.rates.shape[3])),
        touched=np.zeros((0, 2, len(layout.flows)), bool),
        ages=np.zeros((0, 2), np.int64),
        paths=np.zeros((0, len(years))),
        migration=Allotments(migration.blocks, period, migration.people),
        totals=Allotments(totals.blocks, period, totals.people),
    )


class Stepper:
    """The working arrays of one run at a time, which uses up to so many `threads` if it is large.
    `seconds` and `passes` add up over all of its runs."""

    solver: Solver

    def __init__(
        self, layout: Layout, *, migration: bool = False, totals: bool = False, threads: int = 1
    ) -> None:
        self.graph, self._layout = layout.graph, layout
        rows = layout.rates.shape[2]
        self.year, self.work = allocate(layout.graph, rows, migration=migration, totals=totals)
        threads = min(threads, len(self.year.capped), len(layout.flows) // _FLOWS_A_THREAD)
        self._work = [self.work, *(new_scratch(layout.graph) for _ in range(threads - 1))]
        self.seconds, self.passes = 0.0, 0

    def start(self, stock: Floats, equations: Equations, newborn: tuple[float, float]) -> None:
        """Begin a run. Nothing of an earlier one is left to affect it."""
        self.year.closing[:] = stock
        self.year.factor[:] = 1
        self.year.newborn[:] = newborn
        self.equations, self.solver = equations, new_solver(equations)
        mark_members(equations, self.graph, self.year)

    def advance(self, plan: Plan, record: Record, start: int, stop: int) -> tuple[int, int]:
        """Run some years; returns the solver's outcome and the year it stopped at."""
        began, passes = time.perf_counter(), self.solver.counters[PASSES]
        progress, team = new_progress(start), new_team(len(self.year.capped))
        threads = len(self._work)

        def run(thread: int) -> int:
            work = self._work[thread]
            arrays = self.graph, plan, self.equations, self.year, work, self.solver, record
            with disbanding(team):
                return run_years(*arrays, progress, int(stop), team, thread, threads)

        with ThreadPoolExecutor(threads) as pool, disbanding(team):
            others = pool.map(run, range(1, threads))
            outcome = run(0)
            list(others)
        self.seconds += time.perf_counter() - began
        self.passes += int(self.solver.counters[PASSES] - passes)
        return outcome, int(progress[YEAR])

    def rehearse(self, plan: Plan, t: int) -> Floats:
        """Year `t`'s events with every factor 1, by (sex, flow, age). The run does not move."""
        kept = self.year.closing.copy(), self.equations, self.solver
        self.start(kept[0], no_equations(t + 1), tuple(self.year.newborn))
        self.advance(plan, bare_record(self._layout, np.full(t + 2, DROPPED)), t, t + 1)
        self.year.closing[:], self.equations, self.solver = kept
        mark_members(self.equations, self.graph, self.year)
        return self.year.events.copy()


def bare_record(layout: Layout, slot: Ints, equations: int = 0, **columns: Ints) -> Record:
    """A record by single ages that keeps only the columns given."""
    grid = layout.grid
    nothing = {
        "group": np.arange(grid.ages),
        "cell_column": np.full(grid.shape[1], DROPPED),
        "flow_columns": np.full((len(layout.flows), 2), DROPPED),
        "state_columns": np.full((4, len(grid.states)), DROPPED),
    }
    return new_record(slot=slot, equations=equations, **(nothing | columns))


def start_cohort(layout: Layout, plan: Plan, stock: Floats) -> Stepper:
    stepper = Stepper(layout, migration=len(plan.migration.blocks) > 0)
    stepper.start(stock, no_equations(len(plan.knot)), newborn=(0, 0))
    return stepper


def advance_cohort(stepper: Stepper, plan: Plan, record: Record, start: int, stop: int) -> None:
    if stepper.advance(plan, record, start, stop)[0] != SOLVED:
        raise InputError("The rates add up to more than the engine can step. Check their unit.")
