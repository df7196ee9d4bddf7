import math

import numpy as np
import pytest
from scipy.stats import poisson

from nuptia.rates.lexis.histories import rates_from_histories
from nuptia.rates.lexis.table import poisson_rates
from nuptia.tables.errors import InputError
from tests.intensities import read_intensities
from tests.rates.lexis.samples import random_lives, row, spells, told, year_by_year

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
LIVES = random_lives(400)


def test_limits_leave_the_right_poisson_tails():
    counts = np.array([0.0, 1, 10, 250, 1])
    _, lower, upper = poisson_rates(counts, np.full(5, 4.0), 0.9)
    assert poisson.cdf(counts, 4 * upper) == pytest.approx(0.05)
    assert poisson.sf(counts[1:] - 1, 4 * lower[1:]) == pytest.approx(0.05)
    assert (lower[0], upper[0]) == (0, pytest.approx(-math.log(0.05) / 4))


def test_a_group_is_summed_events_over_summed_exposure():
    rates = rates_from_histories(
        LIVES, year_groups=5, age_groups=[0, 30, 60], duration_groups=3, transitions="divorce"
    )
    events, exposure = (
        sum(
            value
            for (year, sex, name, age, duration), value in slow.items()
            if (sex, name) == ("female", "divorce")
            and 2005 <= year <= 2009
            and 30 <= int(age) < 60
            and duration in ("0", "1", "2")
        )
        for slow in year_by_year(LIVES)
    )
    cell = row(rates, year=2007, sex="female", age="30-59", duration="0-2")
    assert events > 0
    assert cell["rate"] == pytest.approx(events / exposure)
    assert (cell["first_year"], cell["last_year"]) == (2005, 2009)
    assert list(rates["age"].cat.categories) == ["0-29", "30-59", "60+"]


@pytest.mark.parametrize("unknown", ["separate", "spread"])
@pytest.mark.parametrize(
    "options",
    [{}, {"age_groups": 7, "max_duration": 4}, {"min_exposure": 20}, {"min_exposure": 1e9}],
)
def test_pooling_loses_nothing(options, unknown):
    rates = rates_from_histories(LIVES, unknown_duration=unknown, year_groups=4, **options)
    assert rates["events"].sum() == pytest.approx((LIVES["event"] != "").sum())
    married = LIVES[LIVES["status"] == "married"]
    assert rates["exposure"][rates["transition"] == "divorce"].sum() == pytest.approx(
        (married["end"] - married["start"]).sum()
    )


@pytest.mark.parametrize("least", [15, 1e9])
def test_a_least_exposure_leaves_a_projection_no_hole(least):
    rates, warnings = told(rates_from_histories, LIVES, year_groups="all", min_exposure=least)
    assert "No exposure" not in warnings
    if least == 15:
        assert rates["exposure"][rates["duration"] != ""].min() >= least
        assert rates["age"].nunique() > 10
    intensities = read_intensities([rates])
    assert len(intensities.flows) == 9
    assert not any(np.isnan(flow.rates[..., 19:]).any() for flow in intensities.flows)


def test_cells_without_exposure_are_listed_counted_and_named():
    histories = spells((1, "male", 1970, "married", 1998, 2000, 2001, ""))
    rates, warnings = told(rates_from_histories, histories, transitions="divorce")
    assert rates["rate"].tolist() == pytest.approx([math.nan, math.nan, 0], nan_ok=True)
    assert rates["upper"].isna().tolist() == [True, True, False]
    assert "2 of 3 cells (the first is divorce, male, 2000, age 30, duration 0)" in warnings


@pytest.mark.parametrize(
    ("unknown", "expected"),
    [
        ("separate", [["0", 1, 0.25], ["1", 0, 0.75], ["", 1, 1]]),
        ("spread", [["0", 2, 0.5], ["1", 0, 1.5]]),
        ("drop", [["0", 1, 0.25], ["1", 0, 0.75]]),
    ],
)
def test_unknown_durations_are_accounted_for(unknown, expected):
    histories = spells(
        (1, "male", 1970, "married", 2000, 2000, 2000.25, "divorce"),
        (2, "male", 1970, "married", 1999, 2000, 2000.75, ""),
        (3, "male", 1970, "married", math.nan, 2000, 2001, "divorce"),
    )
    rates, warnings = told(
        rates_from_histories, histories, transitions="divorce", unknown_duration=unknown
    )
    assert rates[["duration", "events", "exposure"]].to_numpy().tolist() == expected
    assert "divorce 50.0% and 50.0%" in warnings


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"age_groups": 0}, "width of age groups"),
        ({"age_groups": 2.5}, "width of age groups"),
        ({"duration_groups": [5, 1]}, "rising order"),
        ({"max_age": -1}, "highest age"),
        ({"max_duration": {"maried": 3}}, "Did you mean 'married'"),
        ({"year_groups": "every"}, "width, or 'all'"),
        ({"years": (2005, 2001)}, "the first and then the last"),
        ({"min_exposure": 0}, "above 0"),
        ({"unknown_duration": "spred"}, "Did you mean 'spread'"),
        ({"confidence": 95}, "like 0.95"),
    ],
)
def test_bad_groups_name_the_remedy(options, message):
    with pytest.raises(InputError, match=message):
        rates_from_histories(LIVES, **options)
