"""Finding the header among the first rows of a text file or a sheet."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

import numpy as np
import pyarrow as pa

from ..raw import EXACT, ArrowCells, Field, Ints, RawTable
from ..request import limits
from ..request.context import Context
from ..request.subject import Subject
from ..text.labels import read_span
from ..text.numbers import is_figure, is_missing
from ..text.vocabulary import fold, is_total, meanings, section, words, words_of

ROWS_SEARCHED = 300
EUROSTAT_CORNER = re.compile(r"\w+(,\w+)+\\[\w ]+|geo\\\w+")
_FLAGGED = re.compile(r"(?!(?:19|20)\d\d\D)[0-9][0-9.,]*(?: [a-z]{1,3}|\*+)")  # not a year
_MOST_ROWS = 4
_DIMENSIONS = ("age", "sex", "status", "year", "duration", "transition")

Row = list[str]


@dataclass(frozen=True)
class Header:
    """The header's rows, each `width` cells long, and the position of the first row below them."""

    rows: list[Row]
    width: int
    body: int

    def sheet(self, columns: Sequence[ArrowCells], lines: Ints) -> RawTable:
        """The columns of the body under their names."""
        fields = []
        for position, cells in enumerate(columns):
            heads = tuple(row[position] for row in self.rows)
            name = next((head for head in heads if head), "")
            fields.append(
                Field(
                    name or f"column {position + 1}",
                    cells,
                    heads,
                    position=position,
                    named=bool(name),
                )
            )
        return RawTable(fields, lines)

    def sheet_of_rows(self, rows: Sequence[Row], lines: Sequence[int]) -> RawTable:
        """The same from rows of any length, which are cut or padded to the width."""
        fitted = [(row + [""] * self.width)[: self.width] for row in rows]
        columns = zip(*fitted, strict=True) if fitted else [()] * self.width
        return self.sheet([pa.array(c, pa.string()) for c in columns], np.array(lines, np.int64))


def find_header(head: Sequence[Row], lines: Sequence[int], context: Context) -> Header:
    """The header of a table whose first rows are `head`; the rows above it are titles."""
    rows = [[cell.strip().strip("\x00") for cell in row] for row in head]
    if not any(map(any, rows)):
        raise context.error("it is empty. Export the table again.")
    options = context.options
    if options.header is not None:
        if absent := set(options.header) - set(lines):
            raise context.error(f"header names row {min(absent)}, but no row starts there.")
        chosen = [lines.index(line) for line in sorted(set(options.header))]
    elif rows[0] and EUROSTAT_CORNER.fullmatch(rows[0][0]):
        chosen = [0]
    else:
        chosen = [] if options.column_labels else _Search(rows, context).header()
    width = max(extent(rows[at]) for at in chosen or range(len(rows)))
    limits.check(context.name, width, limits.COLUMNS, "columns")
    if not width:
        raise context.error("the header row is empty. Check the header option.")
    if chosen:
        context.declared.titles += [" ".join(row) for row in rows[: chosen[0]] if any(row)]
        if chosen != [0]:
            context.note(f"The header is row {' and '.join(str(lines[at]) for at in chosen)}.")
    padded = [(rows[at] + [""] * width)[:width] for at in chosen]
    known = meanings("column", context.subject)
    for position in range(width):  # above a column's own name, a name is that of a header row
        naming = [row for row in padded if known.get(fold(row[position])) in _DIMENSIONS]
        for row in naming[:-1]:
            row[position] = ""
    return Header(padded, width, chosen[-1] + 1 if chosen else 0)


def plain_header(row: Row, context: Context) -> Header | None:
    """A file's first row as its header, if it holds nothing but the schema's own names."""
    options, names = context.options, {column.name for column in context.schema.columns}
    plain = len(set(row)) == len(row) > 1 and names.issuperset(row)
    searched = options.header is None and not options.column_labels
    return Header([row], len(row), 1) if plain and searched else None


def extent(row: Row) -> int:
    """How many cells a row has, not counting empty ones at its end."""
    return next((at for at in range(len(row), 0, -1) if row[at - 1].strip()), 0)


def is_footnote(text: str) -> bool:
    """Whether a row's first cell marks it as a source line, a footnote or a comment."""
    if re.fullmatch(r"#[A-ZÄÅÆÖØ/0]+[!?]|#N/A|#I/T|#NV", text.strip(f" {EXACT}")):
        return False  # a spreadsheet's error, in the place of a label
    first = words_of(text)[:1]
    return bool(re.match(r"\s*(?:[*#]+ ?[^\W\d]|#|```)", text)) or (
        bool(first) and first[0] in words("note")
    )


class _Search:
    """The first rows of a file, and what each looks like."""

    def __init__(self, rows: list[Row], context: Context) -> None:
        ours = {fold(column.name): column.name for column in context.schema.columns}
        given = {fold(name): role for name, role in context.options.columns.items()}
        self.known = meanings("column", context.subject) | ours | given
        self.rows, self.context = rows, context
        self.filled = [[cell for cell in row if cell] for row in rows]
        # The table is as wide as the rows that hold most cells; titles and details are narrower.
        weights: Counter[int] = Counter()
        for row, cells in zip(rows, self.filled, strict=True):
            if len(cells) > 1 and any(map(is_figure, cells)):
                weights[extent(row)] += len(cells)
        self.width = max(weights, key=weights.__getitem__, default=max(map(extent, rows)))
        several = [at for at, cells in enumerate(self.filled) if len(cells) > 1]
        self.left = min((rows[at].index(self.filled[at][0]) for at in several), default=0)
        self.wide = [
            at
            for at, cells in enumerate(self.filled)
            if extent(rows[at]) - self.left > 0.6 * (self.width - self.left)
            and (len(cells) > 1 or (several and cells and not self._stub(at)))
        ]

    def header(self) -> list[int]:
        """The positions of the header's rows: the surest one, and those that adjoin it."""
        if not self.wide:
            return [next(at for at, cells in enumerate(self.filled) if cells)]
        chosen = [self._surest()]
        while len(chosen) < _MOST_ROWS and self._continues(chosen[-1] + 1):
            chosen.append(chosen[-1] + 1)
        while len(chosen) < _MOST_ROWS and self._spans(chosen[0] - 1):
            chosen.insert(0, chosen[0] - 1)
        return chosen

    def _surest(self) -> int:
        """The row with most column names, or else the last one before the data."""
        named = [
            at for at in range(len(self.rows)) if self._names(at) > 1 and not self._is_data(at)
        ]
        if named:
            # A title that is split at its spaces or commas may hold names too.
            best = max(named, key=lambda at: (self._names(at), -len(self.filled[at])))
            below = takewhile(lambda at: not self._is_data(at), range(best + 1, len(self.rows)))
            for at in below:
                exact = extent(self.rows[at]) == self.width != extent(self.rows[best])
                if at in self.wide and (not self.filled[at - 1] or (exact and at in named)):
                    best = at
            return best
        above: list[int] = []
        for at in self.wide:
            if not self._is_data(at):
                above.append(at)
            elif above:
                upper = above[-1] - 1
                is_named = upper in above and self.known.get(fold(self._stub(upper))) in _DIMENSIONS
                return upper if is_named else above[-1]
        first = self.filled[self.wide[0]]
        if all(map(is_figure, first)) or self._is_label(first[0]):
            down, across = section("whose", self.context.subject)
            raise self.context.error(
                "it has no header. Add one, or name its columns and rows, as in column_labels = "
                f'{{ {across} = "16-75" }}, row_labels = {{ {down} = "16-75" }}.'
            )
        return self.wide[0]

    def _is_label(self, cell: str) -> bool:
        return is_label(cell, self.context.subject)

    def _is_flagged(self, cell: str) -> bool:
        """Whether a cell is a figure with a flag, such as `12 p`, which no header row holds."""
        return bool(_FLAGGED.fullmatch(cell)) and not self._is_label(cell)

    def _names(self, at: int) -> int:
        return len({self.known[text] for text in map(fold, self.filled[at]) if text in self.known})

    def _stub(self, at: int) -> str:
        return self.rows[at][self.left] if self.left < len(self.rows[at]) else ""

    def _is_data(self, at: int) -> bool:
        stub, cells = self._stub(at), self.filled[at]
        name = fold(stub) in self.known
        if len(cells) > 1 and self._is_label(stub) and not (name or self._names(at) > 1):
            return True
        numbers = [cell for cell in cells if is_figure(cell) or self._is_flagged(cell)]
        if stub in ("x", "X") and numbers == [stub] * len(numbers) != cells:
            return False  # a life table's symbol for age
        if not stub and all(map(is_missing, numbers)) and not any(map(self._is_label, cells)):
            return False  # a row of units, with dashes where there are none
        heading = (
            not stub or name or self._names(at) > 1 or (at == self.wide[0] and not is_figure(stub))
        )
        return bool(numbers) and not (heading and _is_axis(numbers, cells, self.context.subject))

    def _continues(self, at: int) -> bool:
        """Whether a row below the header belongs to it, and is not a row that lacks its figures."""
        if at >= len(self.rows) or self._is_data(at):
            return False
        if extent(self.rows[at]) <= self.left + 1:
            return self.known.get(fold(self._stub(at))) in _DIMENSIONS
        cells = self.filled[at]
        places = {c.name for c in self.context.schema.columns if c.kind == "text" and c.required}
        pairs = zip(self.rows[at - 1], self.rows[at], strict=False)
        if any(self.known.get(fold(a)) in places and b and not is_missing(b) for a, b in pairs):
            return False
        if not any(
            self._is_label(cell) or (is_figure(cell) and not is_missing(cell)) for cell in cells
        ):
            return True
        # Labels make a second header row only under cells that span several of them.
        above, row = (self.rows[each] for each in (at - 1, at))
        above = above + [""] * len(row)
        return self.known.get(fold(self._stub(at))) in _DIMENSIONS or any(
            row[position] and above[position] in ("", above[position - 1])
            for position in range(self.left + 1, len(row))
        )

    def _spans(self, at: int) -> bool:
        """Whether a row above the header belongs to it, and is not a title."""
        if at < 0 or not self.filled[at]:
            return False
        stub = self._stub(at)
        if not stub or sum(map(self._is_label, self.filled[at])) > 1:
            return True
        parts = words_of(stub)
        titled = len(parts) <= 6 and any(self.known.get(word) in _DIMENSIONS for word in parts)
        return titled and len(self.filled[at]) > 1 and not self._stub(at + 1)


def is_label(cell: str, subject: Subject) -> bool:
    """Whether a cell is a sex, a status, an age group, a year or a total."""
    text = fold(cell)
    return bool(
        text in meanings("sex", subject)
        or text in meanings("label", subject)
        or is_total(cell)
        or read_span(cell, subject)
        or re.fullmatch(r"\d{4}", text)
    )


def _is_axis(numbers: list[str], cells: list[str], subject: Subject) -> bool:
    """Whether a row's numbers are years or a run of ages, as they are in a header."""
    if all(re.match(r"(1[6-9]|2[0-2])\d\d(\.0)?$|\d{4}-\d\d-\d\d", cell) for cell in numbers):
        return True
    if not all(re.fullmatch(r"[0-9]{1,3}", cell) for cell in numbers):
        return False
    spans = [span for cell in cells if (span := read_span(cell, subject))]
    steps = [b[0] - a[1] for a, b in pairwise(spans)]
    return bool(steps) and sum(step in (1, 4, 5) for step in steps) >= 0.6 * len(steps)
