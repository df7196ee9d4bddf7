"""Excel (xlsx, xls) and OpenDocument workbooks."""

import io
import re
import zipfile
from typing import IO
from xml.parsers import expat

from python_calamine import CalamineWorkbook, SheetTypeEnum

from ..errors import InputError
from ..raw import RawTable, as_text
from ..request import limits
from ..request.context import Context, listed, shown, toml
from ..shape.header import ROWS_SEARCHED, Row, find_header
from ..text.numbers import is_figure
from ..text.vocabulary import fold

_CELL = re.compile(rb"""\br=["']([A-Z]{1,7})([0-9]{1,10})["']""")


def read_workbook(content: bytes, context: Context) -> RawTable:
    """The sheet that the options name, or else the only one that holds figures."""
    try:
        if content.startswith(b"PK"):
            _check_size(content, context)
        name, rows = _choose(CalamineWorkbook.from_filelike(io.BytesIO(content)), context)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in the workbook library is not an Exception
        raise context.error(
            "it is damaged, protected by a password, or an archive that is not a workbook. "
            "Unpack it, or save it again as .xlsx or CSV."
        ) from None
    context.name += f", sheet {shown(name)}"
    context.workbook = True
    lines = list(range(1, len(rows) + 1))
    header = find_header(rows[:ROWS_SEARCHED], lines[:ROWS_SEARCHED], context)
    return header.sheet_of_rows(rows[header.body :], lines[header.body :])


def _choose(book: CalamineWorkbook, context: Context) -> tuple[str, list[Row]]:
    def rows(name: str) -> list[Row]:
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        limits.check(context.name, (last_row + 1) * (last_column + 1), limits.CUBE_CELLS, "cells")
        return [list(map(as_text, row)) for row in sheet.to_python(skip_empty_area=False)]

    names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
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
        tables = [name for name in names if _holds_figures(rows(name))] or names[:1]
    if len(tables) > 1:
        raise context.error(
            f"it has tables on the sheets {listed(tables)}. "
            f"Choose one, as in sheet = {toml(tables[-1])}."
        )
    return tables[0], rows(tables[0])


def _holds_figures(rows: list[Row]) -> bool:
    return any(sum(map(bool, row)) > 1 and any(map(is_figure, row)) for row in rows[:ROWS_SEARCHED])


def _check_size(content: bytes, context: Context) -> None:
    """Refuse a zip bomb, and a sheet whose few cells lie so far apart that it would fill memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check(context.name, unpacked, limits.WHOLE_BYTES, "bytes when unpacked")
        for member in archive.infolist():
            if "worksheets/" in member.filename and member.filename.endswith(".xml"):
                with archive.open(member) as stream:
                    limits.check(context.name, _area(stream), limits.CUBE_CELLS, "cells")
            elif member.filename == "content.xml":
                with archive.open(member) as stream:
                    limits.check(context.name, _ods_area(stream), limits.CUBE_CELLS, "cells")


def _area(stream: IO[bytes]) -> int:
    """The number of cells in the rectangle from A1 that takes in every cell of a worksheet."""
    height, columns, tail = 0, set(), b""
    while piece := stream.read(1 << 20):
        if cells := _CELL.findall(tail + piece):
            letters, digits = zip(*cells, strict=True)
            columns |= set(letters)
            height = max(height, *map(int, set(digits)))
        tail = piece[-32:]
    last = max(columns, key=lambda letters: (len(letters), letters), default=b"")
    return height * sum((letter - 64) * 26**at for at, letter in enumerate(reversed(last)))


def _ods_area(stream: IO[bytes]) -> int:
    """The same for all the sheets of an ODS file, where one element may stand for many cells."""
    area = row = column = height = width = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal area, row, column, height, width
        if tag == "table:table":
            area, row, height, width = area + height * width, 0, 0, 0
        elif tag == "table:table-row":
            row, column = row + abs(int(attributes.get("table:number-rows-repeated", 1))), 0
        elif tag.endswith("table-cell"):
            column += abs(int(attributes.get("table:number-columns-repeated", 1)))
            if any("value" in name for name in attributes):
                height, width = row, max(width, column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.ParseFile(stream)
    return area + height * width
