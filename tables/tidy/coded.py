"""A table of cells while it is being checked: a code for each label, and the figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import InputError
from ..raw import Field, Floats, Ints, Mask, RawTable, coded, group_codes
from ..request.context import Context
from ..request.schema import Column
from ..text.labels import Meaning
from ..text.spans import BLANK, span_label

TOTAL, UNKNOWN = -2, -3
"""Codes that stand for no category, as `BLANK` does."""

ROW = " row"
"""The column that holds each cell's row in the sheet."""

WRITTEN = " written"
"""The column that holds how many of the file's figures a cell is made of."""


@dataclass
class Axis:
    """A dimension. Codes from 0 are positions in `categories`; `summed` is for `sum_over`.

    `marks` are the negative codes that the file has, so that a step can tell it has nothing to do.
    """

    column: Column
    field: Field
    categories: list[Meaning]
    marks: frozenset[int] = frozenset()
    summed: bool = False

    @property
    def name(self) -> str:
        return self.column.name

    def code(self, category: Meaning) -> int:
        """The code of a category, which is added if it is new."""
        if category not in self.categories:
            self.categories.append(category)
        return self.categories.index(category)

    def bounds(self, codes: Ints) -> tuple[Ints, Ints]:
        """The first and last years of a span axis. A negative code is both its own bounds."""
        table = np.array([*self.categories, *((c, c) for c in (UNKNOWN, TOTAL, BLANK))], np.int64)
        return table[:, 0].take(codes), table[:, 1].take(codes)

    def label(self, code: int) -> str:
        if code < 0:
            return {BLANK: "", TOTAL: "total", UNKNOWN: "unknown"}[code]
        category = self.categories[code]
        return span_label(*category) if isinstance(category, tuple) else str(category)


class CodedTable:
    """Columns of codes for the axes, the value columns, `ROW` and `WRITTEN`.

    `cells[name]` is one of them. They become the DataFrame `frame` only when a step has to change
    them, which none does in a clean table. `counts` names the value columns that add up; there are
    none in a table of rates. Figures stay as the file has them, and `factors` says what each column
    is to be multiplied by in the end.
    """

    def __init__(
        self,
        columns: dict[str, Any],
        axes: list[Axis],
        values: list[Column],
        sheet: RawTable,
        context: Context,
    ) -> None:
        self._columns: dict[str, Any] | pd.DataFrame = columns
        self.axes, self.values, self.sheet, self.context = axes, values, sheet, context
        self.counts = [column.name for column in counted_columns(values)]
        self.factors: dict[str, float] = {}
        figures = self.figures()
        columns[WRITTEN] = np.isfinite(figures).sum(axis=0, dtype=np.int32)
        context.account.enter(*tally(figures))

    def __getitem__(self, name: str) -> NDArray[Any]:
        return np.asarray(self._columns[name])

    def __len__(self) -> int:
        return len(self._columns[ROW])

    @property
    def untouched(self) -> bool:
        return isinstance(self._columns, dict)

    @property
    def frame(self) -> pd.DataFrame:
        if isinstance(self._columns, dict):
            self._columns = pd.DataFrame(self._columns)
        return self._columns

    @frame.setter
    def frame(self, frame: pd.DataFrame) -> None:
        self._columns = frame

    def key(self, *, but: Sequence[Axis] = ()) -> Ints:
        """A number below 2**40 for each row, the same for rows whose labels are the same."""
        key, size = np.zeros(len(self), np.int64), 1
        for axis in self.axes:
            if not any(axis is other for other in but):
                width = len(axis.categories) - UNKNOWN
                key *= width
                key += self[axis.name] - UNKNOWN
                if (size := size * width) >= 1 << 40:
                    key, size = pd.factorize(key)[0], len(key)
        return key

    def axis(self, name: str) -> Axis | None:
        return next((axis for axis in self.axes if axis.name == name), None)

    def column(self, name: str) -> Column:
        return next(column for column in self.values if column.name == name)

    def factor(self, column: Column) -> float:
        options = self.context.options
        return self.factors.get(column.name, 1 / options.per if column.is_rate else options.unit)

    def scaled(self, column: Column) -> Floats:
        """A column's figures in their final unit."""
        figures: Floats = self[column.name]
        factor = self.factor(column) if column.is_value else 1
        # Dividing by 1,000 is exact where multiplying by 0.001 is not.
        return figures / float(f"{1 / factor:.15g}") if column.is_rate else figures * factor

    def figures(self, rows: pd.DataFrame | None = None) -> Floats:
        """The figures that the account follows: the counts, if there are any."""
        names = self.counts or [column.name for column in self.values if column.is_value]
        source = self if rows is None else rows
        return np.array([source[name] for name in names], float).reshape(len(names), len(source))

    def leave_out(self, rows: pd.DataFrame, reason: str) -> None:
        total = tally(self.figures(rows))[1]
        self.context.account.leave_out(reason, int(rows[WRITTEN].sum()), total)

    def drop(self, unwanted: Mask, reason: str) -> None:
        self.leave_out(self.frame[unwanted], reason)
        self.frame = self.frame[~unwanted]

    def rescale(self, column: Column, factors: Floats, reason: str) -> None:
        before = self.frame[column.name].to_numpy()
        if column.name in self.counts:
            self.context.account.add(reason, float(np.nansum(before * (factors - 1))))
        self.frame[column.name] = before * factors + 0.0

    def add_constant(self, name: str, category: int) -> Axis | None:
        """An axis with one category, if the schema has such a column."""
        if column := self.context.schema.get(name):
            self.frame[name] = codes = np.zeros(len(self.frame), np.int32)
            self.axes.append(Axis(column, Field(name, coded(codes, [str(category)])), [category]))
        return self.axis(name)

    def keys(self, *, but: Sequence[Axis] = ()) -> list[str]:
        return [axis.name for axis in self.axes if not any(axis is other for other in but)]

    def line(self, cell: pd.Series) -> int:
        return int(self.sheet.lines[int(cell[ROW])])

    def describe(self, cell: pd.Series) -> str:
        """A cell by its labels, for a message."""
        labels = ((axis.name, axis.label(int(cell[axis.name]))) for axis in self.axes)
        return ", ".join(f"{name} {label[:60]}" for name, label in labels if label) or "the table"

    def error(self, cell: pd.Series, text: str, field: Field | None = None) -> InputError:
        field = field or (self.sheet.find(self.values[0].name) if self.values else None)
        return self.context.error(
            text, self.line(cell), field.column(int(cell[ROW])) if field else None
        )

    def merge(self) -> None:
        """Add up the rows that are the same cell. A missing part leaves the sum missing."""
        groups, count = group_codes([self.frame], self.keys())
        if count < len(self.frame):
            merged = self.frame[~pd.Series(groups).duplicated().to_numpy()].copy()
            for column in self.values:
                sums = np.bincount(groups, self.frame[column.name].to_numpy(), count)
                alone = np.bincount(groups) == 1
                merged[column.name] = np.where(alone | (column.name in self.counts), sums, np.nan)
            lacking = self.frame[self.counts].isna().any(axis=1).to_numpy(bool)
            rows = merged[ROW].to_numpy(copy=True)  # a message must point at the part that lacks
            rows[groups[lacking]] = self.frame[ROW].to_numpy()[lacking]
            merged[WRITTEN] = np.bincount(groups, self[WRITTEN], count).astype(np.int32)
            for name in self.counts:
                lost = np.isnan(merged[name].to_numpy())[groups]
                merged[WRITTEN] -= np.bincount(groups[lost & np.isfinite(self[name])], None, count)
                parts = tally(self.frame[name].to_numpy()[lost])
                self.context.account.leave_out("in sums that lack a part", *parts)
            self.frame = merged.assign(**{ROW: rows})


def counted_columns(values: list[Column]) -> list[Column]:
    """The value columns that add up."""
    if any(column.is_rate and column.required for column in values):
        return []
    return [column for column in values if column.kind in ("count", "net")]


def tally(figures: Floats) -> tuple[int, float]:
    """The number and the sum of the figures that are not missing."""
    given = figures[np.isfinite(figures)]
    return given.size, float(given.sum())


def sums_for(
    rows: pd.DataFrame, parts: pd.DataFrame, keys: Sequence[str], counts: Sequence[str]
) -> tuple[Floats, Ints]:
    """For each row, the sums (rows, counts) of the parts that share its keys, and their number."""
    groups, count = group_codes([rows, parts], keys)
    own, theirs = groups[: len(rows)], groups[len(rows) :]
    sums = np.zeros((len(rows), len(counts)))
    for at, name in enumerate(counts):
        sums[:, at] = np.bincount(theirs, parts[name].to_numpy(), count)[own]
    return sums, np.bincount(theirs, minlength=count)[own]
