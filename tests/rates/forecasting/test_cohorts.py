"""Conversion, completion and translation against cohorts whose whole schedule is known."""

import numpy as np
import pandas as pd
import pytest

from nuptia.rates.forecasting import complete_cohorts, to_cohort, to_period, translate_moments
from nuptia.tables.errors import InputError
from tests.rates.forecasting.series import AGES, by_cohort, curve, table, truth


def test_a_cohort_is_a_diagonal_of_the_periods_and_converts_back():
    periods = table(by_cohort, range(2000, 2004), exposure=100.0).astype({"age": str})
    cohorts = to_cohort(periods)
    assert cohorts["rate"].to_numpy() == pytest.approx(truth(by_cohort, cohorts, "cohort"))
    pd.testing.assert_frame_equal(to_period(cohorts)[periods.columns], periods)


def test_age_groups_are_shared_among_their_cohorts():
    cohorts = to_cohort(table([0.1, 0.2], [2000], ["20-21", "22+"], exposure=50.0))
    assert cohorts[["cohort", "age", "rate", "exposure"]].to_numpy().tolist() == [
        [1978, "22+", 0.2, 50],
        [1979, "21", 0.1, 25],
        [1980, "20", 0.1, 25],
    ]


def test_completion_recovers_the_ages_not_yet_lived():
    done = complete_cohorts(table(by_cohort, range(1995, 2010)), curve="gamma", critical_age=28)
    unseen = done.rates[done.rates["observed"].isna()]
    assert done.rates["cohort"].max() == 2009 - 28
    assert unseen["rate"].to_numpy() == pytest.approx(truth(by_cohort, unseen, "cohort"), abs=1e-6)


def test_the_critical_age_comes_after_a_second_peak_that_the_young_ages_do_not_show():
    def rate(year, age):
        return curve(age, 1.6, 24, 12) + curve(age, 0.4, 34, 8)

    past = table(rate, range(1983, 2010))
    done = complete_cohorts(past, tolerance=0.08)
    (age,) = done.critical_ages["critical_age"]
    assert age >= 34
    tried = done.reliability.set_index("last_age")
    assert tried.loc[age:, "reliable"].all() and not tried.loc[age - 1, "reliable"]
    assert done.rates.groupby("cohort")["rate"].sum().to_numpy() == pytest.approx(2, rel=0.08)


def test_norwegian_cohorts_completed_in_2005_against_what_followed(public):
    source = {"file": public / "hfd_NORasfrRR.txt", "transition": "birth", "age_basis": "event"}
    cohorts = to_cohort(source)
    done = complete_cohorts(to_period(cohorts).query("year <= 2005"))
    completed = done.rates.groupby("cohort")["rate"].sum()
    actual = cohorts.groupby("cohort")["rate"].sum()[completed.index]
    assert done.parameters["last_age"].min() <= 42  # some were unfinished
    assert completed.to_numpy() == pytest.approx(actual.to_numpy(), rel=0.05)


def test_a_short_series_cannot_test_completion():
    with pytest.raises(InputError, match="--critical-age"):
        complete_cohorts(table(by_cohort, range(2000, 2010)))


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_keyfitzs_series_is_exact_for_polynomial_trends(degree):
    def rate(year, age):
        return curve(age) + (age / 600) * ((year - 1960) / 60) ** degree

    moments = translate_moments(table(rate, range(1990, 2010)), degree=degree, pivot_age=27)
    for row in moments.itertuples():
        lived = rate(row.cohort + AGES, AGES)
        mean = np.average(AGES, weights=lived)
        assert row.year - row.cohort == 27
        assert (row.cohort_area, row.cohort_mean, row.cohort_variance) == pytest.approx(
            (lived.sum(), mean, np.average((AGES - mean) ** 2, weights=lived))
        )


def test_ryders_result_for_a_steady_postponement():
    """A period mean that rises by r a year hides the share r of every cohort's total."""
    past = table(lambda t, x: curve(x, 1.8, 26 + (t - 2000) / 10), range(2000, 2010), range(10, 70))
    moments = translate_moments(past)
    assert moments["period_area"].to_numpy() == pytest.approx(1.8, abs=1e-4)
    assert moments["cohort_area"].to_numpy() == pytest.approx(1.8 / 0.9, abs=0.021)
