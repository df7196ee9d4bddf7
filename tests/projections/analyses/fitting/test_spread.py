"""The uncertainty that a fit estimates follows how its history has moved."""

import numpy as np
import pytest

from nuptia import example, fit, project
from nuptia.projections.analyses.fitting.terms import Wander


def estimated(step, years):
    keys = {"years": years, "grid.max_age": 100}
    if step:
        keys["uncertainty"] = {"draws": 1, "seed": 3, "sd": {"divorce": step}}
    table = project(example(), overrides=keys).read(by=["sex", "age", "status"])
    return fit(table[["year", "sex", "age", "status", "persons"]]).settings["uncertainty"]


def after_ten_years(keys, name):
    """The standard deviation of the log rate."""
    fading = sum(keys["damping"] ** np.arange(10))
    parts = [keys["level"][name], np.sqrt(10) * keys["sd"][name], fading * keys["trend"][name]]
    return np.linalg.norm(parts)


def test_a_stormy_rate_gets_its_spread_a_calm_one_less_and_a_short_history_the_defaults():
    stormy, short = estimated(0.08, 20), estimated(0, 1)
    assert "draws" not in stormy
    assert stormy["level"]["death_widowed"] < 0.7 * short["level"]["death_widowed"]
    assert after_ten_years(stormy, "divorce") == pytest.approx(0.08 * np.sqrt(10), rel=0.4)
    assert (
        after_ten_years(stormy, "first_marriage") < after_ten_years(short, "first_marriage") / 1.3
    )


def test_a_wanders_variance_is_that_of_its_simulated_paths():
    wander, random = Wander(step=0.04, slope=0.02, memory=0.8), np.random.default_rng(0)
    slope, path = random.normal(0, 0.02, 40_000), 0
    for _ in range(12):
        path += slope + random.normal(0, 0.04, len(slope))
        slope = 0.8 * slope + random.normal(0, 0.02 * 0.6, len(slope))
    assert wander.variance(np.array(12.0)) == pytest.approx(path.var(), rel=0.03)
