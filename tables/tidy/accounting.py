"""Keeping a reading's account, and checking that it closes."""

from dataclasses import replace

import numpy as np

from ..raw import Mask, RawTable
from ..request.context import Context, listed, shown
from ..shape.roles import column_of
from ..text.labels import read_labels
from ..text.numbers import is_figure, try_numbers
from .coded import CodedTable, counted_columns, tally


def keep_rows(sheet: RawTable, wanted: Mask, reason: str, context: Context) -> RawTable:
    """The wanted rows. The figures of the others enter the account as left out."""
    if not wanted.all() and not context.schema.records:
        rows, settled = np.flatnonzero(~wanted), replace(context, decimal=context.decimal or ".")
        columns = [c for c in context.schema.columns if c.is_value and sheet.find(c.name)]
        for column in counted_columns(columns) or columns:
            for field in filter(None, [sheet.find(column.name)]):
                figures = tally(try_numbers(field.take(rows), sheet.lines[rows], settled)[0])
                context.account.enter(*figures)
                context.account.leave_out(reason, *figures)
    return sheet.keep(wanted)


def close_account(cells: CodedTable) -> None:
    """Stop unless the file's figures are those kept and those left out, and note the account."""
    context, account = cells.context, cells.context.account
    figures = cells.figures()
    number, kept = tally(figures)
    size = float(np.nansum(np.abs(figures)))
    if not (account.closes(kept, size) if cells.counts else number == account.used):
        raise context.error(
            f"the reader cannot account for all its figures, so it uses none. "
            f"{' '.join(account.lines(kept))} Please report this, and give the table in tidy form."
        )
    context.notes += account.lines(kept if len(cells.counts) == 1 else None)
    note_unused(cells.sheet, context, [axis.field.name for axis in cells.axes])


def note_unused(sheet: RawTable, context: Context, used: list[str]) -> None:
    fields = [f for f in sheet.fields if f.role is None and not f.attribute and f.name not in used]
    context.unused = tuple(field.name for field in fields)
    if context.unused:
        context.note(f"Columns that are not used: {listed(context.unused, 12)}.")
    year = context.schema.get("year")
    if year and not sheet.find("year"):
        for field in fields:
            if column_of(field, context).kind != "year" or not field.where(is_figure).all():
                continue
            if len(sheet.lines) and not any(read_labels(field, year, context)):
                context.warn(
                    f"{shown(field.name)} holds {shown(field.text(0))}, which is no year, so the "
                    "table is read as having none. Write the year in full, like 1977."
                )
