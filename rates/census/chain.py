"""The whole chain from a census to its nuptiality tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

from ...states.arrays import Floats
from ...states.reading import Source
from ...tables.errors import InputError, warn
from ...tables.text.spans import parse_span, span_label
from ..checks import check_choice
from . import columns
from .counts import Census, read_censuses
from .mortality import Mortality, without_differential_mortality
from .proportions import as_counted, between, exact_age_steps, five_year_proportions, mid_age_steps
from .repair import ROUNDING, Repairs, pool
from .result import NuptialityTable


@dataclass(frozen=True)
class _Series:
    """Proportions single by completed age at each step; `end_year` is set between censuses."""

    census: Census
    steps: dict[str, Floats]
    five_year: Floats
    repairs: Repairs
    end_year: int | None = None


def nuptiality_tables(
    population: Source,
    *,
    split: Literal["monotone", "sprague"] = "monotone",
    repair: Literal["mertens", "pool"] = "mertens",
    exact_ages: Literal["linear", "greville"] = "linear",
    graduate_rates: bool = False,
    mortality: Source | None = None,
    differential_mortality: bool = False,
    between_censuses: bool = False,
    first_age: int = 15,
    last_age: int = 50,
) -> list[NuptialityTable]:
    """Nuptiality tables from proportions single (Mertens 1965): one a region, year and sex.

    `population` has `sex, age, status, persons`, by single or grouped completed ages.

    - `split` turns age groups into single ages, and `repair` mends single ages at which the
      proportion single rises. `exact_ages` goes from completed ages to birthdays.
    - `graduate_rates` smooths the marriage rates by Sprague's multipliers.
    - `mortality`, a rates table with `death`, adds the net table. With `differential_mortality`
      its rates by status also correct the proportions for the single's different mortality.
    - `between_censuses` gives a table for each two successive years, not one for each year.
    - The table runs from exact age `first_age` to `last_age`, both multiples of five.
    """
    check_choice("split", split, ("monotone", "sprague"))
    check_choice("repair", repair, ("mertens", "pool"))
    check_choice("method for exact ages named", exact_ages, ("linear", "greville"))
    if first_age not in range(0, 25, 5) or last_age not in range(first_age + 20, 105, 5):
        raise InputError(
            f"The table cannot run from age {first_age} to {last_age}. Use multiples of five: "
            "a first age of at most 20, and a last age from 20 years later up to 100."
        )
    if differential_mortality and mortality is None:
        raise InputError(
            "The correction for differential mortality needs death rates by status. "
            "Give them with --mortality."
        )
    deaths = None if mortality is None else Mortality(mortality)
    censuses = read_censuses(population, first_age, last_age)
    if deaths is not None and differential_mortality:
        censuses = [without_differential_mortality(census, deaths) for census in censuses]
    series = (
        _between_censuses(censuses, split)
        if between_censuses
        else (_one_census(census, split, repair) for census in censuses)
    )
    tables = [_table(one, exact_ages, graduate_rates, deaths) for one in series]
    _report_repairs([table for table in tables if len(table.repairs)])
    return tables


def _one_census(census: Census, split: str, repair: str) -> _Series:
    repairs = Repairs(list(census.filled.rows))
    steps = mid_age_steps(census, split, repair, repairs)
    return _Series(census, steps, five_year_proportions(census), repairs)


def _between_censuses(censuses: list[Census], split: str) -> Iterator[_Series]:
    """A rise with age in one census may be a true difference of cohorts, so only the chained
    series is repaired. Chaining carries an error both up and down, so it is repaired by pooling."""
    populations: dict[tuple[str | None, ...], list[Census]] = {}
    for census in censuses:
        key = (census.labels.get("region"), census.labels.get("sex"))
        populations.setdefault(key, []).append(census)
    for successive in populations.values():
        if len(successive) < 2:
            raise InputError(
                f"{successive[0].place}: a table between censuses needs two of them. "
                "Put both in the table, with a column 'year'."
            )
        for earlier, later in pairwise(successive):
            start, end = earlier.labels["year"], later.labels["year"]
            steps = {"earlier": as_counted(earlier, split), "later": as_counted(later, split)}
            chained = between(steps["earlier"], steps["later"], end - start)
            final = pool(chained, np.ones(len(chained)))
            repairs = Repairs(earlier.filled.rows + later.filled.rows)
            repairs.record("single", "pooled", earlier.first_age, chained, final)
            groups = np.pad(final, (0, 3), mode="edge").reshape(-1, 5).mean(axis=1)
            steps |= {"observed": chained, "final": final}
            yield _Series(earlier, steps, groups, repairs, end)


def _table(
    series: _Series, exact_ages: str, graduate_rates: bool, deaths: Mortality | None
) -> NuptialityTable:
    census, repairs = series.census, series.repairs
    first_age, span = census.first_age, census.span
    steps = series.steps | exact_age_steps(first_age, series.steps["final"], exact_ages, repairs)
    single, mid_age = steps["exact_age_final"], steps["final"][:-1]
    if min(1 - single[-1], 1 - series.five_year[span // 5 - 1]) <= ROUNDING:
        raise InputError(
            f"{census.place}: the proportion single does not fall with age, so nobody marries in "
            "the table. Check the statuses, or pool this population with another."
        )
    if graduate_rates:
        single = columns.graduate_marriage_rates(first_age, single, repairs)
        mid_age = np.append((single[:-1] + single[1:]) / 2, single[-1])

    labels = dict(census.labels)
    if series.end_year is not None:
        labels["year"] = (labels["year"] + series.end_year + 1) // 2
    ages = first_age + np.arange(span + 2)
    net = None
    if deaths is not None:
        death_rates = deaths.rates("never_married", labels, ages[:span])
        net = columns.net_table(first_age, single, death_rates)
    five_year_smam = columns.hajnal_mean_age(first_age, span, series.five_year)
    table_mean_age = columns.mean_age(first_age, single)
    standard = census.grouped and not graduate_rates and series.end_year is None
    return NuptialityTable(
        sex=labels.get("sex"),
        year=census.labels.get("year"),
        end_year=series.end_year,
        region=labels.get("region"),
        smam=five_year_smam if standard else table_mean_age,
        median_age=columns.median_age(first_age, single),
        ever_marrying=float(1 - single[-1]),
        five_year_smam=five_year_smam,
        table_mean_age=table_mean_age,
        proportions=pd.DataFrame(
            {name: pd.Series(s) for name, s in ({"age": ages} | steps).items()}
        ),
        gross=columns.gross_table(first_age, single),
        net=net,
        repairs=repairs.frame(),
        rates=pd.DataFrame(
            labels
            | {
                "transition": "first_marriage",
                "age": ages[:-1],
                "rate": columns.projection_rates(mid_age),
            }
        ),
    )


def _report_repairs(tables: list[NuptialityTable]) -> None:
    if not tables:
        return
    repairs = pd.concat([table.repairs for table in tables])
    spans = filter(None, map(parse_span, repairs["age"]))
    touched = np.unique([age for first, last in spans for age in range(first, last + 1)])
    runs = np.split(touched, np.flatnonzero(np.diff(touched) > 1) + 1)
    ages = ", ".join(span_label(run[0], run[-1]) for run in runs)
    change = (repairs["after"] - repairs["before"]).abs().max()
    size = f", by at most {change:.2g}" if np.isfinite(change) else ""
    which = f"the table for {tables[0].title}" if len(tables) == 1 else f"{len(tables)} tables"
    warn(
        f"In {which}, values were repaired or filled in at ages {ages}{size}. "
        "--table repairs lists each."
    )
