"""Intensities on a grid, put together from the layers of rates tables."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..tables.errors import InputError, suggest
from ..tables.text.spans import BLANK
from .arrays import Floats, Ints, between
from .grid import WHOLE, Grid
from .painting import Painter
from .rate_rows import Layer, highest_needed
from .space import DEAD, SEXES, StateSpace, Transition

MOST_RATES = 100_000_000
"""The most cells of the grid, times the years that have rates of their own."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Flow:
    """One kind of event in one region, and its rates with the axes (year, sex, duration, age).

    The duration axis has length 1 if the rates do not depend on it. A hole is NaN.
    """

    kind: Transition
    region: str
    destination: str
    rates: Floats
    tables: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Intensities:
    """The flows that have rates. They change linearly between `years` and hold beyond them."""

    grid: Grid
    years: Ints
    flows: tuple[Flow, ...]

    def at(self, flow: Flow, year: float) -> Floats:
        """The flow's rates in a year, with the axes (sex, duration, age)."""
        before, share = between(self.years, np.array([year]))
        rates = flow.rates[before[0]]
        if share[0] > 0:
            rates = rates + share[0] * (flow.rates[before[0] + 1] - rates)
        durations = self.grid.durations(flow.kind.source)
        return np.broadcast_to(rates, (len(SEXES), durations, self.grid.ages))


def extent(layers: Sequence[Layer], space: StateSpace) -> tuple[int, dict[str, int]]:
    """The highest age, and each status's highest duration, that keep the rates' groups apart."""
    source = {kind.name: kind.source for kind in space.kinds}
    with_rest = {name for layer in layers if not layer.timed for name in layer.kinds}
    max_age, durations = 0, defaultdict[str, int](int)
    for layer in layers:
        known = ~np.isnan(layer.rates)
        max_age = max(max_age, highest_needed(layer.ages[known]))
        for name in layer.kinds:
            top = highest_needed(layer.durations[known], beyond=name in with_rest)
            durations[source[name]] = max(durations[source[name]], top)
    return max_age, durations


def build_intensities(layers: Sequence[Layer], grid: Grid) -> Intensities:
    """Overlay the layers cell by cell, the more exact on top, and interpolate between years."""
    space = grid.space
    listed: dict[tuple[str, str], list[Layer]] = defaultdict(list)
    for layer in layers:
        for region in (layer.region, layer.destination):
            if region not in ("", *grid.regions):
                raise unknown_region(layer.table.where(layer.lines[0]), region, grid)
        for name in layer.kinds:
            listed[name, layer.destination].append(layer)
    years = np.array(sorted({layer.year for layer in layers} - {BLANK}) or [0])
    if len(years) * np.prod(grid.shape) > MOST_RATES:
        raise InputError(
            f"{layers[0].table.name}: rates for {len(years)} years on this grid are more than the "
            f"limit of {MOST_RATES:,} cells. Keep every fifth year; the rest are interpolated."
        )
    painter = Painter(grid, years)
    flows = []
    for region in grid.regions:
        for kind in space.kinds:
            for destination in (
                "",
                *(other for other in grid.regions if other not in ("", region)),
            ):
                own = [x for x in listed[kind.name, destination] if x.region in ("", region)]
                own = [x for x in own if space.counts_duration(kind.source) or not x.timed]
                if own or (kind.target == DEAD and not destination):
                    flows.append(
                        Flow(
                            kind=kind,
                            region=region,
                            destination=destination or region,
                            rates=painter.rates(kind, tuple(own)),
                            tables=tuple(dict.fromkeys(x.table.name for x in own or layers)),
                        )
                    )
    return Intensities(grid=grid, years=years, flows=tuple(flows))


def unknown_region(place: str, region: str, grid: Grid) -> InputError:
    remedy = (
        "Pick one region with the option select, or give the population a region column."
        if grid.regions == WHOLE
        else suggest(region, grid.regions)
    )
    return InputError(f"{place}: the population has no region '{region}'. {remedy}")
