"""Life tables against closed forms."""

import json

import numpy as np
import pandas as pd
import pytest

from nuptia.projections import example, lifetable
from nuptia.states import InputError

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
