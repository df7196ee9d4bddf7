"""A first column that holds the labels of several dimensions, each under the one before."""

import re

import numpy as np

from ..raw import Field, RawTable, coded
from ..request.context import Context, listed, shown
from ..request.schema import Column
from ..text.labels import Mark, is_category, read_label, read_labels

_DIMENSIONS = ("sex", "age", "status")
_MOST_LABELS = 500


def split_outline(sheet: RawTable, context: Context) -> RawTable:
    """`Men`, then `Single`, then `15-19` ... as a column for each dimension.

    Indents are often lost, so the dimension that comes first is the outermost. A row is the total
    of those further in. Only counts are read so, since their totals then prove the reading.
    """
    first = sheet.fields[0]
    columns = [
        column
        for column in map(context.schema.get, _DIMENSIONS)
        if column and not any(field.role == column.name for field in sheet.fields[1:])
    ]
    if len(columns) < 2 or not _may_be_outline(first, context):
        return sheet
    codes, labels = first.distinct
    parts = [_parts(label.rstrip(": "), columns, context) for label in labels]
    order = list(dict.fromkeys(name for each in parts for name in each or ()))
    several = [name for name in order if len({p[name] for p in parts if p and name in p}) > 1]
    if len(several) < 2 or parts.count(None) > 0.3 * len(parts):
        return sheet
    # A label that is not known goes where it will be refused by name, or the options explain it.
    strange = "status" if "status" in order else order[-1]
    rows, held = [], dict.fromkeys(order, "Total")
    for code in codes:
        own = found if (found := parts[code]) is not None else {strange: labels[code].rstrip(": ")}
        depth = min(map(order.index, own), default=0)
        held |= {name: own.get(name, "Total") for name in order[depth:]}
        rows.append(list(held.values()))
    context.note(f"{shown(first.name)} is an outline of {listed(order)}.")
    fields = []
    for name, texts in zip(order, zip(*rows, strict=True), strict=True):
        distinct, places = np.unique(texts, return_inverse=True)
        fields.append(Field(name, coded(places, distinct.tolist()), position=first.position))
    return RawTable([*fields, *sheet.fields[1:]], sheet.lines)


def _may_be_outline(field: Field, context: Context) -> bool:
    if field.role not in (None, *_DIMENSIONS) or not field.is_text:
        return False
    if any(column.is_rate and column.required for column in context.schema.columns):
        return False
    column = context.schema.get(field.role)
    return len(field.distinct[1]) <= _MOST_LABELS and (
        column is None or None in read_labels(field, column, context)
    )


def _parts(label: str, columns: list[Column], context: Context) -> dict[str, str] | None:
    """A label by dimension, as in `Men aged 20-29`; empty for a total, None if it is not known."""
    for column in columns:
        meaning = read_label(label, column, context.subject)
        if is_category(meaning) or meaning is Mark.TOTAL:
            return {} if meaning is Mark.TOTAL else {column.name: label}
    pair = re.fullmatch(r"(\w+)[\s,:]+(.{1,60})", label)
    if pair and [column.name for column in columns[:2]] == ["sex", "age"]:
        sex, age = (read_label(pair[at + 1], columns[at], context.subject) for at in (0, 1))
        if is_category(age) and (is_category(sex) or sex is Mark.TOTAL):
            return {"sex": pair[1], "age": pair[2]}
    return None
