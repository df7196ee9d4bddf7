"""Intensities as the engine's graph and rows of rates."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from ...engine.compiler.lanes import padded
from ...engine.step.graph import LEAVES, NOBODY, POOLED, STAYS, build_graph
from ...states.arrays import Flags, Floats
from ...states.intensities import POOL, Flow, Intensities
from ...states.space import ABROAD, DEAD
from ...tables.errors import InputError, suggest


class Layout:
    """`flows` names the engine's flows in its order; `rates` has the axes (knot, sex, row, age).
    With a pool, `destinations` is its last rows: each region's share."""

    def __init__(self, intensities: Intensities) -> None:
        self.grid = grid = intensities.grid
        self.knots = intensities.years
        sources = np.array(
            [grid.state(f.region, f.kind.source) for f in intensities.flows], np.int64
        )
        order = np.argsort(sources, kind="stable")
        self.flows = flows = [intensities.flows[i] for i in order]
        source, target = sources[order], np.array([self._target(f) for f in flows], np.int64)
        keeping = np.array([flow.kind.keeps_duration for flow in flows], bool)
        target[keeping & (target == source)] = STAYS

        # Flows that share an array share its rows. Rates equal at all durations need one row.
        blocks = {key: _squeezed(x) for key, x in {id(f.rates): f.rates for f in flows}.items()}
        places = {key: i for i, key in enumerate(blocks)}
        block = np.array([places[id(flow.rates)] for flow in flows], np.int64)
        sizes = np.array([rates.shape[2] for rates in blocks.values()], np.int64)
        regions, status = np.divmod(np.arange(len(grid.states)), len(grid.space.statuses))
        pooled = np.unique(status[source[target == POOLED]])
        shares = [_shares(intensities.destinations)] if len(pooled) else []
        rows = np.concatenate([*blocks.values(), *shares], axis=2)
        self.rates = np.zeros((*rows.shape[:3], padded(grid.ages)))
        np.copyto(self.rates[..., : grid.ages], rows, where=~np.isnan(rows))  # nobody is in a hole
        self.destinations = self.rates[:, :, sizes.sum() :] if shares else None

        born = grid.space.born
        self.graph = build_graph(
            ages=grid.ages,
            first_cell=grid.first_cell,
            source=source,
            target=target,
            keeps=keeping & (np.diff(grid.first_cell)[source] > 1),
            row=(np.cumsum(sizes) - sizes)[block],
            stride=(sizes > 1)[block].astype(np.int64),
            child=np.array(
                [grid.state(f.region, born) if f.kind.birth else NOBODY for f in flows], np.int64
            ),
            pool=np.where(np.isin(status, pooled), np.searchsorted(pooled, status), NOBODY),
            share_row=sizes.sum() + regions,
        )
        self._numbers: dict[tuple[str, str], list[int]] = defaultdict(list)
        for i, flow in enumerate(self.flows):
            for region in {"", flow.region}:
                self._numbers[flow.kind.name, region].append(i)

    def numbers(self, kinds: Collection[str], region: str = "") -> list[int]:
        """The flows of these kinds in a region, or in any."""
        return sorted(i for kind in set(kinds) for i in self._numbers.get((kind, region), ()))

    def of_kinds(self, kinds: Collection[str], regions: Collection[str] = ()) -> Flags:
        """Which flows are of these kinds, in these regions or in any."""
        chosen = np.zeros(len(self.flows), bool)
        for region in regions or ("",):
            chosen[self.numbers(kinds, region)] = True
        return chosen

    def named(self, name: str, place: str) -> tuple[str, ...]:
        """The kinds that a scenario means by `name`. At least one of them has rates."""
        events = self.grid.space.events
        if name == "migration":
            raise InputError(
                f"{place}: migration is a table of persons. Scale it with its option unit."
            )
        if name not in events:
            raise InputError(f"{place}: unknown transition '{name}'. {suggest(name, events)}")
        if not self.of_kinds(events[name]).any():
            raise InputError(f"{place}: '{name}' has no rates to change. Add them, or remove it.")
        return events[name]

    def empty_stock(self) -> Floats:
        """By (sex, cell, padded age)."""
        return np.zeros((*self.grid.shape[:2], self.rates.shape[3]))

    def _target(self, flow: Flow) -> int:
        if flow.kind.target in (DEAD, ABROAD):
            return LEAVES
        if flow.destination == POOL:
            return POOLED
        return self.grid.state(flow.destination, flow.kind.target)


def _squeezed(rates: Floats) -> Floats:
    if rates.shape[2] == 1:
        return rates
    known = np.where(np.isnan(rates), 0.0, rates)
    return known[:, :, :1] if (known == known[:, :, :1]).all() else known


def _shares(destinations: Floats | None) -> Floats:
    """A year in which nobody of an age moves may have no shares for it. It takes the other years'
    mean, so that the shares add up to 1 in the years between too."""
    assert destinations is not None
    given = destinations.any(axis=2, keepdims=True)
    mean = destinations.sum(axis=0) / np.maximum(given.sum(axis=0), 1)
    return np.where(given, destinations, mean)
