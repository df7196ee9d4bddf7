"""The forms of the migration table."""

import numpy as np
import pandas as pd
import pytest

from nuptia.projections import project
from nuptia.states.standard import migration_shares
from tests.states.test_intensities import table

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
PEOPLE = table(
    "male,0-89,never_married,9000 female,0-89,never_married,18000", "sex,age,status,persons"
)


def run(rows, columns, *, deaths="0+", years=1, people=PEOPLE, **options):
    return project(
        {
            "base_year": 2000,
            "years": years,
            "population": people,
            "rates": table(f",death,{deaths},,0"),
            "migration": {"file": table(rows, columns)} | options,
            "grid": {"max_age": 100, "max_duration": {"married": 5}},
            "consistency": {"rule": "none"},
        }
    )


def migrants(result, by):
    found = result.read("events", by=by, transition="migration")
    return found.groupby(by, observed=True)["events"].sum()


def test_the_standard_schedule_has_rogers_and_castros_peak_and_trough():
    shares = migration_shares(110)
    # The labour force's curve peaks at 20 + ln(0.4 / 0.1) / 0.4 = 23.5.
    assert shares.argmax() == 23 and 13 <= 5 + shares[5:23].argmin() <= 16
    assert shares.sum() == pytest.approx(1)
    assert migration_shares(30)[30] == pytest.approx(shares[30:].sum())


def test_a_total_a_year_is_spread_by_the_standard_schedule():
    result = run("2001,1000 2003,200", "year,persons", years=3)
    assert migrants(result, "year").tolist() == pytest.approx([1000, 600, 200])
    assert migrants(result, "sex").tolist() == pytest.approx([900, 900])
    assert migrants(result, "age").to_numpy() == pytest.approx(
        1800 * migration_shares(84), abs=1e-9
    )
    assert any("Rogers and Castro" in message for message in result.warnings)


def test_a_population_of_adults_gets_no_child_migrants():
    found = migrants(run("100", "persons", deaths="15+", people=PEOPLE.assign(age="15-64")), "age")
    assert found.index.min() == 15 and found.sum() == pytest.approx(100)


@pytest.mark.parametrize(
    ("rows", "columns", "net"),
    [
        ("male,30,50,20", "sex,age,immigrants,emigrants", 30),
        ("male,30,20", "sex,age,emigrants", -20),
        ("male,30,50", "sex,age,immigrants", 50),
        ("2001,500,200", "year,immigrants,emigrants", 300),
        ("2001,500,200,300", "year,immigrants,emigrants,persons", 300),
    ],
)
def test_emigrants_are_taken_from_immigrants(rows, columns, net):
    assert migrants(run(rows, columns), "year").item() == pytest.approx(net)


@pytest.mark.parametrize("rate", [0.02, -0.01])
def test_a_net_rate_makes_the_population_grow_at_that_rate(rate):
    rows, columns = (f"{rate}", "rate") if rate > 0 else (f"0+,{rate}", "age,rate")
    result = run(rows, columns, years=10)
    found = result.read(by="sex", year=2010).set_index("sex")["persons"]
    expected = np.exp(10 * rate) * np.array([9000, 18000])
    assert found[["male", "female"]].tolist() == pytest.approx(expected, rel=1e-3)


def test_a_net_rate_acts_on_its_own_region_and_ages():
    people = pd.concat([PEOPLE.assign(region="a"), PEOPLE.assign(region="b", persons=900)])
    rows = "b,male,20-29,0.01 ,female,40-49,-0.01"
    found = migrants(run(rows, "region,sex,age,rate", people=people), ["sex", "region"])
    expected = {("male", "b"): 1.005, ("female", "a"): -19.9, ("female", "b"): -0.995}
    assert found.to_dict() == pytest.approx(expected, rel=1e-3)


def test_a_net_rate_acts_on_the_cohort_that_is_of_its_age_at_the_end_of_the_year():
    people = table(
        "male,29,never_married,1000 male,30,never_married,5000", "sex,age,status,persons"
    )
    found = migrants(run("male,30,0.01", "sex,age,rate", people=people), "age")
    assert found.to_dict() == pytest.approx({30: 10 / (1 - 0.005)}, rel=1e-5)


def test_half_of_the_migrants_have_a_birthday_before_the_year_ends():
    rows, columns = "male,30,100 male,99+,40", "sex,age,persons"
    assert migrants(run(rows, columns), "age").to_dict() == {30: 100, 99: 40}
    found = migrants(run(rows, columns, age_basis="event"), "age")
    assert found.to_dict() == pytest.approx({30: 50, 31: 50, 99: 20, 100: 20})


def test_half_of_the_married_migrants_have_an_anniversary_before_the_year_ends():
    result = run("male,30,married,2,100", "sex,age,status,duration,persons", duration_basis="event")
    found = result.read(by="duration", year=2001, status="married")
    assert dict(zip(found["duration"], found["persons"], strict=True)) == {2: 50, 3: 50}
