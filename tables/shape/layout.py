"""From the cells as they lie in the file to one column for each of the schema's."""

import re
from dataclasses import replace

import numpy as np

from ..raw import Field, RawTable, coded
from ..request.context import Context, listed, option, shown
from ..text.labels import Mark, read_label, read_labels
from .body import fill_down, keep_data
from .bounds import close_groups
from .codes import add_prospects, attach_codes
from .measures import choose_rate, spread_measures
from .outline import split_outline
from .roles import IGNORED, apply_columns_option, assign_by_content, assign_by_name, assign_value
from .wide import name_matrix, unfold


def arrange(sheet: RawTable, context: Context) -> RawTable:
    """The sheet with only its rows of data, one figure to a row, and its fields' roles known."""
    options, records = context.options, context.schema.records
    if options.last_row:
        context.leave_out("after last_row", int((sheet.lines > options.last_row).sum()))
        sheet = sheet.keep(sheet.lines <= options.last_row)
    typed = all(field.position is None for field in sheet.fields)
    if not records:
        used = [f for f in sheet.fields if f.named or f.where(bool).any()]
        sheet = RawTable(used or sheet.fields, sheet.lines)
    for field in sheet.fields:
        if corner := re.fullmatch(r"(.+?) *\\.+", field.name):  # age\year
            field.name = corner[1]
    found = _name(sheet, context)
    if not typed:
        sheet = keep_data(sheet, context)
    if options.row_labels or options.column_labels:
        sheet = name_matrix(sheet, context)
        found |= _name(sheet, context)
    if not records:
        if (outline := split_outline(sheet, context)) is not sheet:
            sheet = outline
            found |= _name(sheet, context)
        sheet = close_groups(add_prospects(sheet, context), context)
        wide = unfold(_without_ignored(sheet), context)
        if wide is None and not typed:
            labelled = [f for f in sheet.fields if f.role and f.role != "duration"]
            fill_down(sheet, labelled, context, wide=False)
        sheet = wide or sheet
        found |= _name(sheet, context)
    assign_by_name(sheet, context, values=True)
    if not records:
        assign_by_content(sheet, context)
        if spread := spread_measures(sheet, context):
            sheet = spread
            found |= apply_columns_option(sheet, context)
            assign_by_name(sheet, context, values=True)
        choose_rate(sheet, context)
        assign_value(sheet, context)
        attach_codes(sheet, context)
    if unused := [key for key in options.columns if key not in found]:
        raise context.error(
            f"the columns option names {shown(unused[0])}, which is not one of its columns. "
            f"Use one of {listed(field.name for field in sheet.fields)}."
        )
    roles = [field.role for field in sheet.fields if field.role]
    if twice := next((role for role in roles if roles.count(role) > 1), None):
        raise context.error(f"the columns option gives two columns the name '{twice}'. Keep one.")
    return _without_ignored(sheet)


def add_constants(sheet: RawTable, context: Context) -> RawTable:
    """Add the columns that the options give as one value. They never overrule a file's labels."""
    fields = list(sheet.fields)
    for name, text in context.options.constants.items():
        column = context.schema.get(name)
        if column is None:
            continue
        if own := sheet.find(name):
            found = set(read_labels(own, column, context)) - {Mark.BLANK}
            # A year or a region may be renamed, as when 1 January stands for the year before.
            renamed = name in ("year", "region") and len(found) == 1
            if not renamed and found - {read_label(text, column, context.subject)}:
                raise context.error(
                    f"the options give {name} = {shown(text)}, but it has its own {name}: "
                    f"{listed(own.distinct[1])}. Drop the option, or write "
                    f"{option('select', name, text)}."
                )
            fields = [field for field in fields if field is not own]
            if name == "year":  # its labels may still give the day
                fields.append(replace(own, name="date", role=None, attribute=True))
        fields.append(Field(name, coded(np.zeros(len(sheet.lines), np.int32), [text]), role=name))
    return RawTable(fields, sheet.lines)


def _name(sheet: RawTable, context: Context) -> set[str]:
    found = apply_columns_option(sheet, context)
    assign_by_name(sheet, context, values=False)
    return found


def _without_ignored(sheet: RawTable) -> RawTable:
    return RawTable([field for field in sheet.fields if field.role != IGNORED], sheet.lines)
