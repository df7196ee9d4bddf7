"""Publication tables: one scenario summed to some columns, with the quantiles of its draws."""

import math
import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ...projections.results.schema import NUMBERS, SURVIVORS
from ...states.arrays import Floats
from ...states.space import SEXES
from ...tables.errors import InputError
from ..charts.chart import ratio
from ..summaries.digest import AgeGroups, event_kinds
from ..summaries.tally import ScenarioReader, Tally

STATISTICS = ("median", "lower", "upper")
ALL = {"region": "All regions", "sex": "Both sexes", "age": "All ages", "status": "All statuses"}
_MOST_CELLS = 10_000_000  # held at a time; a table with more is read in pieces
_T = TypeVar("_T")


@dataclass(frozen=True)
class TableLayout:
    """The column `value` of `table` by `keys`, with a row of totals for each key in `margins`.
    With `kinds`, transitions are summed into marriages, deaths and so on. The survivors table has
    the measures of `SURVIVORS` as its last key."""

    title: str
    table: str
    value: str
    keys: tuple[str, ...]
    margins: tuple[str, ...] = ()
    kinds: bool = False


@dataclass(frozen=True)
class Tables:
    """The choices that all tables of one export share."""

    source: ScenarioReader
    years: Sequence[int] | None
    age_groups: int | None
    open_age: int | None
    level: float

    def years_of(self, name: str, layout: TableLayout) -> list[int]:
        """Only stocks have the base year."""
        kept = self.source.result.years(name)[layout.value not in ("persons", "couples") :]
        return [year for year in kept if self.years is None or year in self.years]

    def ages_of(self, name: str) -> dict[int, str]:
        """The label of the group that each stored age falls in."""
        groups = AgeGroups.stored(self.source.result.scenarios[name])
        (stored, ages), (width, firsts) = groups, groups.widened(self.age_groups)
        if width % stored:
            raise InputError(
                f"'{name}' stores ages in groups of {stored}, which do not make groups of {width}. "
                f"Use a multiple of {stored}."
            )
        top = ages[-1] if self.open_age is None else self.open_age
        if top not in ages:
            raise InputError(
                f"'{name}' has no age group that starts at {top}. Give an open age that is a "
                f"multiple of {stored}, up to {ages[-1]}."
            )
        if self.open_age is not None:
            firsts = [*range(0, top, width), top]
        labels = AgeGroups(width, firsts).labels
        return {age: labels[np.searchsorted(firsts, age, "right") - 1] for age in ages}

    def wide(self, name: str, layout: TableLayout) -> list[pd.DataFrame]:
        """The table with a column a year: one frame, or with draws one for each of `STATISTICS`.

        Totals are summed within each draw before quantiles are taken. Persons have a row for
        every cell; other tables only for those that are ever other than 0.
        """
        years, draws = self.years_of(name, layout), self.source.draws(name)
        labels, folds = self._axes(name, layout)
        sums = NUMBERS["survivors"] if layout.table == "survivors" else [layout.value]
        blocks = []
        for where, narrowed in self._blocks(name, layout):
            axes = {"draw": range(draws), **labels, **narrowed, "year": where["year"]}
            tallies = [Tally(value, axes, folds) for value in sums]
            self.source.fill(layout.table, name, tallies, draws=draws, **where)
            found = {key: tallies[0].labels(key) for key in labels}
            labels |= {key: found[key] for key in found.keys() - narrowed.keys()}
            rows, values = _rows(layout, found), self._statistics(tallies, layout)
            occurs = np.flatnonzero(
                np.nan_to_num(values).any(axis=(0, 2)) | (layout.table == "population")
            )
            blocks.append((rows[occurs], years.index(where["year"][0]), values[:, occurs]))
        every = _rows(layout, labels)  # labels are only ever added
        places = [every.get_indexer(rows) for rows, _, _ in blocks]
        kept = np.unique(np.concatenate(places))
        missing = np.nan if layout.table == "survivors" else 0.0
        whole = np.full((len(values), len(kept), len(years)), missing)
        for place, (_, first, values) in zip(places, blocks, strict=True):
            whole[:, np.searchsorted(kept, place), first : first + values.shape[2]] = values
        return [pd.DataFrame(values, every[kept], years, copy=False) for values in whole]

    def rows_of(self, name: str, layout: TableLayout) -> int:
        """About how many rows the table has before those of 0 are left out. It reads nothing."""
        sizes = {key: len(labels) for key, labels in self._axes(name, layout)[0].items()}
        sizes |= {"region": len(self.source.regions)} if "region" in sizes else {}
        return math.prod(max(n + (key in layout.margins and n > 1), 1) for key, n in sizes.items())

    def _blocks(
        self, name: str, layout: TableLayout
    ) -> Iterator[tuple[dict[str, list[int]], dict[str, list[str]]]]:
        """The filter of each piece to read, and the labels that it narrows: some years at a time,
        or some ages of one year."""
        years, cells = self.years_of(name, layout), self.rows_of(name, layout)
        share = _MOST_CELLS / (cells * self.source.draws(name))
        for block in _pieces(years, share):
            if share >= 1 or "age" not in layout.keys or "age" in layout.margins:
                yield {"year": block}, {}
                continue
            groups = self.ages_of(name)
            labels = list(dict.fromkeys(groups.values()))
            for some in _pieces(labels, share * len(labels)):
                ages = [age for age, label in groups.items() if label in some]
                yield {"year": block, "age": ages}, {"age": some}

    def _axes(
        self, name: str, layout: TableLayout
    ) -> tuple[dict[str, Any], dict[str, Callable[[Any], Hashable]]]:
        space = self.source.result.space(name)
        kinds = event_kinds(space)
        known: dict[str, Any] = {"sex": SEXES, "status": space.status_names, "transition": kinds}
        folds: dict[str, Callable[[Any], Hashable]] = {}
        for key in (key for key in layout.keys if key.endswith("age")):
            groups = self.ages_of(name)
            known[key], folds[key] = dict.fromkeys(groups.values()), groups.get
        if layout.kinds:
            known["transition"] = dict.fromkeys(kinds.values())
            folds["transition"] = lambda transition: kinds.get(transition, transition)
        return {key: known.get(key, ()) for key in layout.keys if key != "measure"}, folds

    def _statistics(self, tallies: list[Tally], layout: TableLayout) -> Floats:
        """By (statistic, row, year), for the rows that `_rows` names."""
        sums = {tally.value: tally.values for tally in tallies}
        for axis, key in enumerate(layout.keys, 1):
            for name, values in sums.items():
                if key in layout.margins and values.shape[axis] > 1:
                    sums[name] = np.concatenate([values.sum(axis, keepdims=True), values], axis)
        if layout.table == "survivors":
            values = np.stack([ratio(sums[a], sums[b]) for a, b in SURVIVORS.values()], axis=-2)
        else:
            values = sums[layout.value]
        if len(values) > 1:
            quantile: Any = np.nanquantile if np.isnan(values).any() else np.quantile
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # all missing
                values = quantile(values, [0.5, (1 - self.level) / 2, (1 + self.level) / 2], axis=0)
        return values.reshape(len(values), -1, values.shape[-1])


def _rows(layout: TableLayout, labels: dict[str, Any]) -> pd.MultiIndex:
    """Every combination of the labels, with each total first."""
    levels = [list(labels.get(key, SURVIVORS)) for key in layout.keys]
    for key, names in zip(layout.keys, levels, strict=True):
        if key in layout.margins and len(names) > 1:
            total = ALL[key]
            while total in names:
                total += " (sum)"
            names.insert(0, total)
    return pd.MultiIndex.from_product([[0], *levels], names=[None, *layout.keys])


def _pieces(items: list[_T], size: float) -> list[list[_T]]:
    step = max(int(size), 1)
    return [items[i : i + step] for i in range(0, len(items), step)]
