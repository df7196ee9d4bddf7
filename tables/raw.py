"""A file's cells in columns, before anything has been made of them."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

ArrowCells: TypeAlias = Any
"""An Arrow array of text, dictionary-encoded text, numbers or dates."""

Ints: TypeAlias = NDArray[np.integer[Any]]
Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]

EXACT = "\u2060"
"""Ends the text of a number that was stored as a number, so its point is surely a decimal one."""

_PADDING = EXACT + "\x00"


@dataclass
class Field:
    """One column of the file, or one dimension that ran across its columns.

    `heads` are its cells in the header rows, top down. `aliases` are its other names, and
    `synonyms` each label's codes and translations. `position` is its column in the file from 0,
    for each row if it differs. `role` is our name for it, once that is known.

    The rest is what a format declares, by label: the `total` of all the others, the `children` of
    each parent, and the `units` and `multipliers` of the figures in a label's rows. An `attribute`
    only describes those figures, and is no dimension.
    """

    name: str
    cells: ArrowCells
    heads: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    synonyms: dict[str, tuple[str, ...]] = field(default_factory=dict)
    position: int | Ints | None = None
    named: bool = True
    role: str | None = None
    total: str | None = None
    children: dict[str, tuple[str, ...]] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    multipliers: dict[str, float] = field(default_factory=dict)
    attribute: bool = False
    periods: dict[str, str] = field(default_factory=dict)
    age_bases: dict[str, str] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name, *filter(None, self.heads), *self.aliases)

    @property
    def is_text(self) -> bool:
        return bool(pa.types.is_string(self.cells.type) or pa.types.is_dictionary(self.cells.type))

    @cached_property
    def distinct(self) -> tuple[Ints, list[str]]:
        """Each row's code, and the trimmed labels that occur, in the order they first do."""
        cells, dictionary = self.cells, None
        if pa.types.is_dictionary(cells.type):
            cells, dictionary = cells.indices, cells.dictionary
        encoded = pc.dictionary_encode(cells, null_encoding="encode")
        values = encoded.dictionary if dictionary is None else dictionary.take(encoded.dictionary)
        texts = values.to_pylist()
        if values.null_count or not pa.types.is_string(values.type):
            texts = list(map(as_text, texts))
        texts = [text.strip(_PADDING).strip() for text in texts]
        numbers = {text: code for code, text in enumerate(dict.fromkeys(texts))}
        codes = encoded.indices.to_numpy()
        if len(numbers) < len(texts):
            codes = np.array([numbers[text] for text in texts], np.int32)[codes]
        return codes, list(numbers)

    @cached_property
    def meanings(self) -> dict[object, list[Any]]:
        """What the distinct labels have been read as, so that no step reads them a second time."""
        return {}

    def where(self, test: Callable[[str], object]) -> Mask:
        """The rows whose label passes a test, which runs once for each distinct label."""
        codes, labels = self.distinct
        return np.array([bool(test(label)) for label in labels], bool)[codes]

    def text(self, row: int | np.integer[Any]) -> str:
        return as_text(self.cells[int(row)].as_py()).strip()

    def column(self, row: int) -> int | None:
        if isinstance(self.position, np.ndarray):
            return int(self.position[row])
        return self.position

    def take(self, rows: Ints) -> "Field":
        position = self.position[rows] if isinstance(self.position, np.ndarray) else self.position
        return replace(self, cells=self.cells.take(rows), position=position)


@dataclass
class RawTable:
    """Columns of equal length, and each row's line in the file."""

    fields: list[Field]
    lines: Ints

    def find(self, role: str) -> Field | None:
        return next((found for found in self.fields if found.role == role), None)

    def keep(self, wanted: Mask) -> "RawTable":
        if wanted.all():
            return self
        rows = np.flatnonzero(wanted)
        return RawTable([each.take(rows) for each in self.fields], self.lines[rows])


def as_text(value: object) -> str:
    """A cell of any type as the text that means the same."""
    if isinstance(value, str):
        return value
    if value is None or value != value:
        return ""
    if isinstance(value, float):
        whole = value.is_integer() and abs(value) < 1e15
        return str(int(value)) if whole else repr(float(value)) + EXACT
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    return str(value)


def strings(cells: ArrowCells) -> ArrowCells:
    """Cells of any type as plain text, with nulls blank."""
    if pa.types.is_dictionary(cells.type):
        cells = cells.dictionary_decode()
    if pa.types.is_string(cells.type):
        return cells.fill_null("") if cells.null_count else cells
    return pa.array([as_text(value) for value in cells.to_pylist()], pa.string())


def coded(codes: Ints, labels: Sequence[str]) -> ArrowCells:
    """Cells that hold the label of each code."""
    return pa.DictionaryArray.from_arrays(codes.astype(np.int32), pa.array(labels, pa.string()))


def stacked(parts: Sequence[ArrowCells]) -> ArrowCells:
    """Cells end to end, as numbers if all are numbers and otherwise as text."""
    if len({part.type for part in parts}) > 1:
        numeric = all(pa.types.is_integer(p.type) or pa.types.is_floating(p.type) for p in parts)
        parts = [p.cast(pa.float64(), safe=False) if numeric else strings(p) for p in parts]
    return parts[0] if len(parts) == 1 else pa.concat_arrays(parts)


def joined(sheets: Sequence[RawTable]) -> RawTable:
    """The pieces of one file as one sheet."""
    if len(sheets) == 1:
        return sheets[0]
    fields = [
        replace(
            parts[0],
            cells=stacked([part.cells for part in parts]),
            synonyms={k: v for part in parts for k, v in part.synonyms.items()},
            units={k: v for part in parts for k, v in part.units.items()},
            multipliers={k: v for part in parts for k, v in part.multipliers.items()},
        )
        for parts in zip(*(sheet.fields for sheet in sheets), strict=True)
    ]
    return RawTable(fields, np.concatenate([sheet.lines for sheet in sheets]))


def group_codes(
    frames: Sequence[pd.DataFrame | dict[str, Ints]], keys: Sequence[str]
) -> tuple[Ints, int]:
    """For the frames' rows end to end, each one's group by first appearance, and their number."""
    combined, size = np.zeros(sum(len(f[keys[0]] if keys else f) for f in frames), np.int64), 1
    for key in keys:
        codes = np.concatenate([np.asarray(frame[key]) for frame in frames]).astype(np.int64)
        codes -= codes.min(initial=0)
        width = int(codes.max(initial=0)) + 1
        if size * width >= 1 << 62:
            combined, size = pd.factorize(combined)[0], len(combined)
        combined, size = combined * width + codes, size * width
    groups, distinct = pd.factorize(combined)
    return groups, len(distinct)
