"""What a fit minimises, how uncertain its result is, and how fits are compared."""

from collections.abc import Callable

import numpy as np
from scipy import special

from ...states.arrays import Floats
from ...tables.errors import InputError
from .functions import EVER
from .schedule import Schedule

METHODS = ("poisson", "chi-square", "least-squares")
TINY = 1e-200
Z = float(special.ndtri(0.975))


class FitError(InputError):
    """A fit that did not succeed. The message says why, and what to try."""


def deviance_residuals(
    observed: Floats, fitted: Floats, exposure: Floats, *, binomial: bool = False
) -> Floats:
    """Signed roots of each cell's deviance, so that least squares maximises the likelihood."""
    fitted = np.clip(fitted, TINY, 1 - 1e-16 if binomial else np.inf)
    half = _divergence(observed, fitted)
    if binomial:
        half = half + _divergence(1 - observed, 1 - fitted)
    return np.asarray(np.sign(observed - fitted) * np.sqrt(2 * exposure * half))


def _divergence(y: Floats, m: Floats) -> Floats:
    """y ln(y/m) - y + m, by its series where the terms would cancel."""
    gap = np.clip((y - m) / m, -1, 1)
    series = m * gap**2 * (1 / 2 - gap / 6 + gap**2 / 12)
    return np.where(np.abs(gap) < 1e-4, series, special.kl_div(y, m))


def residuals(schedule: Schedule, fitted: Floats) -> Floats:
    """Deviance residuals where there are counts, and otherwise observed less fitted."""
    if not schedule.counted:
        return schedule.observed - fitted
    binomial = schedule.measures == EVER
    return deviance_residuals(schedule.observed, fitted, schedule.exposure, binomial=binomial)


def jacobian(function: Callable[[Floats], Floats], at: Floats) -> Floats:
    """[values, parameters], by central differences."""
    steps = 1e-5 * np.eye(len(at))
    return np.column_stack([(function(at + h) - function(at - h)) / 2e-5 for h in steps])


def sandwich(slopes: Floats, weights: Floats, variance: Floats | None, errors: Floats) -> Floats:
    """The covariance A V A' of a weighted fit, where A = (J'WJ)⁻¹ J'W.

    Without a known `variance`, V holds the squared leave-one-out `errors` (the HC3 estimate).
    """
    root = np.sqrt(weights)
    influence = np.linalg.pinv(slopes * root[:, None]) * root
    if variance is None:
        leverage = np.einsum("ij,ji->i", slopes, influence)
        variance = (errors / np.maximum(1 - leverage, 1e-6)) ** 2
    return np.asarray((influence * variance) @ influence.T)


def standard_errors(slopes: Floats, covariance: Floats) -> Floats:
    return np.asarray(np.sqrt(np.maximum(((slopes @ covariance) * slopes).sum(axis=1), 0)))


def interval(values: Floats, errors: Floats, *, top: float = np.inf) -> dict[str, Floats]:
    """95% limits of positive values, symmetric in the logarithm.

    Where the error is over half the value, as in a curve's tails, the lower limit is 0.
    """
    relative = np.divide(errors, values, out=np.full(len(values), np.inf), where=values > 0)
    factor = np.exp(Z * np.minimum(relative, 0.5))
    vague = ~(relative < 0.5)
    upper = np.where(vague, np.maximum(values * factor, values + Z * errors), values * factor)
    lower = np.where(vague, 0 * errors, values / factor)
    return {"se": errors, "lower": lower, "upper": np.minimum(upper, top)}


def berge_hoem_criteria(
    schedule: Schedule, fitted: Floats, central: tuple[int, int]
) -> dict[str, float]:
    """The three measures of Berge and Hoem (1974, section 3.2).

    They are the sums of squares at the central ages and at all ages, and the modified chi-square
    at the ages that their rule picks. None depends on the ages that were fitted.
    """
    squares = (schedule.observed - fitted) ** 2
    criteria = {
        "squares_central": float(np.nansum(squares[schedule.within(*central)])),
        "squares_all": float(np.nansum(squares)),
    }
    if ages := schedule.berge_hoem_ages():
        variance = schedule.variance(schedule.observed)
        kept = schedule.within(*ages) & (variance > 0)
        criteria["chi_square"] = float(np.nansum(squares[kept] / variance[kept]))
    return criteria
