"""Births as a total fertility rate with shares by age."""

import numpy as np
import pandas as pd
import pytest

from nuptia.projections import project
from nuptia.states import InputError
from nuptia.states.fertility import read_fertility
from tests.states.test_intensities import table

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
SHARES = table("0-19,5 20-24,20 25-29,35 30-34,25 35-39,10 40+,5", "age,share")
WOMEN = table("female,0-69,never_married,70", "sex,age,status,persons")


def births(by, years=1, people=WOMEN, base_year=2000, **keys):
    """With one woman of each age, a year's births are its total fertility."""
    scenario = {"base_year": base_year, "years": years, "population": people, "births": keys}
    result = project(scenario | {"rates": table(",death,0+,,0")})
    return result.read("events", transition="birth").groupby(by, observed=True)["events"].sum()


def test_the_births_of_one_woman_at_each_age_are_the_total():
    found = births("age", total_fertility=1.7, shares=SHARES)
    assert found.sum() == pytest.approx(1.7, rel=1e-12)
    assert (found.index.min(), found.idxmax(), found.index.max()) == (15, 28, 50)


def test_each_group_keeps_its_share():
    rates = read_fertility(2, SHARES).frame.set_index("age_from")["rate"]
    sums = np.add.reduceat(rates.to_numpy(), range(0, 30, 5))
    assert sums == pytest.approx([0.1, 0.4, 0.7, 0.5, 0.2, 0.1])


def test_shares_by_age_at_the_end_of_the_year_are_not_shifted():
    shares = {"file": table("25,1 26,3", "age,share"), "age_basis": "end_of_year"}
    assert births("age", total_fertility=2, shares=shares).to_dict() == pytest.approx(
        {25: 0.5, 26: 1.5}
    )


def test_the_total_may_differ_by_year_and_region():
    people = pd.concat([WOMEN.assign(region=name) for name in "ab"])
    total = table("2001,,1 2003,,2 2001,b,3", "year,region,tfr")
    found = births(["region", "year"], 4, people, total_fertility=total, shares=SHARES)
    assert found.tolist() == pytest.approx([1, 1.5, 2, 2, 3, 3, 3, 3])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"total_fertility": 1.7}, "needs both"),
        ({"shares": SHARES}, "needs both"),
        ({"total_fertility": table("2001,1700", "year,tfr"), "shares": SHARES}, "per = 1000"),
        ({"total_fertility": 2, "shares": SHARES.assign(share=0)}, "no share above 0"),
    ],
)
def test_faults_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        births("year", **keys)
