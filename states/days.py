"""The day of the year that a table of stocks refers to."""

from datetime import date

from .reading import Table

YEAR_END = "12-31"
_MONTHS = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
]


def day_of(table: Table, year: int) -> str:
    return table.dates.get(year, table.date)


def moment(table: Table, year: int) -> float:
    """The time of the table's stock of this year, on a scale where the year ends at `year` + 1."""
    month, day = map(int, day_of(table, year).split("-"))
    return year + date(2000, month, day).timetuple().tm_yday / 366


def day_in_words(day: str) -> str:
    return f"{int(day[3:])} {_MONTHS[int(day[:2]) - 1]}"
