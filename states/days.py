"""The day of the year that a table of stocks refers to."""

from datetime import date

from .reading import Table


def day_of(table: Table, year: int) -> str:
    return table.dates.get(year, table.date)


def moment(table: Table, year: int) -> float:
    """The time of the table's stock of this year, on a scale where the year ends at `year` + 1."""
    return year + year_passed(day_of(table, year))


def year_passed(day: str) -> float:
    """The share of a year that has passed by the end of a day such as `07-01`."""
    return date.fromisoformat(f"2000-{day}").timetuple().tm_yday / 366
