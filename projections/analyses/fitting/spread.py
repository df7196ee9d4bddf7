"""How wrong the forecast may be, judged from how the fitted rates have moved.

A rate's yearly path is taken for a `Wander` with passing shocks. Their three sizes are averaged
over what the path makes likely, starting from defaults, so that a short history keeps the defaults.
The error of the fit's own forecast under those sizes is then put in the scenario's terms.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from ....states.arrays import Floats
from ....states.space import SEXES
from .history import History
from .marital import DIVORCE_WANDER, FIRST_WANDER, SHOCK, MaritalFit
from .mortality import WANDER, Mortality
from .standard import ADULT, DECLINE, DIVORCE, FIRST, MOVES
from .terms import Wander
from .turnover import Turnover

DAMPING = 0.9
_SIZES = np.linspace(-2, 1.5, 8)  # the logs of the sizes that are tried, over the defaults
_DOUBT = 0.7  # the standard deviation of those logs before the path is seen
_TIMING = Wander(step=0.04, slope=0.07)
_MIGRATION = 0.0015  # of the population, a year
_DEFAULT_YEARS = 8  # the defaults for migration and the correlation weigh as so many years
_DEATH_BY_AGE = {"0-59": 1.2, "60-74": 1.1, "75-84": 1.0, "85-94": 0.7, "95+": 0.4}
Q = dict(level=0.04, rem=0.8, dm=0.008, dw=0.012, sex=0.5, infl=1.0, remlevel=0.05)  # noqa: C408


class Spread(NamedTuple):
    level: float
    step: float
    trend: float


def estimate_uncertainty(
    history: History, mortality: Mortality, marital: MaritalFit, turnover: Turnover
) -> tuple[dict[str, Any], pd.DataFrame]:
    """The keys of `[uncertainty]`, and the table of walks for the death rates."""
    years = len(history.years) - 1
    events = marital.passage.years[-1].events
    means = _period_means(history)
    # An exceptional year is a risk of its own, which would drown the others' pattern.
    ordinary = marital.shocks - np.clip(marital.shocks, -2 * SHOCK, 2 * SHOCK)
    paths, spreads = [], []
    for i, (kind, usual) in enumerate(((FIRST, FIRST_WANDER), (DIVORCE, DIVORCE_WANDER))):
        weights = events[kind] + 1e-9
        paths.append(
            np.tensordot(marital.logs[:years, kind], weights / weights.sum()) - ordinary[:, i]
        )
        level, step, trend = _spread(paths[-1], means, usual, SHOCK, DAMPING, 15)
        level = float(np.sqrt(level**2 + Q["level"] ** 2 + marital.noise**2 / (weights.sum() + 10)))
        spreads.append(Spread(level, step * Q["infl"], trend * Q["infl"]))
    first, divorce = spreads
    again = Spread(
        float(np.hypot(first.level, Q["remlevel"])), Q["rem"] * first.step, Q["rem"] * first.trend
    )
    named = {MOVES[FIRST]: first, "remarriage": again, MOVES[DIVORCE]: divorce}
    steps = np.diff(np.array(paths) @ means.T)
    together = float(steps[0] @ steps[1] / (np.linalg.norm(steps, axis=1).prod() + 1e-12))
    together *= steps.shape[1] / (steps.shape[1] + 2 * _DEFAULT_YEARS)
    shifts = _shifts(marital.logs[:years, FIRST], events[FIRST])
    timing = _error_variances(shifts, means, _TIMING, 0.05, 15)[-1] / 15
    surprises = turnover.net - turnover.net.mean()
    usual_surprise = _MIGRATION * mortality.persons[-1].sum()
    counted = (len(history.counts) - 2) / max(years, 1)
    migration = (counted * surprises @ surprises + _DEFAULT_YEARS * usual_surprise**2) / (
        counted * years + _DEFAULT_YEARS
    )
    keys = {
        "level": {name: own.level for name, own in named.items()},
        "sd": {name: own.step for name, own in named.items()}
        | {"death_married": Q["dm"], "death_widowed": Q["dw"], "birth": 0.03},
        "trend": {name: own.trend for name, own in named.items()},
        "damping": DAMPING,
        "correlation": {
            MOVES[FIRST]: {"remarriage": 0.6, MOVES[DIVORCE]: together},
            "remarriage": {MOVES[DIVORCE]: 0.6 * together},
        },
        "timing": {MOVES[FIRST]: min(float(np.sqrt(timing)), 1.0)},
        "migration": float(np.sqrt(migration)),
    }
    if mortality.walks is not None:
        return keys, mortality.walks
    deaths = events[len(MOVES) :].sum(axis=0)
    path = np.tensordot(mortality.logs[:years], deaths / deaths.sum())
    fall = float(deaths.sum(axis=0) @ DECLINE / deaths.sum())
    return keys, _death_walks(_spread(path + fall * np.arange(years), means, WANDER, 0.02, 1.0, 30))


def _period_means(history: History) -> Floats:
    """By (period, year): counts tell only a rate's mean between them."""
    ends = np.array([count.year for count in history.counts[1:]])
    inside = np.searchsorted(ends, history.years[1:]) == np.arange(len(ends))[:, None]
    return np.asarray(inside / inside.sum(axis=1, keepdims=True))


def _spread(
    path: Floats, means: Floats, usual: Wander, shock: float, damping: float, ahead: int
) -> Spread:
    """The level, step and trend whose variances come nearest to those of the forecast's error."""
    variances, years = _error_variances(path, means, usual, shock, ahead), np.arange(1, ahead + 1)
    parts = np.column_stack([np.ones(ahead), years, np.cumsum(damping ** (years - 1)) ** 2])
    level, step, trend = np.sqrt(nnls(parts / variances[:, None], np.ones(ahead))[0])
    return Spread(float(level), min(float(step), 0.25), min(float(trend), 0.1))


def _error_variances(
    path: Floats, means: Floats, usual: Wander, shock: float, ahead: int
) -> Floats:
    """Of the forecast that `usual` gives from the path, in each of the years `ahead`."""
    past = len(path)
    times = np.arange(1.0 - past, ahead + 1)
    seen = np.pad(means[:-1] - means[-1], ((0, 0), (0, ahead)))
    wanted = np.eye(len(times))[past:] - np.pad(means[-1], (0, ahead))
    parts = np.array(
        [
            usual._replace(slope=0).covariance(times, times),
            usual._replace(step=0).covariance(times, times),
            shock**2 * np.diag(times <= 0),
        ]
    )
    among, observed = seen @ parts @ seen.T, seen[:, :past] @ path
    errors = (
        wanted - np.linalg.solve(among.sum(axis=0), seen @ parts.sum(axis=0) @ wanted.T).T @ seen
    )
    logs = np.array(list(itertools.product(_SIZES, repeat=3)))
    tried = np.tensordot(np.exp(2 * logs), among, 1)
    misfit = (
        np.linalg.slogdet(tried)[1] + np.linalg.solve(tried, observed[:, None])[..., 0] @ observed
    )
    misfit += (logs**2).sum(axis=1) / _DOUBT**2
    weights = np.exp((misfit.min() - misfit) / 2)
    # The mean of the sizes, not of their squares, which the few large ones would rule.
    sizes = weights @ np.exp(logs) / weights.sum()
    return np.asarray(sizes**2 @ ((errors @ parts) * errors).sum(axis=2))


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
    walks = [("death", "", 0.9), *((f"death {sex}", sex, Q["sex"]) for sex in SEXES)]
    rows = [
        (walk, "death", sex, age, size * share * spread.step, size * share * spread.trend)
        for walk, sex, size in walks
        for age, share in _DEATH_BY_AGE.items()
    ]
    return pd.DataFrame(rows, columns=["walk", "transition", "sex", "age", "step", "trend"])
