"""The engine's working arrays for one layout, and the calls that run a population or a cohort."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ...engine.solver.consistency import AGAIN, PASSES, SOLVED, Solver, new_solver
from ...engine.solver.equations import Equations, mark_members, no_equations
from ...engine.solver.run import ALONE, LEADING, YEAR, new_progress, run_years
from ...engine.step.allotments import Allotments
from ...engine.step.new_year import Plan
from ...engine.step.record import DROPPED, Record, new_record
from ...engine.step.year import Scratch, allocate, new_scratch
from ...states.arrays import Floats, Ints, between
from ...states.blocks import Blocks
from ...tables.errors import InputError
from .layout import Layout

_FLOWS_A_THREAD = 150  # with fewer, handing out the parts takes longer than it saves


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
        self._others = [new_scratch(layout.graph) for _ in range(threads - 1)]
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
        progress = new_progress(self.year, start)

        def run(work: Scratch, role: int) -> int:
            arrays = self.graph, plan, self.equations, self.year, work, self.solver, record
            return run_years(*arrays, progress, int(stop), role)

        outcome = self._share(run) if self._others else run(self.work, ALONE)
        self.seconds += time.perf_counter() - began
        self.passes += int(self.solver.counters[PASSES] - passes)
        return outcome, int(progress[YEAR])

    def _share(self, run: Callable[[Scratch, int], int]) -> int:
        """Lead the run, and share each stage with the other threads. They start far apart, since
        neighbouring parts lie side by side in memory, and each at the parts it still has cached."""
        parts, threads = len(self.year.capped), len(self._others) + 1
        starts = [i * parts // threads for i in range(1, threads)]
        with ThreadPoolExecutor(len(self._others)) as pool:
            while (outcome := run(self.work, LEADING)) == AGAIN:
                others = pool.map(run, self._others, starts)
                run(self.work, 0)
                list(others)
        return outcome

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
