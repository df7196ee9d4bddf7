"""Spreading groups and unknown durations."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nuptia.projections import project
from nuptia.states.arrays import cover
from nuptia.states.spreading import spread

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
RATES = pd.DataFrame(
    [("death", "0+", 0.1), ("first_marriage", "18+", 0.2), ("divorce", "18+", 0.05)],
    columns=["transition", "age", "rate"],
)


def base(*rows, **grid):
    population = pd.DataFrame(
        [("male", *row) for row in rows], columns=["sex", "age", "status", "duration", "persons"]
    )
    grid = {"max_age": 60, "max_duration": {"married": 20}} | grid
    keys = {"base_year": 2000, "years": 1, "grid": grid, "consistency": {"rule": "none"}}
    result = project(keys | {"population": population, "rates": RATES})
    return result.read(year=2000), result.warnings


def spread_ages(totals, widths):
    edges = np.cumsum([0, *widths])
    ages = np.column_stack([edges[:-1], edges[1:] - 1])
    shape = np.ones((edges[-1], 1))
    return spread(np.array(totals, float), *cover(ages, 0 * ages, shape.shape), shape)[:, 0], edges


@given(
    st.lists(
        st.tuples(st.sampled_from([0, 1e-3, 1, 50, 1e7]), st.integers(1, 12)),
        min_size=1,
        max_size=9,
    )
)
def test_groups_keep_their_totals_and_no_cell_is_negative(groups):
    values, edges = spread_ages(*zip(*groups, strict=True))
    assert (values >= 0).all()
    np.testing.assert_allclose(
        np.add.reduceat(values, edges[:-1]), [total for total, _ in groups], rtol=1e-13
    )


def test_a_smooth_curve_is_nearly_recovered_from_five_year_groups():
    curve = 1000 * np.exp(-(((np.arange(60) - 30) / 20) ** 2))
    found, _ = spread_ages(curve.reshape(-1, 5).sum(axis=1), [5] * 12)
    steps = curve.reshape(-1, 5).mean(axis=1).repeat(5)
    assert np.abs(found - curve)[5:-5].max() < 0.15 * np.abs(steps - curve).max()


def test_a_lone_group_stays_level_and_single_cells_stay_as_given():
    found, warnings = base(("30-34", "never_married", "", 500), ("20", "married", "9", 7))
    assert found.query("status == 'never_married'")["persons"].tolist() == pytest.approx([100] * 5)
    assert found.query("status == 'married'")[
        ["age", "duration", "persons"]
    ].to_numpy().tolist() == [[20, 9, 7]]
    assert not any("duration" in message for message in warnings)


def test_groups_cover_only_cells_that_can_exist():
    found, _ = base(("15-24", "married", "0-9", 280))
    assert (found["age"] - found["duration"]).min() == 18
    assert found["persons"].tolist() == pytest.approx([10] * 28)


def test_an_open_age_group_thins_out_with_the_death_rates():
    found, _ = base(("10+", "never_married", "", 1000), max_age=17)
    assert found["persons"].sum() == pytest.approx(1000)
    assert (found["persons"].pct_change().iloc[1:] + 1).tolist() == pytest.approx(
        [np.exp(-0.1)] * 7
    )


def test_unknown_durations_follow_the_rates_and_the_run_says_so():
    found, warnings = base(("30", "married", "", 1000))
    # A year earlier e^0.2 more were single to marry, and e^-0.05 of them stayed married that year.
    assert found["persons"].sum() == pytest.approx(1000) and found["duration"].tolist() == list(
        range(13)
    )
    assert (found["persons"].pct_change().iloc[1:] + 1).tolist() == pytest.approx(
        [np.exp(0.15)] * 12
    )
    assert any("1,000 persons have no known duration" in message for message in warnings)


def test_what_lies_beyond_the_grid_is_pooled_in_its_open_groups():
    found, _ = base(("55-74", "married", "25-29", 200), ("90", "married", "2", 3))
    assert found.groupby("duration")["persons"].sum().to_dict() == pytest.approx({2: 3, 20: 200})
    assert found.groupby("age")["persons"].sum().tolist() == pytest.approx([10] * 5 + [153])
