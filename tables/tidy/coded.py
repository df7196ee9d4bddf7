"""A table of cells while it is being checked: a code for each label, and the figures."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError
from ..raw import Field, Floats, Ints, RawTable, group_codes
from ..request.context import Context
from ..request.schema import Column
from ..text.labels import Meaning
from ..text.spans import BLANK, span_label

TOTAL, UNKNOWN = -2, -3
"""Codes that stand for no category, as `BLANK` does."""

ROW = " row"
"""The column that holds each cell's row in the sheet."""


@dataclass
class Axis:
    """A dimension. Codes from 0 are positions in `categories`; `summed` is for `sum_over`."""

    column: Column
    field: Field
    categories: list[Meaning]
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
        return table[:, 0][codes], table[:, 1][codes]

    def label(self, code: int) -> str:
        if code < 0:
            return {BLANK: "", TOTAL: "total", UNKNOWN: "unknown"}[code]
        category = self.categories[code]
        return span_label(*category) if isinstance(category, tuple) else str(category)


@dataclass
class CodedTable:
    """`frame` has a column of codes for each axis, the value columns, and `ROW`.

    `counts` names the value columns that add up. There are none in a table of rates.
    """

    frame: pd.DataFrame
    axes: list[Axis]
    values: list[Column]
    counts: list[str]
    sheet: RawTable
    context: Context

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
            self.frame = merged.assign(**{ROW: rows})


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
