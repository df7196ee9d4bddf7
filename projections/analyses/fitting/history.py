"""A population table of several years, as counts by sex, age group and status."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ....states.arrays import Floats, Ints
from ....states.days import day_of, moment
from ....states.reading import Source, Table, read_table
from ....states.rows import spans_of
from ....states.schemas import population_schema
from ....states.space import SEXES
from ....tables.errors import InputError, warn
from ....tables.text.days import day_name
from .standard import ADULT, AGES, NEVER, STATUSES, TOP

FEWEST_ADULTS = 2000
LONGEST_SPAN = 40
LONGEST_GAP = 25
_LOWEST_OPEN_AGE = 50


@dataclass(frozen=True, eq=False)
class Count:
    """One year's `persons` by (sex, group, status). `firsts` has each group's first age, and the
    last group is open."""

    year: int
    firsts: Ints
    persons: Floats

    @cached_property
    def group(self) -> Ints:
        """The group of each age, and -1 for ages below the first."""
        return np.searchsorted(self.firsts, AGES, "right") - 1

    @cached_property
    def members(self) -> Floats:
        """By (group, age): 1 where the age is in the group."""
        return np.asarray(self.group == np.arange(len(self.firsts))[:, None], float)

    @cached_property
    def smoother(self) -> Floats:
        """By (age, group): straight lines between values at the groups' middles."""
        middles = self.firsts + (np.minimum(self.members.sum(axis=1), 10) - 1) / 2
        lines = [np.interp(AGES, middles, unit) for unit in np.eye(len(middles))]
        return np.asarray(np.transpose(lines) * (self.group >= 0)[:, None])

    @property
    def grouped(self) -> bool:
        return len(self.firsts) < len(AGES)

    def pooled(self, wanted: Collection[int]) -> "Count":
        """In wider groups, from the first age wanted: cut at the first own bound from each one."""
        cuts = np.unique(np.searchsorted(self.firsts, list(wanted)))
        cuts = cuts[cuts < len(self.firsts)]
        return Count(self.year, self.firsts[cuts], np.add.reduceat(self.persons, cuts, axis=1))


@dataclass(frozen=True, eq=False, kw_only=True)
class History:
    """Counts of at least two years, each taken `lag` years before 31 December."""

    name: str
    counts: tuple[Count, ...]
    lag: float = 0.0

    @property
    def years(self) -> Ints:
        """Every year from the first count to the last."""
        return np.arange(self.counts[0].year, self.counts[-1].year + 1)

    def times(self, ahead: int = 0) -> Floats:
        """The calendar year that each step lies in, the fitted ones and so many more."""
        return np.arange(self.years[1], self.years[-1] + 1 + ahead, dtype=float) - self.lag

    @property
    def gap(self) -> float:
        """The usual number of years between two counts."""
        return float(np.median(np.diff([count.year for count in self.counts])))

    @property
    def complete(self) -> bool:
        """Whether every year is counted, by single ages."""
        return len(self.counts) == len(self.years) and not any(c.grouped for c in self.counts)

    def since(self, year: int) -> "History":
        """The counts from that year on, but at least the last two."""
        kept = max(sum(count.year >= year for count in self.counts), 2)
        return replace(self, counts=self.counts[-kept:])

    def until(self, year: int) -> "History":
        return replace(self, counts=tuple(count for count in self.counts if count.year <= year))


def read_history(source: Source, until: int | None = None) -> tuple[History, dict[str, History]]:
    """The nation's history, and each region's. A region may have fewer years, even one."""
    table = read_table(source, population_schema())
    frame = table.frame
    if "year" not in frame:
        raise InputError(
            f"{table.name}: has no years. A fit needs the population of at least two, in a column "
            "year or across the columns."
        )
    ages = spans_of(table, "age")
    rows = pd.DataFrame(
        {
            "year": frame["year"].to_numpy(),
            "region": frame["region"].to_numpy(str) if "region" in frame else "",
            "sex": pd.Index(SEXES).get_indexer(pd.Index(frame["sex"])),
            "status": pd.Index(STATUSES).get_indexer(pd.Index(frame["status"])),
            "first": np.minimum(ages[:, 0], TOP),
            "last": np.minimum(ages[:, 1], TOP),
            "persons": frame["persons"].to_numpy(float),
        }
    )
    rows = _usable_years(rows, table.name, until)
    youngest, oldest = _age_range(rows, table.name)
    bounds = {year: _bounds(own, youngest, oldest) for year, own in rows.groupby("year")}
    lag = _lag(table, rows["year"].unique().tolist())

    def history(name: str, chosen: pd.DataFrame) -> History:
        counts = (_count(own, bounds[year]) for year, own in chosen.groupby("year"))
        kept = tuple(count for count in counts if count.persons.any())
        return History(name=name, counts=kept, lag=lag)

    nation = history(table.name, rows)
    _check(nation, rows)
    regions = {
        str(region): history(f"{table.name}, region {region}", own)
        for region, own in rows.groupby("region", sort=False)
    }
    last = nation.counts[-1].year
    if gone := [name for name, own in regions.items() if not own.counts or own.years[-1] < last]:
        warn(
            f"{table.name}: nobody lives in {', '.join(gone)} in {last}, so the earlier years "
            "count only towards the nation's rates."
        )
    regions = {name: own for name, own in regions.items() if name not in gone}
    return nation, regions if len(regions) > 1 else {}


def _usable_years(rows: pd.DataFrame, name: str, until: int | None) -> pd.DataFrame:
    totals = rows.groupby("year")["persons"].sum()
    given = totals.index[totals > 0].to_numpy()
    years = given if until is None else given[given <= until]
    if len(years) < 2:
        held = f"only {years[0]}" if len(years) else "nobody"
        if len(given) > 1:
            raise InputError(
                f"{name}: holds {held} up to {until}, and a fit needs two years. Its years are "
                f"{given[0]}-{given[-1]}: give --until {given[1]} or later."
            )
        raise InputError(
            f"{name}: holds {held}. Rates show in how the population changes, so a fit needs at "
            "least two years, and five or more for trends. Download more years, or an earlier "
            "census. From one census, nuptia census estimates first marriage alone."
        )
    if years[-1] - years[-2] > LONGEST_GAP:
        raise InputError(
            f"{name}: its last two years, {years[-2]} and {years[-1]}, are more than "
            f"{LONGEST_GAP} apart. Add a year in between."
        )
    return rows[rows["year"].isin(years)]


def _age_range(rows: pd.DataFrame, name: str) -> tuple[int, int]:
    """The first age that the table counts, and the first of its last group."""
    youngest, oldest, last = rows["first"].min(), rows["first"].max(), rows["last"].max()
    if youngest > 25 or oldest < _LOWEST_OPEN_AGE:
        raise InputError(
            f"{name}: its age groups start at {youngest} and the last at {oldest}. A fit needs "
            f"all adults, in groups from age 20 or less to an open one of {_LOWEST_OPEN_AGE}+ or "
            "more. Download the table by finer ages."
        )
    if last < 95:
        warn(f"{name}: its ages end at {last}, and the last group is taken as {oldest}+.")
    return int(youngest), int(oldest)


def _bounds(rows: pd.DataFrame, youngest: int, oldest: int) -> Ints:
    """The ages at which a year's groups begin: those that no row runs across."""
    crossed = (youngest > AGES) | (oldest < AGES)
    for first, last in rows[["first", "last"]].drop_duplicates().to_numpy():
        crossed[first + 1 : last + 1] = True
    if rows["first"].min() > youngest + 4:  # this year's count leaves out the children
        crossed[: rows["first"].min()] = True
    return np.flatnonzero(~crossed)


def _count(rows: pd.DataFrame, firsts: Ints) -> Count:
    persons = np.zeros((len(SEXES), len(firsts), len(STATUSES)))
    group = np.searchsorted(firsts, rows["first"].to_numpy(), "right") - 1
    np.add.at(persons, (rows["sex"], group, rows["status"]), rows["persons"].to_numpy())
    return Count(int(rows["year"].iloc[0]), firsts, persons)


def _check(nation: History, rows: pd.DataFrame) -> None:
    """A status may be empty if the table says so, but must not just be absent."""
    name = nation.name
    for column, words in (("sex", SEXES), ("status", STATUSES)):
        listed = pd.crosstab(rows["year"], rows[column]).reindex(columns=range(len(words)))
        for code, word in enumerate(words):
            lacking = listed.index[~(listed[code] > 0)]
            if len(lacking):
                when = f" in {', '.join(map(str, lacking))}" * (len(lacking) < len(listed))
                raise InputError(
                    f"{name}: has no rows of {word}{when}. A fit needs {', '.join(words)} in every "
                    "year. Download the table with all of them, or leave such years out with the "
                    "option select. If there truly are none, add a row with 0 persons."
                )
    for count in nation.counts:
        tens = count.pooled(range(20, 80, 10))
        for sex, group in np.argwhere(tens.persons[:, :-1].sum(axis=2) == 0)[:1]:
            raise InputError(
                f"{name}: counts no {SEXES[sex]} persons aged {tens.firsts[group]}-"
                f"{tens.firsts[group + 1] - 1} in {count.year}. A fit needs all adults. Download "
                "the table with all its ages."
            )
    for count in nation.counts[-2:]:
        adults = count.pooled([ADULT]).persons
        if adults.sum() < FEWEST_ADULTS or not adults[:, :, NEVER + 1 :].any(axis=(1, 2)).all():
            raise InputError(
                f"{name}: counts {adults.sum():,.0f} adults in {count.year}, and a fit needs at "
                f"least {FEWEST_ADULTS:,}, with married men and women among them. If the figures "
                "are thousands or per cent, give the option unit. Otherwise fit a larger area, "
                "with this one as a region of it."
            )


def _lag(table: Table, years: Collection[int]) -> float:
    """That of the last year. The model's years are whole, so the others are taken to share it."""
    lags = {year: year + 1 - moment(table, year) for year in years}
    lag = lags[max(years)]
    if others := [str(year) for year in years if abs(lags[year] - lag) > 0.2]:
        warn(
            f"{table.name}: the counts of {', '.join(others)} were taken on another day of the "
            f"year than the last, and are used as if of {day_name(day_of(table, max(years)))} "
            f"too."
        )
    return lag
