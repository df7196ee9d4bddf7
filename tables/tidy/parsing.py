"""From a sheet's text to codes and figures, and from those to the frame that a caller gets."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..raw import EXACT, Field, Floats, Ints, RawTable, strings
from ..request.context import Context, shown
from ..request.schema import Column
from ..text.ages import settle_spans
from ..text.dates import read_times
from ..text.labels import Mark, Meaning, read_labels, remedy
from ..text.numbers import read_numbers
from ..text.spans import BLANK
from ..text.vocabulary import section
from .coded import TOTAL, UNKNOWN, Axis

_MARKS = {Mark.BLANK: BLANK, Mark.TOTAL: TOTAL, Mark.UNKNOWN: UNKNOWN}


def read_axis(field: Field, column: Column, lines: Ints, context: Context) -> tuple[Axis, Ints]:
    """A field of labels as an axis, and each row's code. A label with no meaning is an error."""
    codes, labels = field.distinct
    found = read_labels(field, column, context)
    if column.kind == "span" and not context.schema.records:
        found = settle_spans(found, field, column, context)
    categories: dict[Meaning, int] = {}
    table = []
    for code, meaning in enumerate(found):
        declared = column.others and labels[code].isidentifier()
        if meaning is None and (context.lenient or declared) and column.kind == "label":
            meaning = labels[code]
            context.warn(f"the {column.name} {shown(meaning)} is not known, and is left as it is.")
        if meaning is None:
            row, label = int((codes == code).argmax()), labels[code]
            raise context.error(
                f"{column.name} is {shown(label)}. {remedy(label, column, context.subject)}",
                int(lines[row]),
                field.column(row),
            )
        if meaning is Mark.UNKNOWN and column.blank:
            meaning = Mark.BLANK
        if isinstance(meaning, Mark):
            table.append(_MARKS[meaning])
        else:
            table.append(categories.setdefault(meaning, len(categories)))
    return Axis(column, field, list(categories)), np.array(table, np.int32)[codes]


def read_values(field: Field, column: Column, lines: Ints, context: Context) -> Floats:
    """A field of figures or times as they stand in the file; NaN where one is missing."""
    if column.kind == "time":
        return read_times(field, lines, context)
    values = read_numbers(field, lines, context, rate=column.kind == "rate")
    if column.kind != "net" and not context.lenient and (values < 0).any():
        row = int((values < 0).argmax())
        raise context.error(
            f"{column.name} is {shown(field.text(row))}. It cannot be negative.",
            int(lines[row]),
            field.column(row),
        )
    return values


def missing_figure(column: Column, text: str) -> str:
    """The message for a cell whose figure is needed."""
    if column.kind == "time":
        return f"{column.name} is {shown(text) if text else 'blank'}. Fill it in."
    return (
        f"{column.name} is {shown(text) if text else 'blank'}, which says that the figure is "
        f'missing. Fill it in or, if it stands for none, give zero = ["{text}"].'
    )


def scaled(values: Floats, column: Column, context: Context) -> Floats:
    """The figures with the `per` or `unit` option applied."""
    if column.kind == "rate":
        return values / context.options.per
    return values * context.options.unit if column.is_value else values


def label_columns(axis: Axis, codes: Ints, context: Context) -> dict[str, Any]:
    """The frame's column or columns for an axis whose only negative code is `BLANK`."""
    column = axis.column
    if column.kind == "span":
        first, last = axis.bounds(codes)
        return {f"{column.name}_from": first, f"{column.name}_to": last}
    if column.kind == "year":
        return {column.name: np.array([*axis.categories, BLANK], np.int64)[codes]}
    labels = [*map(str, axis.categories), ""]
    if column.kind == "text":
        return {column.name: pa.array(labels).take(codes % len(labels)).to_pandas().array}
    used = np.flatnonzero(np.bincount(codes % len(labels), minlength=1))
    known = context.subject.sexes if column.kind == "sex" else column.labels
    order = list(dict.fromkeys([*known, *(labels[code] for code in used if labels[code]), ""]))
    table = np.array([order.index(label) if label in order else 0 for label in labels], np.int16)
    return {column.name: pd.Categorical.from_codes(table[codes], pd.Index(order))}


def read_records(sheet: RawTable, context: Context) -> pd.DataFrame:
    """The frame of a table whose rows are individual records."""
    columns: dict[str, Any] = {}
    for column in context.schema.columns:
        field = sheet.find(column.name)
        if field is None:
            continue
        if column.kind == "text":
            text = _identifiers(field)
            lacking = (text == "") if text.dtype.kind not in "iu" else np.zeros(len(text), bool)
            columns[column.name] = text.array
        elif column.is_value or column.kind == "time":
            values = read_values(field, column, sheet.lines, context)
            lacking = np.isnan(values)
            columns[column.name] = scaled(values, column, context)
        else:
            axis, codes = read_axis(field, column, sheet.lines, context)
            codes = fold_labels(axis, codes, context)
            foreign = [
                code
                for code, label in enumerate(axis.categories)
                if column.kind == "label" and label not in column.labels and not context.lenient
            ]
            if (wrong := np.isin(codes, [TOTAL, UNKNOWN, *foreign])).any():
                row = int(wrong.argmax())
                raise context.error(
                    f"{column.name} is {shown(field.text(row))}, which one record cannot have. "
                    "Correct or remove the row.",
                    int(sheet.lines[row]),
                    field.column(row),
                )
            lacking = codes == BLANK
            columns |= label_columns(axis, codes, context)
        if not column.blank and lacking.any():
            row = int(lacking.argmax())
            message = f"{column.name} is {shown(field.text(row)) if field.text(row) else 'blank'}."
            raise context.error(f"{message} Fill it in.", int(sheet.lines[row]), field.column(row))
    return pd.DataFrame(columns, index=pd.Index(sheet.lines), copy=False)


def fold_labels(axis: Axis, codes: Ints, context: Context) -> Ints:
    """The codes with labels that the column lacks as what they count as: separated as married."""
    for code, label in enumerate(list(axis.categories)):
        target = section("counts_as", context.subject).get(str(label))
        if axis.column.kind == "label" and target and label not in axis.column.labels:
            codes = np.where(codes == code, axis.code(target), codes).astype(np.int32)
            context.note(f"The {axis.name} {label} counts as {target}.")
    return codes


def _identifiers(field: Field) -> pd.Series:
    """Whole numbers as integers, unless that would lose something such as a leading zero."""
    cells = field.cells
    if pa.types.is_floating(cells.type):
        with suppress(pa.ArrowInvalid):
            cells = cells.cast(pa.int64())
    if not pa.types.is_integer(cells.type) or cells.null_count:
        cells = pc.utf8_trim(pc.utf8_trim_whitespace(strings(cells)), EXACT + "\x00")
        if pc.all(pc.match_substring_regex(cells, r"^(0|[1-9][0-9]{0,17})(\.0)?$")).as_py():
            cells = pc.replace_substring(cells, ".0", "").cast(pa.int64())
    series: pd.Series = cells.to_pandas()
    return series
