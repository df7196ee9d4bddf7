"""Intensities on a grid, put together from the layers of rates tables."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain

import numpy as np

from ..tables.errors import InputError, suggest, warn
from ..tables.text.spans import BLANK
from .arrays import Floats, Ints, between
from .destinations import pool_shares
from .grid import WHOLE, Grid
from .painting import Painter, Stack
from .rate_rows import Layer, unlike
from .space import DEAD, SEXES, StateSpace, Transition

POOL = "\0pool"
"""The destination of a move into the pool, which `Intensities.destinations` shares out."""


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
    """The flows that have rates. They change linearly between `years` and hold beyond them.

    `destinations` has each region's share of the pool, with the axes (year, sex, region, age). A
    flow into the pool at the rate r is a move to each other region at r times that one's share.
    """

    grid: Grid
    years: Ints
    flows: tuple[Flow, ...]
    destinations: Floats | None = None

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
    layers = unlike(layers)
    with_rest = {name for layer in layers if not layer.timed for name in layer.kinds}
    max_age, durations = 0, defaultdict[str, int](int)
    for layer in layers:
        rests = [layer.timed and name in with_rest for name in layer.kinds]
        needs = {rest: layer.needs(rest=rest) for rest in set(rests)}
        for name, rest in zip(layer.kinds, rests, strict=True):
            max_age = max(max_age, needs[rest][0])
            durations[source[name]] = max(durations[source[name]], needs[rest][1])
    return max_age, durations


def build_intensities(
    layers: Sequence[Layer], grid: Grid, destinations: Sequence[Layer] = ()
) -> Intensities:
    """Overlay the layers cell by cell, the more exact on top, and interpolate between years.
    `destinations` are the layers of a table of the pool's shares."""
    space, known = grid.space, {"", *grid.regions}
    for layer in (*layers, *destinations):
        if not (layer.region in known and layer.destination in known):
            region = layer.destination if layer.region in known else layer.region
            raise unknown_region(layer.table.where(layer.lines[0]), region, grid)
    years = np.array(sorted({x.year for x in (*layers, *destinations)} - {BLANK}) or [0])
    painter, all_tables = Painter(grid, years), _tables(layers)
    by_kinds: dict[tuple[tuple[str, ...], bool], list[int]] = defaultdict(list)
    for i, layer in enumerate(layers):
        by_kinds[layer.kinds, layer.timed].append(i)

    @cache
    def stacks_of(*keys: tuple[tuple[str, ...], bool]) -> dict[tuple[str, str], Stack]:
        return _stacks([layers[i] for i in sorted(i for key in keys for i in by_kinds[key])], grid)

    flows: dict[str, list[Flow]] = {region: [] for region in grid.regions}
    pooled, tables = [], cache(_tables)
    for kind in space.kinds:
        timed = space.counts_duration(kind.source)
        stacks = stacks_of(*(key for key in by_kinds if kind.name in key[0] and key[1] <= timed))
        if kind.target == DEAD:
            stacks = {(region, ""): stacks.get((region, ""), ()) for region in grid.regions}
        moves = kind.name in space.rate_labels["move"]
        painted = painter.rates(kind, stacks.values())
        for ((region, destination), stack), rates in zip(stacks.items(), painted, strict=True):
            if moves and not destination:
                pooled.append(stack[0])
            flows[region].append(
                Flow(
                    kind=kind,
                    region=region,
                    destination=destination or (POOL if moves else region),
                    rates=rates,
                    tables=tables(stack) or all_tables,
                )
            )
    ordered = tuple(chain.from_iterable(flows.values()))
    if pooled and not destinations:
        raise InputError(
            f"{pooled[0].table.where(pooled[0].lines[0])}: a move between regions needs a "
            "destination. Name one, or share out the movers with the scenario's key destinations."
        )
    if destinations and not pooled:
        warn(f"{destinations[0].table.name} plays no part, as no move has a blank destination.")
    leaving = (flow.rates for flow in ordered if flow.destination == POOL)
    shares = pool_shares(destinations, grid, years, leaving) if pooled else None
    return Intensities(grid=grid, years=years, flows=ordered, destinations=shares)


def _stacks(layers: Sequence[Layer], grid: Grid) -> dict[tuple[str, str], Stack]:
    """The layers that bear on each region and destination, in the grid's order."""
    named = defaultdict(list)
    for layer in layers:
        named[layer.region, layer.destination].append(layer)
    general = {to: tuple(named.pop((at, to))) for at, to in list(named) if not at}
    stacks = {
        (at, to): own for to, own in general.items() for at in grid.regions if at != to or not to
    }
    stacks |= {key: (*general.get(key[1], ()), *own) for key, own in named.items()}
    place = {region: i for i, region in enumerate(("", *grid.regions))}
    return {key: stacks[key] for key in sorted(stacks, key=lambda x: (place[x[0]], place[x[1]]))}


def _tables(layers: Sequence[Layer]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(layer.table.name for layer in layers))


def unknown_region(place: str, region: str, grid: Grid) -> InputError:
    remedy = (
        "Pick one region with the option select, or give the population a region column."
        if grid.regions == WHOLE
        else suggest(region, grid.regions)
    )
    return InputError(f"{place}: the population has no region '{region}'. {remedy}")
