"""Summing one scenario's rows into small dense arrays, a group of rows at a time."""

import bisect
import os
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...projections.results.query import Part, query, row_groups
from ...projections.results.result import Result, open_result
from ...states.arrays import Floats, Ints
from ...tables.errors import InputError, suggest
from ...tables.parts import is_of_result

ResultSource: TypeAlias = Result | str | os.PathLike[str]
"""A result, or the folder that holds one."""

_ROWS_A_SLICE = 500_000
_ABSENT = {"draw": 0, "region": ""}


class Tally:
    """The sum of the column `value` by the columns in `axes`.

    Each axis starts with the labels given and grows as others are met. `folds` renames an axis's
    labels first, so that several can share a place.
    """

    def __init__(
        self,
        value: str,
        axes: Mapping[str, Iterable[Hashable]],
        folds: Mapping[str, Callable[[Any], Hashable]] | None = None,
    ) -> None:
        self.value, self._folds = value, folds or {}
        self._places = {a: {x: i for i, x in enumerate(labels)} for a, labels in axes.items()}
        self.values: Floats = np.zeros([len(places) for places in self._places.values()])

    @property
    def axes(self) -> list[str]:
        return list(self._places)

    def labels(self, axis: str) -> list[Any]:
        return list(self._places[axis])

    def add(self, columns: Mapping[str, tuple[Ints, list[Any]]], numbers: Floats) -> None:
        """Each of `columns` is its rows' positions in a list of labels, and that list."""
        cell, touched = np.zeros(len(numbers), np.int64), []
        for axis, places in self._places.items():
            codes, labels = columns[axis]
            folded = map(self._folds[axis], labels) if axis in self._folds else labels
            found = [places.setdefault(label, len(places)) for label in folded]
            used, position = np.unique(found, return_inverse=True)
            cell = cell * len(used) + position[codes]
            touched.append(used)
        sizes = zip(self._places.values(), self.values.shape, strict=True)
        growth = [(0, len(places) - size) for places, size in sizes]
        if any(more for _, more in growth):
            self.values = np.pad(self.values, growth)
        shape = [len(used) for used in touched]
        sums = np.bincount(cell, numbers, int(np.prod(shape)))
        self.values[np.ix_(*touched)] += sums.reshape(shape)


class ScenarioReader:
    """A result, read by scenario. Runs are stored in order, so a scenario's parts are found by
    bisection and no others are opened, however large the result."""

    def __init__(self, result: ResultSource) -> None:
        self.result = result if isinstance(result, Result) else open_result(result)
        self.regions: list[str] = [region for region in self.result.manifest["regions"] if region]
        self._order = {name: i for i, name in enumerate(self.result.scenarios)}
        self._parts = cache(lambda table: list(self.result._parts(table)))
        self._columns = cache(self.result.columns)
        self._last_run = cache(self._read_last_run)

    def chosen(self, names: str | Sequence[str] | None) -> list[str]:
        """The scenarios named, checked; or all, if none is."""
        listed = [names] if isinstance(names, str) else list(names or self._order)
        for name in listed:
            if name not in self._order:
                remedy = suggest(name, list(self._order)[:200])
                raise InputError(f"No scenario is named '{name}'. {remedy}")
        return list(dict.fromkeys(listed))

    def draws(self, name: str) -> int:
        return int(self.result.scenarios[name].get("uncertainty", {}).get("draws", 1))

    def fill(
        self,
        table: str,
        name: str,
        tallies: Sequence[Tally],
        *,
        draws: int,
        **where: Sequence[int],
    ) -> None:
        """Add the rows of a scenario's first `draws` draws, that match `where`, to each tally."""
        stored = self._columns(table)
        axes = list(dict.fromkeys(axis for tally in tallies for axis in tally.axes))
        keys = [axis for axis in axes if axis in stored]
        numbers = list(dict.fromkeys(tally.value for tally in tallies))
        filters: dict[str, list[Any]] = {"scenario": [name]}
        filters |= {column: list(values) for column, values in where.items()}
        if draws < self.draws(name):
            filters["draw"] = list(range(draws))
        for part in self._holding(table, name, draws):
            for rows in row_groups(part, list(dict.fromkeys([*keys, *numbers, *filters])), filters):
                for column, wanted in filters.items():
                    passing = pc.is_in(rows[column], pa.array(wanted))
                    rows = rows if pc.all(passing).as_py() else rows.filter(passing)
                if len(rows):
                    columns = {axis: _coded(rows, axis) for axis in axes}
                    for tally in tallies:
                        tally.add(columns, rows[tally.value].to_numpy())

    def refuse_own_file(self, output: str | os.PathLike[str]) -> None:
        target, folder = Path(os.path.realpath(output)), self.result.folder
        if folder and target.is_relative_to(folder.resolve()) and is_of_result(target):
            raise InputError(f"{output} belongs to the result itself. Give another name or folder.")
        self.result.refuse_output(output)

    def _holding(self, table: str, name: str, draws: int) -> Iterator[Part]:
        parts = self._parts(table)
        if isinstance(parts[0], pa.Table):
            starts = range(0, len(parts[0]), _ROWS_A_SLICE)
            return (parts[0].slice(start, _ROWS_A_SLICE) for start in starts)
        first, last = (
            bisect.bisect_left(range(len(parts)), (self._order[name], draw), key=self._last_run)
            for draw in (0, draws - 1)
        )
        return iter(parts[first : last + 1])

    def _read_last_run(self, task: int) -> tuple[int, int]:
        keys: list[str] = [
            key for key in ("scenario", "draw") if key in self._columns("population")
        ]
        runs = query([self._parts("population")[task]], keys, [], {}, 1, summed=True).to_pylist()
        found = [(self._order[run["scenario"]], run.get("draw", 0)) for run in runs]
        return max(found) if found else self._last_run(task - 1) if task else (-1, 0)


def _coded(rows: pa.Table, axis: str) -> tuple[Ints, list[Any]]:
    if axis not in rows.column_names:
        return np.zeros(len(rows), np.int64), [_ABSENT[axis]]
    column = rows[axis].combine_chunks()
    stored = pa.types.is_dictionary(column.type)  # its labels may be other scenarios' too
    coded = (column.indices if stored else column).dictionary_encode()
    labels = column.dictionary.take(coded.dictionary) if stored else coded.dictionary
    return coded.indices.to_numpy(), labels.to_pylist()
