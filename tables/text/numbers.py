"""Figures as people write them: decimal commas, thousands marks and marks for what is missing."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..raw import EXACT, ArrowCells, Field, Floats, Ints, Mask, strings
from ..request.context import Context, shown
from .vocabulary import fold, words

_BLANK = pa.scalar("", pa.string())
_GAP = "[ \u00a0\u202f\u2009'’]"
_EXPONENT = "(?:[eE][-+]?[0-9]{1,3})?"
_FIGURE = "^[-+−]?[.,]?[0-9０-９][0-9０-９.,．， \u00a0\u202f\u2009'’]*" + _EXPONENT + EXACT + "?$"
_DATE = (
    r"^[0-9]{1,4}[-/. ]+(?:[0-9]{1,2}[-/. ]+[0-9]|[A-Za-z]{3,9}(?:[-/.][0-9]|[-/. ]+[0-9]{4}))"
    r"|^[0-9]{4} [A-Za-z]{3,9} [0-9]"  # but not an age group such as `20 bis 24`
)
_SURE_POINT = re.compile(r"0\.[0-9]+|[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})")
_LOOKS = re.compile(f"{_FIGURE}|{_DATE}")


def _pattern(decimal: str) -> str:
    """A number with this decimal mark, its thousands in threes or in Indian lakhs."""
    point, other = (r"\.", ",") if decimal == "." else (",", r"\.")
    whole = (
        f"[0-9]+|[1-9][0-9]{{0,2}}(?:{other}[0-9]{{3}})+|[1-9][0-9]{{0,2}}(?:{_GAP}[0-9]{{3}})+"
        + ("|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if decimal == "." else "")
    )
    return f"^[-+]?(?:(?:{whole})(?:{point}[0-9]*)?|{point}[0-9]+){_EXPONENT}$"


def is_missing(text: str) -> bool:
    return fold(text) in words("missing")


def is_figure(text: str) -> bool:
    """Whether a cell looks like data and not like a name: a number, a date or a missing mark."""
    return bool(_LOOKS.match(text.strip()[:60])) or is_missing(text)


def figures(field: Field) -> Mask:
    """`is_figure` for each cell of a column."""
    if not field.is_text:
        return _mask(pc.invert(pc.is_null(field.cells, nan_is_null=True)))
    text = _trimmed(field)
    found = _mask(pc.match_substring_regex(text, f"{_FIGURE}|{_DATE}"))
    rest = np.flatnonzero(~found)
    found[rest] = field.take(rest).where(is_missing)
    return found


def settle_decimal(fields: Iterable[Field], context: Context) -> None:
    """Take the decimal mark from the figures that can be read in one way only, if they agree."""
    if context.decimal:
        return
    marks = set()
    for field in fields:
        if field.is_text:
            text = strings(field.cells)
            if _holds(text, ",") or _holds(text, "，"):
                marks |= _evidence(_trimmed(field))
            elif any(map(_SURE_POINT.fullmatch, text[:20].to_pylist())):
                marks.add(".")
            elif _holds(text, ".") or _holds(text, "．"):
                text = _trimmed(field)
                marks |= _evidence(text[:20_000]) or _evidence(text)
    if len(marks) == 1:
        context.decimal = marks.pop()
        if context.decimal == ",":
            context.note("The decimal mark is a comma.")


def read_numbers(field: Field, lines: Ints, context: Context, *, rate: bool = False) -> Floats:
    """The column's numbers, with NaN where a cell is blank or has a mark for what is missing."""
    values, bad = try_numbers(field, lines, context, rate=rate)
    if bad.any():
        row = int(bad.argmax())
        text = field.text(row)
        remedy = "Write a number."
        if context.decimal and _LOOKS.match(text[:60]):
            remedy = f"Write a number, with '{context.decimal}' as its decimal mark like the rest."
        raise context.error(
            f"{field.role or field.name} is {shown(text)}. {remedy}",
            int(lines[row]),
            field.column(row),
        )
    return values


def try_numbers(
    field: Field, lines: Ints, context: Context, *, rate: bool = False
) -> tuple[Floats, Mask]:
    """The column's numbers, and which cells are neither a number nor missing."""
    kind = field.cells.type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        values = _floats(field.cells)
        if "" in context.options.zero and not context.schema.records:
            values = np.where(np.isnan(values), 0, values)
        return values, np.isinf(values)
    plain = None if context.options.zero else cast_text(field, pa.float64())
    if plain is not None and (context.decimal == "." or not _holds(strings(field.cells), ".")):
        values = _floats(plain)
        return values, np.isinf(values)
    text = _trimmed(field)
    values = _read(text, context.decimal or ".")
    if context.decimal is None:
        _refuse_ambiguous(field, text, values, lines, context, rate)
    rest = np.flatnonzero(np.isnan(values))
    others = field.take(rest)
    zeros = {fold(mark) for mark in context.options.zero}
    values[rest[others.where(lambda cell: fold(cell) in zeros)]] = 0
    bad = np.isinf(values)
    bad[rest] = others.where(lambda cell: cell and not is_missing(cell) and fold(cell) not in zeros)
    return values, bad


def cast_text(field: Field, kind: object) -> ArrowCells | None:
    """The column as an Arrow type, blanks as nulls, if Arrow can read every cell as it stands."""
    text = strings(field.cells)
    try:
        for part in (text[:50], text):  # a cast that fails is slow, so try a little first
            blank = pc.equal(part, _BLANK)
            cells = (pc.if_else(blank, None, part) if blank.true_count else part).cast(kind)
    except pa.ArrowInvalid:
        return None
    return cells


def _holds(text: ArrowCells, mark: str) -> bool:
    """Whether any cell has this mark. The bytes of all cells lie end to end, and tell soonest."""
    data = text.buffers()[2]
    if data is None or mark.encode() not in data.to_pybytes():
        return False
    return bool(pc.any(pc.match_substring(text, mark)).as_py())


def _trimmed(field: Field) -> ArrowCells:
    """The cells without spaces round them, and with digits and signs in ASCII."""
    text = pc.utf8_trim_whitespace(strings(field.cells))
    if not pc.all(pc.string_is_ascii(text), min_count=0).as_py():
        for wide, plain in zip("０１２３４５６７８９．，－−", "0123456789.,--", strict=True):
            text = pc.replace_substring(text, wide, plain)
    return text


def _read(text: ArrowCells, decimal: str) -> Floats:
    """What the text means with this decimal mark; NaN where it is no number."""
    plain = pc.if_else(pc.match_substring_regex(text, _pattern(decimal)), text, None)
    plain = pc.replace_substring_regex(plain, f"{_GAP}|^\\+|[{',' if decimal == '.' else '.'}]", "")
    exact = pc.match_substring_regex(text, f"^-?[0-9]+(?:\\.[0-9]+)?{_EXPONENT}{EXACT}$")
    stored = pc.utf8_rtrim(text, EXACT)
    return _floats(pc.if_else(exact, stored, pc.replace_substring(plain, ",", ".")))


def _evidence(text: ArrowCells) -> set[str]:
    marked = text.filter(pc.or_(pc.match_substring(text, "."), pc.match_substring(text, ",")))
    point, comma = (_mask(pc.match_substring_regex(marked, _pattern(mark))) for mark in ".,")
    return {mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()}


def _refuse_ambiguous(
    field: Field, text: ArrowCells, values: Floats, lines: Ints, context: Context, rate: bool
) -> None:
    """With no decimal mark settled, refuse a figure whose value depends on it."""
    if not pc.any(pc.match_substring_regex(text, "[.,]")).as_py():
        return
    other = _read(text, ",")
    doubtful = ~np.isnan(other) & (values != other)
    commas = doubtful & _mask(pc.match_substring(text, ","))
    if not commas.any():
        # No rate runs to thousands. Nor does a comma-separated file group with points, unless
        # its counts below a thousand are whole, as they would then be.
        whole = ((values == other) & (values != 0)).any()
        if (rate and context.options.per < 10_000) or (context.delimiter == "," and not whole):
            return
    if doubtful.any():
        row = int((commas if commas.any() else doubtful).argmax())
        cause = f"could be {values[row]:.12g} or {other[row]:.12g}, and the other figures do not"
        if np.isnan(values[row]):
            cause = "has a decimal comma while other figures have a point, so nothing can"
        raise context.error(
            f"{shown(field.text(row))} {cause} tell which the decimal mark is. "
            'Give decimal = "." or decimal = ",".',
            int(lines[row]),
            field.column(row),
        )


def _floats(cells: ArrowCells) -> Floats:
    return np.array(cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))


def _mask(cells: ArrowCells) -> Mask:
    return np.array(cells.to_numpy(zero_copy_only=False), bool)
