"""Tables that give numbers of people for blocks of cells: migration, and outside totals."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..tables.errors import InputError, warn
from ..tables.text.spans import BLANK, OPEN, span_label
from .arrays import Flags, Floats, Ints, interpolate
from .grid import Grid
from .intensities import unknown_region
from .rate_rows import spans_of
from .reading import Column, Schema, Source, Table, read_table
from .space import SEXES, StateSpace

_SEX_AND_AGE = (
    Column("region", "text", required=False, blank=True),
    Column("sex", "sex"),
    Column("age", "span"),
)


@dataclass(frozen=True, kw_only=True)
class Blocks:
    """Blocks as the engine's `Allotments` describe them, and their people by (year, block)."""

    blocks: Ints
    people: Floats

    @classmethod
    def none(cls, years: int) -> "Blocks":
        return cls(blocks=np.zeros((0, 8), np.int64), people=np.zeros((years, 0)))

    def entered(self, grid: Grid) -> Flags:
        """The cells that may be given people when nobody is in their block."""
        cells = np.zeros(grid.shape, bool)
        for sex, *_, youngest, _, fallback, oldest in self.blocks[(self.people > 0).any(axis=0)]:
            cells[sex, fallback, youngest : oldest + 1] = True
        return cells


def read_migration(source: Source, space: StateSpace) -> Table:
    columns = (
        Column("year", "year", required=False, blank=True),
        *_SEX_AND_AGE,
        Column("status", "label", required=False, blank=True, labels=space.status_names),
        Column("duration", "span", required=False, blank=True),
        Column("persons", "net"),
    )
    return read_table(source, Schema("migration", columns))


def read_totals(source: Source) -> Table:
    columns = (Column("year", "year"), *_SEX_AND_AGE, Column("persons", "count"))
    return read_table(source, Schema("totals", columns))


def build_migration(table: Table, grid: Grid, years: Ints) -> Blocks:
    """Years between two given are interpolated, and rows with no year count in every year."""
    if table.options.age_basis == "event":  # half have a birthday before the year ends
        half = table.frame.assign(persons=table.frame["persons"] / 2)
        older = half.assign(
            age_from=half["age_from"] + 1, age_to=(half["age_to"] + 1).clip(upper=OPEN)
        )
        table = replace(table, frame=pd.concat([half, older]))
    blocks, given, people = _tabulate(table, grid)
    dated = given != BLANK
    yearly = np.zeros((len(years), len(blocks))) + np.nansum(people[~dated], axis=0)
    if dated.any():
        yearly += interpolate(given[dated], np.nan_to_num(people[dated]), years)
        first, last = given[dated][[0, -1]]
        if first > years[0] or last < years[0]:
            nearest = first if first > years[0] else last
            warn(
                f"{table.name}: has nothing for {years[0]}, so the migration of {nearest} holds "
                "then too."
            )
    return Blocks(blocks=blocks, people=yearly)


def build_totals(table: Table, grid: Grid, years: Ints) -> Blocks:
    """Only the years given count; the others are NaN."""
    blocks, given, people = _tabulate(table, grid)
    if not np.isin(given, years).any():
        raise InputError(
            f"{table.name}: none of its years is among those projected, {years[0]}-{years[-1]}. "
            "Correct the years, or remove the key totals."
        )
    for year, row in zip(given, people, strict=True):
        counted = np.zeros(grid.shape, np.int8)
        for sex, first, _, repeats, youngest, oldest, *_ in blocks[~np.isnan(row)]:
            cells = slice(None) if repeats > 1 else first
            counted[sex, cells, youngest : oldest + 1] += 1
        if counted.max() > 1:
            sex, _, age = np.argwhere(counted > 1)[0]
            raise InputError(
                f"{table.name}: two rows of {year} cover {SEXES[sex]}, age {age}, on a grid whose "
                f"open age is {grid.max_age}. Remove one, or raise [grid] max_age."
            )
    return Blocks(
        blocks=blocks, people=np.array(pd.DataFrame(people, given).reindex(years), order="C")
    )


def _tabulate(table: Table, grid: Grid) -> tuple[Ints, Ints, Floats]:
    """The distinct blocks, the distinct years, and the people of each year and block or NaN."""
    frame = table.frame
    keys = pd.DataFrame({key: frame.get(key, "") for key in ("sex", "region", "status")})
    keys[["youngest", "oldest"]] = spans_of(table, "age")
    keys[["shortest", "longest"]] = spans_of(table, "duration")
    key_of_row = keys.groupby(list(keys), observed=True, sort=False).ngroup().to_numpy()
    described = [
        _block(grid, table.where(row[0]), *row[1:]) for row in keys.drop_duplicates().itertuples()
    ]
    blocks, block_of_key = np.unique(np.reshape(described, (-1, 8)), axis=0, return_inverse=True)
    dates = frame["year"].to_numpy() if "year" in frame else np.full(len(frame), BLANK)
    years, year_of_row = np.unique(dates, return_inverse=True)
    place = year_of_row, block_of_key.ravel()[key_of_row]
    people = np.full((len(years), len(blocks)), np.nan)
    people[place] = 0
    np.add.at(people, place, frame["persons"].to_numpy(float))
    return blocks.astype(np.int64), years, people


def _block(
    grid: Grid,
    place: str,
    sex: str,
    region: str,
    status: str,
    youngest: int,
    oldest: int,
    shortest: int,
    longest: int,
) -> list[int]:
    region = str(region)
    if region not in ("", *grid.regions):
        raise unknown_region(place, region, grid)
    if shortest != BLANK and not (status and shortest <= oldest):
        raise InputError(
            f"{place}: duration {span_label(shortest, longest)} needs a status, and cannot be "
            "longer than the age. Correct the row, or leave duration blank."
        )
    home, names = region or grid.regions[0], grid.space.status_names
    first = grid.cells(grid.state(home, status or names[0])).start
    stop = grid.cells(grid.state(home, status or names[-1])).stop
    if shortest != BLANK:
        first, stop = min(first + shortest, stop - 1), min(first + longest + 1, stop)
    fallback = first if status else grid.cells(grid.state(home, grid.space.born)).start
    ages = [min(age, grid.max_age) for age in (youngest, oldest)]
    repeats = 1 if region else len(grid.regions)
    return [SEXES.index(sex), first, stop, repeats, *ages, fallback, ages[oldest != OPEN]]
