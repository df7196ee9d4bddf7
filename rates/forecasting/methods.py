"""Forecasting every schedule of a rates table."""

import numpy as np
import pandas as pd

from ...states.arrays import Floats, Ints
from ...states.rate_rows import HIGHEST_RATE
from ...states.reading import Source
from ...tables.errors import InputError, warn
from ...tables.text.spans import BLANK
from ..checks import check_choice, check_confidence
from .completion import by_single_ages
from .curves import CurveChoice
from .extrapolation import ForecastOptions, extrapolate, held_mean
from .history import labelled, read_history
from .result import Forecast, drawn_futures, with_limits
from .stochastic import Families
from .surface import RatesByYear, UnsuitedError, surfaces

_TRENDS = ("trend", "proportional", "linear", "parameters", "cohort-trend")
_COHORTS = ("cohort", "cohort-trend")
_CURVES = ("parameters", *_COHORTS)
_WALKS = ("lee-carter",)
_METHODS = ("mean", *_TRENDS, "cohort", *_WALKS)
_LONGEST, _RUNAWAY, _VANISHED = 500, 3, 1e-3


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
    coherent: bool = False,
    confidence: float = 0.95,
    draws: int = 0,
    seed: int = 1,
) -> Forecast:
    """Rates for the `years` after the table's last, weighted by `exposure` where it is given.

    Args:
        method: `mean` holds the mean of recent years. `trend` and `linear` continue each rate's
            exponential or straight trend, and `proportional` one trend for the whole schedule.
            `parameters` continues trends in a curve's parameters. `cohort` completes the cohorts
            past the critical age and holds the mean for younger ones, to whom `cohort-trend`
            gives curves from trends in the completed cohorts' parameters. `lee-carter` is the
            method for death rates, and the one with intervals.
        window: how many recent years or cohorts to use; by default 5 for a mean, 10 for a trend
            and 50 for Lee-Carter.
        change: per cent a year by which every rate changes, on top of the method.
        degree: of the trend's polynomial, whose differences of that order stay constant.
        damping: the share of a year's trend that is left in the next; 1 continues it in full.
        from_latest: scale each cell so that it starts from its latest observed rate.
        curve: `hadwiger`, `hadwiger-3`, `gamma` or `coale-mcneil`.
        function: whether the curve describes the `intensity` or the `density` of the event.
        ages: the range that the curve stands for, such as `16-49`. Other ages hold their mean.
        tolerance: see `complete_cohorts`.
        critical_age: see `complete_cohorts`.
        coherent: keep the sexes, and any regions, from drifting apart (Li and Lee).
        confidence: the level of the prediction intervals.
        draws: how many futures to sample, with this `seed`.
    """
    check_choice("method", method, _METHODS)
    for option, given, methods in (
        ("degree", degree != 1, _TRENDS),
        ("damping", damping != 1, (*_TRENDS, *_WALKS)),
        ("from-latest", from_latest, [name for name in _TRENDS if name not in _COHORTS]),
        ("curve", curve != "hadwiger", _CURVES),
        ("function", function != "intensity", _CURVES),
        ("ages", ages is not None, _CURVES),
        ("tolerance", tolerance != 0.05, _COHORTS),
        ("critical-age", critical_age is not None, _COHORTS),
        ("coherent", coherent, _WALKS),
        ("confidence", confidence != 0.95, _WALKS),
        ("draws", draws, _WALKS),
    ):
        if given and method not in methods:
            raise InputError(f"--{option} needs --method {' or '.join(methods)}. Add it.")
    if not 1 <= years <= _LONGEST:
        raise InputError(f"Cannot forecast {years} years. Give a number from 1 to {_LONGEST}.")
    if not -100 < change <= 100:
        raise InputError(f"The change is {change}% a year. Give one above -100 and up to 100.")
    check_confidence(confidence)
    if draws < 0 or seed < 0 or (seed != 1 and not draws):
        raise InputError("Give --draws as 1 or more, and with it any --seed from 0 up.")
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
    schedules = list(by_single_ages(history) if method in _COHORTS else surfaces(history))
    families = Families(plan)
    if method in _WALKS:
        families.fit(schedules, coherent=coherent)
    for surface in schedules:
        timeline, past = np.concatenate([surface.years, future]), len(surface.years)
        if surface.years[-1] < last:
            warn(f"{surface.place}: the rates end in {surface.years[-1]}, and are carried on.")
        mean = held_mean(surface, plan, timeline)
        try:
            modelled, parameters = (
                families.extrapolate(surface, timeline)
                if method in _WALKS
                else extrapolate(surface, plan, timeline)
            )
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
        if surface.fatal:
            _check_vanishing(surface, future, ahead, mean[:, -1], method)
        rows = surface.rows(future, rate=ahead)
        forecasts.append(rows.assign(method=np.where(held, "mean", method).T.ravel()))
    if len(refusals) == len(forecasts):
        raise InputError(refusals[0])
    for refusal in refusals:
        warn(f"{refusal} It holds the mean of recent years.")
    undated = history.rows[history.rows["year"] == BLANK].drop(columns="exposure", errors="ignore")
    table = pd.concat([*forecasts, undated.assign(method="given")])
    table = labelled(table.sort_values("year", kind="stable"))
    walks = pd.DataFrame(columns=["walk", "transition", "sex", "age", "step", "trend"])
    if families.walks:
        walks = pd.concat(families.walks, ignore_index=True)
        others = [key for key in history.keys if key not in ("sex", "transition")]
        columns = ["walk", "transition", "sex", *others, "age", "step", "trend"]
        walks = walks.reindex(columns=columns, fill_value="")
        table = with_limits(table, walks, confidence)
    return Forecast(
        rates=table,
        walks=walks,
        draws=drawn_futures(table, walks, draws, seed) if draws else pd.DataFrame(),
        confidence=confidence,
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
            age = surface.age_labels[cell]
            message = (
                f"{surface.place}: the rate at age {age} reaches {rates[cell, year]:.3g} in "
                f"{years[year]}, and the highest observed at any age is {highest:.3g}. "
                "Forecast fewer --years, or slow the trend with --damping 0.9."
            )
            if limit == HIGHEST_RATE:
                raise InputError(message)
            warn(message)


def _check_vanishing(
    surface: RatesByYear, years: Ints, rates: Floats, recent: Floats, method: str
) -> None:
    """Nobody is immortal, so a death rate of 0, or of next to nothing, is a fault of the method."""
    gone = rates <= _VANISHED * recent[:, None]
    for year, cell in np.argwhere(gone.T)[:1]:
        remedy = "Forecast fewer --years" if method in _WALKS else "Use --method lee-carter"
        warn(
            f"{surface.place}: the death rate is 0, or under {_VANISHED:.1%} of its recent level, "
            f"at {gone.any(axis=1).sum()} of {len(rates)} ages (the first is age "
            f"{surface.age_labels[cell]} in {years[year]}), so nobody would die there. {remedy}."
        )
