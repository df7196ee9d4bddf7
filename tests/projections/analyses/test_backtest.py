"""Back-tests must tell a good forecast from a bad one."""

import numpy as np
import pandas as pd
import pytest

from nuptia import InputError, backtest, project
from nuptia.projections.analyses.backtesting.scores import interval_scores, share_error
from nuptia.projections.analyses.backtesting.simple import simple_forecasts
from tests.projections.analyses.fitting.histories import history

pytestmark = pytest.mark.filterwarnings("ignore:.*widowhood factor")
DRAWS = {"uncertainty": {"draws": 41, "sd": {"marriage": 0.2, "death": 0.2}}}


def seen(result, **where):
    rows = result.read(by=["sex", "age", "status"], year=2010, **where)
    return rows[["year", "sex", "age", "status", "persons"]]


def test_a_result_scores_nothing_against_itself_and_badly_against_its_ages_reversed(small):
    result = project(small)
    true = seen(result)
    same = backtest(result, true).summary.iloc[0]
    assert same[["mean_absolute_error", "age_error", "share_error"]].max() < 1e-9
    ages = true["age"].max() + true["age"].min() - true["age"]
    wrong = backtest(result, true.assign(age=ages)).summary.iloc[0]
    assert wrong["mean_absolute_error"] < 1e-9 and wrong["age_error"] > 40


def test_ages_are_compared_in_the_groups_observed(small):
    result = project(small)
    observed = pd.DataFrame({"age": ["20-29", "30+"], "persons": [100, 200]})
    observed = observed.assign(year=2010, sex="male", status="married")
    found = backtest(result, observed).by_age.set_index("age")["projected"]
    men = seen(result, sex="male", status="married").set_index("age")["persons"]
    assert found.to_dict() == pytest.approx(
        {"20-29": men.loc[20:29].sum(), "30+": men.loc[30:].sum()}
    )


def test_draws_are_scored_by_their_median_and_their_80_per_cent_interval(small):
    result = project(small, overrides=DRAWS)
    totals = result.read(by=["sex"], year=2010, status="married").pivot(
        index="sex", columns="draw", values="persons"
    )
    low, middle, high = np.quantile(totals.loc[["male", "female"]], [0.1, 0.5, 0.9], axis=1)
    persons = np.array([middle[0], 1.25 * high[1]])
    observed = pd.DataFrame({"sex": ["male", "female"], "persons": persons})
    found = backtest(result, observed.assign(year=2010, status="married"))
    np.testing.assert_allclose(found.errors[["lower", "projected", "upper"]].T, [low, middle, high])
    score = 100 * ((high - low) / persons + [0, 10 * 0.2]).mean()
    assert [*found.summary.loc[0, ["coverage", "interval_score"]]] == pytest.approx([50, score])


def test_the_scores_by_hand():
    forecast, true = np.array([[60.0, 40], [5, 5]]), np.array([[15.0, 15], [5, 5]])
    assert share_error(forecast, true) == pytest.approx(10 * 30 / 40)
    found = interval_scores(np.array([90.0, 105]), np.array([110.0, 115]), np.array([100.0, 100]))
    assert found == pytest.approx({"coverage": 50, "interval_score": (20 + 10 + 50) / 2})


def test_cohort_change_is_exact_where_each_cohort_repeats_the_one_before():
    married = np.array([0, 0, 0.2, 0.5, 0.7, 0.7])
    now = np.tile(100 * np.column_stack([1 - married, married]), (2, 1, 1))
    for persons in simple_forecasts(now, now, 5, 10).values():
        np.testing.assert_allclose(persons, now, atol=1e-9)
    fewer = now.copy()
    fewer[:, 2] = 90, 10  # this cohort has married half as much
    later = simple_forecasts(fewer, now, 5, 5)
    np.testing.assert_allclose(later["constant shares"][0, 3], [50, 50])
    np.testing.assert_allclose(later["cohort change"][0, 3], np.array([56.25, 40]) / 0.9625)


def test_a_history_is_fitted_from_each_origin_without_its_future(cli, tmp_path):
    table = history(1977, 1982, 1987, 1992)
    table.to_csv(tmp_path / "people.csv", index=False)
    errors = tmp_path / "errors.csv"
    done = cli("backtest", "--history", tmp_path / "people.csv", "--draws", 20, "-o", errors)
    assert done.status == 0 and "cohort change" in done.out and "coverage" in done.out
    found = pd.read_csv(errors).set_index(["origin", "horizon", "method"]).sort_index()
    assert {key[:2] for key in found.index} == {(1982, 5), (1982, 10), (1987, 5)}
    shares = found["share_error"].unstack()
    assert (shares["fit"] < shares["constant shares"]).all()
    assert found["coverage"].unstack().notna().all().to_dict() == {
        "fit": True,
        "cohort change": False,
        "constant shares": False,
    }
    assert found.loc[(1987, 5, "fit"), "coverage"] >= 75

    table.loc[table["year"] == 1992, "persons"] *= 2
    doubled = backtest(history=table, horizons=[5]).errors.set_index(["origin", "method"])
    assert doubled.loc[(1987, "fit"), "totals_error"] == pytest.approx(50, abs=2)
    assert doubled.loc[(1982, "fit"), "totals_error"] == pytest.approx(
        found.loc[(1982, 5, "fit"), "totals_error"]
    )


@pytest.mark.parametrize(
    ("years", "options", "message"),
    [
        ((1977, 1987), {}, "needs three years"),
        ((1977, 1987, 1997), {"horizons": [5]}, "Give --horizons 10"),
        ((1977, 1987, 1997), {"horizons": [0]}, "from 1 to 100"),
        ((1977, 1987, 1997), {"draws": 1}, "at least 2"),
        ((1977, 1987, 1997), {"result": "folder"}, "Give either"),
    ],
)
def test_a_history_that_cannot_be_tested_is_told_why(years, options, message):
    with pytest.raises(InputError, match=message):
        backtest(history=history(*years), **options)
