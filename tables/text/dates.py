"""Dates and decimal years, as decimal years: year + (day of the year - 1) / days in that year."""

import datetime
import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..raw import Field, Floats, Ints, strings
from ..request.context import Context, shown
from .numbers import cast_text, try_numbers
from .vocabulary import fold, meanings

FIRST_YEAR, LAST_YEAR = 1000, 9999

_CLOCK = r"(?:[t ]\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?(?:z| ?[-+]\d\d:?\d\d)?)?"
_PARTS = re.compile(
    rf"(\d{{1,4}}|[a-z]+)[-/., ]{{1,3}}(\d{{1,2}}|[a-z]+)[-/., ]{{1,3}}(\d{{1,4}}){_CLOCK}", re.A
)
_PACKED = re.compile(r"(\d{4})(\d\d)(\d\d)|(\d\d)([a-z]{3})(\d{4})", re.A)
_DATED = r"^[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]|[A-Za-z]{3}.*[0-9]"
_SPREADSHEET_DAY_0 = np.datetime64("1899-12-30")


@lru_cache(maxsize=1 << 17)
def parse_date(text: str, order: str | None) -> datetime.date | None:
    """The date that a text means, if any. `31/01/2024` needs the `order` of day and month."""
    folded = fold(text).replace(" de ", " ")
    match = _PARTS.fullmatch(folded) or _PACKED.fullmatch(folded)
    if match is None:
        return None
    first, second, third = filter(None, match.groups())
    if first.isdigit() and len(first) == 4:
        year, month, day = first, second, third
    elif second.isalpha() or (first.isdigit() and order == "day_first"):
        day, month, year = first, second, third
    elif first.isalpha() or order == "month_first":
        month, day, year = first, second, third
    else:
        return None
    try:
        number = int(meanings("month").get(month, month))
        return datetime.date(int(year), number, int(day)) if len(year) == 4 else None
    except ValueError:
        return None


def settle_order(fields: Iterable[Field], context: Context) -> None:
    """Take the order of day and month from a date that can be read in one way only."""
    if context.dates:
        return
    for field in fields:
        if not field.is_text or cast_text(field, pa.float64()) or cast_text(field, pa.date32()):
            continue
        text = strings(field.cells)
        local = pc.match_substring_regex(text, r"^\s*[0-9]{1,2}[-/. ]+[0-9]{1,2}[-/. ]+[0-9]{4}")
        for label in pc.unique(text.filter(local)).to_pylist():
            fitting = [order for order in ("day_first", "month_first") if parse_date(label, order)]
            if len(fitting) == 1:
                context.dates = fitting[0]
                context.note(f"Dates have the {fitting[0].replace('_', ' ')}, like {shown(label)}.")
                return


def read_times(field: Field, lines: Ints, context: Context) -> Floats:
    """The column as decimal years, with NaN where it is blank."""
    cells = field.cells
    if field.is_text and (iso := cast_text(field, pa.date32())):
        cells = iso
    if pa.types.is_temporal(cells.type):
        if getattr(cells.type, "tz", None):
            cells = pc.local_timestamp(cells)
        return _decimal_years(cells.to_numpy(zero_copy_only=False).astype("datetime64[D]"))
    times = np.full(len(lines), np.nan)
    dated = np.zeros(len(lines), bool)
    if field.is_text and not cast_text(field, pa.float64()):
        text = pc.utf8_trim_whitespace(strings(field.cells))
        dated = pc.match_substring_regex(text, _DATED).to_numpy(zero_copy_only=False)
    rows = np.flatnonzero(~dated)
    times[rows], bad = try_numbers(field.take(rows) if dated.any() else field, lines[rows], context)
    if context.dates == "spreadsheet":
        serial = np.abs(times) < 1e6
        times[serial] = _decimal_years(_SPREADSHEET_DAY_0 + times[serial].astype("timedelta64[D]"))
    rest = dated | (times < FIRST_YEAR) | (times > LAST_YEAR)
    rest[rows[bad]] = True
    if rest.any():
        rows = np.flatnonzero(rest)
        times[rows] = _read_dates(field.take(rows), lines[rows], context)
    return times


def _read_dates(field: Field, lines: Ints, context: Context) -> Floats:
    codes, labels = field.distinct
    dates = [parse_date(label, context.dates) for label in labels]
    if None in dates:
        row = int((codes == dates.index(None)).argmax())
        text = field.text(row)
        raise context.error(
            f"{field.role} is {shown(text)}. {_remedy(text, context.dates)}",
            int(lines[row]),
            field.column(row),
        )
    return _decimal_years(np.array(dates, "datetime64[D]"))[codes]


def _remedy(text: str, order: str | None) -> str:
    if parse_date(text, "day_first") or parse_date(text, "month_first"):
        if order in ("day_first", "month_first"):
            return f"Other dates have the {order.replace('_', ' ')}. Write all of them alike."
        return 'Day and month could be swapped. Give dates = "day_first" or dates = "month_first".'
    if re.fullmatch(r"\d{5}(\.\d+)?", fold(text)):
        return 'If it is a spreadsheet\'s count of days, give dates = "spreadsheet".'
    return "Write a date with its year in full, like 1977-12-31, or a decimal year like 1977.5."


def _decimal_years(days: NDArray[np.datetime64]) -> Floats:
    years = days.astype("datetime64[Y]")
    start = years.astype("datetime64[D]")
    length = (years + np.timedelta64(1, "Y")).astype("datetime64[D]") - start
    times: Floats = years.astype(np.int64) + 1970 + (days - start) / length
    return times
