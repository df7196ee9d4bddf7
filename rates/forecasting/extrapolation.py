"""Each method's rates for one schedule, in the years observed and in those to come."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...states.arrays import Flags, Floats, Ints
from ...tables.errors import InputError, warn
from .completion import Cohorts, check_tolerance
from .curves import CurveChoice
from .lee_carter import WINDOW
from .surface import RatesByYear, UnsuitedError
from .trends import FEWEST_EVENTS, implied_exposure, linear_trend, log_trend, recent_mean

MEAN_WINDOW, TREND_WINDOW = 5, 10
_WINDOWS = {"mean": MEAN_WINDOW, "cohort": MEAN_WINDOW, "lee-carter": WINDOW}


@dataclass(frozen=True, kw_only=True)
class ForecastOptions:
    """The options of a forecast; see `forecast`."""

    method: str
    window: int | None
    degree: int
    damping: float
    choice: CurveChoice
    tolerance: float
    critical_age: int | None

    def __post_init__(self) -> None:
        check_tolerance(self.tolerance)
        if self.window is not None and self.window < 1:
            raise InputError(f"The window is {self.window}. Give 1 year or more.")
        if self.degree not in (1, 2, 3):
            raise InputError(f"The degree is {self.degree}. Give 1, 2 or 3.")
        if not 0 <= self.damping <= 1:
            raise InputError(f"The damping is {self.damping}. Give a share from 0 to 1.")

    def recent(self, years: Ints) -> Flags:
        """The years that the method uses. By default a trend reaches back as far as it needs."""
        trend = self.method not in ("mean", "cohort")
        window = self.window or _WINDOWS.get(self.method, TREND_WINDOW)
        recent: Flags = years > years[-1] - window
        recent[-self.degree - 2 :] |= trend and self.window is None
        return recent

    def clock(self, years: Ints, last: int) -> Floats:
        """Decades since the `last` year; each later year counts `damping` times the one before."""
        elapsed = years - last
        ahead = np.cumsum([0, *self.damping ** np.arange(1, elapsed.max(initial=0) + 1)])
        return np.where(elapsed > 0, ahead[np.maximum(elapsed, 0)], elapsed) / 10


def held_mean(surface: RatesByYear, plan: ForecastOptions, years: Ints) -> Floats:
    """The mean of the recent years, or of the latest five where the method is a trend."""
    window = plan.window if plan.method in ("mean", "cohort") else None
    recent = surface.years > surface.years[-1] - (window or MEAN_WINDOW)
    return np.tile(recent_mean(surface.rates, surface.weights, recent)[:, None], len(years))


def extrapolate(
    surface: RatesByYear, plan: ForecastOptions, years: Ints
) -> tuple[Floats, pd.DataFrame | None]:
    """(cells, years) rates, NaN where the method has nothing to say, and any curves' parameters."""
    if plan.method == "mean":
        return held_mean(surface, plan, years), None
    if plan.method.startswith("cohort"):
        return _by_cohort(surface, plan, years)
    recent, last = plan.recent(surface.years), int(surface.years[-1])
    _check_years(int(recent.sum()), plan, "years")
    rates, weights = surface.rates[:, recent], surface.weights[:, recent]
    past, at = plan.clock(surface.years[recent], last), plan.clock(years, last)
    if plan.method == "linear":
        return np.maximum(linear_trend(rates, weights, past, at, plan.degree), 0), None
    if plan.method == "parameters":
        fitted, reasons = plan.choice.fit(surface, surface.years[recent], rates, weights)
        if reasons:
            failed = ", ".join(map(str, np.setdiff1d(surface.years[recent], fitted.index)))
            fault = f"the years {failed} have no {plan.choice.name} curve, as {reasons[0]}"
            if len(fitted) <= plan.degree:
                raise UnsuitedError(f"{fault}. Try another --curve or --ages, or --method trend")
            warn(f"{surface.place}: {fault}. The trend rests on the other years.")
        ahead = plan.choice.trend(
            fitted, plan.clock(fitted.index.to_numpy(), last), at, plan.degree
        )
        future = ahead.set_axis(years)[years > last]
        return plan.choice.rates(surface, ahead), _parameters("year", fitted, future)
    own = np.zeros(len(rates), bool)
    if plan.method == "trend":
        own = (weights * rates > 0).sum(axis=1) > max(plan.degree, len(past) / 2)
        if not surface.counted:
            weights = implied_exposure(rates, past, plan.degree, own)
        own &= np.nansum(weights * rates, axis=1) >= FEWEST_EVENTS
    return log_trend(rates, weights, past, at, plan.degree, own), None


def _by_cohort(
    surface: RatesByYear, plan: ForecastOptions, years: Ints
) -> tuple[Floats, pd.DataFrame]:
    cohorts = Cohorts.of(surface, plan.choice)
    fitted = cohorts.curves_from(cohorts.critical_age(plan.tolerance, plan.critical_age)[0])
    born, future = fitted.index.to_numpy(np.int64), fitted[:0]
    birth = years - surface.ages[:, None]
    if plan.method == "cohort-trend":
        recent, last = plan.recent(born), int(born[-1])
        _check_years(int(recent.sum()), plan, "completed cohorts")
        younger = np.arange(last + 1, birth.max() + 1)
        past, at = plan.clock(born[recent], last), plan.clock(younger, last)
        future = plan.choice.trend(fitted[recent], past, at, plan.degree).set_axis(younger)
    curves = pd.concat([fitted, future])
    column = curves.index.get_indexer(pd.Index(birth.ravel())).reshape(birth.shape)
    rates = np.take_along_axis(plan.choice.rates(surface, curves), column, axis=1)
    return np.where(column >= 0, rates, np.nan), _parameters("cohort", fitted, future)


def _check_years(count: int, plan: ForecastOptions, what: str) -> None:
    if count <= plan.degree:
        raise UnsuitedError(
            f"a trend of degree {plan.degree} needs {plan.degree + 1} {what}, and the window has "
            f"{count}. Add years, widen --window, or use --method mean"
        )


def _parameters(time: str, fitted: pd.DataFrame, future: pd.DataFrame) -> pd.DataFrame:
    both = pd.concat([fitted.assign(source="fitted"), future.assign(source="trend")])
    return both.rename_axis(time).reset_index()
