"""Robust least squares, for parameters that are standard normals before the data are seen."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ....states.arrays import Flags, Floats

_TAILS = 4.0
_MOST_STEPS = 40


class Misfit(NamedTuple):
    """Errors over their standard deviations, and their `slopes` by (error, parameter). Those marked
    `robust` count as 4 ln(1 + z²/4) in place of z², so that an odd one cannot steer the fit."""

    errors: Floats
    slopes: Floats
    robust: Flags


class Solution(NamedTuple):
    parameters: Floats
    precision: Floats  # the inverse of their covariance
    errors: Floats
    settled: bool


def solve(
    misfit: Callable[[Floats], Misfit], start: Floats, passing: Flags, enough: float = 0.002
) -> Solution:
    """Gauss-Newton steps, shortened until they help. `passing` marks the parameters that count
    robustly too. It ends when a step gains less than the share `enough` of the loss."""

    def loss(found: Misfit, parameters: Floats) -> float:
        total = _loss(found.errors, found.robust) + _loss(parameters, passing)
        return total if np.isfinite(total) else np.inf

    parameters, found = start, misfit(start)
    now, settled = loss(found, start), False
    for _ in range(_MOST_STEPS):
        weights, pull = _weights(found.errors, found.robust), _weights(parameters, passing)
        weighted = found.slopes * np.sqrt(weights)[:, None]
        precision = weighted.T @ weighted + np.diag(pull)
        if settled or not np.isfinite(now):
            break
        gradient = found.slopes.T @ (weights * found.errors) + pull * parameters
        step = -cho_solve(cho_factor(precision), gradient)
        step /= max(1.0, np.abs(step[~passing]).max(initial=0) / 3)
        settled = True
        for share in (1, 0.4, 0.1):
            tried = misfit(parameters + share * step)
            if (then := loss(tried, parameters + share * step)) < now:
                settled = now - then < enough * then
                parameters, found, now = parameters + share * step, tried, then
                break
    return Solution(parameters, precision, found.errors, settled)


def _loss(errors: Floats, robust: Flags) -> float:
    return float(np.where(robust, _TAILS * np.log1p(errors**2 / _TAILS), errors**2).sum())


def _weights(errors: Floats, robust: Flags) -> Floats:
    return np.where(robust, 1 / (1 + errors**2 / _TAILS), 1.0)
