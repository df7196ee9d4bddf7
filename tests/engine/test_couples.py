"""The couples model's scheme."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import root

from nuptia.engine.couples.marriage import agree
from nuptia.engine.couples.raking import raked
from nuptia.projections import project
from nuptia.projections.models.balances import RULES
from tests import couples_reference, reference
from tests.couples_reference import MARRIAGES, Market, pair_table, spouses
from tests.worlds import marital, marital_worlds, opened, seeds

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
shares = st.sampled_from([0, 0.3, 0.5, 1])


def run(world, pattern, rule="geometric", w=0.5, years=3, **model):
    keys = {"couples": pair_table(pattern, "marriages"), "couples_model": model}
    return project(world.scenario(years, consistency={"rule": rule, "male_dominance": w}, **keys))


@given(
    marital_worlds(highest=(0.05, 0.5, 4, 50)),
    seeds,
    st.sampled_from(list(RULES)),
    shares,
    st.integers(1, 3),
)
def test_the_sexes_agree_and_nobody_is_created_or_lost(world, seed, rule, w, steps):
    random = np.random.default_rng(seed)
    pattern = random.random((world.ages,) * 2) * (random.random((world.ages,) * 2) < 0.7) + np.eye(
        world.ages
    )
    if seed % 3 == 0:  # too few women for some rules
        world.stock["", "never_married"][1] *= 0.01
    result = run(world, pattern, rule, w, steps=steps)
    assert (result.population["persons"] > 0).all() and (result.events["events"] > 0).all()
    assert (result.couples[["couples", "marriages"]] >= 0).all(axis=None)
    for key, found in world.arrays(result.population, 2000).items():
        np.testing.assert_allclose(found, world.stock[key], rtol=1e-9)

    events = result.events.pivot_table("events", "year", ["sex", "transition"], "sum")
    events = events.reindex(
        columns=pd.MultiIndex.from_product(
            [
                reference.SEXES,
                {
                    *result.events["transition"],
                    "outside_divorce",
                    "outside_death",
                    "outside_widowhood",
                },
            ]
        )
    ).fillna(0)
    men, women = events["male"], events["female"]
    persons = result.population.groupby("year")["persons"].sum()
    change = women["birth"] - (men + women).filter(regex="^death").sum(axis=1)
    np.testing.assert_allclose(
        persons.iloc[1:],
        persons.iloc[:-1].to_numpy() + change,
        rtol=1e-11,
        atol=1e-11 * persons.max(),
    )

    def equal(a, b):
        np.testing.assert_allclose(a, b, rtol=1e-11, atol=1e-11 * persons.max())

    weddings = result.read("couples", by=[], year=[2001, 2002, 2003])["marriages"]
    for own, other in ((men, women), (women, men)):
        equal(own.reindex(columns=list(MARRIAGES)).sum(axis=1), weddings)
        equal(own["divorce"] - own["outside_divorce"], other["divorce"] - other["outside_divorce"])
        equal(
            own["widowhood"] - own["outside_widowhood"],
            other["death_married"] - other["outside_death"],
        )
    married = result.read(by="sex", status="married").pivot(
        index="year", columns="sex", values="persons"
    )
    for sex, own in (("male", men), ("female", women)):
        outside = married[sex] - result.read("couples", by=[]).set_index("year")["couples"]
        equal(-outside.diff().iloc[1:], own.filter(like="outside").sum(axis=1))


@settings(max_examples=25)
@given(marital_worlds(highest=(0.05, 0.5, 4)), seeds, st.sampled_from(list(RULES)), shares)
def test_with_no_surplus_husbands_equal_wives_at_every_duration(world, seed, rule, w):
    married = world.stock["", "married"]
    married[1] *= married[0].sum(axis=0) / np.maximum(married[1].sum(axis=0), 1e-9)
    result = run(world, np.random.default_rng(seed).random((world.ages,) * 2), rule, w)
    found = result.read(by=["sex", "duration"], status="married").pivot(
        index=["year", "duration"], columns="sex", values="persons"
    )
    np.testing.assert_allclose(found["male"], found["female"], rtol=1e-9)
    events = (
        result.read("events", by=["sex", "transition"])
        .set_index(["sex", "transition", "year"])["events"]
        .sort_index()
    )
    np.testing.assert_allclose(
        events["female", "widowhood"], events["male", "death_married"], rtol=1e-9
    )
    for sex, spouse in (("male", "husband_age"), ("female", "wife_age")):
        by_age = result.read(by="age", status="married", sex=sex, year=2003).sort_values("age")[
            "persons"
        ]
        np.testing.assert_allclose(
            result.read("couples", by=spouse, year=2003).sort_values(spouse)["couples"],
            by_age,
            rtol=1e-8,
        )


def small_market(migration=False, emigration=False, **keys):
    """Ten ages, with couples from age 2 and a tenth as many whose spouse is outside."""
    world, random = marital(7, ages=10), np.random.default_rng(7)
    couples = random.uniform(50, 100, (3, 10, 10))
    couples[:, :2], couples[:, :, :2] = 0, 0
    world.stock["", "married"] = spouses(couples) * 1.1
    for name in MARRIAGES:
        world.rates["", name][:, :3] = 0
    table = random.uniform(0.5, 1, (10, 10))
    table[:3], table[:, :3] = 1e-100, 1e-100
    market = Market(couples=couples, table=table, **keys)
    if emigration:
        opened(world, 7).migrants = {}
    if migration:
        world.migrants = {
            key: x * random.uniform(-0.05, 0.1, x.shape) * (np.arange(10) > 2)[:, None]
            for key, x in world.stock.items()
        }
        # 30 men and 20 women come at duration 1. At duration 2, 15 men and 5 women go.
        married, market.arrivals = np.zeros((2, 10, 3)), np.zeros(couples.shape)
        married[0, 5, 1], married[1, 4, 1], market.arrivals[1, 5, 4] = 30, 20, 20
        married[0, 6, 2], married[1, 7, 2], market.arrivals[2, 6, 7] = -15, -5, -5
        world.migrants["", "married"] = married
    return world, market


def errors(world, market, expected, steps, **keys):
    """At each number of steps: how far stocks and events are from the reference's, as a share."""
    found = []
    for count in steps:
        result = project(world.scenario(1, **market.keys(count), **keys))
        stock = world.arrays(result.population, 2001)
        stock["", "married"] -= spouses(expected["couples"])
        apart = sum(np.abs(x - expected[status]).sum() for (_, status), x in stock.items())
        pairs = expected["couples"].sum(axis=0)
        for row in result.read("couples", year=2001).itertuples():
            pairs[row.husband_age, row.wife_age] -= row.couples
        for event in ("marriage", "divorce", "widowhood", "death", "birth"):
            events = expected[event].copy()
            for row in result.read("events", by=["sex", "age"], transition=event).itertuples():
                events[reference.SEXES.index(row.sex), row.age] -= row.events
            apart += np.abs(events).sum()
        found.append((apart + np.abs(pairs).sum()) / sum(x.sum() for x in world.stock.values()))
    return np.array(found)


@pytest.mark.parametrize(
    "case",
    [
        {"rule": "geometric", "dominance": 0.3},
        {"rule": "harmonic", "unmatched": (0.2, 0.1)},
        {"rule": "arithmetic", "dominance": 0.8, "emigration": True},
        {"rule": "minimum", "migration": True},
        {"migration": True, "emigration": True, "unmatched": (0.1, 0.3)},
    ],
    ids=str,
)
def test_halving_the_step_quarters_the_error_against_the_differential_equations(case):
    world, market = small_market(**case)
    found = errors(world, market, couples_reference.year(world, market), (2, 16))
    assert np.log2(found[0] / found[1]) / 3 > 1.9 and found[1] < 2e-5


@pytest.mark.parametrize(
    "series",
    [
        [("marriage", ""), ("divorce", ""), ("birth", ""), ("death", "male"), ("emigration", "")],
        [("marriage", "female"), ("divorce", "male"), ("divorce", "female"), ("death", "")],
    ],
    ids=["shared", "by sex"],
)
def test_targets_are_met_by_the_factors_that_made_them_in_the_differential_equations(series):
    factors = {"marriage": 1.3, "birth": 0.8, "death": (1.2, 1), "emigration": 0.7, "divorce": 0.6}
    if ("death", "") in series:
        factors = {"marriage": 0.7, "divorce": (1.3, 0.9), "death": 1.1}
    world, market = small_market(True, True, unmatched=(0.2, 0.1), factors=factors)
    expected, rows = couples_reference.year(world, market), []
    for event, sex in series:
        totals = dict(zip(reference.SEXES, expected[event].sum(axis=1), strict=True))
        both = sum(totals.values()) / (2 if event in ("marriage", "divorce") else 1)
        rows.append({"year": 2001, "event": event, "sex": sex, "total": totals.get(sex, both)})
    found = errors(world, market, expected, (4, 16), targets=pd.DataFrame(rows))
    assert found[1] < min(1e-4, found[0] / 14)


def test_with_a_marriage_target_for_each_sex_the_unmatched_make_up_the_difference():
    world, market = small_market(unmatched=(0.1, 0.1))
    targets = pd.DataFrame(
        {"year": 2001, "event": "marriage", "sex": reference.SEXES, "total": [4000, 3000]}
    )
    market.unmatched = (1 - 2700 / 4000, 0.1)

    def gap(factor):
        market.factors = {"marriage": factor[0]}
        return couples_reference.year(world, market)["marriage"][0].sum() - 4000

    gap(root(gap, [1.0], tol=1e-6).x)
    expected = couples_reference.year(world, market)
    market.unmatched = (0.1, 0.1)
    assert errors(world, market, expected, [16], targets=targets) < 1e-4


def test_survivors_are_those_of_the_differential_equations():
    world, market = small_market(True, True, unmatched=(0.2, 0.1))
    expected = couples_reference.year(world, market)
    found = project(world.scenario(1, **market.keys(16))).survivors(age=range(3, 10))
    for sex, pairs in enumerate((expected["widowings"][0], expected["widowings"][1].T)):
        own = found[found["sex"] == reference.SEXES[sex]]
        share = expected["death_married"][sex, 3:] / expected["death"][sex, 3:]
        np.testing.assert_allclose(own["share_leaving_spouse"], share, rtol=2e-4)
        ages = pairs[3:] @ np.arange(10) / pairs[3:].sum(axis=1)
        np.testing.assert_allclose(own["spouse_mean_age"], ages, rtol=2e-4)


def test_with_male_dominance_and_level_rates_the_men_are_those_of_the_aggregate_model():
    world = marital(8, ages=12, births=False)
    for (_, name), rates in world.rates.items():
        rates[:] = {"first_marriage": 0.12, "divorce": 0.03, "widowhood": 0.01}.get(
            name, 0.02 if "death" in name else 0.2
        )
        rates[:, 0] *= "marriage" not in name
    world.stock["", "never_married"][1] *= 100
    married = world.stock["", "married"]
    married[1] = married[0]
    couples = run(world, np.eye(12), w=1, years=10)
    aggregate = project(world.scenario(10, consistency={"male_dominance": 1}))
    found, expected = (r.read(by="status", sex="male")["persons"] for r in (couples, aggregate))
    np.testing.assert_allclose(found, expected, rtol=1e-3)
    assert not any("limited" in message for message in couples.warnings)


def test_marriages_are_limited_to_the_partners_there_are_and_the_run_says_so():
    world = marital(9, births=False)
    for (_, name), rates in world.rates.items():
        rates[:] = 0.5 * (name == "first_marriage")
        rates[:, 0] = 0
    world.stock["", "never_married"][1] = 1
    result = run(world, np.ones((6, 6)), w=1, years=1)
    assert result.read("couples", by=[], year=2001)["marriages"].item() == pytest.approx(6)
    assert result.read(year=2001, sex="female", status="never_married")["persons"].sum() < 1e-12
    assert any(
        "from 2001, the rule asks for more partners than there are" in w for w in result.warnings
    )


@pytest.mark.parametrize("w", [0, 0.3, 0.5, 1])
@pytest.mark.parametrize("rule", RULES)
def test_the_marriage_function_gives_back_choo_and_siows_table(public, rule, w):
    table, at_risk = (
        np.loadtxt(public / f"us_choo_siow_{name}.txt") for name in ("marr", "n_avail")
    )
    table, at_risk = np.pad(table, (0, 4)), np.pad(at_risk.T, ((0, 0), (0, 4)), constant_values=1)
    sums = np.array([table.sum(axis=1), table.sum(axis=0)])
    demand = np.ascontiguousarray(sums / at_risk * at_risk)
    parts, agreed, margins = np.empty((2, 64)), np.empty((64, 64)), np.empty((2, 64))
    agree(RULES[rule], float(w), demand, table, sums, parts, agreed, margins)
    np.testing.assert_allclose(agreed, table, rtol=1e-13)
    assert margins.sum(axis=1) == pytest.approx([1_931_801] * 2)


def test_raking_keeps_the_odds_ratios_and_never_exceeds_a_margin():
    seed = np.array([[4.0, 1], [1, 1]])
    even = raked(seed, np.array([3.0, 3]), np.array([3.0, 3]), 100)
    np.testing.assert_allclose(even, [[2, 1], [1, 2]], rtol=1e-9)
    apart = raked(np.eye(2), np.array([5.0, 1]), np.array([2.0, 3]), 1000)
    np.testing.assert_allclose(apart, [[2, 0], [0, 1]], rtol=1e-9)
