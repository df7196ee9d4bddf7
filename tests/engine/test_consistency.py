"""The solver: its factors satisfy the equations of docs/model.md, and its events are theirs."""

import copy

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from nuptia.projections import project
from nuptia.states import InputError
from tests import reference
from tests.reference import BASE_YEAR, SEX_RATIO, SEXES
from tests.worlds import MARITAL_BALANCES, RULES, marital, marital_worlds

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
rules, shares = st.sampled_from(RULES), st.sampled_from([0, 0.1, 0.3, 0.5, 0.8, 1])
EVENT = {name: event for event, names, _ in MARITAL_BALANCES for name in names}
RULE_IS_ZERO = {
    "geometric": lambda w, m, f: w * np.log(m) + (1 - w) * np.log(f),
    "harmonic": lambda w, m, f: w * m + (1 - w) * f - 1,
    "arithmetic": lambda w, m, f: w / m + (1 - w) / f - 1,
    "minimum": lambda w, m, f: max(m, f) - 1,
}


def run(world, rule="geometric", dominance=0.5, years=3, **keys):
    return project(
        world.scenario(years, consistency={"rule": rule, "male_dominance": dominance}, **keys)
    )


def factors(result):
    return result.consistency.set_index(["year", "event", "sex"])["factor"].sort_index()


def assert_balanced(result):
    events = result.events.replace({"transition": EVENT})
    totals = events.pivot_table("events", "year", ["transition", "sex"], "sum")
    for men, women in [
        ("marriage",) * 2,
        ("divorce",) * 2,
        ("widowhood", "death_married"),
        ("death_married", "widowhood"),
    ]:
        np.testing.assert_allclose(totals[men, "male"], totals[women, "female"], rtol=1e-10)


def assert_reference_agrees(world, result, years):
    stock, k = world.stock, factors(result)
    for year in range(BASE_YEAR + 1, BASE_YEAR + years + 1):
        stock, _ = reference.step(
            world,
            stock,
            lambda _, name, sex, year=year: k.get((year, EVENT.get(name), SEXES[sex]), 1),
        )
        for key, found in world.arrays(result.population, year).items():
            np.testing.assert_allclose(found, stock[key], rtol=1e-10, atol=1e-9)


@given(marital_worlds(), rules, shares, shares)
def test_balances_and_rule_hold_at_the_reference_solvers_stocks(world, rule, marriage, divorce):
    dominance = {"marriage": marriage, "divorce": divorce}
    result = run(world, rule, dominance)
    assert_balanced(result)
    assert_reference_agrees(world, result, 3)
    k = factors(result)
    for event, w in dominance.items():
        for year in (2001, 2002, 2003):
            men, women = k[year, event, "male"], k[year, event, "female"]
            assert RULE_IS_ZERO[rule](w, men, women) == pytest.approx(0, abs=1e-14)
            if rule != "minimum" and w in (0, 1):
                assert (men if w else women) == 1  # full dominance leaves those rates untouched


@given(marital_worlds(highest=(1, 3, 12, 50)), rules, shares)
def test_high_rates_are_balanced_too(world, rule, w):
    for name in world.durations:
        world.rates["", f"death_{name}"] *= 0.01  # else the widowed could not keep up with them
    result = run(world, rule, w, years=2)
    assert_balanced(result)
    assert_reference_agrees(world, result, 2)


@given(marital_worlds(), st.sampled_from([*RULES, "none"]), shares)
def test_nobody_is_created_or_lost_and_no_stock_is_negative(world, rule, w):
    result = run(world, rule, w)
    persons = result.population.groupby("year")["persons"].sum()
    events = result.events.pivot_table("events", "year", "transition", "sum")
    change = events["birth"] - events.filter(like="death").sum(axis=1)
    np.testing.assert_allclose(persons.iloc[1:], persons.iloc[:-1].to_numpy() + change, rtol=1e-13)
    assert (result.population["persons"] > 0).all()
    if rule != "none":
        married = result.read(by="sex", status="married").pivot(
            index="year", columns="sex", values="persons"
        )
        gap = married["male"] - married["female"]
        np.testing.assert_allclose(gap, gap.iloc[0], atol=1e-9 * married["male"].max())


@settings(max_examples=25)
@given(marital_worlds(births=False), rules, shares)
def test_swapping_the_sexes_and_the_dominance_mirrors_the_result(world, rule, w):
    mirror = copy.deepcopy(world)
    mirror.stock = {key: x[::-1] for key, x in world.stock.items()}
    mirror.rates = {key: x[::-1] for key, x in world.rates.items()}
    found = mirror.arrays(run(mirror, rule, 1 - w).population, 2003)
    for key, expected in world.arrays(run(world, rule, w).population, 2003).items():
        np.testing.assert_allclose(found[key][::-1], expected, rtol=1e-9)


@settings(max_examples=25)
@given(marital_worlds(), rules, shares, st.sampled_from([1e-6, 0.37, 1e6]))
def test_scaling_the_population_scales_the_result(world, rule, w, scale):
    larger = copy.deepcopy(world)
    larger.stock = {key: x * scale for key, x in world.stock.items()}
    found = larger.arrays(run(larger, rule, w).population, 2003)
    for key, expected in world.arrays(run(world, rule, w).population, 2003).items():
        np.testing.assert_allclose(found[key], expected * scale, rtol=1e-9)


def test_no_rule_leaves_every_factor_at_one_and_births_follow_the_sex_ratio():
    world = marital(1)
    world.rates["", "death_never_married"][:, 0] = 0
    result = run(world, "none")
    assert (result.consistency["factor"] == 1).all() and len(result.consistency) == 3 * 6
    boys, girls = result.read(by="sex", year=2001, age=0)["persons"]
    assert boys / girls == pytest.approx(SEX_RATIO, rel=1e-14)


def test_an_event_that_neither_sex_has_keeps_factors_of_one():
    world = marital(2)
    world.rates["", "divorce"][:] = 0
    k = factors(run(world))
    assert (k[:, "divorce"] == 1).all() and (k[:, "marriage"] != 1).all()


@pytest.mark.parametrize(
    ("rule", "w", "expected"), [("minimum", 0.5, 1), ("harmonic", 0.25, 4), ("geometric", 1, 1)]
)
def test_a_rule_that_can_agree_on_no_events_does(rule, w, expected):
    world = marital(3)
    world.rates["", "divorce"][0] = 0
    result = run(world, rule, w)
    assert factors(result)[2002, "divorce"].to_dict() == {"female": 0, "male": expected}
    assert "divorce" not in set(result.events["transition"])


def test_where_no_married_die_nobody_is_widowed():
    world = marital(4)
    world.rates["", "death_married"][0] = 0
    assert (factors(run(world))[:, "widowhood", "female"] == 0).all()


def test_full_male_dominance_with_too_few_women_names_the_year_and_the_remedy():
    world = marital(5)
    for status in ("never_married", "divorced", "widowed"):
        world.stock["", status][0] *= 100
    with pytest.raises(
        InputError, match=r"in 2001, .* marriage .* too few women .*male_dominance towards 0"
    ):
        run(world, dominance=1)
    assert_balanced(run(world, "minimum"))


def test_deaths_of_the_married_need_widowhood_rates():
    world = marital(6)
    world.rates["", "widowhood"][1] = 0
    with pytest.raises(
        InputError, match=r"in 2001, widowhood among women .* Give women widowhood rates"
    ):
        run(world)


@given(st.integers(0, 1000))
def test_a_factor_beyond_two_gets_a_warning_and_no_other_does(seed):
    world = marital(seed)
    world.rates["", "divorce"][0] *= 1 + seed % 7
    result = run(world)
    k = factors(result)[:, "divorce"]
    assume(abs(k.max() - 2) > 1e-6)
    assert any("the divorce factor" in message for message in result.warnings) == (k.max() > 2)
