"""The day of the year that a text names, and periods shorter or longer than a year."""

import re
from functools import cache

from .dates import parse_date
from .vocabulary import fold, meanings, words

YEAR_END, NEW_YEAR = "12-31", "01-01"
_MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June", "July", "August", "September"),
    *("October", "November", "December"),
)

_PERIOD = re.compile(r"((?:1[6-9]|2[0-2])\d\d) ?(?:[-/]|to|bis|til|a) ?(\d{4}|\d\d)", re.A)
_PART = re.compile(
    r"(?:[qkt]([1-4]) ?\d{4}|\d{4}[- ]?(?:[qkt]([1-4])|[sh][12]|[mw]\d\d?|0[1-9]|1[0-2]))", re.A
)
_NUMERIC = re.compile(r"\b(?:\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4})\b", re.A)
_SHORT = re.compile(
    r"(?<![\d.])(?:(31\.12|0?1\.0?1|30\.0?6|0?1\.0?7)\.|(31\.12|31/12))(?!\d)", re.A
)
_NAMED = re.compile(
    r"\b(?:(\d\d?)(?:st|nd|rd|th|er|o|°|\.)? (?:of |de )?([a-z]+)"
    r"|([a-z]+)\.? (\d\d?)(?:st|nd|rd|th)?)"
    r"\b(?:\.?,? (?:de )?(\d{4}))?",
    re.A,
)


def parse_period(label: str) -> tuple[int, int] | None:
    """The two years of a label such as `1950-1955` or `2021-25`, as they are written."""
    match = _PERIOD.fullmatch(fold(label))
    if match is None:
        return None
    first, last = int(match[1]), int(match[1][: 4 - len(match[2])] + match[2])
    return (first, last) if 0 < last - first <= 100 else None


def share_ends(periods: list[tuple[int, int]]) -> bool:
    """Whether a period's last year is not in it, but starts the next, as in 1950-1955."""
    starts = {first for first, _ in periods}
    chained = any(last in starts for _, last in periods)
    return chained or all(first % 5 == last % 5 == 0 for first, last in periods)


def is_part_of_year(label: str) -> bool:
    """Whether a label is a half-year, a quarter, a month or a week."""
    return bool(_PART.fullmatch(fold(label)))


def quarter_start(label: str) -> str | None:
    match = _PART.fullmatch(fold(label))
    quarter = match and (match[1] or match[2])
    return f"{3 * int(quarter) - 2:02}-01" if quarter else None


def days_of_label(label: str, order: str | None) -> set[str]:
    """The day that a year's label names, or both if day and month could be swapped."""
    if label.isdigit() and len(label) == 4:
        return set()
    orders = [order] if order else ["day_first"] if "." in label else ["day_first", "month_first"]
    dates = filter(None, (parse_date(label, each) for each in orders))
    return {f"{date:%m-%d}" for date in dates} or {day for day, _ in days_in(label)}


def days_in(text: str) -> set[tuple[str, int | None]]:
    """The days in a running text, each with its year if the text has only that one.

    What follows a word such as `updated` or `boundaries` is not about the figures.
    """
    text = _other_dates().split(fold(text))[0]
    found: set[tuple[str, int | None]] = set()
    for written in _NUMERIC.findall(text):
        dates = (parse_date(written, order) for order in ("day_first", "month_first"))
        if date := next(filter(None, dates), None):
            found.add((f"{date:%m-%d}", date.year))
    for match in _SHORT.finditer(text):
        day, month = map(int, re.split("[./]", match[1] or match[2]))
        found.add((f"{month:02}-{day:02}", None))
    for start in re.finditer(r"\b\w", text):
        named = _NAMED.match(text, start.start())
        number = named and meanings("month").get(named[2] or named[3])
        if named and number and (date := parse_date(f"2000-{number}-{named[1] or named[4]}", None)):
            found.add((f"{date:%m-%d}", int(named[5]) if named[5] else None))
    spaced = f" {' '.join(re.findall(r'[a-z]+', text))} "
    phrased = {day for phrase, day in meanings("day").items() if f" {phrase} " in spaced}
    if len(set(re.findall(r"\b\d{4}\b", text))) > 1:
        found = {(day, None) for day, _ in found}
    return found or {(day, None) for day in phrased}


def day_name(day: str) -> str:
    """`07-01` as `1 July`."""
    return f"{int(day[3:])} {_MONTH_NAMES[int(day[:2]) - 1]}"


@cache
def _other_dates() -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(map(re.escape, words('other_date')))})")
