"""Levels and trends of every cell at once. Rates and weights are (cells, years)."""

import numpy as np
from scipy.special import logsumexp, softmax

from ...states.arrays import Flags, Floats

FEWEST_EVENTS = 1000
"""With fewer, chance alone moves a ten-year trend by more than 1% a year."""
_MOST_IMPLIED_EVENTS = 1e6


def recent_mean(rates: Floats, weights: Floats, recent: Flags) -> Floats:
    """Σ weight × rate / Σ weight over the recent years; the latest rate for a cell with none."""
    known = ~np.isnan(rates)
    latest = rates[np.arange(len(rates)), -1 - np.argmax(known[:, ::-1], axis=1)]
    mean: Floats = latest
    for weight in (known * recent, weights * recent):
        total = weight.sum(axis=1)
        summed = (weight * np.nan_to_num(rates)).sum(axis=1)
        mean = np.divide(summed, total, out=mean.copy(), where=total > 0)
    return mean


def linear_trend(values: Floats, weights: Floats, past: Floats, at: Floats, degree: int) -> Floats:
    """Each row's weighted least-squares polynomial at the times `at`; NaN with too few years."""
    roots = np.sqrt(weights)
    design = roots[:, :, None] * np.vander(past, degree + 1)
    coefficients = np.linalg.pinv(design) @ (roots * np.nan_to_num(values))[:, :, None]
    enough = (weights > 0).sum(axis=1, keepdims=True) > degree
    return np.where(enough, coefficients[:, :, 0] @ np.vander(at, degree + 1).T, np.nan)


def log_trend(
    rates: Floats, weights: Floats, past: Floats, at: Floats, degree: int, own: Flags
) -> Floats:
    """log rate = the cell's level + a polynomial in time, by Poisson likelihood.

    Unlike a regression of logarithms this takes rates of 0. The cells marked `own` have their
    own polynomial, and the others that of the whole schedule. A cell with no weight gives NaN.
    """
    events = weights * np.nan_to_num(rates)
    active = events.sum(axis=1) > 0
    trend = np.where(weights.any(axis=1, keepdims=True), np.zeros(len(at)), np.nan)
    basis, ahead = (np.vander(times, degree + 1)[:, :-1] for times in (past, at))
    with np.errstate(divide="ignore"):
        offsets = np.log(weights[active])
    events, own = events[active], own[active]
    slopes = np.zeros((len(events), degree))
    if events.any(axis=0).sum() > degree:
        slopes[:] = _slopes(events, offsets, basis, shared=True)
    slopes[own] = _slopes(events[own], offsets[own], basis, shared=False)
    levels = np.log(events.sum(axis=1)) - logsumexp(offsets + slopes @ basis.T, axis=1)
    trend[active] = np.exp(np.minimum(levels[:, None] + slopes @ ahead.T, 700))
    return trend


def implied_exposure(rates: Floats, past: Floats, degree: int, own: Flags) -> Floats:
    """The exposure at which Poisson chance would scatter each cell about its trend as it does.

    A rate's variance is its mean over the exposure, so this is the inverse of Pearson's dispersion.
    """
    known = ~np.isnan(rates)
    fitted = log_trend(rates, known.astype(float), past, past, degree, own)
    squares = np.divide((rates - fitted) ** 2, fitted, out=np.zeros(rates.shape), where=fitted > 0)
    freedom = np.maximum(known.sum(axis=1) - 1 - degree * own, 1)
    least = np.maximum(np.nansum(rates, axis=1), 1e-100) / _MOST_IMPLIED_EVENTS
    return np.asarray(known / np.maximum(np.nansum(squares, axis=1) / freedom, least)[:, None])


def _slopes(events: Floats, offsets: Floats, basis: Floats, *, shared: bool) -> Floats:
    """Newton's method on the likelihood from which the cells' levels have been profiled out."""
    totals = events.sum(axis=1)
    slopes = np.zeros((1 if shared else len(events), basis.shape[1]))
    for _ in range(200 if len(events) else 0):
        shares = softmax(offsets + slopes @ basis.T, axis=1)
        centred = basis - (shares @ basis)[:, None, :]
        score = np.einsum("cy,cyk->ck", events, centred)
        information = np.einsum("c,cy,cyk,cyl->ckl", totals, shares, centred, centred)
        if shared:
            score, information = (x.sum(axis=0, keepdims=True) for x in (score, information))
        step = (np.linalg.pinv(information, hermitian=True) @ score[:, :, None])[:, :, 0]
        reach = np.abs(step @ basis.T).max(axis=1, keepdims=True)
        slopes += step / np.maximum(reach, 1)
        if reach.max() < 1e-11:
            break
    return slopes
