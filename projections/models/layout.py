"""Intensities as the engine's chart and rows of rates."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from ...engine.compiler.lanes import padded
from ...engine.step.graph import LEAVES, NOBODY, STAYS, build_graph
from ...states.arrays import Flags, Floats
from ...states.intensities import Flow, Intensities
from ...states.space import SEXES
from ...tables.errors import InputError, suggest


class Layout:
    """`flows` names the engine's flows in its order; `rates` has the axes (knot, sex, row, age)."""

    def __init__(self, intensities: Intensities) -> None:
        self.grid = grid = intensities.grid
        self.knots = intensities.years
        self.flows = sorted(intensities.flows, key=self._source)
        distinct = {id(flow.rates): flow.rates for flow in self.flows}
        # Nobody reaches a hole, so it may be 0. Rates equal at all durations need one row.
        blocks = {key: _squeezed(np.nan_to_num(rates)) for key, rates in distinct.items()}
        starts = dict(
            zip(blocks, np.cumsum([0, *(b.shape[2] for b in blocks.values())]), strict=False)
        )
        rows = sum(block.shape[2] for block in blocks.values())
        self.rates = np.zeros((len(self.knots), len(SEXES), rows, padded(grid.ages)))
        for key, block in blocks.items():
            self.rates[:, :, starts[key] : starts[key] + block.shape[2], : grid.ages] = block
        born = grid.space.born
        self.graph = build_graph(
            ages=grid.ages,
            first_cell=grid.first_cell,
            source=np.array([self._source(flow) for flow in self.flows], np.int64),
            target=np.array([self._target(flow) for flow in self.flows], np.int64),
            keeps=np.array([self._keeps(flow) for flow in self.flows], bool),
            row=np.array([starts[id(flow.rates)] for flow in self.flows], np.int64),
            stride=np.array([blocks[id(f.rates)].shape[2] > 1 for f in self.flows], np.int64),
            child=np.array(
                [grid.state(f.region, born) if f.kind.birth else NOBODY for f in self.flows],
                np.int64,
            ),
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

    def padded(self, stock: Floats) -> Floats:
        return np.pad(stock, ((0, 0), (0, 0), (0, self.rates.shape[3] - self.grid.ages)))

    def _source(self, flow: Flow) -> int:
        return self.grid.state(flow.region, flow.kind.source)

    def _target(self, flow: Flow) -> int:
        if flow.kind.target not in self.grid.space.status_names:
            return LEAVES
        target = self.grid.state(flow.destination, flow.kind.target)
        return STAYS if flow.kind.keeps_duration and target == self._source(flow) else target

    def _keeps(self, flow: Flow) -> bool:
        return flow.kind.keeps_duration and self.grid.durations(flow.kind.source) > 1


def _squeezed(rates: Floats) -> Floats:
    return rates[:, :, :1] if (rates == rates[:, :, :1]).all() else rates
