"""Life tables against closed forms."""

import json

import numpy as np
import pandas as pd
import pytest

from nuptia.projections import example, lifetable, project
from nuptia.states import InputError, InputWarning

MU, NU, SIGMA, OMEGA, RHO = 0.02, 0.1, 0.03, 0.01, 0.15


def level(*more, **keys):
    rows = [
        ("death", "", MU),
        ("first_marriage", "", NU),
        ("divorce", "", SIGMA),
        ("widowhood", "", OMEGA),
        ("remarriage", "", RHO),
        *more,
    ]
    rates = pd.DataFrame(rows, columns=["transition", "duration", "rate"]).assign(age="0+")
    population = pd.DataFrame(
        {"sex": ["female"], "age": 5, "status": "never_married", "persons": 1}
    )
    return {
        "base_year": 2000,
        "years": 1,
        "population": population,
        "rates": rates,
        "grid": {"max_age": 30},
    } | keys


@pytest.mark.parametrize("age", [0, 17, 30])
def test_level_rates_give_the_markov_chains_closed_forms(age):
    found = lifetable(level(), age=age)
    (summary,) = found.summary.to_dict("records")
    exits = MU + SIGMA + OMEGA
    marriages = NU / (NU + MU) / (1 - (SIGMA + OMEGA) / exits * RHO / (RHO + MU))
    expected = {
        "life_expectancy": 1 / MU,
        "years_never_married": 1 / (NU + MU),
        "years_married": marriages / exits,
        "years_divorced": marriages * SIGMA / exits / (RHO + MU),
        "share_ever_marrying": NU / (NU + MU),
        "marriages_per_person": marriages,
        "mean_length_of_marriage": 1 / exits,
        "share_ending_in_divorce": SIGMA / exits,
        "share_ending_in_widowhood": OMEGA / exits,
        "share_ending_in_death": MU / exits,
    }
    assert {name: summary[name] for name in expected} == pytest.approx(expected, rel=1e-11)
    assert summary["mean_age_at_first_marriage"] == pytest.approx(age + 1 / (NU + MU), abs=0.02)
    assert summary["mean_age_at_death"] == pytest.approx(age + 1 / MU, abs=0.01)
    states = found.table[["never_married", "married", "divorced", "widowed", "dead"]]
    np.testing.assert_allclose(states.sum(axis=1), 100_000, rtol=1e-13)
    assert found.table["years_married"].sum() == pytest.approx(100_000 * summary["years_married"])


def test_duration_counts_and_the_start_can_be_any_status():
    scenario = level(("divorce", "0-1", 0.5), scale={"remarriage": 0, "widowhood": 0, "death": 2})
    late, fast, slow = (
        lifetable(scenario, age=20, status="married", duration=2),
        0.5 + 2 * MU,
        SIGMA + 2 * MU,
    )
    assert late.summary.loc[0, "mean_length_of_marriage"] == pytest.approx(1 / slow)
    table = lifetable(scenario, age=20, status="married").table
    remaining = -np.expm1(-fast) / fast * np.exp(-np.cumsum([0, fast, slow, slow]))
    np.testing.assert_allclose(table["married"][:4], 100_000 * remaining, rtol=1e-12)


def test_the_first_years_events_count_after_the_birthday():
    """Birthdays fall evenly, so the time lived since one has the density 2 (1 - t)."""
    once = [{"transition": "first_marriage", "ages": "21+", "factor": 0}]
    summary = lifetable(level(assumptions=once), age=20).summary
    assert summary["mean_age_at_first_marriage"].item() == pytest.approx(20 + 1 / 3, abs=0.01)


def test_the_year_chooses_the_rates_and_the_assumptions():
    scenario = level(assumptions=[{"transition": "death", "level": 2, "by": 2010}])
    assert lifetable(scenario, year=2005).summary.loc[0, "life_expectancy"] == pytest.approx(
        1 / (1.5 * MU)
    )


def test_declared_statuses_are_followed():
    summary = lifetable(example("separated"), sex="female").summary.iloc[0]
    assert summary["years_separated"] > 0.1
    assert summary.filter(like="share_ending").sum() == pytest.approx(1)
    married = summary["years_married"] + summary["years_separated"]
    assert summary["mean_length_of_marriage"] == pytest.approx(
        married / summary["marriages_per_person"]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"status": "maried"}, "Did you mean 'married'"),
        ({"age": 31}, "from 0 to 30"),
        ({"cohort": 2001, "year": 2001}, "not both"),
        ({"cohort": True}, "year of birth"),
        ({"overrides": {"scale.death": 0}}, "does not die out"),
    ],
)
def test_a_wrong_start_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        lifetable(level(), **options)


def test_the_command_gives_norways_life_expectancy(cli, tmp_path):
    """The Human Mortality Database's death rates for 1977 give 72.3 and 78.7 years."""
    done = cli("lifetable", example(), "--json", "-o", tmp_path / "table.csv")
    assert [row["life_expectancy"] for row in json.loads(done.out)] == pytest.approx(
        [72.3, 78.7], abs=0.5
    )
    assert len(pd.read_csv(tmp_path / "table.csv")) == 2 * 111
    assert "share ever marrying" in cli("lifetable", example()).out


def spouses(deaths=(("", "0+", 0.04),), widowhood=(("", "0+", 0.04),), gap=0, **keys):
    """Couples who can only die. The rows of rates are (year, age, rate)."""
    rates = [
        pd.DataFrame(rows, columns=["year", "age", "rate"]).assign(transition=name)
        for name, rows in (("death", deaths), ("widowhood", widowhood))
    ]
    people = pd.DataFrame({"sex": ["male", "female"], "age": [40 + gap, 40]})
    return {
        "base_year": 2000,
        "years": 1,
        "population": people.assign(status="married", duration=10, persons=1000),
        "rates": rates,
        "grid": {"max_age": 70, "max_duration": {"married": 10, "widowed": 1}},
    } | keys


def widowed(scenario, **options):
    """The share of husbands and of wives who outlive their spouse."""
    table = lifetable(scenario, **{"age": 40, "status": "married"} | options)
    return table.summary["share_ending_in_widowhood"].tolist()


FALLING = [(2000, "0+", 0.04), (2020, "0+", 0.01)]


@pytest.mark.parametrize("when", [{"year": 2010}, {"cohort": 1965}])
@pytest.mark.parametrize(
    "keys",
    [
        {"scale": {"death": 0.5}},
        {"scale": {"death": 0.5, "widowhood": 0.5}},
        {"assumptions": [{"transition": "death", "yearly_change": -0.01}]},
        {"assumptions": [{"transition": "death_married", "factor": 3, "ages": "55+"}]},
        {"deaths": FALLING},
        {"deaths": FALLING, "widowhood": FALLING, "scale": {"death": 2}},
        {"deaths": FALLING, "widowhood": [(2000, "0+", 0.04), (2005, "0+", 0.06)]},
    ],
)
def test_of_like_spouses_either_is_left_as_often_however_mortality_changes(keys, when):
    assert widowed(spouses(**keys), **when) == pytest.approx([0.5, 0.5], rel=1e-9)


@pytest.mark.filterwarnings("ignore:.*factor outside")
def test_widowhood_follows_the_other_sex_by_the_projections_own_factor():
    scenario = spouses(assumptions=[{"transition": "death", "sex": "male", "factor": 0.25}])
    factors = project(scenario).consistency.query("event == 'widowhood'")["factor"].to_numpy()
    assert widowed(scenario) == pytest.approx(factors / (factors + np.array([0.25, 1])))
    assert widowed(scenario) == pytest.approx([0.8, 0.2])


def test_widowhood_follows_at_the_age_of_the_spouse():
    scenario = spouses(gap=4, assumptions=[{"transition": "death", "factor": 2, "ages": "60+"}])
    table = lifetable(scenario, age=40, status="married").table
    doubled = table[(table["widowhood"] / table["years_married"]).round(9) == 0.08]
    assert doubled.groupby("sex")["age"].min().to_dict() == {"male": 64, "female": 56}


def test_a_scenarios_own_widowhood_gets_the_level_that_the_deaths_imply_for_each_sex():
    changes = [{"transition": "death", "sex": "male", "factor": 0.25}]
    followed = widowed(spouses(gap=4, assumptions=changes))
    both = spouses(gap=4, assumptions=changes, scale={"widowhood": 3})
    assert widowed(both) == pytest.approx([4 * 3 / (4 * 3 + 1), followed[1]])
    both["population"]["persons"] = [1000, 400]
    assert widowed(both)[1] == pytest.approx(followed[1])


def test_widowhood_stands_as_given_with_no_rule_or_no_change_in_mortality():
    apart = spouses(scale={"death": 0.5}, consistency={"rule": "none"})
    assert widowed(apart) == pytest.approx([2 / 3] * 2)
    assert widowed(spouses(scale={"widowhood": 0.5})) == pytest.approx([1 / 3] * 2)


def test_a_regions_widowhood_follows_its_own_mortality():
    scenario = spouses(assumptions=[{"transition": "death", "factor": 3, "region": "b"}])
    scenario["population"] = pd.concat(scenario["population"].assign(region=r) for r in "ab")
    for region, rate in (("a", 0.04), ("b", 0.12)):
        found = lifetable(scenario, age=40, status="married", region=region).summary
        assert found["mean_length_of_marriage"].tolist() == pytest.approx([1 / (2 * rate)] * 2)


@pytest.mark.filterwarnings("ignore:.*after the last year")
def test_a_real_cohort_meets_each_years_rates_beyond_the_projections_end():
    scenario = spouses(FALLING, assumptions=[{"transition": "death", "factor": 5, "start": 2030}])
    found = lifetable(scenario, age=10, cohort=1995, sex="male")
    years = np.arange(2005, 2066)
    rates = np.interp(years, [2000, 2020], [0.04, 0.01]) * np.where(years >= 2030, 5, 1)
    alive = -np.expm1(-rates[0]) / rates[0] * np.exp(rates[0] - rates.cumsum())
    np.testing.assert_allclose(found.table["never_married"], 100_000 * alive, rtol=1e-12)
    assert (found.year, found.cohort) == (2005, 1995)


def test_a_cohort_from_before_the_rates_is_told_where_to_start():
    with pytest.warns(InputWarning, match="before 2001.* from 1980.* start at age 21"):
        early = lifetable(level(), cohort=1980)
    pd.testing.assert_frame_equal(early.table, lifetable(level()).table)


def test_a_life_table_sums_itself_up(cli, small):
    found = lifetable(level(), cohort=2005)
    lines = [" ".join(line.split()) for line in repr(found).splitlines()]
    assert lines[0] == "Life table from age 0, born in 2005" and len(lines) < 16
    assert {"life expectancy 50.00", "share ever marrying 83.3%"} <= set(lines)
    assert ">83.3%</td>" in found._repr_html_()
    assert "Of 100,000 born in 2005" in cli("lifetable", small, "--cohort", 2005).out
