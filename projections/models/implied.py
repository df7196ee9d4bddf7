"""The stocks that a year's rates imply: those of a cohort that follows them from birth."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...states.arrays import Floats
from ...states.batches import in_batches
from ...states.intensities import Flow, Intensities
from ...states.space import SEXES
from .layout import Layout
from .stepper import advance_cohort, bare_record, plain_plan, start_cohort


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


def implied_without_moves(intensities: Intensities, year: int, threads: int) -> Floats:
    """Moves say nothing of durations, and without them the regions can be stepped apart. Those
    with the same rates are stepped once."""
    grid = intensities.grid
    local: dict[str, list[Flow]] = {region: [] for region in grid.regions}
    for flow in intensities.flows:
        if flow.destination == flow.region:
            local[flow.region].append(flow)
    alike: dict[tuple[Any, ...], list[int]] = {}
    for number, flows in enumerate(local.values()):
        alike.setdefault(tuple((x.kind.name, id(x.rates)) for x in flows), []).append(number)
    groups = list(alike.values())
    distinct = replace(grid, regions=tuple(grid.regions[group[0]] for group in groups))
    stocks = np.empty(grid.shape).reshape(len(SEXES), len(grid.regions), -1, grid.ages)

    def follow(batch: range) -> None:
        names = distinct.regions[batch.start : batch.stop]
        own = Intensities(
            grid=replace(grid, regions=names),
            years=intensities.years,
            flows=tuple(flow for name in names for flow in local[name]),
        )
        found = np.split(implied_stocks(Layout(own), year), len(batch), axis=1)
        for number, stock in zip(batch, found, strict=True):
            stocks[:, groups[number]] = np.ascontiguousarray(stock)[:, None]

    in_batches(distinct, follow, threads)
    return stocks.reshape(grid.shape)
