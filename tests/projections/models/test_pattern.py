"""Only the pattern of the table of who marries whom matters, and not its margins."""

from math import exp

import numpy as np
import pandas as pd
import pytest

from nuptia.engine.couples.raking import raked
from nuptia.projections import example, project
from nuptia.projections.examples import NORWAY
from nuptia.projections.models.balances import RULES
from nuptia.states.partners import standard_pattern

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")


def using(model, table):
    return (
        {"couples": table}
        if model == "couples"
        else {"partners": {"method": model, "table": table}}
    )


def two_cohorts(model, table, rates, people=(1000, 1000), years=1, **keys):
    """The yearly marriages of like sexes aged 24 and 34. `rates` are (year, age, rate)."""
    rows = [
        (sex, age, n) for sex in ("male", "female") for age, n in zip((24, 34), people, strict=True)
    ]
    population = pd.DataFrame(rows, columns=["sex", "age", "persons"]).assign(
        status="never_married"
    )
    rates = pd.DataFrame(rates, columns=["year", "age", "rate"]).assign(transition="first_marriage")
    ages = ("20-29", "30-39")
    table = pd.DataFrame(
        [
            (h, w, n)
            for h, row in zip(ages, table, strict=True)
            for w, n in zip(ages, row, strict=True)
        ],
        columns=["husband_age", "wife_age", "marriages"],
    )
    deaths = pd.DataFrame({"transition": ["death"], "age": "0+", "rate": 0})
    married = pd.DataFrame(
        {"sex": ["male", "female"], "age": 60, "status": "married", "persons": 1}
    )
    scenario = {"base_year": 2000, "years": years, "rates": [rates, deaths]}
    scenario["population"] = pd.concat([population, married])
    result = project(scenario | using(model, table) | keys)
    return result.read("events", by=[], sex="female", transition="marriage")["events"].tolist()


@pytest.mark.parametrize("model", ["couples", "keys"])
@pytest.mark.parametrize(
    ("rule", "table", "people"),
    [
        *((rule, [[50, 50], [50, 50]], (1000, 1000)) for rule in RULES),
        ("minimum", [[1, 9], [0.5, 400]], (300, 20_000)),
    ],
)
def test_no_marriages_are_lost_to_a_table_with_other_margins(model, rule, table, people):
    rates = [(2001, "20-29", 0.09), (2001, "30-39", 0.01)]
    wanted = people[0] * (1 - exp(-0.09)) + people[1] * (1 - exp(-0.01))
    found = two_cohorts(model, table, rates, people, consistency={"rule": rule})
    assert found == pytest.approx([wanted], rel=0.005)


@pytest.mark.parametrize("model", ["couples", "keys"])
def test_nor_when_the_cohorts_move_on_and_the_rates_shift_to_other_ages(model):
    rates = [
        (2001, "20-29", 0.09),
        (2001, "30-39", 0.01),
        (2002, "20-29", 0.01),
        (2002, "30-39", 0.09),
    ]
    second = 1000 * (exp(-0.09) + exp(-0.01) - 2 * exp(-0.1))
    found = two_cohorts(model, [[50, 50], [50, 50]], rates, years=2)
    assert found[1] == pytest.approx(second, rel=0.005)


@pytest.mark.parametrize("model", ["couples", "keys", "ratio"])
def test_scaling_the_tables_rows_and_columns_changes_nothing(model):
    table = pd.read_csv(NORWAY / "marriages.csv")
    scale = 1e3 * np.exp(np.sin(table["husband_age"]) - table["wife_age"] / 10)
    plain, scaled = (
        project(example(), overrides={"years": 3} | using(model, x)).read(by=["sex", "status"])
        for x in (table, table.assign(marriages=table["marriages"] * scale))
    )
    np.testing.assert_allclose(scaled["persons"], plain["persons"], rtol=1e-7)


def test_with_no_table_the_run_says_so_and_comes_near_the_run_with_one():
    variants = {"variants.own.couples": "marriages.csv", "variants.standard.couples": True}
    result = project(example(), overrides={"years": 1} | variants)
    (said,) = (message for message in result.warnings if "standard pattern of age gaps" in message)
    assert "'standard'" in said
    for event, tolerance in (("marriage", 0.002), ("widowhood", 0.03)):
        found = result.read("events", by=[], sex="female", transition=event)["events"]
        assert found.tolist() == pytest.approx([found[0]] * 3, rel=tolerance)


def test_the_standard_pattern_places_most_of_a_real_tables_marriages(public):
    table = np.loadtxt(public / "us_choo_siow_marr.txt")
    fitted = raked(standard_pattern(76)[16:, 16:], table.sum(axis=1), table.sum(axis=0), 1000)
    assert np.abs(fitted - table).sum() / 2 / table.sum() < 0.12
