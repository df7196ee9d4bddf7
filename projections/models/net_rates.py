"""Turning net migration rates into persons, which is what every model takes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...engine.solver.equations import no_equations
from ...states.arrays import Floats, Ints
from ...states.blocks import Blocks
from ...tables.errors import InputError
from .layout import Layout
from .stepper import Stepper, advance_cohort, bare_record, plain_plan

_MOST_ROUNDS = 100
_CLOSE_ENOUGH = 1e-6


def migrants_at(
    rates: Blocks,
    spread: Callable[[Blocks], Blocks],
    layout: Layout,
    stock: Floats,
    years: Ints,
    totals: Blocks,
    boys: float,
) -> Blocks:
    """Each block's rate times its mean population in the year, `spread` over its ages.

    The population is that of a projection with the rates as given, these migrants included, so the
    two are found in turns. `boys` is their share of the newborn.
    """
    grid = layout.grid
    # The projection is recorded only as finely as the blocks tell cells apart.
    period = grid.shape[1] // len(grid.regions)
    repeat = np.arange(len(grid.regions))[:, None] * period
    bounds = np.unique(repeat + np.unique([0, *(rates.blocks[:, 1:3] % period).ravel()]))
    column = np.searchsorted(bounds, np.arange(grid.shape[1] + 1), side="right") - 1
    column[-1] = len(bounds)
    migration = spread(replace(rates, people=0 * rates.people))
    stepper = Stepper(layout, migration=True, totals=len(totals.blocks) > 0)
    for _ in range(_MOST_ROUNDS):
        record = bare_record(layout, np.arange(len(years) + 1), cell_column=column[:-1])
        stepper.start(stock, no_equations(len(years)), (boys, 1 - boys))
        plan = plain_plan(layout, years, migration, totals)
        advance_cohort(stepper, plan, record, 0, len(years))
        stocks = record.population  # (year, sex, age, column)
        stocks[0] = np.add.reduceat(stock[:, :, : grid.ages], bounds, axis=1).swapaxes(1, 2)
        mean = stocks[1:] / 2
        mean[:, :, 1:] += stocks[:-1, :, :-1] / 2
        mean[:, :, -1] += stocks[:-1, :, -1] / 2
        people = rates.people.copy()
        for i, (sex, first, stop, repeats, youngest, oldest, *_) in enumerate(rates.blocks):
            there = mean[:, sex, youngest : oldest + 1]
            if repeats > 1:
                there = there.reshape(*there.shape[:2], repeats, -1)
            people[:, i] *= there[..., column[first] : column[stop]].reshape(len(years), -1).sum(1)
        earlier, migration = migration, spread(replace(rates, people=people))
        change = np.abs(migration.people - earlier.people).sum(axis=1)
        if (change <= _CLOSE_ENOUGH * np.abs(migration.people).sum(axis=1)).all():
            return migration
    raise InputError(
        "The net migration rates change the population too fast to be followed. Check their unit: "
        "for figures per 1,000, add per = 1000."
    )
