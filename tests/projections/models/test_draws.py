"""Each key of `[uncertainty]` moves the rates as its formula says."""

import numpy as np
import pandas as pd
import pytest

from nuptia import InputError, project
from nuptia.projections.scenarios.uncertainty import intervals_in_words

pytestmark = pytest.mark.filterwarnings("ignore:.*widowhood factor")
YEARS = np.arange(1, 11)


def run(scenario, draws=400, **uncertainty):
    keys = {"uncertainty": {"draws": draws, **uncertainty}, "output.by_duration": False}
    return project(scenario, overrides=keys)


def by_draw(result, **where):
    return result.read(by=[], **where).pivot(index="draw", columns="year", values="persons")


def death_logs(result, sex="male", age=4):
    """By (draw, year): the log multiplier, from the children's survival."""
    before, after = (by_draw(result, sex=sex, age=a).to_numpy() for a in (age, age + 1))
    return np.log(-np.log(after[:, 1:] / before[:, :-1]) / 0.01)


def test_a_level_lasts_and_a_trend_adds_up_as_it_fades(small):
    level = death_logs(run(small, level={"death": 0.1}))
    np.testing.assert_allclose(level, level[:, :1].repeat(10, axis=1), atol=1e-9)
    trend = death_logs(run(small, trend={"death": 0.02}, damping=0.8))
    np.testing.assert_allclose(trend, trend[:, :1] * (1 - 0.8**YEARS) / 0.2, atol=1e-9)
    assert [level[:, 0].std(), trend[:, 0].std()] == pytest.approx([0.1, 0.02], rel=0.1)
    assert abs(np.corrcoef(level[:, 0], trend[:, 0])[0, 1]) < 0.15


def test_new_sources_leave_the_walks_and_more_draws_the_earlier_ones(small):
    walk, level = {"sd": {"death": 0.1}}, {"level": {"death": 0.1}}
    both = death_logs(run(small, 9, **walk, **level, timing={"first_marriage": 0.2}))
    apart = death_logs(run(small, 5, **walk)) + death_logs(run(small, 5, **level))
    np.testing.assert_allclose(both[:5], apart, atol=1e-9)


def test_two_transitions_move_together_by_their_correlation(small):
    result = run(small, sd={"death": 0.1, "birth": 0.1}, correlation={"birth": {"death": -0.7}})
    births = result.read("events", by=[], transition="birth", year=2001)["events"]
    assert np.corrcoef(np.log(births), death_logs(result)[:, 0])[0, 1] == pytest.approx(-0.7, 0.1)
    assert death_logs(result)[:, 0].std() == pytest.approx(0.1, rel=0.1)


def test_timing_shifts_the_mean_age_and_hardly_the_total(small):
    ages = np.arange(15, 60)
    bell = 0.002 * np.exp(-(((ages - 35) / 6) ** 2) / 2)
    keys = {
        "base_year": 2000,
        "years": 1,
        "population": pd.DataFrame({"sex": ["male", "female"], "age": "0-69", "persons": 7000.0}),
        "rates": pd.DataFrame({"transition": "first_marriage", "age": ages, "rate": bell}),
    }
    keys["population"]["status"] = "never_married"
    keys["rates"] = [keys["rates"], pd.DataFrame({"transition": ["death"], "age": "0+", "rate": 0})]
    result = run(keys, timing={"first_marriage": 0.5})
    events = result.read("events", by="age", sex="male", transition="first_marriage")
    totals = events.groupby("draw")["events"].sum()
    means = (events["age"] * events["events"]).groupby(events["draw"]).sum() / totals
    assert means.std() == pytest.approx(0.5, rel=0.2) and totals.std() / totals.mean() < 0.02


def test_net_migration_has_the_spread_given_and_remembers_its_last_year(small):
    migration = pd.DataFrame({"sex": ["male", "female"], "age": "20-39", "persons": 50})
    keys = {"migration": migration, "uncertainty": {"draws": 400, "migration": 10}}
    net = project(small, overrides=keys).read("events", by=[], transition="migration")
    net = net.pivot(index="draw", columns="year", values="events")
    assert net.mean().to_numpy() == pytest.approx(100, abs=1.5)
    assert net.std().to_numpy() == pytest.approx(10, rel=0.12)
    assert net[2004].corr(net[2005]) == pytest.approx(0.9, abs=0.03)


def test_a_table_of_walks_loads_each_sex_and_age_on_its_own(small):
    walks = pd.DataFrame(
        {
            "walk": "k",
            "transition": "death",
            "sex": "male",
            "age": ["0-5", "6+"],
            "step": [0.1, -0.05],
        }
    )
    result = run(small, 20, walks=walks)
    young = death_logs(result)
    assert young.std() > 0.1
    np.testing.assert_allclose(death_logs(result, age=8), -young / 2, atol=1e-9)
    np.testing.assert_allclose(death_logs(result, "female"), 0, atol=1e-9)


def test_without_draws_the_scenario_is_one_run_at_its_own_rates(small):
    result = project(small, overrides={"uncertainty.sd.death": 0.1})
    pd.testing.assert_frame_equal(result.population, project(small).population)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "Say what is uncertain"),
        ({"migration": 10}, "no migration table"),
        ({"sd": {"death": 0.1}, "correlation": {"death": {"deth": 0.5}}}, "names 'deth'"),
        (
            {
                "sd": dict.fromkeys(["death", "birth", "divorce"], 0.1),
                "correlation": {
                    "death": {"birth": 0.9, "divorce": 0.9},
                    "birth": {"divorce": -0.9},
                },
            },
            "contradict",
        ),
    ],
)
def test_uncertainty_that_cannot_be_drawn_is_refused(small, keys, message):
    with pytest.raises(InputError, match=message):
        run(small, 2, **keys)


def test_the_sentence_on_intervals_names_what_they_include_and_what_not():
    assert intervals_in_words({"sd": {"first_marriage": 0.1, "death": 0.1}, "migration": 5}) == (
        "The intervals include yearly shocks that add up in the rates of first marriage and death; "
        "and net migration. They leave out errors in the base population and the chance variation "
        "of small numbers."
    )
