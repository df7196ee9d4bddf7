"""From the fitted rates to a scenario's tables: the base population and the rates of the future."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....states.arrays import Floats, Ints, interpolate
from ....states.space import SEXES
from .course import scaled
from .marital import MaritalFit
from .mortality import Mortality
from .standard import (
    ADULT,
    AGE_LABELS,
    KINDS,
    MARRIED,
    MOVES,
    NEVER,
    RISKS,
    STATUSES,
    WIDOWHOOD,
)
from .terms import AHEAD
from .turnover import OLDEST_MIGRANT, Turnover

# The years after the base year that have rates of their own. A projection interpolates the others.
_MARITAL_YEARS = np.array([1, 3, 6, 10, 15, 25])
_DEATH_YEARS = np.array([1, 10, 20, 30, 40, 50, 75, AHEAD])


@dataclass(frozen=True, eq=False, kw_only=True)
class Area:
    """The nation, or one region. `stock` is its last count by (sex, single age, status)."""

    stock: Floats
    mortality: Mortality
    marital: MaritalFit
    turnover: Turnover


def scenario_tables(
    areas: Mapping[str, Area], base_year: int, lag: float
) -> dict[str, pd.DataFrame]:
    """By name. The nation alone is the area named ""."""
    each = {region: _tables(area, base_year, lag) for region, area in areas.items()}
    if "" in each:
        return each[""]
    return {
        name: pd.concat({region: own[name] for region, own in each.items()}, names=["region"])
        .reset_index("region")
        .reset_index(drop=True)
        for name in next(iter(each.values()))
    }


def tidy(values: Floats, name: str, **axes: Sequence[object] | np.ndarray) -> pd.DataFrame:
    """An array as a table with a column for each axis."""
    index = pd.MultiIndex.from_product([list(labels) for labels in axes.values()], names=list(axes))
    return pd.Series(values.ravel(), index, name=name).reset_index()


def rates_table(
    rates: Floats, years: Ints, kinds: Sequence[str], ages: slice = slice(None)
) -> pd.DataFrame:
    """From (year, kind, sex, age), to five digits."""
    rates = rates[..., ages]
    unit = 10.0 ** np.clip(4 - np.floor(np.log10(rates + 1e-300)), 0, 9)
    return tidy(
        np.round(rates * unit) / unit,
        "rate",
        year=years,
        transition=kinds,
        sex=SEXES,
        age=AGE_LABELS[ages],
    )


def _tables(area: Area, base_year: int, lag: float) -> dict[str, pd.DataFrame]:
    """A count taken `lag` years before 31 December is carried forward to that day."""
    next_stock, rates = _ahead(area)
    stock, turnover = (1 - lag) * area.stock + lag * next_stock, area.turnover
    ahead = np.arange(1, AHEAD + 1)

    def of(kinds: slice, years: Ints, ages: slice = slice(None)) -> pd.DataFrame:
        chosen = interpolate(ahead, rates[:, kinds], np.add(years, lag))
        return rates_table(chosen, base_year + years, KINDS[kinds], ages)

    births = interpolate(np.arange(AHEAD + 1), turnover.births, np.add(ahead, lag))
    bends = np.flatnonzero(np.abs(np.diff(births, 2, axis=0)).max(axis=1) > 1e-9) + 1
    years = np.unique(
        [0, *bends, *[AHEAD - 1] * (not np.allclose(births[-1], births[-2], 0, 1e-9))]
    )
    mothers = np.flatnonzero(births.any(axis=0)) if births.any() else np.array([ADULT])
    births = births[years, None, None].repeat(2, axis=2)
    birth_rates = rates_table(
        births, base_year + 1 + years, ["birth"], slice(mothers[0], mothers[-1] + 1)
    )
    migrants = slice(1, OLDEST_MIGRANT + 1)
    emigration = rates_table(turnover.emigration[None, None], years[:1], ["emigration"], migrants)
    population = tidy(
        stock.transpose(0, 2, 1).round(6), "persons", sex=SEXES, status=STATUSES, age=AGE_LABELS
    )
    return {
        "population": population[
            (population["persons"] > 0) | (population["status"] == STATUSES[NEVER])
        ],
        "marital_rates": of(slice(len(MOVES) - 1), _MARITAL_YEARS, slice(ADULT, None)),
        "widowhood_rates": of(slice(len(MOVES) - 1, len(MOVES)), _DEATH_YEARS, slice(ADULT, None)),
        "death_rates": of(slice(len(MOVES), None), _DEATH_YEARS),
        "birth_rates": birth_rates[birth_rates["sex"] == "female"],
        "emigration_rates": emigration.drop(columns="year"),
        "migration": tidy(
            turnover.immigrants[:, migrants].round(3),
            "persons",
            sex=SEXES,
            age=AGE_LABELS[migrants],
        ),
    }


def _ahead(area: Area) -> tuple[Floats, Floats]:
    """The stock a year on, and the rates by (year ahead, kind, sex, age). The statuses' death rates
    depend on their shares, and widowhood on the other sex's deaths, which takes a projection."""
    trial, turnover, stock = area.marital.trial, area.turnover, area.stock
    stocks, rates, balancing = [], [], np.zeros((len(KINDS), 2, 1))
    for t in range(-AHEAD, 0):
        year = trial.course.year(
            stock, area.marital.logs[t] + balancing, np.exp(area.mortality.logs[t])
        )
        widowed, died = (year.events[kind].sum(axis=1) + 1 for kind in (WIDOWHOOD, RISKS[MARRIED]))
        balancing[WIDOWHOOD, :, 0] += np.log(died[::-1] / widowed)
        persons = year.closing.sum(axis=2) * np.exp(-turnover.emigration) + turnover.immigrants
        born = persons[1] @ turnover.births[t] / (1 + turnover.sex_ratio)
        persons[:, 0] = born * np.array([turnover.sex_ratio, 1]) * np.exp(-year.rates[-1, :, 0] / 2)
        stock = scaled(year.closing, persons, trial.usual)
        stocks.append(stock)
        rates.append(year.rates)
    return stocks[0], np.array(rates)
