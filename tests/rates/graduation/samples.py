"""Schedules with a known truth, built from SciPy's distributions and not from our curves."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

ANNEX = Path(__file__).parents[3] / "data" / "monnesland1979" / "first_marriage_rates_1976.csv"
AGES = np.arange(15, 50)
TRUTH = {
    "hadwiger": stats.invgauss(0.125, loc=12, scale=120),
    "gamma": stats.gamma(5, loc=14, scale=2.5),
}


def counts(rates, exposure=2000.0, *, seed=None, ages=AGES):
    expected = rates * exposure
    events = expected if seed is None else np.random.default_rng(seed).poisson(expected)
    return pd.DataFrame({"age": ages, "events": events, "exposure": exposure})


def marriages(seed=None, exposure=2000.0):
    return counts(2.4 * TRUTH["hadwiger"].pdf(AGES), exposure, seed=seed)


def remarriage_rate(age, duration):
    return 0.2 * np.exp(-((age - 25) ** 2) / 900 - 0.08 * duration) * np.where(duration, 1, 3)


def remarriages(seed=None):
    """Single ages 20-59 and durations 0-14, with a spike at duration 0."""
    age, duration = (grid.ravel() for grid in np.mgrid[20:60, 0:15])
    age, duration = age[age - duration >= 15], duration[age - duration >= 15]
    exposure = 900 * np.exp(-duration / 12)
    table = counts(remarriage_rate(age, duration), exposure, seed=seed, ages=age)
    return table.assign(duration=duration)


def in_fives(years):
    return (years // 5 * 5).astype(str) + "-" + (years // 5 * 5 + 4).astype(str)
