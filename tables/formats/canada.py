"""Statistics Canada's two CSV files: for database loading, and as displayed."""

import re
from pathlib import Path

import numpy as np

from ..raw import RawTable
from ..request.context import Context
from ..shape.header import Header, Row
from ..text.numbers import is_figure
from ..text.vocabulary import fold
from .common import multiplier_column, note_flag_columns, unit_column

_NUMBER = re.compile(r"Table(au)? ?: ?\d\d-\d\d-\d{4}")
_FOOTNOTE_MARKS = re.compile(r"(?<=\D)( \d{1,2})+$")
_AVERAGE = re.compile(r"(Median|Average|Mean) age|Âge (médian|moyen)")
_BOOKKEEPING = {"DGUID", "UOM_ID", "SCALAR_ID", "VECTOR", "COORDINATE", "TERMINATED", "DECIMALS"}
_OF_1_JULY = re.compile(r"1710(0005|0060)")


def table(sheet: RawTable, ids: list[str], context: Context) -> RawTable | None:
    names = dict(zip(ids, sheet.fields, strict=True))
    if any(map(_NUMBER.match, context.declared.titles)) and not context.workbook:
        return _without_averages(_without_footnotes(sheet, context), context)
    if not ({"REF_DATE", "VALUE"} <= {*ids} and {"VECTOR", "SCALAR_FACTOR"} & {*ids}):
        return None
    context.note("It is a table of Statistics Canada's.")
    context.decimal = context.decimal or ("." if context.delimiter == "," else None)
    if isinstance(context.options.file, Path) and _OF_1_JULY.match(context.options.file.name):
        context.declared.date = "07-01"
    note_flag_columns([names[name] for name in ("STATUS", "SYMBOL") if name in names], context)
    fields = []
    for name, field in zip(ids, sheet.fields, strict=True):
        if name == "SCALAR_FACTOR":
            fields += multiplier_column(field, context)
        elif name not in {*_BOOKKEEPING, "STATUS", "SYMBOL"}:
            fields.append(unit_column(field) if name == "UOM" else field)
    return _without_averages(RawTable(fields, sheet.lines), context)


def displayed_header(rows: list[Row], context: Context) -> Header | None:
    """Under the titles, a row for each dimension that runs across, and then one of units."""
    if context.options.header or not any(_NUMBER.match("".join(row)) for row in rows[:6]):
        return None
    top = next((at for at, row in enumerate(rows) if sum(map(bool, row)) > 1), len(rows))
    below = range(top + 1, min(top + 10, len(rows)))
    end = next((at for at in below if any(rows[at - 1][:1]) and not any(rows[at][:1])), None)
    if end is None or not any(rows[end]) or any(map(is_figure, rows[end])):
        return None
    stubs = next(at for at, cell in enumerate(rows[end]) if cell)
    width = len(rows[end - 1])
    heads = [([""] * stubs + row[stubs:] + [""] * width)[:width] for row in rows[top:end]]
    heads[-1][:stubs] = [_FOOTNOTE_MARKS.sub("", name) for name in rows[end - 1][:stubs]]
    units = list(dict.fromkeys(filter(None, rows[end])))
    if len(units) > 1 or stubs >= width:
        return None
    context.declared.titles += [_FOOTNOTE_MARKS.sub("", row[0]) for row in rows[:top] if any(row)]
    context.declared.units += units
    french = any(title.startswith("Tableau") for title in context.declared.titles)
    context.decimal = context.decimal or ("," if french else ".")
    context.note("It is a table of Statistics Canada's, as displayed.")
    return Header(heads, width, end + 1)


def _without_footnotes(sheet: RawTable, context: Context) -> RawTable:
    """Footnotes are numbered, so their rows would pass for ages."""
    after = np.maximum.accumulate(sheet.fields[0].where(re.compile("(Footnotes|Renvois) ?:").match))
    context.leave_out("of footnotes", int((after & sheet.fields[0].where(bool)).sum()))
    return sheet.keep(~after)


def _without_averages(sheet: RawTable, context: Context) -> RawTable:
    """The median and mean ages are listed among the age groups, under their unit if displayed."""
    ages = next((field for field in sheet.fields if fold(field.name).startswith("age")), None)
    if ages is None or _AVERAGE.search(str(context.options.select)):
        return sheet
    averages = ages.where(_AVERAGE.match)
    context.leave_out("of median and mean ages", int(averages.sum()))
    return sheet.keep(~(averages | (np.roll(averages, -1) & ~ages.where(bool))))
