"""Between period and cohort: whole schedules, and Keyfitz's translation of their moments."""

import numpy as np
import pandas as pd
from numpy.polynomial import polynomial

from ...states.arrays import Floats
from ...states.reading import Source
from ...tables.errors import InputError, warn
from ...tables.text.spans import BLANK
from .completion import by_single_ages, each_curve
from .history import labelled, read_history, single_ages
from .surface import RatesByYear, UnsuitedError


def translate_moments(
    rates: Source, *, degree: int = 1, window: int = 15, pivot_age: int | None = None
) -> pd.DataFrame:
    """The area, mean and variance of each year's schedule, and of the cohort then at `pivot_age`.

    With R(n) the period schedule's moment of order n about that age, the cohort's is

        R(n) + R'(n + 1) + R''(n + 2) / 2! + ...

    where primes are derivatives in time (Mønnesland and Hoem 1976, equation 9). They are those of
    a polynomial of this `degree` through the nearest `window` years, so the result is exact if
    every rate follows such a polynomial. The default age is the mean age over all years.
    """
    if not 1 <= degree < window:
        raise InputError(
            f"The degree is {degree} and the window {window}. "
            "Give a degree of at least 1 and a window of more years than that."
        )

    def translate(surface: RatesByYear) -> pd.DataFrame:
        if surface.obstacle:
            raise UnsuitedError(surface.obstacle)
        if len(surface.years) <= degree or not (surface.rates > 0).any():
            raise UnsuitedError(f"it takes {degree + 1} years with rates above 0. Add years")
        if np.isnan(surface.rates).any():
            warn(f"{surface.place}: blank and missing rates count as 0 in the moments.")
        return _translate(surface, degree, window, pivot_age)

    return labelled(pd.concat(each_curve(by_single_ages(read_history(rates)), translate)))


def _translate(surface: RatesByYear, degree: int, window: int, pivot: int | None) -> pd.DataFrame:
    rates, years = np.nan_to_num(surface.rates), surface.years
    if pivot is None:
        pivot = round(np.average(surface.ages, weights=rates.sum(axis=1)))
    period = rates.T @ np.vander(surface.ages - float(pivot), degree + 3, increasing=True)
    cohort = np.empty((len(years), 3))
    for row, year in enumerate(years):
        near = np.argsort(np.abs(years - year), kind="stable")[:window]
        taylor = polynomial.polyfit(years[near] - year, period[near], degree)  # derivative k / k!
        cohort[row] = [np.trace(taylor, offset=order) for order in range(3)]
    measures = _measures("period", period, pivot) | _measures("cohort", cohort, pivot)
    if np.isnan(measures["cohort_variance"]).any():
        warn(
            f"{surface.place}: the series gives some cohorts no positive area or variance, and "
            "these are left blank. Lower --degree or widen --window."
        )
    return pd.DataFrame({"cohort": years - pivot, "year": years, **surface.labels, **measures})


def _measures(prefix: str, moments: Floats, pivot: int) -> dict[str, Floats]:
    area = np.where(moments[:, 0] > 0, moments[:, 0], np.nan)
    shift = moments[:, 1] / area
    variance = moments[:, 2] / area - shift**2
    return {
        f"{prefix}_area": area,
        f"{prefix}_mean": pivot + shift,
        f"{prefix}_variance": np.where(variance >= 0, variance, np.nan),
    }


def to_cohort(rates: Source) -> pd.DataFrame:
    """A rates table by `year` as one by `cohort`, the year of birth: year less age.

    Age is that at the end of the year, so no rate is split between cohorts. Age groups become
    single ages, and an open group goes with the cohort of its first age.
    """
    return _turn(rates, "year", "cohort", -1)


def to_period(rates: Source) -> pd.DataFrame:
    """A rates table by `cohort` as one by `year`: the inverse of `to_cohort`."""
    return _turn(rates, "cohort", "year", 1)


def _turn(source: Source, given: str, wanted: str, sign: int) -> pd.DataFrame:
    history = read_history(source, given)
    rows = single_ages(history.rows)
    times = rows.pop("year")
    rows[wanted] = (times + sign * rows["age_from"]).where(times != BLANK, BLANK)
    return labelled(rows.sort_values([*history.keys, wanted, *history.bounds]))
