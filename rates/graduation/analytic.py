"""Fitting one analytic curve to one schedule."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import optimize

from ...states.arrays import Flags, Floats
from ...tables.errors import warn
from .criteria import FitError, deviance_residuals, jacobian, sandwich, standard_errors
from .curves import Curve, Family
from .functions import EVER, evaluate
from .schedule import Schedule

FIXABLE = ("area", "mean", "variance")
_STARTS = 3


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A fitted curve. `point` is log area, mean, log standard deviation and asymmetry."""

    family: Family
    function: str
    point: Floats
    covariance: Floats
    free: int

    @property
    def curve(self) -> Curve:
        return _curve(self.family, self.point)

    def with_errors(self, quantity: Callable[[Curve], Floats]) -> tuple[Floats, Floats]:
        """Any function of the curve, and its standard errors by the delta method."""
        slopes = jacobian(lambda point: quantity(_curve(self.family, point)), self.point)
        return quantity(self.curve), standard_errors(slopes, self.covariance)


def predict(curve: Curve, function: str, schedule: Schedule) -> Floats:
    """What each cell should show: the mean over the centres of its single years of age."""
    values = evaluate(curve, function, schedule.measures, schedule.exact_ages)
    return np.asarray(schedule.shares.dot(values))


def is_proportion(function: str, schedule: Schedule) -> bool:
    """Whether the area is a share of one cohort. A period's own densities may sum to more."""
    return function != "intensity" and schedule.measures != "density"


def fit_curve(
    schedule: Schedule,
    used: Flags,
    family: Family,
    *,
    function: str,
    method: str,
    fixed: Mapping[str, float],
    standard_shape: bool,
) -> Estimate:
    """Fit the cells that are `used`, or raise a `FitError`.

    The curve describes `function`, and is converted to what the schedule measures before the two
    are compared, so that the cells stay independent and their variances known.
    """
    held = np.array([fixed.get(name, np.nan) for name in FIXABLE] + [np.nan])
    held[0], held[2] = np.log(held[0]), np.log(held[2]) / 2
    if standard_shape:
        held[3] = family.standard
    if family.from_birth:
        held[3] = 1.0  # `_curve` does not use it
    free = np.isnan(held)
    _check_evidence(schedule, used, int(free.sum()))
    observed, exposure = schedule.observed[used], schedule.exposure[used]
    ages, shares = schedule.exact_ages, schedule.shares.toarray()[used]
    weights = np.full(len(observed), observed.max() ** -2)
    if method == "chi-square":
        weights = 1 / schedule.variance(schedule.observed)[used]

    def model(point: Floats) -> Floats:
        values = evaluate(_curve(family, point), function, schedule.measures, ages)
        return np.asarray(shares @ np.where(np.isfinite(values), values, 1e6))

    def completed(values: Floats) -> Floats:
        point = held.copy()
        point[free] = values
        return point

    def misfit(values: Floats) -> Floats:
        fitted = model(completed(values))
        if method == "poisson":
            return deviance_residuals(
                observed, fitted, exposure, binomial=schedule.measures == EVER
            )
        return np.asarray((observed - fitted) * np.sqrt(weights))

    capped = is_proportion(function, schedule)
    low = np.array([-30, -50, np.log(0.2), family.limits[0]])
    high = np.array([0 if capped else 30, 200, np.log(100), family.limits[1]])
    starts = np.clip(_starts(schedule, used, family, function), low + 1e-3, high - 1e-3)[:, free]
    ranked = sorted(np.unique(starts, axis=0), key=lambda start: float(np.sum(misfit(start) ** 2)))
    runs = [
        optimize.least_squares(
            misfit, start, bounds=(low[free], high[free]), ftol=1e-12, gtol=1e-12, max_nfev=300
        )
        for start in ranked[:_STARTS]
    ]
    best = min(runs, key=lambda run: run.cost * (1 if run.success else 1 + 1e-6))
    point = completed(best.x)
    if capped and free[0] and point[0] > -1e-6:
        warn(f"{schedule.place}: the best {family.name} curve has everyone marry; its area is 1.")
        point[0], free[0] = 0.0, False
    _check_limits(free & (point < low + 1e-3), free & (point > high - [1e-7, 1e-3, 1e-3, 1e-3]))
    if not best.success:
        raise FitError(f"the search did not settle. {_FEWER}")

    fitted = np.zeros(len(used))
    fitted[used] = model(point)
    variance = schedule.variance(fitted)[used]
    if method == "poisson":
        if (observed[fitted[used] < 1e-100] > 0).any():
            raise FitError(f"there are events at ages where the curve is 0. {_NARROWER}")
        weights = np.divide(1, variance, out=np.zeros(len(variance)), where=variance > 1e-100)
    slopes = jacobian(model, point)[:, free]
    covariance = np.zeros((4, 4))
    covariance[np.ix_(free, free)] = sandwich(
        slopes, weights, variance if schedule.counted else None, observed - fitted[used]
    )
    vague = np.sqrt(np.diag(covariance))[:3] > (1, 25, 1)
    if vague.any() or not np.linalg.cond(slopes * np.sqrt(weights)[:, None]) < 1e8:
        raise FitError(f"the data do not determine the parameters. {_FEWER}")
    return Estimate(
        family=family, function=function, point=point, covariance=covariance, free=int(free.sum())
    )


_FEWER = (
    "Include ages on both sides of the peak, pool years or regions, or fit fewer parameters "
    "(--fix, or --curve coale-mcneil --standard-shape). --curve p-spline fits any shape."
)
_NARROWER = "Leave out the youngest ages with --ages, or try --curve coale-mcneil or p-spline."


def _curve(family: Family, point: Floats) -> Curve:
    area, mean, deviation, asymmetry = map(float, point)
    moments = float(np.exp(area)), mean, float(np.exp(deviation))
    if family.from_birth:
        return Curve.starting_at_birth(family, *moments)
    return Curve(family, *moments, asymmetry)


def _check_evidence(schedule: Schedule, used: Flags, parameters: int) -> None:
    if not parameters:
        raise FitError("every parameter is fixed. Leave one free.")
    positive = int((schedule.observed[used] > 0).sum())
    if positive < parameters or used.sum() <= parameters:
        raise FitError(
            f"{used.sum()} ages, {positive} of them with events, are too few for {parameters} "
            f"parameters. {_FEWER}"
        )


def _check_limits(at_low: Flags, at_high: Flags) -> None:
    if at_low[:3].any() or at_high[:3].any():
        raise FitError(f"the schedule shows no peak for the curve to follow. {_FEWER}")
    if at_low[3]:
        raise FitError(
            "the curve is skewed towards the high ages and the schedule is not. Use --curve "
            "p-spline, which fits any shape. If the schedule is only short or thin, fit more "
            "ages or pool years."
        )
    if at_high[3]:
        raise FitError(f"the schedule starts more abruptly than the curve can. {_NARROWER}")


def _starts(schedule: Schedule, used: Flags, family: Family, function: str) -> Floats:
    """The raw schedule's moments, as they are and as if it were cut short, at several shapes."""
    first, last = schedule.column("age_from")[used], schedule.column("age_to")[used]
    ages, values = (first + last) / 2 + schedule.offset, schedule.observed[used]
    mass = values * (last - first + 1)
    if schedule.measures == EVER:
        mass = np.diff(optimize.isotonic_regression(values).x, prepend=0)
        ages = ages - np.diff(ages, prepend=ages[0] - 1) / 2
    if function == "intensity" and schedule.measures != "intensity":
        mass = np.diff(-np.log1p(-np.cumsum(mass) * min(1, 0.99 / mass.sum())), prepend=0)
    elif function != "intensity" and schedule.measures == "intensity":
        mass = np.diff(-np.expm1(-np.cumsum(mass)), prepend=0)
    mean = np.average(ages, weights=mass)
    deviation = max(float(np.sqrt(np.average((ages - mean) ** 2, weights=mass))), 0.5)
    shapes = np.geomspace(0.15, 0.8 * min(family.limits[1], 2.5), 5)
    return np.array(
        [
            [np.log(mass.sum() * more), mean + (more - 1) * deviation, np.log(deviation * more), s]
            for more, s in product((1, 1.3, 2), shapes)
        ]
    )
