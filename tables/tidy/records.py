"""Tables whose rows are individual records, and so have no totals to check."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import InputError
from ..raw import EXACT, Field, Floats, Ints, RawTable, strings
from ..request.context import Context, shown
from ..request.schema import Column
from ..text.numbers import cast_text
from ..text.spans import BLANK
from .accounting import note_unused
from .coded import TOTAL, UNKNOWN
from .parsing import fold_labels, label_columns, read_axis, read_values, refuse_error_cells


def read_records(sheet: RawTable, context: Context) -> pd.DataFrame:
    """The frame that `Column` describes, with a row for each of the sheet's."""
    columns: dict[str, Any] = {}
    lines, whole_years = sheet.lines, set()
    for column in context.schema.columns:
        field = sheet.find(column.name)
        if field is None:
            continue
        refuse_error_cells(field, lines, context)
        if column.kind == "text":
            text = _identifiers(field)
            if not column.blank and text.dtype.kind not in "iu" and (text == "").any():
                raise _blank(field, int((text == "").argmax()), lines, context)
            columns[column.name] = text.array
        elif column.is_value or column.kind == "time":
            values = read_values(field, column, lines, context)
            if not column.blank and np.isnan(values).any():
                raise _blank(field, int(np.isnan(values).argmax()), lines, context)
            if column.kind == "time" and _are_bare_years(field, values):
                whole_years.add(column.name)
            elif column.is_rate:
                values = values / context.options.per
            elif column.is_value:
                values = values * context.options.unit
            columns[column.name] = values
        else:
            columns |= _labels(field, column, lines, context)
    context.whole_years = whole_years & (
        whole_years if context.whole_years is None else context.whole_years
    )
    note_unused(sheet, context, [])
    return pd.DataFrame(columns, index=pd.Index(lines), copy=False)


def _labels(field: Field, column: Column, lines: Ints, context: Context) -> dict[str, Any]:
    axis, codes = read_axis(field, column, lines, context)
    wrong = [*axis.marks & {TOTAL, UNKNOWN}]
    if column.kind == "label" and set(axis.categories) - set(column.labels):
        codes = fold_labels(axis, codes, context)
        if not context.lenient:
            wrong += [at for at, label in enumerate(axis.categories) if label not in column.labels]
    if wrong and (rows := np.flatnonzero(np.isin(codes, wrong))).size:
        raise context.error(
            f"{column.name} is {shown(field.text(rows[0]))}, which one record cannot have. "
            "Correct or remove the row.",
            int(lines[rows[0]]),
            field.column(rows[0]),
        )
    if not column.blank and BLANK in axis.marks:
        raise _blank(field, int((codes == BLANK).argmax()), lines, context)
    return label_columns(axis, codes, context)


def _blank(field: Field, row: int, lines: Ints, context: Context) -> InputError:
    text = shown(field.text(row)) if field.text(row) else "blank"
    return context.error(f"{field.role} is {text}. Fill it in.", int(lines[row]), field.column(row))


def _are_bare_years(field: Field, times: Floats) -> bool:
    """Whether times are written like 1985, and neither like 1985.0 nor as dates."""
    if (
        (times[:100] % 1 > 0).any()
        or (times % 1 > 0).any()
        or pa.types.is_temporal(field.cells.type)
    ):
        return False
    return not field.is_text or cast_text(field, pa.int64()) is not None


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
