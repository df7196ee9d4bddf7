"""Tables that give numbers of people for blocks of cells: migration, and outside totals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..tables.errors import InputError, warn
from ..tables.text.days import YEAR_END, day_name
from ..tables.text.spans import BLANK, OPEN, span_label
from .arrays import Flags, Floats, Ints, runs
from .days import moment
from .grid import Grid
from .intensities import unknown_region
from .reading import Column, Schema, Source, Table, read_table
from .rows import numbered, spans_of
from .space import SEXES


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


def read_totals(source: Source) -> Table:
    columns = (
        Column("year", "year"),
        Column("region", "text", required=False, blank=True),
        Column("sex", "sex"),
        Column("age", "span"),
        Column("persons", "count"),
    )
    return read_table(source, Schema("totals", columns, stocks=True))


def build_totals(table: Table, grid: Grid, years: Ints) -> Blocks:
    """Only the years given count; the others are NaN."""
    blocks, given, people = tabulate(table, grid)
    if {table.date, *table.dates.values()} != {YEAR_END}:
        moments = np.array([moment(table, year) for year in given])
        share = (given[:-1] + 1 - moments[:-1]) / np.diff(moments) * (np.diff(given) == 1)
        people[:-1] += np.nan_to_num(share[:, None] * np.diff(people, axis=0))
        warn(
            f"{table.name} is of {day_name(table.date)}. Its figures for 31 December are "
            "interpolated towards the next year's, or taken as they are where it has none."
        )
    if not np.isin(given, years).any():
        raise InputError(
            f"{table.name}: none of its years is among those projected, {years[0]}-{years[-1]}. "
            "Correct the years, or remove the key totals."
        )
    for year, row in zip(given, people, strict=True):
        counted = np.zeros((len(SEXES), len(grid.regions), grid.ages + 1), np.int64)
        sex, first, _, repeats, youngest, oldest, *_ = blocks[~np.isnan(row)].T
        own, step = runs(repeats)
        region = first[own] * len(grid.regions) // grid.shape[1] + step
        np.add.at(counted, (sex[own], region, youngest[own]), 1)
        np.add.at(counted, (sex[own], region, oldest[own] + 1), -1)
        if len(twice := np.argwhere(counted.cumsum(axis=2) > 1)):
            raise InputError(
                f"{table.name}: two rows of {year} cover {SEXES[twice[0, 0]]}, age {twice[0, 2]}, "
                f"on a grid whose open age is {grid.max_age}. Remove one, or raise [grid] max_age."
            )
    return Blocks(
        blocks=blocks, people=np.array(pd.DataFrame(people, given).reindex(years), order="C")
    )


def tabulate(table: Table, grid: Grid) -> tuple[Ints, Ints, Floats]:
    """The distinct blocks, the distinct years, and the people of each year and block or NaN."""
    frame, described = table.frame, _blocks(table, grid)
    key = np.zeros(len(frame), np.int64)
    for column in described.T:
        key = np.unique(key * (column.max(initial=0) + 1) + column, return_inverse=True)[1]
    blocks = np.zeros((key.max(initial=-1) + 1, 8), np.int64)
    blocks[key] = described
    dates = frame["year"].to_numpy() if "year" in frame else np.full(len(frame), BLANK)
    years, year_of_row = np.unique(dates, return_inverse=True)
    people = np.full((len(years), len(blocks)), np.nan)
    people[year_of_row, key] = 0
    np.add.at(people, (year_of_row, key), frame["persons"].to_numpy(float))
    return blocks, years, people


def _blocks(table: Table, grid: Grid) -> Ints:
    """Each row's block."""
    lines, names = table.frame.index, grid.space.status_names
    region, status = (
        numbered(table, "region", ("", *grid.regions)),
        numbered(table, "status", names),
    )
    ages, (shortest, longest) = spans_of(table, "age"), spans_of(table, "duration").T
    if len(bad := np.flatnonzero(region < 0)):
        raise unknown_region(
            table.where(lines[bad[0]]), str(table.frame["region"].iloc[bad[0]]), grid
        )
    timed, whole = shortest != BLANK, status < 0
    if len(bad := np.flatnonzero(timed & (whole | (shortest > ages[:, 1])))):
        label = span_label(shortest[bad[0]], longest[bad[0]])
        raise InputError(
            f"{table.where(lines[bad[0]])}: duration {label} needs a status, and cannot be longer "
            "than the age. Correct the row, or leave duration blank."
        )
    home = np.maximum(region - 1, 0) * len(names)
    first = grid.first_cell[home + np.maximum(status, 0)]
    stop = grid.first_cell[home + np.where(whole, len(names), status + 1)]
    first, stop = (
        np.where(timed, np.minimum(first + shortest, stop - 1), first),
        np.where(timed, np.minimum(first + longest + 1, stop), stop),
    )
    fallback = np.where(whole, grid.first_cell[home + names.index(grid.space.born)], first)
    repeats = np.where(region > 0, 1, len(grid.regions))
    youngest, oldest = np.minimum(ages, grid.max_age).T
    fallback_oldest = np.where(ages[:, 1] == OPEN, youngest, oldest)
    sex = numbered(table, "sex", SEXES)
    return np.column_stack([sex, first, stop, repeats, youngest, oldest, fallback, fallback_oldest])
