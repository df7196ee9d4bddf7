"""Lee and Carter's forecast on arrays: an age pattern times an index that walks with a drift."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...states.arrays import Floats, Ints
from ...tables.errors import InputError
from .factor import Factor, fit_factor, roughness, smooth_log_ratio

_FEWEST_YEARS = 3
WINDOW = 50
"""The years of a long series that are worth fitting: the age pattern of progress changes."""
_USUAL_STEP, _FEWEST_STEPS = 0.02, 5
"""A yearly standard deviation of log rates, which stands in for the steps that a series lacks."""
_PERSISTENCE = np.linspace(0.9, 0.99, 19)
_MATCHED_YEARS = 20
_BANDS = (0, 30, 60, 90)
_USUAL_DEPARTURE = 0.01


class Loading(NamedTuple):
    """How far a random walk moves the log rates of (populations, ages).

    `step` is the yearly standard deviation, and `trend` the standard error of the drift. The
    populations take the same walk if it is `shared`, and otherwise one each.
    """

    name: str
    shared: bool
    step: Floats
    trend: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class LeeCarter:
    """log rate = a + b k + own_b own_k, in arrays of (populations, ages) or (populations, years).

    Each b sums to 1 and each k to 0. k moves by `drift` a year, with the standard deviation
    `sigma`. The second term is 0 unless the fit is coherent: then b and k are the same for all, and
    own_k keeps the share `persistence` of itself each year. `jump_off` is the smoothed log rates of
    the last of the `years`.
    """

    years: Floats
    a: Floats
    b: Floats
    k: Floats
    own_b: Floats
    own_k: Floats
    drift: Floats
    sigma: Floats
    persistence: Floats
    jump_off: Floats
    loadings: tuple[Loading, ...]

    @property
    def fitted(self) -> Floats:
        """The model's log rates in the years fitted, as (populations, ages, years)."""
        terms = self.b[..., None] * self.k[:, None] + self.own_b[..., None] * self.own_k[:, None]
        return np.asarray(self.a[..., None] + terms)

    def log_rates(self, years: Floats | Ints) -> Floats:
        """The median forecast for these later years, as (populations, ages, years)."""
        ahead = years - self.years[-1]
        trend = (self.b * self.drift[:, None])[..., None] * ahead
        faded = self.own_k[:, -1:] * (self.persistence[:, None] ** ahead - 1)
        return np.asarray(self.jump_off[..., None] + trend + self.own_b[..., None] * faded[:, None])

    def walks(
        self, name: str, populations: Sequence[dict[str, str]], ages: Sequence[str]
    ) -> pd.DataFrame:
        """The table for `uncertainty.walks`, given each population's `transition` and `sex`."""
        parts = []
        for suffix, shared, steps, trends in self.loadings:
            for labels, step, trend in zip(populations, steps, trends, strict=True):
                words = (name, suffix, *(() if shared else labels.values()))
                walk = " ".join(dict.fromkeys(filter(None, words)))
                columns = {"walk": walk, **labels, "age": ages, "step": step, "trend": trend}
                parts.append(pd.DataFrame(columns).iloc[np.flatnonzero(step)])
        return pd.concat(parts, ignore_index=True)


def lee_carter(
    rates: Floats,
    years: Floats,
    ages: Ints,
    exposure: Floats | None = None,
    *,
    coherent: bool = False,
    smooth: bool = True,
) -> LeeCarter:
    """Fit rates of (populations, ages, years), such as the two sexes'. An unknown rate is NaN.

    Args:
        years: rising, and maybe uneven. Give a period as its middle, or repeat its rates in each
            of its years.
        ages: the first age of each group, rising.
        exposure: as `rates`, in any unit. Without it the rates are weighted by
            the years lived in their own life table.
        coherent: give all the populations one trend, as Li and Lee (2005) do.
        smooth: smooth a and b over age, the more the fewer the events.
    """
    exposure = _years_lived(rates, ages) if exposure is None else exposure
    exposure = np.where(np.isnan(rates), 0, np.nan_to_num(exposure))
    seen = exposure.any(axis=1).all(axis=0)
    rates, exposure, years = np.nan_to_num(rates[..., seen]), exposure[..., seen], years[seen]
    if len(years):
        starts = np.flatnonzero(np.append(True, np.diff(rates).any(axis=(0, 1))))
        years = np.add.reduceat(years, starts) / np.diff(starts, append=len(years))
        rates, exposure = rates[..., starts], np.add.reduceat(exposure, starts, axis=2)
    events = exposure * rates
    if len(years) < _FEWEST_YEARS or not events.any(axis=(1, 2)).all():
        raise InputError(
            f"Lee-Carter needs rates for {_FEWEST_YEARS} years or periods that differ, and some "
            "above 0. Add years."
        )
    penalty = roughness(len(ages), apart=int((ages < 2).sum()))
    smoothing = penalty if smooth else None
    count, span = len(rates), years[-1] - years[0]
    coherent = coherent and count > 1
    if coherent:
        trends = [fit_factor(events.sum(axis=0), exposure.sum(axis=0), smoothing)] * count
    offset = trends[0].log_rates if coherent else np.zeros(events.shape[1:])
    fits = [
        fit_factor(d, e * np.exp(offset), smoothing) for d, e in zip(events, exposure, strict=True)
    ]
    trends = trends if coherent else fits
    fitted = np.array([offset + fit.log_rates for fit in fits])
    expected = exposure * np.exp(fitted)
    dispersion = np.array([fit.dispersion for fit in fits])[:, None, None]
    latest = zip((events / dispersion)[..., -1], (expected / dispersion)[..., -1], strict=True)
    jump_off = fitted[..., -1] + [smooth_log_ratio(d, e, penalty) for d, e in latest]

    b, k = np.array([fit.b for fit in trends]), np.array([fit.k for fit in trends])
    drift = (k[:, -1] - k[:, 0]) / span
    shocks = (np.diff(k) - np.outer(drift, np.diff(years))) / np.sqrt(np.diff(years))
    weights = [events.sum(axis=(0, 2))] * count if coherent else events.sum(axis=2)
    usual = _USUAL_STEP / np.sqrt(np.maximum(np.average(b**2, axis=1, weights=weights), 0.01))
    sigma = np.array([_sigma(shocks[i], trends[i].chance, years, usual[i]) for i in range(count)])
    step, alike = b * sigma[:, None], _correlation(shocks)
    own_b, own_k, persistence = np.zeros(b.shape), np.zeros(k.shape), np.ones(count)
    own_step = step * np.sqrt(1 - alike)
    own_trend = own_step / np.sqrt(span)
    if coherent:
        own_b, own_k = np.array([fit.b for fit in fits]), np.array([fit.k for fit in fits])
        persistence, spread = np.array([_fading(fit, years) for fit in fits]).T
        own_step, own_trend = own_b * spread[:, None], np.zeros(b.shape)
    counting = np.minimum(dispersion, _counting_dispersion(events, expected))
    total, own_total = b.sum(axis=1), own_b.sum(axis=1) + (not coherent)
    return LeeCarter(
        years=years,
        a=np.array([fit.a for fit in fits]) + offset.mean(axis=1),
        b=b / total[:, None],
        k=k * total[:, None],
        own_b=own_b / own_total[:, None],
        own_k=own_k * own_total[:, None],
        drift=drift * total,
        sigma=sigma * total,
        persistence=persistence,
        jump_off=jump_off,
        loadings=(
            Loading("", True, step * np.sqrt(alike), step * np.sqrt(alike / span)),
            Loading("own", False, own_step, own_trend),
            *_departures(events / counting, expected / counting, years, ages),
        ),
    )


def _years_lived(rates: Floats, ages: Ints) -> Floats:
    """Each age's person-years per birth under its mean rate, the same in every year."""
    mean = np.nansum(rates, axis=2) / np.maximum((~np.isnan(rates)).sum(axis=2), 1)
    widths = np.append(np.diff(ages), ages[-1] - ages[max(len(ages) - 2, 0)] or 1)
    hazard = mean * widths
    lived = widths * np.exp(np.maximum(hazard / 2 - hazard.cumsum(axis=1), -30))
    return np.broadcast_to(lived[..., None], rates.shape)


def _sigma(shocks: Floats, noise: Floats, years: Floats, usual: float) -> float:
    """A walk's yearly standard deviation (Li, Lee and Tuljapurkar 2004, for uneven years).

    What chance adds in a small population is taken off, but not to below the usual step.
    """
    freedom = len(shocks) - 1
    variance = float(shocks @ shocks) / freedom
    variance = max(variance - _chance(noise, np.diff(years)), min(variance, usual**2))
    trust = min(freedom / _FEWEST_STEPS, 1)
    return float(np.sqrt(trust * variance + (1 - trust) * usual**2))


def _chance(noise: Floats, gaps: Floats) -> float:
    """What counting adds to the mean square of yearly steps, with one standard error to spare."""
    return float(np.mean((noise[1:] + noise[:-1]) / gaps) * (1 + np.sqrt(3 / len(gaps))))


def _correlation(shocks: Floats) -> float:
    """The mean correlation between two populations' shocks; 1 where it cannot be told."""
    count, sizes = len(shocks), np.linalg.norm(shocks, axis=1, keepdims=True)
    if count == 1 or shocks.shape[1] <= _FEWEST_STEPS or not sizes.all():
        return 1.0
    summed = (shocks / sizes).sum(axis=0)
    return float(np.clip((summed @ summed - count) / (count * (count - 1)), 0, 1))


def _fading(fit: Factor, years: Floats) -> tuple[float, float]:
    """The index as an autoregression: its persistence, and the step of a walk that spreads as far
    in `_MATCHED_YEARS`."""
    kept = _PERSISTENCE[:, None] ** np.diff(years)
    growth = (1 - kept**2) / (1 - _PERSISTENCE[:, None] ** 2)
    variances = np.mean((fit.k[1:] - kept * fit.k[:-1]) ** 2 / growth, axis=1)
    best = np.argmin(variances) if len(years) > _FEWEST_STEPS + 1 else -1
    chance = _chance(fit.chance, growth[best])
    variance, persistence = max(variances[best] - chance, 0), _PERSISTENCE[best]
    reach = (1 - persistence ** (2 * _MATCHED_YEARS)) / (1 - persistence**2)
    return persistence, float(np.sqrt(variance * reach / _MATCHED_YEARS))


def _counting_dispersion(events: Floats, expected: Floats) -> Floats:
    """Each population's dispersion by how its residuals change from year to year. The fit's own
    includes misfit that lasts, which is what the departures measure and must not be taken off."""
    residuals = (events - expected) / np.sqrt(np.where(expected > 0, expected, np.nan))
    changes, axes = np.diff(residuals) ** 2 / 2, (1, 2)
    found = np.nansum(changes, axes) / np.maximum((~np.isnan(changes)).sum(axes), 1)
    return np.asarray(np.maximum(found, 1e-12 * events.mean(axes)))[:, None, None]


def _departures(events: Floats, expected: Floats, years: Floats, ages: Ints) -> list[Loading]:
    """Walks for what one index leaves out: progress moves from some ages to others.

    Each stands for a band of ages, and steps as that band's events have about those expected.
    """
    loadings = []
    for centre, corner in zip(_BANDS, np.eye(len(_BANDS)), strict=True):
        band = np.interp(ages, _BANDS, corner)
        found, due = band @ events + 0.5, band @ expected + 0.5
        shocks = np.diff(np.log(found / due)) / np.sqrt(np.diff(years))
        noise = (band**2 @ expected + 0.5) / due**2
        step = np.outer(
            [_sigma(*x, years, _USUAL_DEPARTURE) for x in zip(shocks, noise, strict=True)],
            np.sqrt(band),
        )
        loadings.append(Loading(f"near age {centre}", True, step, step / np.sqrt(np.ptp(years))))
    return loadings
