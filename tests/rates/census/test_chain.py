"""The chain against closed forms and published figures."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from nuptia.rates.census import nuptiality_tables
from nuptia.tables.errors import InputError, InputWarning
from tests.rates.census.populations import (
    AGES,
    FIVE_YEAR,
    GROUPS,
    SINGLE,
    population,
    still_single,
)

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")


def deaths(**rates):
    return pd.DataFrame({"transition": list(rates), "age": "0+", "rate": list(rates.values())})


def test_turkish_men_1990_as_rodriguez_publishes(public):
    (table,) = nuptiality_tables(public / "rodriguez_turkey90.dat")
    assert table.smam == pytest.approx(25.003883, abs=2e-6)


def test_china_against_hajnals_figures_for_the_un_table(public):
    tables = nuptiality_tables(public / "undata_china_census_marital_status.csv")
    smam = {(table.year, table.sex): round(table.smam, 2) for table in tables}
    assert [smam[year, sex] for year in (1990, 2000, 2010) for sex in ("male", "female")] == [
        23.77, 22.07, 25.12, 23.31, 26.48, 24.67,
    ]  # fmt: skip


@pytest.mark.parametrize("ages, single", [(AGES, SINGLE), (GROUPS, FIVE_YEAR)])
def test_mean_and_median_of_a_gamma_distribution(ages, single):
    (table,) = nuptiality_tables(population(ages, single))
    assert table.repairs.empty
    assert table.smam == pytest.approx(23, abs=0.01)
    assert table.median_age == pytest.approx(22.344, abs=0.05)
    assert table.ever_marrying == pytest.approx(0.9, abs=0.001)


def test_greville_is_nearer_the_true_curve_than_a_straight_line():
    fine = still_single(AGES[:, None] + np.linspace(0.005, 0.995, 100)).mean(axis=1)
    errors = {}
    for method in ("linear", "greville"):
        (table,) = nuptiality_tables(population(AGES, fine), exact_ages=method)
        errors[method] = abs(table.gross["single"] / 1e5 - still_single(AGES[:36])).max()
    assert errors["greville"] < errors["linear"] / 5


def test_rates_carry_each_completed_age_into_the_next():
    (table,) = nuptiality_tables(population(AGES, SINGLE))
    assert table.rates["age"].tolist() == list(range(15, 51))
    assert np.exp(-table.rates["rate"].cumsum()).tolist() == pytest.approx(SINGLE[:36], rel=1e-12)


def test_a_long_rise_is_bridged_by_a_straight_line():
    single = SINGLE.copy()
    single[20:25] = single[19] + 0.001
    with pytest.warns(InputWarning, match="ages 35-39"):
        (table,) = nuptiality_tables(population(AGES, single))
    assert set(table.repairs["method"]) == {"linear interpolation"}
    assert table.repairs["after"].tolist() == pytest.approx(np.linspace(*single[[19, 25]], 7)[1:-1])


def test_rising_groups_are_pooled_but_the_mean_age_stays_hajnals():
    single = [0.9, 0.5, 0.2, 0.1, 0.12, 0.08, 0.06, 0.07]
    (table,) = nuptiality_tables(population(GROUPS[:8], single))
    assert table.repairs["age"].tolist() == ["30-34", "35-39", "50-54"]
    assert table.repairs["after"].tolist() == pytest.approx([0.11, 0.11, 0.06])
    assert table.smam == pytest.approx((15 + 5 * sum(single[:7]) - 50 * 0.065) / 0.935)


@given(
    st.integers(0, 10_000),
    st.booleans(),
    st.fixed_dictionaries(
        {
            "split": st.sampled_from(["monotone", "sprague"]),
            "repair": st.sampled_from(["mertens", "pool"]),
            "exact_ages": st.sampled_from(["linear", "greville"]),
            "graduate_rates": st.booleans(),
        }
    ),
)
def test_a_tiny_population_still_gives_a_possible_table(seed, grouped, options):
    ages, single = (GROUPS, FIVE_YEAR) if grouped else (AGES, SINGLE)
    counted = np.random.default_rng(seed).binomial(12, single) / 12
    (table,) = nuptiality_tables(population(ages, counted, 12), **options)
    assert (table.gross >= 0).all(axis=None)
    assert table.gross["nuptiality_probability"].max() <= 1
    assert table.rates["rate"].between(0, 14).all()
    assert 15 < table.median_age < 50


def test_net_table_against_constant_forces():
    single = np.exp(-0.1 * (AGES + 0.5 - 15))
    (table,) = nuptiality_tables(
        population(AGES, single), mortality=deaths(death=0.5, death_never_married=0.02)
    )
    net = table.net.set_index("age")
    assert net.loc[31, "single"] / net.loc[30, "single"] == pytest.approx(np.exp(-0.12))
    assert net.loc[30, "independent_nuptiality_probability"] == pytest.approx(1 - np.exp(-0.1))
    assert net.loc[30, "dependent_nuptiality_probability"] == pytest.approx(
        0.1 / 0.12 * (1 - np.exp(-0.12)), rel=2e-4
    )
    assert net["first_marriages"].sum() + net["deaths"].sum() + net.loc[50, "single"] == (
        pytest.approx(100_000)
    )


@pytest.mark.parametrize("basis, expected", [("end_of_year", 0.0305), ("event", 0.030)])
def test_death_rates_are_taken_by_completed_age(basis, expected):
    ages = np.arange(100)
    rates = pd.concat(
        pd.DataFrame({"year": year, "transition": "death", "age": ages, "rate": ages * level})
        for year, level in ((1990, 0.0005), (2010, 0.0015))
    )
    (table,) = nuptiality_tables(
        population(AGES, SINGLE, year=2000), mortality={"file": rates, "age_basis": basis}
    )
    dying = table.net.set_index("age").loc[30, "independent_death_probability"]
    assert -np.log1p(-dying) == pytest.approx(expected)


@pytest.mark.parametrize("grouped", [False, True])
def test_differential_mortality_against_the_differential_equations(grouped):
    def change(age, stocks):
        marrying = stocks[0] * np.log(still_single(age - 1e-4) / still_single(age + 1e-4)) / 2e-4
        return [-marrying - 0.02 * stocks[0], marrying - 0.005 * stocks[1]]

    single, married = solve_ivp(change, (15, 65), [1, 0], t_eval=AGES + 0.5, rtol=1e-9).y
    shares = single / (single + married)
    census = (GROUPS, shares.reshape(-1, 5).mean(axis=1)) if grouped else (AGES, shares)
    options = {"mortality": deaths(death=0.005, death_never_married=0.02)}
    (biased,) = nuptiality_tables(population(*census), **options)
    (table,) = nuptiality_tables(population(*census), differential_mortality=True, **options)
    assert biased.ever_marrying > 0.93
    assert table.ever_marrying == pytest.approx(0.9, abs=0.001)
    assert table.smam == pytest.approx(23, abs=0.04)


@pytest.mark.parametrize("years", [5, 7, 10])
def test_between_censuses_finds_the_rates_that_ruled_between_them(years):
    middles = AGES + 0.5
    later = (
        still_single(middles - years) * still_single(middles, 3) / still_single(middles - years, 3)
    )
    both = pd.concat(
        [population(AGES, SINGLE, year=1990), population(AGES, later, year=1990 + years)]
    )
    (table,) = nuptiality_tables(both, between_censuses=True, last_age=45)
    assert (table.year, table.end_year) == (1990, 1990 + years)
    assert table.proportions["final"].tolist() == pytest.approx(
        still_single(middles[:32], 3), abs=1e-9
    )


@pytest.mark.parametrize(
    "options, message",
    [
        ({"split": "sprage"}, "Did you mean 'sprague'"),
        ({"last_age": 52}, "multiples of five"),
        ({"between_censuses": True}, "needs two"),
        ({"differential_mortality": True}, "--mortality"),
        ({"differential_mortality": True, "mortality": deaths(death=0.1)}, "differ by status"),
        ({"mortality": deaths(death_married=0.1)}, "no death rate at age 15"),
        ({"mortality": deaths(death=0.1).assign(age="0-39")}, "no death rate at age 40"),
    ],
)
def test_impossible_requests_name_the_remedy(options, message):
    with pytest.raises(InputError, match=message):
        nuptiality_tables(population(AGES, SINGLE), **options)
