"""The size and the markup of an Office Open XML sheet (ECMA-376, part 1, section 18)."""

import io
import re
from typing import IO
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from .markup import UNCALCULATED, Markup, scales

_CELL = re.compile(rb"""\br=["']([A-Z]{1,7})([0-9]{1,10})["']""")
_PLACE = re.compile(r"\$?([A-Z]{1,7})\$?([0-9]{1,10})")
_TRUE = ("1", "true")


def area(stream: IO[bytes]) -> int:
    """The number of cells in the rectangle from A1 that takes in every cell of a worksheet."""
    height, columns, tail = 0, set(), b""
    while piece := stream.read(1 << 20):
        if cells := _CELL.findall(tail + piece):
            letters, digits = zip(*cells, strict=True)
            columns |= set(letters)
            height = max(height, *map(int, set(digits)))
        tail = piece[-32:]
    last = max(columns, key=lambda letters: (len(letters), letters), default=b"")
    return height * _number(last.decode())


def markup(archive: ZipFile, name: str) -> Markup:
    book = fromstring(archive.read("xl/workbook.xml"))
    found, member, scaling = Markup(), _member(archive, book, name), _scaling_styles(archive)
    results: dict[tuple[int, int], str | None] = {}
    row = -1
    for _, element in iterparse(io.BytesIO(_without_plain_cells(archive.read(member), scaling))):
        tag, hidden = element.tag.rpartition("}")[2], element.get("hidden") in _TRUE
        if tag == "row":
            row, column = int(element.get("r", row + 2)) - 1, -1
            found.hidden_rows += [range(row, row + 1)] * hidden
            for cell in element:
                column = _place(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
                parts = {part.tag.rpartition("}")[2]: part.text for part in cell}
                kind, value = cell.get("t", "n"), parts.get("v")
                if kind == "e":
                    found.errors[row, column] = value or UNCALCULATED
                elif "f" in parts and "is" not in parts:
                    results[row, column] = value or ("" if kind == "str" else None)
                if value and kind == "n" and cell.get("s", "0") in scaling:
                    found.scaled[column] = row
            element.clear()
        elif tag == "col" and hidden:
            first, last = int(element.attrib["min"]), int(element.attrib["max"])
            found.hidden_columns.append(range(first - 1, last))
        elif tag == "mergeCell":
            corners = [_place(corner) for corner in element.attrib["ref"].split(":")]
            found.merged.append((corners[0][0], corners[-1][0], corners[0][1]))
    # A library that cannot calculate stores no result, or 0 for all and a request to calculate.
    asked = any(each.get("fullCalcOnLoad") in _TRUE for each in book.iterfind("{*}calcPr"))
    unworked = (None, "0") if asked and set(results.values()) <= {None, "0"} else (None,)
    found.errors |= {cell: UNCALCULATED for cell, value in results.items() if value in unworked}
    return found


def _without_plain_cells(content: bytes, scaling: set[str]) -> bytes:
    """Most cells have nothing to tell, and a pattern passes them sooner than a parser does."""
    if re.search(rb"<c(?! r=)[ />]", content):  # a cell with no reference is placed by those before
        return content
    style = f'(?: s="(?!(?:{"|".join(scaling)})")[0-9]+")' + "?" * ("0" not in scaling)
    return re.sub(
        f'<c r="[A-Z0-9]+"{style}(?: t="[sn]")?(?:/>|><v>[^<]*</v></c>)'.encode(), b"", content
    )


def _member(archive: ZipFile, book: Element, name: str) -> str:
    """The file in the archive that holds a sheet."""
    sheet = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == name)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    wanted = target.lower().removeprefix("/").removeprefix("xl/")
    return next(each for each in archive.namelist() if each.lower() == f"xl/{wanted}")


def _scaling_styles(archive: ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = fromstring(archive.read("xl/styles.xml"))
    codes = {
        int(each.attrib["numFmtId"]): each.get("formatCode", "")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    formats = (int(each.get("numFmtId", 0)) for each in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(at) for at, number in enumerate(formats) if scales(number, codes)}


def _place(reference: str) -> tuple[int, int]:
    """The row and the column of a cell such as `B7`."""
    letters, digits = _PLACE.findall(reference.upper())[0]
    return int(digits) - 1, _number(letters) - 1


def _number(letters: str) -> int:
    return sum((ord(letter) - 64) * int(26**at) for at, letter in enumerate(reversed(letters)))
