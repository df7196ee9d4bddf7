"""The stocks that a year's rates imply: those of a cohort that follows them from birth."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...states.arrays import Floats
from ...states.batches import in_batches
from ...states.intensities import Flow, Intensities
from ...states.population import Implied
from ...states.space import SEXES
from .layout import Layout
from .stepper import advance_cohort, bare_record, plain_plan, start_cohort


def implied_alone(layout: Layout, year: int) -> Implied:
    """For a population with no regions."""
    return Implied(_follow(layout, year), np.zeros(1, np.int64))


def implied_by_region(intensities: Intensities, year: int, threads: int) -> Implied:
    """Moves say nothing of durations, and without them the regions can be stepped apart."""
    grid = intensities.grid
    local: dict[str, list[Flow]] = {region: [] for region in grid.regions}
    for flow in intensities.flows:
        if flow.destination == flow.region:
            local[flow.region].append(flow)
    firsts: dict[tuple[Any, ...], int] = {}
    like = [
        firsts.setdefault(tuple((flow.kind.name, id(flow.rates)) for flow in flows), number)
        for number, flows in enumerate(local.values())
    ]
    numbers, cohort = np.unique(like, return_inverse=True)
    distinct = replace(grid, regions=tuple(grid.regions[number] for number in numbers))
    stocks = np.empty(distinct.shape).reshape(len(SEXES), len(numbers), -1, grid.ages)

    def follow(batch: range) -> None:
        names = distinct.regions[batch.start : batch.stop]
        own = Intensities(
            grid=replace(grid, regions=names),
            years=intensities.years,
            flows=tuple(flow for name in names for flow in local[name]),
        )
        stocks[:, batch] = _follow(Layout(own), year)

    in_batches(distinct, follow, threads)
    return Implied(stocks, cohort)


def _follow(layout: Layout, year: int) -> Floats:
    """A cohort born in each region, by (sex, region, cell of a region, age)."""
    grid = layout.grid
    newborn = layout.empty_stock()
    newborn[:, [grid.first_cell[grid.state(r, grid.space.born)] for r in grid.regions], 0] = 1
    slot = np.zeros(grid.ages, np.int64)  # each year adds the next age to the same table
    record = bare_record(layout, slot, cell_column=np.arange(grid.shape[1]))
    plan = plain_plan(layout, np.full(grid.max_age, year))
    advance_cohort(start_cohort(layout, plan, newborn), plan, record, 0, grid.max_age)
    by_region = record.population.reshape(len(SEXES), grid.ages, len(grid.regions), -1)
    return np.moveaxis(by_region, 1, -1)
