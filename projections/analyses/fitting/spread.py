"""How wrong the forecast may be, judged from how the fitted rates have moved.

A rate's yearly path is taken for a `Wander` with passing shocks. Their sizes are averaged over what
the path makes likely, starting from defaults, so that a short history keeps the defaults. The error
of the fit's own forecast under those sizes is then put in the scenario's terms. Stocks pile up the
rates of all the years, so it is the error of the mean rate so far that is matched.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from ....states.arrays import Flags, Floats
from ....states.space import SEXES
from .history import History
from .marital import DIVORCE_WANDER, FIRST_WANDER, MARRIAGE_WANDER, SHOCK, MaritalFit
from .mortality import WANDER, Mortality
from .standard import ADULT, AFTER_DIVORCE, DECLINE, DIVORCE, FIRST, MOVES, WIDOWED
from .terms import Wander
from .turnover import Turnover

DAMPING = 0.9
# Before the path is seen, a size's log has these standard deviations below and above its default.
# A kind of movement may well be absent, while a stormy period seldom goes on.
_BELOW, _ABOVE = 1.5, 0.5
_MEMORIES = (0.4, 0.65, 0.85)  # of a slope; each is as likely
_TRIALS = 1200
_LINGERING = 0.6  # the share of a shock that is left in the next year, if it lingers
_TIMING = Wander(step=0.04, slope=0.07)
_DEFAULT_YEARS = 8  # the defaults of migration, correlations and own deaths weigh as so many years
_TOGETHER = np.array([[1, 0.6, 0], [0.6, 1, 0], [0, 0, 1]])
_DEATH_BY_AGE = {"0-59": 1.2, "60-74": 1.1, "75-84": 1.0, "85-94": 0.7, "95+": 0.4}
# What a history cannot tell: how far its last rates and its long trend in deaths are off, and the
# steps of births.
_LEVEL, _DEATH_TREND, _BIRTHS = 0.03, 0.0025, 0.03
# The level and step of two statuses' own deaths, where the widowed are missed by this share a year.
_OWN_DEATHS = {"death_married": (0.02, 0.006), "death_widowed": (0.03, 0.01)}
_WIDOWED_MISSED = 0.0007


class Spread(NamedTuple):
    level: float
    step: float
    trend: float


class _Periods(NamedTuple):
    """Counts tell only a rate's mean between them. Each row here weighs a path's years."""

    changes: Floats  # from each period's mean to the next
    ordinary: Flags  # those that touch no exceptional year, which would drown the others' pattern
    last: Floats


def estimate_uncertainty(
    history: History, mortality: Mortality, marital: MaritalFit, turnover: Turnover
) -> tuple[dict[str, Any], pd.DataFrame]:
    """The keys of `[uncertainty]`, and the table of walks for the death rates."""
    years = len(history.years) - 1
    events = marital.passage.years[-1].events
    periods = _periods(history, marital.doubted)
    paths, named = [], {}
    for name, kind, usual in (
        (MOVES[FIRST], FIRST, FIRST_WANDER),
        ("remarriage", AFTER_DIVORCE, MARRIAGE_WANDER),
        (MOVES[DIVORCE], DIVORCE, DIVORCE_WANDER),
    ):
        weights = events[kind] + 1e-9
        paths.append(np.tensordot(marital.logs[:years, kind], weights / weights.sum()))
        spread = _spread(paths[-1], periods, usual, SHOCK, DAMPING, 15)
        chance = marital.noise / np.sqrt(weights.sum() + 10)
        named[name] = spread._replace(level=math.hypot(spread.level, _LEVEL, min(chance, 0.5)))
    steps = np.array(paths) @ periods.changes[periods.ordinary].T
    units = steps / (np.linalg.norm(steps, axis=1, keepdims=True) + 1e-12)
    share = steps.shape[1] / (steps.shape[1] + _DEFAULT_YEARS)
    together = (share * units @ units.T + (1 - share) * _TOGETHER).tolist()
    shifts = _shifts(marital.logs[:years, FIRST], events[FIRST])
    timing = _error_variances(shifts, periods, _TIMING, 0.05, 15)[-1] / _mean_parts(1.0, 15)[-1, 1]
    trends, scale = {name: own.trend for name, own in named.items()}, _unexplained(marital)
    named |= {name: Spread(scale * a, scale * b, 0) for name, (a, b) in _OWN_DEATHS.items()}
    keys = {
        "level": {name: own.level for name, own in named.items()},
        "sd": {name: own.step for name, own in named.items()} | {"birth": _BIRTHS},
        "trend": trends,
        "damping": DAMPING,
        "correlation": {
            MOVES[FIRST]: {"remarriage": together[0][1], MOVES[DIVORCE]: together[0][2]},
            "remarriage": {MOVES[DIVORCE]: together[1][2]},
        },
        "timing": {MOVES[FIRST]: min(math.sqrt(timing), 1.0)},
        "migration": _migration(history, mortality.persons[-1], turnover),
    }
    if mortality.walks is not None:
        return keys, mortality.walks
    deaths = events[len(MOVES) :].sum(axis=0)
    path = np.tensordot(mortality.logs[:years], deaths / deaths.sum())
    fall = float(deaths.sum(axis=0) @ DECLINE / deaths.sum())
    return keys, _death_walks(
        _spread(path + fall * np.arange(years), periods, WANDER, 0.02, 1.0, 30)
    )


def _unexplained(marital: MaritalFit) -> float:
    """How much more than is usual the widowed move beyond what the fitted rates explain."""
    periods = marital.passage.periods
    missed = [
        np.log((seen.persons.sum(axis=1) + 1) / (fitted.sum(axis=1) + 1)) / len(steps) ** 0.75
        for seen, steps, fitted, _ in periods
    ]
    own = float(np.median(np.abs(missed)[..., WIDOWED])) / _WIDOWED_MISSED
    return math.pow(min(max(own, 0.2), 5.0), len(periods) / (len(periods) + _DEFAULT_YEARS))


def _migration(history: History, persons: Floats, turnover: Turnover) -> float:
    """The standard deviation of a year's net migration. The default is 0.15% of the population,
    with a quarter of those who come and go at the ages that gain and lose."""
    moving = turnover.immigrants.sum() + (turnover.emigration * persons).sum()
    usual, periods = math.hypot(0.0015 * persons.sum(), moving / 4), len(history.counts) - 2
    own, share = math.hypot(turnover.net.std(), usual / 10), periods / (periods + _DEFAULT_YEARS)
    return float(own**share * usual ** (1 - share))


def _periods(history: History, doubted: Flags) -> _Periods:
    ends = np.array([count.year for count in history.counts[1:]])
    inside = np.searchsorted(ends, history.years[1:]) == np.arange(len(ends))[:, None]
    means = inside / inside.sum(axis=1, keepdims=True)
    odd = means @ doubted > 0.5
    return _Periods(np.diff(means, axis=0), ~(odd[1:] | odd[:-1]), means[-1])


def _spread(
    path: Floats, periods: _Periods, usual: Wander, shock: float, damping: float, ahead: int
) -> Spread:
    """The level, step and trend whose variances come nearest to those of the forecast's error."""
    variances, parts = (
        _error_variances(path, periods, usual, shock, ahead),
        _mean_parts(damping, ahead),
    )
    level, step, trend = np.sqrt(nnls(parts / variances[:, None], np.ones(ahead))[0])
    return Spread(float(level), min(float(step), 0.25), min(float(trend), 0.1))


def _mean_parts(damping: float, ahead: int) -> Floats:
    """By (year ahead, level or step or trend): the variance that each gives the mean rate so
    far."""
    years = np.arange(1, ahead + 1)
    trend = np.cumsum(np.cumsum(damping ** (years - 1))) / years
    return np.column_stack([np.ones(ahead), np.cumsum(years**2) / years**2, trend**2])


def _error_variances(
    path: Floats, periods: _Periods, usual: Wander, shock: float, ahead: int
) -> Floats:
    """Of the mean error so far, in each year `ahead`, of the forecast that `usual` gives."""
    past = len(path)
    times = np.arange(1.0 - past, ahead + 1)
    seen = np.pad(periods.changes, ((0, 0), (0, ahead)))
    so_far = np.tri(ahead) / np.arange(1, ahead + 1)[:, None]
    wanted = np.hstack([np.tile(-periods.last, (ahead, 1)), so_far])
    parts = np.array(
        [
            usual._replace(slope=0).covariance(times, times),
            shock**2 * np.eye(len(times)),
            shock**2 * _LINGERING ** np.abs(times[:, None] - times),
            *(Wander(0, usual.slope, memory).covariance(times, times) for memory in _MEMORIES),
        ]
    )
    telling = seen[periods.ordinary]
    among, observed = telling @ parts @ telling.T, telling[:, :past] @ path
    assumed = usual.covariance(times, times) + parts[1]
    errors = wanted - np.linalg.solve(seen @ assumed @ seen.T, seen @ assumed @ wanted.T).T @ seen
    normals = np.random.default_rng(0).standard_normal((_TRIALS, len(parts)))
    squares = np.exp(2 * normals * np.where(normals < 0, _BELOW, _ABOVE))
    squares[:, 3:] *= np.eye(len(_MEMORIES))[np.arange(_TRIALS) % len(_MEMORIES)]
    tried = np.tensordot(squares, among, 1)
    misfit = (
        np.linalg.slogdet(tried)[1] + np.linalg.solve(tried, observed[:, None])[..., 0] @ observed
    )
    weights = np.exp((misfit.min() - misfit) / 2)
    variances = squares @ ((errors @ parts) * errors).sum(axis=2)
    # The mean of the logs, since the few large sizes would rule a plain mean.
    return np.asarray(np.exp(weights @ np.log(variances) / weights.sum()))


def _shifts(logs: Floats, events: Floats) -> Floats:
    """How many years of age later than in the last year each year's schedule lay."""
    ages = slice(ADULT + 3, 45)
    slopes, root = (
        np.gradient(logs[-1], axis=1)[:, ages].ravel(),
        np.sqrt(events[:, ages].ravel() + 1e-9),
    )
    changes = (logs - logs[-1])[:, :, ages].reshape(len(logs), -1)
    design = np.column_stack([-slopes, np.ones(len(slopes))]) * root[:, None]
    return np.asarray(np.linalg.lstsq(design, (changes * root).T)[0][0])


def _death_walks(spread: Spread) -> pd.DataFrame:
    """One walk for both sexes and a smaller one for each, all weaker among the oldest."""
    trend = math.hypot(spread.trend, _DEATH_TREND)
    walks = [("death", "", 0.9), *((f"death {sex}", sex, 0.5) for sex in SEXES)]
    rows = [
        (walk, "death", sex, age, size * share * spread.step, size * share * trend)
        for walk, sex, size in walks
        for age, share in _DEATH_BY_AGE.items()
    ]
    return pd.DataFrame(rows, columns=["walk", "transition", "sex", "age", "step", "trend"])
