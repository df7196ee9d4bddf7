"""log rate(x, t) = a(x) + b(x) k(t), fitted by Poisson likelihood (Brouhns, Denuit, Vermunt 2002).

Arrays are (ages, years). The variance of a count is its mean times a dispersion that is estimated,
so the unit of the exposures does not matter.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from ...states.arrays import Floats

_WEAK = 0.01
"""The precision of a prior on a, b and k. It only keeps them finite where there are no events."""
_REACH = 10
"""Over more ages than this, a smoothed curve with no data levels off."""
_PENALTIES = np.logspace(-9, 5, 57)[:, None]


@dataclass(frozen=True, kw_only=True)
class Factor:
    """The mean square of b is 1, its sum is positive, and k sums to 0.

    `chance` is the variance of each k that comes of counting events.
    """

    a: Floats
    b: Floats
    k: Floats
    chance: Floats
    dispersion: float

    @property
    def log_rates(self) -> Floats:
        return self.a[:, None] + np.outer(self.b, self.k)


def roughness(count: int, apart: int) -> Floats:
    """The matrix of a penalty on bends and slopes over age, which spares the first `apart` ages."""
    weights = np.where(np.arange(count) < apart, 0.01, 1.0)[:, None]
    bends = np.diff(np.eye(count), 2, axis=0) * weights[:-2]
    slopes = np.diff(np.eye(count), axis=0) * weights[:-1] / _REACH
    return np.asarray(bends.T @ bends + slopes.T @ slopes)


def fit_factor(events: Floats, exposure: Floats, penalty: Floats | None) -> Factor:
    """Newton steps on k, b and a in turn. With a `penalty`, a and b are smoothed over age."""
    ages, years = events.shape
    least = 0.5 * events[events > 0].min()
    crude = events.sum() / exposure.sum()
    a = np.log((events.sum(axis=1) + least) / (exposure.sum(axis=1) + least / crude))
    b, k = np.ones(ages), np.zeros(years)
    freedom = max((exposure > 0).sum() - 2 * (exposure > 0).any(axis=1).sum() - years + 2, 1)

    def expected() -> Floats:
        return np.asarray(exposure * np.exp(np.clip(a[:, None] + np.outer(b, k), -60, 60)))

    for _ in range(2000 if penalty is None else 60):
        mean = before = expected()
        pearson = np.sum((events - mean) ** 2 / (mean + 0.1 * least)) / freedom
        dispersion = max(float(pearson), 1e-12 * events.mean())
        prior = _WEAK * dispersion
        step = (b @ (events - mean) - prior * k) / (b**2 @ mean + prior)
        k = k + np.clip(step, -0.5, 0.5)
        a, k = a + b * k.mean(), k - k.mean()
        mean = expected()
        b = _step(b, (events - mean) @ k / dispersion, mean @ k**2 / dispersion, penalty)
        size = np.copysign(np.sqrt(np.mean(b**2)), b.sum())
        b, k = b / size, k * size
        mean = expected() / dispersion
        a = _step(a, (events / dispersion - mean).sum(axis=1), mean.sum(axis=1), penalty)
        if np.abs(expected() - before).sum() < 1e-11 * events.sum():
            break
    chance = dispersion / (b**2 @ expected() + prior)
    return Factor(a=a, b=b, k=k, chance=chance, dispersion=dispersion)


def smooth_log_ratio(events: Floats, expected: Floats, penalty: Floats) -> Floats:
    """The log of events over those expected, as a smooth curve over age."""
    ratio = np.zeros(len(events))
    for _ in range(10):
        mean = expected * np.exp(ratio)
        ratio = _step(ratio, events - mean, mean, penalty)
    return ratio


def _step(values: Floats, score: Floats, precision: Floats, penalty: Floats | None) -> Floats:
    """One Newton step, of at most 1. A penalty's weight is that of highest marginal likelihood."""
    centre = np.average(values, weights=precision + 1e-300)
    if penalty is None:
        step = (score - _WEAK * (values - centre)) / (precision + _WEAK)
        return np.asarray(values + np.clip(step, -1, 1))
    precision = precision + 1e-9
    information = np.diag(precision)
    shares, vectors = eigh(information, information + precision.mean() * penalty)
    shares = np.clip(shares, 0, 1)
    loads = vectors.T @ (precision * (values - centre) + score)
    scales = shares + _PENALTIES * (1 - shares)
    deviance = (np.log(scales) - loads**2 / scales).sum(axis=1)
    best = np.argmin(deviance - (len(values) - 1) * np.log(_PENALTIES[:, 0]))
    return np.asarray(values + np.clip(centre + vectors @ (loads / scales[best]) - values, -1, 1))
