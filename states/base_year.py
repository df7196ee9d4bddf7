"""Reading the base population, from a table of any years and any day of the year."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..tables.errors import InputError, warn
from ..tables.text.days import YEAR_END, day_name
from .days import day_of, moment
from .reading import Source, Table, read_table
from .rows import note, spans_of
from .schemas import population_schema
from .space import StateSpace


def read_population(source: Source, space: StateSpace, base_year: int) -> Table:
    """The rows for 31 December of the base year, or for the nearest day that can stand for it."""
    table = read_table(source, population_schema(space))
    years = np.unique(table.frame["year"]).tolist() if "year" in table.frame else []
    if len(years) > 1:
        table = _of_base_year(table, years, base_year)
    elif years or table.date != YEAR_END:
        _say_if_another_day(table, years[0] if years else None, base_year)
    if not table.frame["persons"].to_numpy().sum() > 0:
        raise InputError(f"{table.name}: holds nobody. Give at least one row with persons above 0.")
    return table


def _of_base_year(table: Table, years: list[int], base_year: int) -> Table:
    """Its stock on that day, or else between the two on either side, or else the nearest."""
    gaps = {year: moment(table, year) - base_year - 1 for year in years}
    near = sorted((year for year in years if abs(gaps[year]) < 1), key=lambda x: abs(gaps[x]))
    if not near:
        nearest = min(years, key=lambda year: abs(gaps[year]))
        raise InputError(
            f"{table.name}: holds several years, from {_dated(table, years[0])} to "
            f"{_dated(table, years[-1])}, but not the end of {base_year}. Choose a base year that "
            f"it has, such as base_year = {nearest}."
        )
    parts = [table.frame[table.frame["year"] == year] for year in near]
    if len(near) == 2 and gaps[near[0]] and _same_groups(table, parts):
        weights = [abs(gaps[year] / (gaps[near[0]] - gaps[near[1]])) for year in reversed(near)]
        both = pd.concat(
            part.assign(year=base_year, persons=part["persons"] * weight)
            for part, weight in zip(parts, weights, strict=True)
        )
        keys = [name for name in both.columns if name != "persons"]
        sums = both.groupby(keys, observed=True, sort=False)["persons"].transform("sum")
        warn(
            f"{table.name}: the stock of 31 December {base_year} is interpolated between those of "
            f"{_dated(table, min(near))} and {_dated(table, max(near))}."
        )
        return replace(table, frame=both.assign(persons=sums.to_numpy()).drop_duplicates(keys))
    note(table, f"Of its {len(years)} years, the stock of {_dated(table, near[0])} was used.")
    _say_if_another_day(table, near[0], base_year)
    return replace(table, frame=parts[0])


def _same_groups(table: Table, parts: list[pd.DataFrame]) -> bool:
    """Whether no group of ages or durations in one part cuts across another's."""
    for name in ("age", "duration"):
        spans = [spans_of(replace(table, frame=part), name) for part in parts]
        one, other = (np.unique(own, axis=0) for own in spans)
        both = np.unique(np.vstack(spans), axis=0)
        if not np.array_equal(one, other) and (both[1:, 0] <= both[:-1, 1]).any():
            return False
    return True


def _say_if_another_day(table: Table, year: int | None, base_year: int) -> None:
    day = day_of(table, year or base_year)
    if day != YEAR_END:
        warn(
            f"{table.name} is of {day_name(day)}{f' {year}' if year else ''}, and is taken as "
            f"it stands for 31 December {base_year}: the growth between the two is left out."
        )
    elif year is not None and year != base_year:
        warn(
            f"{table.name} is dated {year}, and is taken to be of 31 December {base_year}. A stock "
            f"of 31 December {year} or 1 January {year + 1} goes with base_year = {year}."
        )


def _dated(table: Table, year: int) -> str:
    return f"{day_name(day_of(table, year))} {year}"
