"""Worked projections, whose expected values come from an independent solver."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from nuptia.projections import project

CASES = sorted((Path(__file__).parents[1] / "data" / "cases").glob("*/*.toml"))


def assert_matches(found, file, case, value):
    expected = pd.read_csv(case.parent / file).query("case == @case.stem").drop(columns="case")
    keys = [name for name in expected if name != value]
    if "duration" in keys:
        expected = expected.astype({"duration": "Int32"})
    both = expected.merge(found, on=keys, how="outer").fillna({f"{value}_x": 0, f"{value}_y": 0})
    assert len(expected) >= 30
    error = (both[f"{value}_x"] - both[f"{value}_y"]).abs() / np.maximum(both[f"{value}_x"], 1)
    assert error.max() < 1e-8


@pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
@pytest.mark.parametrize("case", CASES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_independent_solver(case):
    result = project(case)
    events = result.read("events", by=["sex", "transition"]).query("transition != 'birth'")
    assert_matches(result.read(year=2005), "expected_population_2005.csv", case, "persons")
    assert_matches(events, "expected_events.csv", case, "events")
    assert_matches(result.consistency, "expected_factors.csv", case, "factor")
