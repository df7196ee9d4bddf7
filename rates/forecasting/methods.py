"""Forecasting every schedule of a rates table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...states.arrays import Floats, Ints
from ...states.rate_rows import HIGHEST_RATE
from ...states.reading import Source
from ...tables.errors import InputError, warn
from ...tables.text.spans import BLANK, span_label
from ..graduation.functions import check_choice
from .completion import by_single_ages
from .curves import CurveChoice, UnsuitedError
from .extrapolation import ForecastOptions, extrapolate, held_mean
from .history import labelled, read_history
from .surface import RatesByYear, surfaces

_TRENDS = ("trend", "proportional", "linear", "parameters", "cohort-trend")
_COHORTS = ("cohort", "cohort-trend")
_CURVES = ("parameters", *_COHORTS)
_METHODS = ("mean", *_TRENDS, "cohort")
_LONGEST, _RUNAWAY = 500, 3


@dataclass(frozen=True, kw_only=True, eq=False)
class Forecast:
    """`rates` is a rates table for the years to come, with the `method` behind each row.

    `fit` has the past's `observed` rates, and the `fitted` ones where the method used them.
    `parameters` has the curves of each year or cohort, and is empty for a method without curves.
    """

    rates: pd.DataFrame
    fit: pd.DataFrame
    parameters: pd.DataFrame


def forecast(
    rates: Source,
    *,
    method: str = "mean",
    years: int = 30,
    window: int | None = None,
    change: float = 0.0,
    degree: int = 1,
    damping: float = 1.0,
    from_latest: bool = False,
    curve: str = "hadwiger",
    function: str = "intensity",
    ages: str | None = None,
    tolerance: float = 0.05,
    critical_age: int | None = None,
) -> Forecast:
    """Rates for the `years` after the table's last, weighted by `exposure` where it is given.

    Args:
        method: `mean` holds the mean of recent years. `trend` and `linear` continue each rate's
            exponential or straight trend, and `proportional` one trend for the whole schedule.
            `parameters` continues trends in a curve's parameters. `cohort` completes the cohorts
            past the critical age and holds the mean for younger ones, to whom `cohort-trend`
            gives curves from trends in the completed cohorts' parameters.
        window: how many recent years or cohorts to use; by default 5 for a mean, 10 for a trend.
        change: per cent a year by which every rate changes, on top of the method.
        degree: of the trend's polynomial, whose differences of that order stay constant.
        damping: the share of a year's trend that is left in the next; 1 continues it in full.
        from_latest: scale each cell so that it starts from its latest observed rate.
        curve: `hadwiger`, `gamma` or `coale-mcneil`.
        function: whether the curve describes the `intensity` or the `density` of the event.
        ages: the range that the curve stands for, such as `16-49`. Other ages hold their mean.
        tolerance: see `complete_cohorts`.
        critical_age: see `complete_cohorts`.
    """
    check_choice("method", method, _METHODS)
    for option, given, methods in (
        ("degree", degree != 1, _TRENDS),
        ("damping", damping != 1, _TRENDS),
        ("from-latest", from_latest, [name for name in _TRENDS if name not in _COHORTS]),
        ("curve", curve != "hadwiger", _CURVES),
        ("function", function != "intensity", _CURVES),
        ("ages", ages is not None, _CURVES),
        ("tolerance", tolerance != 0.05, _COHORTS),
        ("critical-age", critical_age is not None, _COHORTS),
    ):
        if given and method not in methods:
            raise InputError(f"--{option} needs --method {' or '.join(methods)}. Add it.")
    if not 1 <= years <= _LONGEST:
        raise InputError(f"Cannot forecast {years} years. Give a number from 1 to {_LONGEST}.")
    if not -100 < change <= 100:
        raise InputError(f"The change is {change}% a year. Give one above -100 and up to 100.")
    plan = ForecastOptions(
        method=method,
        window=window,
        degree=degree,
        damping=damping,
        choice=CurveChoice(curve, function, ages),
        tolerance=tolerance,
        critical_age=critical_age,
    )
    history = read_history(rates)
    last = int(history.rows.loc[history.rows["rate"].notna(), "year"].max())
    future = last + np.arange(1, years + 1)
    growth = (1 + change / 100) ** (future - last)
    forecasts, fits, curves, refusals = [], [], [], []
    for surface in by_single_ages(history) if method in _COHORTS else surfaces(history):
        timeline, past = np.concatenate([surface.years, future]), len(surface.years)
        if surface.years[-1] < last:
            warn(f"{surface.place}: the rates end in {surface.years[-1]}, and are carried on.")
        mean = held_mean(surface, plan, timeline)
        try:
            modelled, parameters = extrapolate(surface, plan, timeline)
        except UnsuitedError as reason:
            refusals.append(f"{surface.place}: {reason}.")
            modelled, parameters = np.full(mean.shape, np.nan), None
        if parameters is not None:
            curves.append(parameters.assign(**surface.labels))
        used = plan.recent(surface.years) | (method in _COHORTS)
        fitted = np.where(used, modelled[:, :past], np.nan)
        fits.append(surface.rows(surface.years, observed=surface.rates, fitted=fitted))
        ahead = modelled[:, past:]
        if from_latest:
            ahead = ahead * _jump(surface.rates, fitted)[:, None]
        held = np.isnan(ahead)
        ahead = np.where(held, mean[:, past:], ahead) * growth
        _check_runaway(surface, future, ahead)
        rows = surface.rows(future, rate=ahead)
        forecasts.append(rows.assign(method=np.where(held, "mean", method).T.ravel()))
    if len(refusals) == len(forecasts):
        raise InputError(refusals[0])
    for refusal in refusals:
        warn(f"{refusal} It holds the mean of recent years.")
    undated = history.rows[history.rows["year"] == BLANK].drop(columns="exposure", errors="ignore")
    table = pd.concat([*forecasts, undated.assign(method="given")])
    return Forecast(
        rates=labelled(table.sort_values("year", kind="stable")),
        fit=labelled(pd.concat(fits).dropna(subset="observed")),
        parameters=labelled(pd.concat(curves)) if curves else pd.DataFrame(),
    )


def _jump(observed: Floats, fitted: Floats) -> Floats:
    """Observed over fitted in the latest year; 1 where either is unknown or 0."""
    observed, fitted = observed[:, -1], fitted[:, -1]
    usable = (observed > 0) & (fitted > 1e-3 * observed)
    ratio: Floats = np.divide(observed, fitted, out=np.ones(len(fitted)), where=usable)
    return ratio


def _check_runaway(surface: RatesByYear, years: Ints, rates: Floats) -> None:
    highest = np.nan_to_num(surface.rates).max()
    for limit in (HIGHEST_RATE, _RUNAWAY * highest):
        for year, cell in np.argwhere(limit < rates.T)[:1]:
            age = span_label(surface.ages[cell], surface.cells["age_to"].iloc[cell])
            message = (
                f"{surface.place}: the rate at age {age} reaches {rates[cell, year]:.3g} in "
                f"{years[year]}, and the highest observed at any age is {highest:.3g}. "
                "Forecast fewer --years, or slow the trend with --damping 0.9."
            )
            if limit == HIGHEST_RATE:
                raise InputError(message)
            warn(message)
