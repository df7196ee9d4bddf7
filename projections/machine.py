"""The engine's working arrays for one layout, and the calls that run it."""

import time

import numpy as np

from ..engine.consistency import PASSES, Solver, new_solver
from ..engine.equations import Equations
from ..engine.new_year import Plan
from ..engine.pools import Pools
from ..engine.record import Record
from ..engine.run import run_years
from ..engine.year import allocate
from ..states.arrays import Floats, Ints
from ..states.blocks import Blocks
from ..states.intensities import between
from .layout import Layout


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
        migration=Pools(migration.blocks, period, migration.people),
        totals=Pools(totals.blocks, period, totals.people),
    )


class Machine:
    """One thread's working arrays. `seconds` and `passes` add up over all of its runs."""

    solver: Solver

    def __init__(self, layout: Layout, plan: Plan) -> None:
        self.chart = layout.chart
        self.year, self.work = allocate(
            layout.chart,
            layout.rates.shape[2],
            migration=len(plan.migration.blocks) > 0,
            totals=len(plan.totals.blocks) > 0,
        )
        self.seconds, self.passes = 0.0, 0

    def start(self, stock: Floats, equations: Equations, newborn: tuple[float, float]) -> None:
        """Begin a run. Nothing of an earlier one is left to affect it."""
        self.year.closing[:] = stock
        self.year.factor[:] = 1
        self.year.newborn[:] = newborn
        self.equations, self.solver = equations, new_solver(equations)

    def advance(self, plan: Plan, record: Record, start: int, stop: int) -> tuple[int, int]:
        """Run some years; returns the solver's outcome and the year it stopped at."""
        began, passes = time.perf_counter(), self.solver.counters[PASSES]
        ended = run_years(
            self.chart, plan, self.equations, self.year, self.work, self.solver, record, start, stop
        )
        self.seconds += time.perf_counter() - began
        self.passes += int(self.solver.counters[PASSES] - passes)
        return ended
