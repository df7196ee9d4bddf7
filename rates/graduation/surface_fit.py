"""Fitting one of the seven surfaces to a table of cells."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse

from ...states.arrays import Floats
from .criteria import FitError, deviance_residuals, sandwich
from .forms import Form

_STARTS = 8
_BACKGROUND = 1e-8
"""The share of the mean cell that the likelihood expects everywhere, beside the surface."""
_OTHER = "Try a form with fewer parameters, such as 2 or 4, or pool years."


@dataclass(frozen=True, kw_only=True)
class PairCounts:
    """Cells whose expected values are `link` [cells, pairs] × the surface at pairs of ages."""

    groom: Floats
    bride: Floats
    link: sparse.csr_array
    observed: Floats
    exposure: Floats | None

    def predict(self, form: Form, coefficients: Floats) -> tuple[Floats, Floats]:
        """Each cell's value, and its slopes [cells, coefficients]."""
        return _predict(form, coefficients, form.terms(self.groom, self.bride), self.link)


def fit_form(form: Form, cells: PairCounts, used: np.ndarray, method: str) -> tuple[Floats, Floats]:
    """The coefficients and their covariance.

    The sum of squares has several minima, which defeated the paper's fit of form 3. So the search
    starts from the linear problem N + D log w = 0, from D = 1, and from seeded random D.

    Any large table has a few couples far from the usual ages, where every form is next to 0. The
    background keeps them from steering the likelihood.
    """
    link, observed = cells.link[np.flatnonzero(used)], cells.observed[used]
    exposure = None if cells.exposure is None else cells.exposure[used]
    if (observed > 0).sum() <= form.size:
        raise FitError(f"{(observed > 0).sum()} cells with marriages are too few. {_OTHER}")
    terms, background = form.terms(cells.groom, cells.bride), _BACKGROUND * observed.mean()

    def misfit(coefficients: Floats) -> Floats:
        fitted = _predict(form, coefficients, terms, link)[0]
        if method == "poisson" and exposure is not None:
            return deviance_residuals(observed, fitted + background, exposure)
        return np.asarray((observed - fitted) / observed.max())

    def slopes(coefficients: Floats) -> Floats:
        fitted, slope = _predict(form, coefficients, terms, link)
        if method != "poisson" or exposure is None:
            return np.asarray(-slope / observed.max())
        fitted, residual = fitted + background, misfit(coefficients)
        factor = np.sqrt(exposure / fitted)
        np.divide(exposure * (observed / fitted - 1), residual, factor, where=abs(residual) > 1e-6)
        return np.asarray(-slope * factor[:, None])

    runs = [
        optimize.least_squares(misfit, start, slopes, x_scale="jac", ftol=1e-11, max_nfev=200)
        for start in _starts(form, terms, link, observed)
    ]
    # A pole between the cells can fit them well and yet give absurd rates at other ages.
    grooms, brides = (
        np.arange(ages.min(), ages.max() + 0.1) for ages in (cells.groom, cells.bride)
    )
    box = form.terms(grooms[:, None], brides)
    ceiling = np.log(3 * np.max(observed / link.sum(axis=1)))
    tame = [run for run in runs if run.success and form.log_rate(run.x, box).max() < ceiling]
    if not tame:
        raise FitError(f"no search settled on a surface that stays near the data. {_OTHER}")
    best = min(tame, key=lambda run: run.cost).x
    fitted, slope = _predict(form, best, terms, link)
    variance = None if exposure is None else fitted / exposure
    weights = np.ones(len(fitted))
    if method == "poisson" and exposure is not None:
        weights = exposure / (fitted + background)
    scaled = slope * np.sqrt(weights)[:, None]
    if np.linalg.matrix_rank(scaled, tol=1e-10 * np.linalg.norm(scaled)) < form.size:
        raise FitError(f"the data do not determine the parameters. {_OTHER}")
    return best, sandwich(slope, weights, variance, observed - fitted)


def _predict(
    form: Form, coefficients: Floats, terms: tuple[Floats, Floats], link: sparse.csr_array
) -> tuple[Floats, Floats]:
    log_rate = np.clip(form.log_rate(coefficients, terms), -600, 60)
    rate = np.where(log_rate > -600, np.exp(log_rate), 0)
    factor = -rate / np.maximum(form.divisor(coefficients, terms), 1e-12)
    slopes = np.hstack([terms[0], terms[1] * log_rate[:, None]]) * factor[:, None]
    return link @ rate, link @ slopes


def _starts(
    form: Form, terms: tuple[Floats, Floats], link: sparse.csr_array, observed: Floats
) -> list[Floats]:
    positive, size = observed > 0, link.sum(axis=1)
    top, bottom = ((link @ part / size[:, None])[positive] for part in terms)
    level = (observed / size)[positive]
    log, weight = np.log(level), np.sqrt(level / level.max())

    def solve(columns: Floats, target: Floats) -> Floats:
        return np.asarray(np.linalg.lstsq(columns * weight[:, None], target * weight)[0])

    divisors = [np.zeros(bottom.shape[1])]
    if bottom.shape[1]:
        divisors.append(solve(np.hstack([top, bottom * log[:, None]]), -log)[form.split :])
        divisors += list(np.random.default_rng(0).normal(0.3, 0.4, (_STARTS, bottom.shape[1])))
    starts = []
    for divisor in divisors:
        divisor = divisor * min(1, 0.95 / max(-np.min(terms[1] @ divisor), 1e-9))  # D above 0
        starts.append(np.r_[solve(top, -log * (1 + bottom @ divisor)), divisor])
    return starts
