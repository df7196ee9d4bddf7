"""Unmatched spouses, targets for each sex, and the years that have no target."""

import numpy as np
import pandas as pd
import pytest

from nuptia.projections import project
from nuptia.states import InputError
from tests.engine.test_consistency import RULE_IS_ZERO, assert_reference_agrees, factors
from tests.engine.test_open_population import REGIONS, totals
from tests.worlds import RULES, marital, opened

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
UNMATCHED = {"male": 0.06, "female": 0.2, "divorce": {"male": 0.3}, "widowhood": {"female": 0.1}}


def targets(*rows):
    return pd.DataFrame(rows, columns=["year", "event", "sex", "total", "region"][: len(rows[0])])


def gaps(result):
    return [message for message in result.warnings if "no target" in message]


@pytest.mark.parametrize("rule", RULES)
def test_only_the_matched_shares_of_the_events_agree(rule):
    world = marital(1)
    consistency = {"rule": rule, "male_dominance": 0.3, "unmatched": UNMATCHED}
    result = project(world.scenario(2, consistency=consistency))
    assert_reference_agrees(world, result, 2)
    found = totals(result, "sex")[2002]
    died = result.read("events", by="sex", year=2002, transition="death_married")
    died = died.set_index("sex")["events"]
    for left, right in [
        (0.94 * found["marriage", "male"], 0.8 * found["marriage", "female"]),
        (0.7 * found["divorce", "male"], 0.8 * found["divorce", "female"]),
        (0.94 * found["widowhood", "male"], 0.9 * died["female"]),
        (0.9 * found["widowhood", "female"], 0.94 * died["male"]),
    ]:
        assert left == pytest.approx(right, rel=1e-10)
    k = factors(result)[2002, "marriage"]
    assert RULE_IS_ZERO[rule](0.3, k["male"], k["female"]) == pytest.approx(0, abs=1e-14)


def test_shares_of_zero_change_no_digit():
    plain = marital(2).scenario(3)
    zero = project(plain | {"consistency": {"unmatched": {"male": 0, "female": 0}}})
    pd.testing.assert_frame_equal(zero.population, project(plain).population, check_exact=True)


@pytest.mark.parametrize(
    ("rule", "w"), [*((rule, 0.5) for rule in RULES), ("geometric", 0), ("geometric", 1)]
)
def test_a_target_is_for_one_sex_for_each_or_for_their_mean(rule, w):
    world = marital(3)
    table = targets(
        (2001, "marriage", "male", 900),
        (2002, "marriage", "male", 950),
        (2002, "marriage", "female", 800),
        (2003, "marriage", "", 870),
    )
    consistency = {"rule": rule, "male_dominance": w, "unmatched": UNMATCHED}
    result = project(world.scenario(3, consistency=consistency, targets=table))
    assert_reference_agrees(world, result, 3)
    found = totals(result, "sex")[:, "marriage"].unstack()[["male", "female"]]
    expected = [[900, 900 * 0.94 / 0.8], [950, 800], [800, 940]]
    np.testing.assert_allclose(found, expected, rtol=1e-10)
    assert not gaps(result)


@pytest.mark.parametrize("scope", ["national", "regional"])
def test_each_sex_in_each_region_meets_its_target(scope):
    rows = [
        (2001, "divorce", sex, 700 + 50 * i + 90 * j, region)
        for i, region in enumerate(REGIONS)
        for j, sex in enumerate(("female", "male"))
    ]
    keys = {"consistency": {"scope": scope, "unmatched": 0.1}, "targets": targets(*rows)}
    result = project(opened(marital(4, regions=REGIONS), 4).scenario(**keys))
    found = totals(result, "region", "sex")[2001, "divorce"]
    np.testing.assert_allclose(found, [row[3] for row in rows], rtol=1e-10)


def test_what_cannot_be_met_is_refused():
    table = targets((2001, "marriage", "male", 900), (2001, "marriage", "female", 800))
    scenario = marital(5, regions=REGIONS).scenario(targets=table)
    with pytest.raises(InputError, match=r"has no sex .* set consistency\.unmatched"):
        project(scenario)
    with pytest.raises(InputError, match="Give them by region"):
        project(scenario | {"consistency": {"scope": "regional", "unmatched": 0.1}})
    with pytest.raises(InputError, match=r"'consistency\.unmatched' has no event 'mariage'"):
        project(scenario | {"consistency": {"unmatched": {"mariage": 0.1}}})


def test_years_left_to_the_rates_are_named_unless_that_was_asked_for():
    table = targets((2002, "death", "", 3000), (2005, "death", "", 2400))
    scenario = marital(6).scenario(7, targets=table)
    told = " ".join(gaps(project(scenario)))
    assert all(f"death in {years}." in told for years in ("2001", "2003-2004", "2006-2007"))
    meant = project(scenario | {"targets_between": "rates", "targets_after": "rates"})
    assert not gaps(meant)
    assert (factors(meant)[:, "death", "male"] == 1).tolist() == [1, 0, 1, 1, 0, 1, 1]


def test_totals_are_interpolated_and_the_last_factor_is_held():
    world = marital(7, births=False)
    table = targets((1999, "divorce", "", 1000), (2003, "divorce", "", 600))
    keys = {"targets": table, "targets_between": "interpolate", "targets_after": "hold"}
    result = project(world.scenario(5, **keys))
    assert not gaps(result)
    assert_reference_agrees(world, result, 5)
    found = totals(result, "sex")[:, "divorce"].unstack()
    np.testing.assert_allclose(found["male"].iloc[:3], [800, 700, 600], rtol=1e-10)
    np.testing.assert_allclose(found["male"], found["female"], rtol=1e-10)
    common = factors(result)[:, "divorce"].unstack().prod(axis=1)  # the geometric rule's part is 1
    np.testing.assert_allclose(common.iloc[3:], common[2003], rtol=1e-14)
    assert abs(common[2003] - 1) > 0.01


def test_a_series_that_another_takes_over_from_is_not_held():
    table = targets(
        (2001, "death", "", 3000), (2002, "death", "male", 1500), (2002, "death", "female", 900)
    )
    k = factors(project(marital(8).scenario(3, targets=table, targets_after="hold")))
    np.testing.assert_array_equal(k[2003, "death"], k[2002, "death"])
