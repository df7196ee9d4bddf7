"""Which results a run keeps, and the label of each number that the engine records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...engine.step.graph import NOBODY
from ...engine.step.record import DROPPED, Record, new_record
from ...states.arrays import Floats, Ints
from ...states.intensities import POOL, Flow
from ...states.space import SEXES
from ..scenarios.keys import Output
from .balances import Series
from .inputs import Inputs

NO_DURATION = -1
_MOST_CELLS = 1_000_000  # recorded at a time, which bounds the memory of a very large run


class Labels(NamedTuple):
    """A column of text, as positions in a list of words."""

    codes: Ints
    words: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class KeyColumns:
    """The key columns of the numbers that one year adds to a table."""

    table: str
    columns: dict[str, Labels | Ints]


class YearRows(NamedTuple):
    """Some years of one table of one run: `values` has a row a year and a column a key."""

    keys: KeyColumns
    years: Ints
    values: Floats


class Recorder:
    def __init__(self, inputs: Inputs, output: Output, series: list[Series]) -> None:
        grid, flows = inputs.layout.grid, inputs.layout.flows
        self.base_year = int(inputs.years[0]) - 1
        years = len(inputs.years)
        self.kept = np.unique([*range(0, years, output.every), years])
        self.group = np.arange(grid.ages) // output.age_groups
        self.ages = np.arange(0, grid.ages, output.age_groups)

        cells = [  # of each region
            (name, d if output.by_duration and grid.space.counts_duration(name) else NO_DURATION)
            for name in grid.space.status_names
            for d in range(grid.durations(name))
        ]
        places = {key: i for i, key in enumerate(dict.fromkeys(cells))}
        stocks = [(region, *key) for region in grid.regions for key in places]
        firsts = np.arange(0, len(stocks), len(places))
        self._cell_column = np.add.outer(firsts, [places[key] for key in cells]).ravel()

        declared = grid.space.transition_names
        events: dict[tuple[str, str], int] = {}
        self._flow_columns = np.full((len(flows), 2), DROPPED)
        for i, flow in enumerate(flows):
            for j, key in enumerate(_event_names(flow, declared)):
                self._flow_columns[i, j] = events.setdefault(key, len(events))
        self._state_columns = np.full((5, len(grid.states)), DROPPED)
        for i, (region, status) in enumerate(grid.states):
            names: dict[int, str] = {}
            if len(inputs.migration.blocks):
                names |= {1: f"migration_{status}", 2: "shortfall"}
            if len(inputs.totals.blocks):
                names[3] = f"alignment_{status}"
            if inputs.layout.graph.pool[i] != NOBODY:
                names[4] = f"move_in_{status}"
            for row, name in names.items():
                self._state_columns[row, i] = events.setdefault((region, name), len(events))

        self.event_columns = events
        self.population = self._keys("population", ("region", "status", "duration"), stocks)
        self.events = self._keys("events", ("region", "transition"), list(events))
        self.consistency = KeyColumns("consistency", _columns(Series._fields, series))
        self._year_cells = len(SEXES) * len(self.ages) * (len(stocks) + len(events))
        self.cells = self._year_cells * len(self.kept)

    def windows(self, equations: int) -> Iterator[tuple[int, int, Record]]:
        """Spans of years to run at a time, each with an empty record for it."""
        size, start = max(_MOST_CELLS // self._year_cells, 2), 0
        for first in range(0, len(self.kept), size):
            kept = self.kept[first : first + size]
            slot = np.full(self.kept[-1] + 1, DROPPED)
            slot[kept] = np.arange(len(kept))
            yield (
                start,
                int(kept[-1]),
                new_record(
                    slot=slot,
                    group=self.group,
                    cell_column=self._cell_column,
                    flow_columns=self._flow_columns,
                    state_columns=self._state_columns,
                    equations=equations,
                ),
            )
            start = int(kept[-1])

    def year_rows(self, record: Record, factors: Floats) -> list[YearRows]:
        """A window's results; `factors` has a row for every projected year."""
        kept = np.flatnonzero(record.slot != DROPPED)
        projected = kept[kept > 0]
        return [
            YearRows(
                self.population, self.base_year + kept, record.population.reshape(len(kept), -1)
            ),
            YearRows(self.events, self.base_year + kept, record.events.reshape(len(kept), -1)),
            YearRows(self.consistency, self.base_year + projected, factors[projected - 1]),
        ]

    def _keys(
        self, table: str, names: tuple[str, ...], keys: Sequence[tuple[Any, ...]]
    ) -> KeyColumns:
        groups = len(SEXES) * len(self.ages)
        columns: dict[str, Labels | Ints] = {
            "sex": Labels(np.arange(len(SEXES)).repeat(len(self.ages) * len(keys)), SEXES),
            "age": np.tile(self.ages, len(SEXES)).repeat(len(keys)),
        }
        for name, values in _columns(names, keys).items():
            columns[name] = (
                Labels(np.tile(values.codes, groups), values.words)
                if isinstance(values, Labels)
                else np.tile(values, groups)
            )
        return KeyColumns(table, columns)


def _columns(names: tuple[str, ...], keys: Sequence[tuple[Any, ...]]) -> dict[str, Labels | Ints]:
    columns: dict[str, Labels | Ints] = {}
    for position, name in enumerate(names):
        values = [key[position] for key in keys]
        if name == "duration":
            columns[name] = np.array(values, np.int64)
        else:
            words = {word: i for i, word in enumerate(dict.fromkeys(values))}
            columns[name] = Labels(np.array([words[v] for v in values], np.int64), tuple(words))
    return columns


def _event_names(flow: Flow, declared: tuple[str, ...]) -> list[tuple[str, str]]:
    """The regions and names under which a flow's events are reported."""
    kind = flow.kind
    if flow.destination != flow.region:
        arriving = (
            [] if flow.destination == POOL else [(flow.destination, f"move_in_{kind.source}")]
        )
        return [(flow.region, f"move_out_{kind.source}"), *arriving]
    own = [(flow.region, kind.name)] if kind.name in declared or not kind.birth else []
    return [*own, (flow.region, "birth")] if kind.birth else own
