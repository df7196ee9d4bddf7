"""Text whose fields are parted by commas, semicolons, tabs, bars or runs of spaces (RFC 4180).

The text is read in pieces. A piece with one full record on each line goes to Arrow's parser. Any
other goes through the `csv` module, which can tell the line that each record starts on.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ..raw import RawTable
from ..request import limits
from ..request.context import Context
from ..shape.header import (
    ROWS_SEARCHED,
    Header,
    Row,
    extent,
    find_header,
    is_footnote,
    plain_header,
)
from ..text.decoding import find_encoding, undecodable
from ..text.numbers import is_figure
from .canada import displayed_header
from .frames import plain
from .sdmx import first_row_header
from .storage import Stored, line_ends

PIECE = 1 << 24
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}


def read_delimited(stored: Stored, context: Context, *, whole: bool) -> Iterator[RawTable]:
    options = context.options
    encoding = find_encoding(stored.pieces(), context.name, options.encoding, context.subject)
    try:
        with stored.open() as stream:
            text = _Text(io.TextIOWrapper(stream, encoding), context)
            header, rows, lines = text.start()
            if text.delimiter != "," or not encoding.startswith("utf-8"):
                parted = _DELIMITERS.get(text.delimiter, repr(text.delimiter))
                context.note(f"It is {encoding} text, with fields parted by {parted}.")
            if whole:
                limits.check(context.name, stored.lines * header.width, limits.CELLS, "cells")
            size = min(PIECE, stored.size)
            if rows or not (piece := text.piece(size)):
                yield _irregular(rows, lines, header, context)
                piece = text.piece(size)
            while piece:
                regular = text.regular(piece, header)
                yield regular or _irregular(*text.records(piece), header, context)
                piece = text.piece(size)
    except UnicodeError:
        raise undecodable(context.name, encoding) from None


class _Text:
    """A text being read, and how many of its lines have been parsed, and a line read `ahead`."""

    def __init__(self, stream: IO[str], context: Context) -> None:
        self.stream, self.context, self.parsed = stream, context, 0
        self.delimiter, self.ahead = context.options.delimiter or ",", ""

    def start(self) -> tuple[Header, list[Row], list[int]]:
        """The header, and the records below it that were read in search of it, with their lines."""
        context, start = self.context, self.line().removeprefix("\ufeff") + self.line()
        context.delimiter = self.delimiter
        names, _, second = start.partition("\n")
        header = plain_header(names.split(self.delimiter), context)
        # A second row with no number may hold units, and so belong to the header.
        if header and re.search(rf"(^|{re.escape(self.delimiter)})[-+]?[0-9]", second):
            self.parsed, self.ahead = 1, second
            return header, [], []
        start += "".join(self.line() for _ in range(ROWS_SEARCHED - 2))
        context.delimiter = self.delimiter = context.options.delimiter or _find_delimiter(start)
        rows, lines = self.records(re.sub(r"\A\"?sep=.\"?(?=\n)", "", start))
        known = first_row_header(rows, context) or displayed_header(rows, context)
        header = known or find_header(rows, lines, context)
        return header, rows[header.body :], lines[header.body :]

    def line(self) -> str:
        line = self.stream.readline(limits.LINE_CHARACTERS + 1)
        limits.check(self.context.name, len(line), limits.LINE_CHARACTERS, "characters in a line")
        return line

    def piece(self, characters: int) -> str:
        """Whole lines: at least so many characters, if there are that many left."""
        ahead, self.ahead = self.ahead, ""
        return ahead + self.stream.read(characters) + self.line()

    def regular(self, piece: str, header: Header) -> RawTable | None:
        """The piece as columns, if each of its lines is one record as wide as the header."""
        delimiter = self.delimiter
        if delimiter == " " or ('"' in piece and (' "' in piece or piece.count('"') % 2)):
            return None
        content = piece.encode()
        names = [str(position) for position in range(header.width)]
        try:
            table = pyarrow.csv.read_csv(
                pa.py_buffer(content),
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 28),
                pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
        except pa.ArrowInvalid:
            return None
        if table.num_rows != line_ends(content) + (not piece.endswith("\n")):
            return None
        lines = np.arange(table.num_rows) + self.parsed + 1
        self.parsed += table.num_rows
        return header.sheet(list(map(plain, table.columns)), lines)

    def records(self, piece: str) -> tuple[list[Row], list[int]]:
        """The piece's records and their first lines, reading on to close an open quotation."""
        own, delimiter = io.StringIO(piece).readlines(), self.delimiter
        rows: list[Row] = []
        lines: list[int] = []
        first = self.parsed + 1

        def feed() -> Iterator[str]:
            for line in own:
                yield line.replace("\t", " ").strip() + "\n" if delimiter == " " else line
            yield from iter(self.line, "")
            raise csv.Error

        reader = csv.reader(feed(), delimiter=delimiter, skipinitialspace=True)
        try:
            while reader.line_num < len(own):
                first = self.parsed + reader.line_num + 1
                row = next(reader)
                if self.parsed + reader.line_num > first and _swallowed(row, delimiter):
                    raise csv.Error
                rows.append(row)
                lines.append(first)
        except csv.Error:
            raise self.context.error(
                "a quotation mark opens here and is not closed, or a cell is far too long. "
                "Close or remove the mark.",
                first,
            ) from None
        self.parsed += reader.line_num
        return rows, lines


def _swallowed(row: Row, delimiter: str) -> bool:
    """Whether a cell of several lines holds what looks like a whole record."""
    return len(row) > 1 and any(
        line.count(delimiter) >= len(row) - 1 and any(map(is_figure, line.split(delimiter)))
        for cell in row
        for line in cell.split("\n")[1:]
    )


def _irregular(rows: list[Row], lines: list[int], header: Header, context: Context) -> RawTable:
    limits.check(context.name, len(rows) * header.width, limits.CELLS, "cells")
    last = context.options.last_row
    for row, line in zip(rows, lines, strict=True):
        if len(row) <= header.width or extent(row) <= header.width or (last and line > last):
            continue
        if not is_footnote(row[0]) and any(map(is_figure, row)):
            raise context.error(
                f"it has {extent(row)} fields and the header has {header.width}. Put quotes round "
                "a cell that holds the delimiter, or give last_row if the table has ended.",
                line,
            )
    return header.sheet_of_rows(rows, lines)


def _find_delimiter(start: str) -> str:
    """The first of the usual delimiters that parts most lines alike."""
    if declared := re.match(r'"?sep=([\t;|,])"?\n', start):
        return declared[1]
    unquoted = re.sub(r'"[^"\n]*"', "q", start[: 1 << 20])
    lines = [line for line in unquoted.split("\n")[:ROWS_SEARCHED] if line.strip()]
    alike = {}
    for mark in _DELIMITERS:
        counts = Counter(len(line.split(None if mark == " " else mark)) for line in lines)
        alike[mark] = max((many for fields, many in counts.items() if fields > 1), default=0)
    enough = max(0.6 * max(alike.values()), 1)
    return next((mark for mark, many in alike.items() if many >= enough), ",")
