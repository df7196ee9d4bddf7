"""Following one cohort, on the projection's own kernel: each sex on its own, with no children."""

import numpy as np

from ...engine.solver.consistency import SOLVED
from ...engine.solver.equations import no_equations
from ...engine.step.new_year import Plan
from ...engine.step.record import Record
from ...states.arrays import Floats
from ...tables.errors import InputError
from .layout import Layout
from .stepper import Stepper, bare_record, plain_plan


def start_cohort(layout: Layout, plan: Plan, stock: Floats) -> Stepper:
    stepper = Stepper(layout, migration=len(plan.migration.blocks) > 0)
    stepper.start(stock, no_equations(len(plan.knot)), newborn=(0, 0))
    return stepper


def advance_cohort(stepper: Stepper, plan: Plan, record: Record, start: int, stop: int) -> None:
    if stepper.advance(plan, record, start, stop)[0] != SOLVED:
        raise InputError("The rates add up to more than the engine can step. Check their unit.")


def implied_stocks(layout: Layout, year: int) -> Floats:
    """The stocks, by (sex, cell, age), of a cohort born in each region under that year's rates."""
    grid = layout.grid
    newborn = layout.padded(np.zeros(grid.shape))
    newborn[:, [grid.first_cell[grid.state(r, grid.space.born)] for r in grid.regions], 0] = 1
    slot = np.zeros(grid.ages, np.int64)  # each year adds the next age to the same table
    record = bare_record(layout, slot, cell_column=np.arange(grid.shape[1]))
    plan = plain_plan(layout, np.full(grid.max_age, year))
    advance_cohort(start_cohort(layout, plan, newborn), plan, record, 0, grid.max_age)
    return np.transpose(record.population[0], (0, 2, 1))
