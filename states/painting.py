"""Laying the layers of rates tables over each other, the more exact on top."""

from collections import defaultdict
from itertools import groupby

import numpy as np

from ..tables.errors import warn
from ..tables.text.spans import BLANK, span_label
from .arrays import Floats, Ints, interpolate
from .grid import Grid
from .rate_rows import Layer, highest_needed, overlap_error
from .space import DEAD, SEXES, Transition


class Painter:
    """Makes each flow's array. Flows with the same layers share one."""

    def __init__(self, grid: Grid, years: Ints) -> None:
        self.grid, self.years = grid, years
        self.made: dict[tuple[tuple[Layer, ...], int], Floats] = {}

    def rates(self, kind: Transition, layers: tuple[Layer, ...]) -> Floats:
        durations = self.grid.durations(kind.source) if any(x.timed for x in layers) else 1
        if (layers, durations) not in self.made:
            rates = np.zeros((len(self.years), len(SEXES), durations, self.grid.ages))
            for index, sex in enumerate(SEXES):
                own = [layer for layer in layers if layer.sex in ("", sex)]
                if kind.birth and sex == "male":
                    continue
                if own:
                    rates[:, index] = self._series(own, durations).transpose(0, 2, 1)
                elif kind.target == DEAD:
                    rates[:, index] = np.nan
            self.made[layers, durations] = rates
        return self.made[layers, durations]

    def _series(self, layers: list[Layer], durations: int) -> Floats:
        """One sex's rates with the axes (year, age, duration). A kind or region that is named
        keeps its own rates in all years, so each is interpolated before the next is laid on."""
        ages, first = self.grid.ages, layers[0]
        label = f"{first.table.name}: the {first.label} rates"
        shape = (
            max(ages, *(highest_needed(layer.ages) + 1 for layer in layers)),
            max(durations, *(highest_needed(layer.durations) + 1 for layer in layers)),
        )
        rates = np.full((len(self.years), *shape), np.nan)
        dated: set[int] = set()
        for _, group in groupby(sorted(layers, key=lambda x: x.rank), key=lambda x: x.rank[:2]):
            equals = list(group)
            own, years = _by_year(equals, shape, self.years), {x.year for x in equals} - {BLANK}
            hidden = years and dated and (min(dated) < min(years) or max(dated) > max(years))
            if hidden and not np.isnan(own + rates).all():
                warn(
                    f"{equals[0].table.name}: the {equals[0].label} rates of "
                    f"{span_label(min(years), max(years))} hold in all years, in place of the more "
                    "general rates that other years have."
                )
            np.copyto(rates, own, where=~np.isnan(own))
            dated |= years
        if _differ(rates[:, ages:], rates[:, ages - 1 : ages]):
            warn(
                f"{first.table.name}: rates go on past the open age {ages - 1}, which takes that "
                "age's rate."
            )
        rates = rates[:, :ages]
        if _differ(rates[:, :, durations:], rates[:, :, durations - 1 : durations]):
            warn(
                f"{label} go on past duration {durations - 1}, the open group, which takes that "
                "duration's rate."
            )
        rates = rates[:, :, :durations]
        if not first.fatal:
            oldest = max(layer.listed[1] for layer in layers)
            rates[:, : min(layer.listed[0] for layer in layers)] = 0
            rates[:, oldest + 1 :] = 0
            grouped = any(
                ((x.ages[:, 1] == oldest) & (x.ages[:, 0] < oldest)).any() for x in layers
            )
            if oldest == ages - 1 and grouped and (rates[:, -1] > 0).any():
                warn(
                    f"{label} end at age {oldest}, but that is the open age, so they hold for "
                    "everyone older too. Raise [grid] max_age to end them."
                )
        return rates


def _by_year(layers: list[Layer], shape: tuple[int, int], years: Ints) -> Floats:
    """The rates in these years, from layers that differ only in year, sex and duration."""
    by_year = defaultdict(list)
    for layer in layers:
        by_year[layer.year].append(layer)
    always = by_year.pop(BLANK, [])
    given = np.array(sorted(by_year) or [BLANK])
    rates = np.stack([_overlay([*always, *by_year[year]], shape) for year in given])
    holes = np.isnan(rates)
    if len(partial := np.argwhere(holes.any(axis=0) & ~holes.all(axis=0))):
        warn(
            f"{layers[0].table.name}: the {layers[0].label} rates have cells that only some years "
            f"give, from age {partial[0, 0]}. They are interpolated between the years that do."
        )
        for age, duration in partial:
            cell, known = rates[:, age, duration], ~holes[:, age, duration]
            cell[:] = np.interp(given, given[known], cell[known])
    return interpolate(given, rates, years)


def _overlay(layers: list[Layer], shape: tuple[int, int]) -> Floats:
    """One year's rates by age and duration. Layers of equal rank may not share a cell."""
    rates = np.full(shape, np.nan)
    for _, equals in groupby(sorted(layers, key=lambda x: x.rank), key=lambda x: x.rank):
        painted: list[tuple[Layer, Floats, Ints]] = []
        for layer in equals:
            values, lines = layer.paint(shape)
            for other, other_values, other_lines in painted:
                if len(shared := np.argwhere(~np.isnan(values + other_values))):
                    cell = tuple(shared[0])
                    raise overlap_error(other, other_lines[cell], layer, lines[cell], cell)
            painted.append((layer, values, lines))
            np.copyto(rates, values, where=~np.isnan(values))
    return rates


def _differ(dropped: Floats, kept: Floats) -> bool:
    return bool((np.abs(dropped - kept) > 0).any())
