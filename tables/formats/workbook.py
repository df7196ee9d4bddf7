"""Excel (xlsx, xls) and OpenDocument workbooks."""

import io
from collections.abc import Callable
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ..errors import InputError
from ..raw import EXACT, RawTable, as_text
from ..request import limits
from ..request.context import Context, listed, shown
from ..shape.header import ROWS_SEARCHED, Header, Row, find_header
from ..text.numbers import is_figure
from ..text.vocabulary import fold, meanings, words_of
from . import ods, xls, xlsx
from .common import choice_of_table
from .markup import Markup

_DIMENSIONS = ("year", "sex", "age", "status", "duration", "cohort", "region")


def read_workbook(content: bytes, context: Context) -> RawTable:
    """The sheet that the options name, or else the only one that holds figures."""
    try:
        markup_of = _open(content, context)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        name, rows = _choose(book, context)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in the workbook library is not an Exception
        raise context.error(
            "it is damaged, protected by a password, or not a workbook. "
            "Save it again as .xlsx or CSV."
        ) from None
    context.name += f", sheet {shown(name)}"
    context.workbook = True
    try:
        markup = markup_of(name, book.sheet_names.index(name))
    except Exception:  # an xlsb file, or a layout that only the library knows
        markup = Markup()
        context.warn(
            "its formats could not be read, so a cell with an error passes for a blank. "
            "Save it as .xlsx to have that checked."
        )
    _mark_errors(rows, markup, context)
    lines = list(range(1, len(rows) + 1))
    header = find_header(rows[:ROWS_SEARCHED], lines[:ROWS_SEARCHED], context)
    _fill_merged(rows, markup, header, context)
    _report(rows, markup, header, context)
    _take_sex(name, [*header.rows, *rows[header.body : ROWS_SEARCHED]], context)
    return header.sheet_of_rows(rows[header.body :], lines[header.body :])


def _open(content: bytes, context: Context) -> Callable[[str, int], Markup]:
    """How to get a sheet's markup from its name and position.

    Refuses a zip bomb, and a sheet whose few cells lie so far apart that it would fill memory.
    """
    if not content.startswith(b"PK"):
        return lambda _, position: xls.markup(content, position)
    archive = ZipFile(io.BytesIO(content))
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.check(context.name, unpacked, limits.WHOLE_BYTES, "bytes when unpacked")
    for member in archive.namelist():
        if "worksheets/" in member and member.endswith(".xml"):
            with archive.open(member) as stream:
                limits.check(context.name, xlsx.area(stream), limits.CUBE_CELLS, "cells")
    if "content.xml" not in archive.namelist():
        return lambda name, _: xlsx.markup(archive, name)
    with archive.open("content.xml") as stream:
        sheets = ods.Sheets(stream)
    limits.check(context.name, sheets.area, limits.CUBE_CELLS, "cells")
    return lambda name, _: sheets.markup(name)


def _choose(book: CalamineWorkbook, context: Context) -> tuple[str, list[Row]]:
    def rows(name: str) -> list[Row]:
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        limits.check(context.name, (last_row + 1) * (last_column + 1), limits.CUBE_CELLS, "cells")
        return [list(map(as_text, row)) for row in sheet.to_python(skip_empty_area=False)]

    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in sheets]
    wanted = context.options.sheet
    if wanted is not None:
        found = [name for name in names if fold(name) == fold(str(wanted))]
        if not found:
            raise context.error(
                f"it has no sheet {shown(str(wanted))}. Use one of {listed(names)}."
            )
        return found[0], rows(found[0])
    tables = names
    if len(names) > 1:
        tables = [name for name in names if _holds_figures(rows(name))]
        tables = tables or [max(names, key=lambda name: len(rows(name)))]
    visible = [e.name for e in sheets if e.name in tables and e.visible == SheetVisibleEnum.Visible]
    tables = visible or tables
    if len(tables) > 1:
        raise choice_of_table("tables on the sheets", tables, context)
    if others := [name for name in names if name != tables[0]]:
        context.note(f"Sheets that are hidden or hold no table are not read: {listed(others, 5)}.")
    return tables[0], rows(tables[0])


def _holds_figures(rows: list[Row]) -> bool:
    return any(sum(map(bool, row)) > 1 and any(map(is_figure, row)) for row in rows[:ROWS_SEARCHED])


def _mark_errors(rows: list[Row], markup: Markup, context: Context) -> None:
    """The library gives a blank for an error, which in a table means something else."""
    for (row, column), text in markup.errors.items():
        if row >= 0 and column >= 0:
            limits.check(context.name, (row + 1) * max(column + 1, 40), limits.CUBE_CELLS, "cells")
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = text + EXACT


def _fill_merged(rows: list[Row], markup: Markup, header: Header, context: Context) -> None:
    """A label holds for each row that it covers. A figure cannot, or it would count many times."""
    usual = meanings("column", context.subject) | {
        fold(name): ours for name, ours in context.options.columns.items()
    }
    for top, bottom, column in markup.merged:
        if not header.body <= top < min(bottom, len(rows)) or column >= len(rows[top]):
            continue
        text, heads = rows[top][column], [row[column : column + 1] for row in header.rows]
        named = any(usual.get(fold("".join(head))) in _DIMENSIONS for head in heads)
        if is_figure(text) and not named and any(rows[top][:column]) and any(map(any, heads)):
            context.note("A figure in merged cells is taken for their first row alone.")
            continue
        for row in rows[top + 1 : bottom + 1]:
            if column < len(row) and any(row):
                row[column] = text


def _take_sex(name: str, rows: list[Row], context: Context) -> None:
    """A sheet called `Men` is theirs alone, unless its cells or the options speak of a sex."""
    options, sexes = context.options, meanings("sex", context.subject)
    sex = sexes.get(fold(name)) if len(name) > 2 and context.schema.get("sex") else None
    if sex is None or options.sex or "sex" in (*options.columns.values(), *options.across):
        return
    said = {word for row in rows for cell in row for word in words_of(cell)}
    usual = meanings("column", context.subject)
    if not any(word in sexes or usual.get(word) == "sex" for word in said):
        context.state("sex", sex)
        context.note(f"By the name of its sheet, its sex is {sex}.")


def _report(rows: list[Row], markup: Markup, header: Header, context: Context) -> None:
    body = range(header.body, len(rows))
    hidden_rows = sum(
        any(rows[at])
        for each in markup.hidden_rows
        for at in range(max(each.start, body.start), min(each.stop, body.stop))
    )
    hidden_columns = sum(
        any(at in each for each in markup.hidden_columns) for at in range(header.width)
    )
    for count, what in ((hidden_rows, "rows"), (hidden_columns, "columns")):
        if count:
            context.note(f"Hidden {what} are read like the others: {count:,}.")
    if scaled := {column for column, last in markup.scaled.items() if last in body}:
        context.declared.in_ones = scaled
        context.note("Cells shown as percentages or thousands are read as stored: 5% is 0.05.")
