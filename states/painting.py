"""Laying the layers of rates tables over each other, the more exact on top."""

from collections import defaultdict
from collections.abc import Collection, Hashable
from itertools import groupby
from math import prod
from typing import TypeAlias

import numpy as np

from ..tables.errors import InputError, warn
from ..tables.text.spans import BLANK, span_label
from .arrays import Floats, Ints, interpolate
from .grid import Grid
from .halves import known_cells, paint, pool_ages, pool_durations, room_for, whole_years
from .rate_rows import Layer, overlap_error
from .space import DEAD, SEXES, Transition

MOST_RATES = 100_000_000
"""The most rates by year, sex, duration and age, in all the flows that differ."""

Stack: TypeAlias = tuple[Layer, ...]
"""The layers that bear on one flow."""


class Painter:
    """Makes each flow's array. Flows with the same layers share one, and those whose layers have
    the same forms, as regions mostly do, are painted together."""

    def __init__(self, grid: Grid, years: Ints) -> None:
        self.grid, self.years, self.size = grid, years, 0
        self.made: dict[tuple[Stack, int], Floats] = {}

    def rates(self, kind: Transition, stacks: Collection[Stack]) -> list[Floats]:
        """Each stack's rates, with the axes (year, sex, duration, age)."""
        longest = self.grid.durations(kind.source)
        keys = [(stack, longest if any(x.timed for x in stack) else 1) for stack in stacks]
        alike: dict[tuple[Hashable, int], list[Stack]] = defaultdict(list)
        for stack, durations in dict.fromkeys(key for key in keys if key not in self.made):
            alike[tuple(layer.form for layer in stack), durations].append(stack)
        for (_, durations), members in alike.items():
            for stack, rates in zip(members, self._together(kind, members, durations), strict=True):
                self.made[stack, durations] = rates
        return [self.made[key] for key in keys]

    def _together(self, kind: Transition, stacks: list[Stack], durations: int) -> Floats:
        shape = len(stacks), len(self.years), len(SEXES), durations, self.grid.ages
        self.size += prod(shape)
        if self.size > MOST_RATES and stacks[0]:
            raise InputError(
                f"{stacks[0][0].table.name}: rates for {len(self.years)} years on this grid are "
                f"more than the limit of {MOST_RATES:,} cells. Keep every fifth year, and the rest "
                "are interpolated, or give fewer regions rates of their own."
            )
        values = {
            layers[0]: np.array([layer.rates for layer in layers]).T
            for layers in zip(*stacks, strict=True)
        }
        rates, earlier = np.zeros(shape), None
        for index, sex in enumerate(SEXES):
            own = [layer for layer in values if layer.sex in ("", sex)]
            if kind.birth and sex == "male":
                continue
            if own == earlier:
                rates[:, :, index] = rates[:, :, 0]
            elif own:
                series = _Canvas(own, values, self.grid.ages, durations).series(self.years)
                rates[:, :, index] = series.transpose(3, 0, 2, 1)
            elif kind.target == DEAD:
                rates[:, :, index] = np.nan
            earlier = own
        return rates


class _Canvas:
    """One sex's layers, with their `values` by (row, region), on room enough for all their rows."""

    def __init__(
        self, layers: list[Layer], values: dict[Layer, Floats], ages: int, durations: int
    ) -> None:
        self.layers, self.values, self.ages, self.durations = layers, values, ages, durations
        self.rooms = [room_for(layer) for layer in layers]
        self.shape = (
            max(ages, *(room[0] for room in self.rooms)),
            max(durations, *(room[1] for room in self.rooms)),
        )
        self.halves = (
            1 + any(layer.age_at_event for layer in layers),
            1 + any(layer.duration_at_event for layer in layers),
        )

    def series(self, years: Ints) -> Floats:
        """The rates with the axes (year, age, duration, region). A kind or region that is named
        keeps its own rates in all years, so each is interpolated before the next is laid on."""
        rates = None
        dated: set[int] = set()
        for _, group in groupby(sorted(self.layers, key=_order), key=lambda x: x.rank[:2]):
            equals = list(group)
            own, given = self._by_year(equals, years), {x.year for x in equals} - {BLANK}
            hidden = given and dated and (min(dated) < min(given) or max(dated) > max(given))
            if hidden and rates is not None and not np.isnan(own + rates).all():
                warn(
                    f"{equals[0].table.name}: the {equals[0].label} rates of "
                    f"{span_label(min(given), max(given))} hold in all years, in place of the more "
                    "general rates that other years have."
                )
            rates = own if rates is None else np.where(np.isnan(own), rates, own)
            dated |= given
        assert rates is not None
        return self._cut(whole_years(rates, self.layers))

    def _cut(self, rates: Floats) -> Floats:
        """Down to the grid. Its open groups pool converted rates, and else take their first."""
        ages, durations, first = self.ages, self.durations, self.layers[0]
        label = f"{first.table.name}: the {first.label} rates"
        rooms = list(zip(self.layers, self.rooms, strict=True))
        if self.halves[0] > 1 and all(x.age_at_event or room[0] <= ages for x, room in rooms):
            pool_ages(rates, ages - 1, fatal=first.fatal)
        elif _differ(rates[:, ages:], rates[:, ages - 1 : ages]):
            warn(
                f"{first.table.name}: rates go on past the open age {ages - 1}, which takes that "
                "age's rate."
            )
        elif not first.fatal and max(x.listed[1] for x in self.layers) == ages - 1:
            last = np.concatenate([x.ages[x.ages[:, 1] == ages - 1, 0] for x in self.layers])
            if (last < ages - 1).any() and (rates[:, ages - 1] > 0).any():
                warn(
                    f"{label} end at age {ages - 1}, but that is the open age, so they hold for "
                    "everyone older too. Raise [grid] max_age to end them."
                )
        rates = rates[:, :ages]
        if self.halves[1] > 1 and all(
            x.duration_at_event or room[1] <= durations for x, room in rooms
        ):
            pool_durations(rates, durations - 1)
        elif _differ(rates[:, :, durations:], rates[:, :, durations - 1 : durations]):
            warn(
                f"{label} go on past duration {durations - 1}, the open group, which takes that "
                "duration's rate."
            )
        return rates[:, :, :durations]

    def _by_year(self, layers: list[Layer], years: Ints) -> Floats:
        """The halves' rates in these years, from layers that differ in year, sex and duration."""
        by_year = defaultdict(list)
        for layer in layers:
            by_year[layer.year].append(layer)
        always = by_year.pop(BLANK, [])
        given = np.array(sorted(by_year) or [BLANK])
        regions = self.values[layers[0]].shape[1]
        rates = np.full((len(given), *self.shape, *self.halves, regions), np.nan)
        for year, plane in zip(given, rates, strict=True):
            self._overlay([*always, *by_year[year]], plane)
        if len(given) > 1:
            holes = np.isnan(rates[..., 0])
            if len(partial := np.argwhere(holes.any(axis=0) & ~holes.all(axis=0))):
                warn(
                    f"{layers[0].table.name}: the {layers[0].label} rates have cells that only "
                    f"some years give, from age {partial[0, 0]}. They are interpolated between the "
                    "years that do."
                )
            for cell in partial:
                known = ~holes[:, *cell]
                rates[:, *cell] = interpolate(given[known], rates[:, *cell][known], given)
        return rates if len(given) == len(years) else interpolate(given, rates, years)

    def _overlay(self, layers: list[Layer], rates: Floats) -> None:
        """Paint one year. Layers of equal rank may not share a cell."""
        for _, equals in groupby(sorted(layers, key=_order), key=lambda x: x.rank):
            painted: list[tuple[Layer, Floats]] = []
            for layer in equals:
                values = paint(layer, self.values[layer], self.shape)
                for other, others in painted:
                    if len(shared := np.flatnonzero(~np.isnan(values[:, :, 0, 0, 0] + others))):
                        lines = [self._line(x, shared[0]) for x in (other, layer)]
                        cell = divmod(int(shared[0]), self.shape[1])
                        raise overlap_error(other, lines[0], layer, lines[1], cell)
                painted.append((layer, values[:, :, 0, 0, 0]))
                np.copyto(rates, values, where=~np.isnan(values))

    def _line(self, layer: Layer, cell: int) -> int:
        rows, cells = known_cells(layer, self.shape)
        return int(layer.lines[rows[cells == cell][0]])


def _order(layer: Layer) -> tuple[int, ...]:
    """Among equals, rates that need no conversion come last, and so stay whole."""
    return *layer.rank, not layer.age_at_event, not layer.duration_at_event


def _differ(dropped: Floats, kept: Floats) -> bool:
    return bool(dropped.size and (np.abs(dropped - kept) > 0).any())
