"""The rows of a tidy table as plain arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..tables.errors import InputError
from ..tables.text.spans import BLANK, OPEN
from .arrays import Flags, Ints
from .grid import HIGHEST_AGE
from .reading import Table


def spans_of(table: Table, name: str) -> Ints:
    """A column's bounds, shape (rows, 2); `BLANK` if it is absent. `90-999` counts as open."""
    frame = table.frame
    spans = np.full((len(frame), 2), BLANK, np.int64)
    if f"{name}_from" in frame:
        spans[:, 0], spans[:, 1] = frame[f"{name}_from"].to_numpy(), frame[f"{name}_to"].to_numpy()
    if len(beyond := np.flatnonzero(spans[:, 0] > HIGHEST_AGE)):
        raise InputError(
            f"{table.where(frame.index[beyond[0]])}: {name} {spans[beyond[0], 0]} is beyond the "
            f"limit of {HIGHEST_AGE}. If it is a code for unknown, map it with the labels option."
        )
    spans[spans[:, 1] > HIGHEST_AGE, 1] = OPEN
    return spans


def last_told(spans: Ints) -> Ints:
    """The last year of each closed group, and the first of an open one."""
    return np.where(spans[:, 1] == OPEN, spans[:, 0], spans[:, 1])


def highest_needed(spans: Ints, *, beyond: bool = False) -> int:
    """The lowest open group that keeps these groups apart; with `beyond`, also from the rest."""
    last = last_told(spans)
    return int((last + (spans[:, 1] != OPEN) if beyond else last).max(initial=0))


def coded(table: Table, name: str) -> tuple[Ints, list[Any]]:
    """Each row's place in a list of the column's labels or years. An absent column is all `""`."""
    if name not in table.frame:
        return np.zeros(len(table.frame), np.int64), [""]
    values = table.frame[name].array
    if isinstance(values, pd.Categorical):
        return values.codes.astype(np.int64), [str(x) for x in values.categories.tolist()]
    codes, labels = values.factorize()
    return codes.astype(np.int64), [x if name == "year" else str(x) for x in labels.tolist()]


def numbered(table: Table, name: str, known: Sequence[str]) -> Ints:
    """Each row's place in `known`, or -1 if its label is not there."""
    codes, labels = coded(table, name)
    places = {label: i for i, label in enumerate(known)}
    return np.array([places.get(label, -1) for label in labels], np.int64)[codes]


def group_rows(
    table: Table, names: Sequence[str], apart: Flags
) -> tuple[Ints, list[int], list[tuple[Any, ...]]]:
    """The order that brings together the rows that agree in these columns and in `apart`, where
    each group starts in it and the last ends, and the groups' labels. They keep the file's order.
    """
    columns, key = [coded(table, name) for name in names], apart.astype(np.int64)
    for codes, labels in columns:
        key = key * len(labels) + codes if len(labels) > 1 else key
    group = pd.factorize(key)[0]
    order, starts = np.argsort(group, kind="stable"), [0, *np.bincount(group).cumsum().tolist()]
    firsts = order[starts[:-1]]
    keys = zip(*([labels[i] for i in codes[firsts]] for codes, labels in columns), strict=True)
    return order, starts, list(keys)


def note(table: Table, done: str) -> None:
    """Add to what `check` and the stored result say of how the table was understood."""
    if done not in table.notes:
        table.notes.append(done)
