"""What the dead leave behind, against closed forms."""

from math import exp

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from nuptia.projections import project

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
MEN, WOMEN = 0.04, 0.02
STEPS = 32  # the closed forms are the scheme's limit, and its error falls as the square of the step


def survivors(rates=(), years=3, more=(), husbands=1500, **keys):
    """1,000 men aged 60 married to women aged 55, 500 to women aged 50, and 500 bachelors."""
    people = [("male", 60, "married", husbands), ("male", 60, "never_married", 500)]
    people += [("female", 55, "married", 1000), ("female", 50, "married", 500), *more]
    rows = [("death", "male", "0+", MEN), ("death", "female", "0+", WOMEN)]
    tables = [rates] if len(rates) else []
    scenario = {
        "base_year": 2000,
        "years": years,
        "population": pd.DataFrame(people, columns=["sex", "age", "status", "persons"]),
        "rates": [pd.DataFrame(rows, columns=["transition", "sex", "age", "rate"]), *tables],
        "couples": True,
        "grid": {"max_age": 90},
    }
    return project(scenario | keys, overrides={"couples_model.steps": STEPS})


def test_at_constant_rates():
    found = survivors().survivors(year=2003).set_index(["sex", "age"])
    assert list(found.index) == [("male", 63), ("female", 53), ("female", 58)]

    def in_2003(rate):
        return (exp(-2 * rate) - exp(-3 * rate)) / rate

    men = 0.75 * in_2003(MEN + WOMEN) / in_2003(MEN)
    women = in_2003(MEN + WOMEN) / in_2003(WOMEN)
    np.testing.assert_allclose(found["share_leaving_spouse"], [men, women, women], rtol=1e-6)
    np.testing.assert_allclose(found["spouse_mean_age"], [(2 * 58 + 53) / 3, 63, 63], rtol=1e-12)
    np.testing.assert_allclose(
        found["years_of_widowhood"], [1 / WOMEN, 1 / MEN, 1 / MEN], rtol=1e-9
    )


def test_widowhood_lasts_by_the_projections_own_rates_and_then_by_the_last_years():
    """Widows' death rates are tripled from 2003, the last year, and again from age 70."""
    tripled = {"transition": "death_widowed", "sex": "female", "factor": 3}
    result = survivors(assumptions=[tripled | {"start": 2003}, tripled | {"ages": "70+"}])

    def expected(age):  # of a widow of 2001, which is the time from 0 to 1
        old = 70 - age
        after = (1 - exp(-3 * WOMEN * (old - 2))) / (3 * WOMEN)
        after += exp(-3 * WOMEN * (old - 2)) / (9 * WOMEN)
        lasting = quad(lambda t: exp(-WOMEN * (2 - t)), 0, 1)[0]
        return (1 - lasting) / WOMEN + lasting * after

    found = result.survivors(year=2001, sex="male")["years_of_widowhood"].item()
    assert found == pytest.approx((2 * expected(56) + expected(51)) / 3, rel=1e-9)


def test_a_widow_meets_the_rates_of_each_duration_in_turn():
    """Her death rate is 0.5 in the calendar year of the loss, 0.2 in the next, and then as ever."""
    rates = pd.DataFrame({"duration": ["0", "1", "2+"], "rate": [0.5, 0.2, WOMEN]})
    rates = rates.assign(transition="death_widowed", sex="female", age="0+")
    lasting = (1 - exp(-0.5)) / 0.5
    expected = (1 - lasting) / 0.5 + lasting * ((1 - exp(-0.2)) / 0.2 + exp(-0.2) / WOMEN)
    found = survivors(rates).survivors(sex="male", by=[])["years_of_widowhood"]
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_remarriage_ends_it_at_the_rate_that_the_market_allows_and_emigration_does_not():
    rates = pd.DataFrame(
        [("remarriage_widowed", "female", 0.1), ("first_marriage", "male", 0.01)],
        columns=["transition", "sex", "rate"],
    )
    leaving = pd.DataFrame([("emigration_widowed", "female", 0.3)], columns=rates.columns)
    rates = pd.concat([rates, leaving]).assign(age="15+")
    suitors = [("male", ages, "never_married", 9000) for ages in ("0-59", "61-89")]
    hers = survivors(rates, more=suitors, consistency={"male_dominance": 0})
    found = hers.survivors(sex="male", by=[])["years_of_widowhood"]
    np.testing.assert_allclose(found, 1 / (WOMEN + 0.1), rtol=1e-9)
    widows = [("female", "15-89", "widowed", 300)]  # who have more suitors than they ask for
    shared = survivors(rates, years=1, more=suitors + widows)
    assert shared.read("consistency", event="marriage", sex="female")["factor"].item() > 1.5
    assert shared.survivors(sex="male", age=61)["years_of_widowhood"].item() < 1 / (WOMEN + 0.14)


def test_a_spouse_outside_counts_and_is_like_those_inside_or_of_the_same_age():
    base = pd.DataFrame({"husband_age": 60, "wife_age": [55, 50], "couples": [1000, 500]})
    more = [("male", 80, "married", 100)]
    result = survivors(years=1, more=more, husbands=1800, couples_model={"base": base})
    found = result.survivors(sex="male")
    lasting = (1 - exp(-MEN - WOMEN)) / (MEN + WOMEN) * MEN / (1 - exp(-MEN))
    np.testing.assert_allclose(
        found["share_leaving_spouse"], [18 / 23 * lasting, lasting], rtol=1e-6
    )
    np.testing.assert_allclose(found["spouse_mean_age"], [(2 * 56 + 51) / 3, 81], rtol=1e-12)


def test_coarser_output_gives_the_same_sums():
    fine = survivors(years=4).read("survivors", year=[2002, 2004], age_groups=10)
    coarse = survivors(years=4, output={"every": 2, "age_groups": 10}).read("survivors")
    pd.testing.assert_frame_equal(coarse, fine, rtol=1e-12)
