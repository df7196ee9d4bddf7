"""Following one cohort through one year's rates, on the projection's own kernel."""

import numpy as np

from ..engine.consistency import SOLVED
from ..engine.equations import no_equations
from ..engine.new_year import Plan
from ..engine.record import DROPPED, Record, new_record
from ..states.arrays import Floats
from ..states.errors import InputError
from .layout import Layout
from .machine import Machine, plain_plan


def follow(layout: Layout, plan: Plan, stock: Floats, record: Record) -> None:
    """Run the plan with each sex on its own, and with no children."""
    machine, years = Machine(layout, plan), len(plan.knot)
    machine.start(stock, no_equations(years), newborn=(0, 0))
    if machine.advance(plan, record, 0, years)[0] != SOLVED:
        raise InputError("The rates add up to more than the engine can step. Check their unit.")


def implied_stocks(layout: Layout, year: int) -> Floats:
    """The stocks, by (sex, cell, age), of a cohort born in each region under that year's rates."""
    grid = layout.grid
    newborn = layout.padded(np.zeros(grid.shape))
    newborn[:, [grid.first_cell[grid.state(r, grid.space.born)] for r in grid.regions], 0] = 1
    record = new_record(
        slot=np.zeros(grid.ages, np.int64),  # each year adds the next age to the same table
        group=np.arange(grid.ages),
        cell_column=np.arange(grid.shape[1]),
        flow_columns=np.full((len(layout.flows), 2), DROPPED),
        state_columns=np.full((4, len(grid.states)), DROPPED),
        equations=0,
    )
    follow(layout, plain_plan(layout, np.full(grid.max_age, year)), newborn, record)
    return record.population[0].transpose(0, 2, 1)
