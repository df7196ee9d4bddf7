"""Rows that are the same cell: a dimension that is left over, or a row that is there twice."""

import numpy as np
import pandas as pd

from ..raw import Field, Ints, group_codes
from ..request.context import listed, option, shown, toml
from ..shape.roles import measure_of
from ..text.labels import given_labels
from ..text.numbers import figures
from ..text.vocabulary import fold, is_total, words, words_of
from .coded import ROW, CodedTable


def refuse_duplicates(cells: CodedTable) -> None:
    """Stop if two rows have the same labels, naming the columns that tell them apart if any do."""
    relabelled = _relabelled(cells) if cells.counts else {}
    groups, count = group_codes([cells.frame.assign(**relabelled)], [*cells.keys(), *relabelled])
    if count == len(groups):
        return
    repeated = np.bincount(groups)[groups] > 1
    frame = cells.frame[repeated]
    apart = pd.DataFrame({"cell": groups[repeated]})
    distinct = apart["cell"].nunique()
    left_over = []
    for field in _candidates(cells):
        codes = field.distinct[0][frame[ROW].to_numpy()]
        split, number = group_codes([apart.assign(extra=codes)], ["cell", "extra"])
        if number > distinct and not _is_figure(field, cells):
            left_over.append(field)
            apart, distinct = pd.DataFrame({"cell": split}), number
    if left_over:
        raise cells.context.error(" ".join(_left_over(field, cells) for field in left_over))
    if not cells.axes:  # the caller can say better which columns it misses
        return
    second = int(apart["cell"].duplicated().to_numpy().argmax())
    first = int((apart["cell"] == apart["cell"].iloc[second]).to_numpy().argmax())
    raise cells.error(
        frame.iloc[second],
        f"it overlaps {cells.context.row_word} {cells.line(frame.iloc[first])}: both are "
        f"{cells.describe(frame.iloc[first])}. Remove one, or add them up if both are meant.",
    )


def _relabelled(cells: CodedTable) -> dict[str, Ints]:
    """Codes that keep apart the labels that the `labels` option joins, so that they are summed."""
    found = {}
    for axis in cells.axes:
        given = given_labels(axis.field, axis.column, cells.context)
        codes, labels = axis.field.distinct
        mapped = [
            at + 1 if given.keys() & map(fold, (label, *axis.field.synonyms.get(label, ()))) else 0
            for at, label in enumerate(labels if given else ())
        ]
        if any(mapped):
            found[f"{axis.name} as written"] = np.array(mapped)[codes]
    return found


def _candidates(cells: CodedTable) -> list[Field]:
    """The columns that may be dimensions: years that hold quarters, and then the unasked for."""
    fields = cells.sheet.fields
    years = [a.field for a in cells.axes if a.column.kind == "year" and a.field.is_text]
    summed = [axis.field for axis in cells.axes if axis.summed]
    others = [
        field
        for field in fields
        if field.role is None
        and not any(field is other for other in summed)
        and not measure_of(field, cells.context)
        and not words("remark") & set(words_of(field.name))
    ]
    return [*years, *others]


def _is_figure(field: Field, cells: CodedTable) -> bool:
    """Whether a column is one more figure or a running number, and so not a dimension."""
    labels = field.distinct[1]
    if field.role or field.synonyms or not figures(field)[field.where(bool)].all():
        return False
    return len(labels) > max(len(cells.frame) / 2, 2) or any("." in label for label in labels)


def _left_over(field: Field, cells: CodedTable) -> str:
    labels = field.distinct[1]
    example = next(filter(is_total, labels), labels[-1])
    text = (
        f"{shown(field.name)} is left over, with {len(labels):,} values: {listed(labels)}. "
        f"Choose one, as in {option('select', field.name, example)}"
    )
    if cells.counts:
        text += f", or add them up with sum_over = [{toml(field.name)}]"
    if not field.named:
        text += ', or name what runs across the columns, as in across = ["duration"]'
    return text + "."
