"""The couples model's scheme."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from nuptia.engine.compiler.lanes import padded
from nuptia.engine.couples.marriage import agree, weigh_partners
from nuptia.projections import project
from nuptia.projections.models.balances import RULES
from nuptia.states.partners import partner_shares
from tests import reference
from tests.worlds import marital, marital_worlds, seeds

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
shares = st.sampled_from([0, 0.3, 0.5, 1])
MARRIAGES = {
    "first_marriage": "never_married",
    "remarriage_divorced": "divorced",
    "remarriage_widowed": "widowed",
}
AGREED = {
    "geometric": lambda w, m, f: m**w * f ** (1 - w),
    "harmonic": lambda w, m, f: 1 / (w / m + (1 - w) / f),
    "arithmetic": lambda w, m, f: w * m + (1 - w) * f,
    "minimum": lambda w, m, f: np.minimum(m, f),
}


def pair_table(values, column):
    husband, wife = np.indices(values.shape).reshape(2, -1)
    return pd.DataFrame({"husband_age": husband, "wife_age": wife, column: values.ravel()})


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


def continuous_year(world, couples, pattern, rule, w):
    """Equations 15 and 16 of the 1976 paper, by an adaptive Runge-Kutta method."""
    statuses = list(MARRIAGES.values())
    older = np.zeros(couples.shape)
    for cell in np.ndindex(couples.shape):
        older[tuple(np.minimum(np.add(cell, 1), np.subtract(couples.shape, 1)))] += couples[cell]
    arrays = [older, *(reference.one_cell_on(world.stock["", s]) for s in statuses)]
    cuts = np.cumsum([x.size for x in arrays])[:-1]
    rate = {name: x for (_, name), x in world.rates.items()}
    by_pair = lambda x: (x[0].T[:, :, None], x[1].T[:, None, :])  # noqa: E731
    divorce, (his_death, her_death) = (
        AGREED[rule](w, *by_pair(rate["divorce"])),
        by_pair(rate["death_married"]),
    )

    def unpack(vector):
        return [x.reshape(a.shape) for x, a in zip(np.split(vector, cuts), arrays, strict=True)]

    def slope(_, vector):
        pairs, *unmarried = unpack(vector)
        wishes = [rate[name] * x for name, x in zip(MARRIAGES, unmarried, strict=True)]
        demand = sum(x.sum(axis=2) for x in wishes) + 1e-100
        his, hers = (
            demand[0][:, None] * pattern / pattern.sum(axis=1, keepdims=True),
            demand[1] * pattern / pattern.sum(axis=0),
        )
        weddings = AGREED[rule](w, his, hers)
        factor = np.array([weddings.sum(axis=1), weddings.sum(axis=0)]) / demand
        change = [-(divorce + his_death + her_death) * pairs]
        change[0][0] += weddings
        change += [
            -wish * factor[:, :, None] - rate[f"death_{s}"] * x
            for wish, s, x in zip(wishes, statuses, unmarried, strict=True)
        ]
        change[2][:, :, 0] += [
            (divorce * pairs).sum(axis=(0, 2)),
            (divorce * pairs).sum(axis=(0, 1)),
        ]
        change[3][:, :, 0] += [
            (her_death * pairs).sum(axis=(0, 2)),
            (his_death * pairs).sum(axis=(0, 1)),
        ]
        return np.concatenate([x.ravel() for x in change])

    start = np.concatenate([x.ravel() for x in arrays])
    return unpack(solve_ivp(slope, (0, 1), start, rtol=1e-11, atol=1e-11).y[:, -1])


@pytest.mark.parametrize(
    ("rule", "w"), [("geometric", 0.3), ("harmonic", 0.5), ("arithmetic", 0.8), ("minimum", 0.5)]
)
def test_halving_the_step_quarters_the_error_against_the_differential_equations(rule, w):
    world, random = marital(7, ages=10, births=False), np.random.default_rng(7)
    couples = (
        random.uniform(0, 100, (3, 10, 10)) * (np.arange(10) >= 2) * (np.arange(10) >= 2)[:, None]
    )
    world.stock["", "married"] = np.array([couples.sum(axis=2).T, couples.sum(axis=1).T])
    for name in MARRIAGES:
        world.rates["", name][:, 0] = 0
    pattern = random.uniform(0.5, 1, (10, 10))
    pattern[0], pattern[:, 0] = 1e-100, 1e-100
    base = pd.concat([pair_table(couples[d], "couples").assign(duration=d) for d in range(3)])
    pairs, *unmarried = continuous_year(world, couples, pattern, rule, w)
    errors = []
    for steps in (2, 4, 8, 16):
        result = run(world, pattern, rule, w, years=1, steps=steps, base=base)
        found = world.arrays(result.population, 2001)
        both = result.read("couples", year=2001).pivot(
            index="husband_age", columns="wife_age", values="couples"
        )
        apart = np.abs(both.to_numpy() - pairs.sum(axis=0)[1:, 1:]).sum()
        errors.append(
            apart
            + sum(
                np.abs(found["", s] - x).sum()
                for s, x in zip(MARRIAGES.values(), unmarried, strict=True)
            )
        )
    assert (np.log2(np.divide(errors[:-1], errors[1:])) > 1.9).all()
    assert errors[-1] < 1e-4 * sum(x.sum() for x in world.stock.values())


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
    spare = padded(60) - 60
    table, at_risk = (
        np.pad(table, (0, spare)),
        np.pad(at_risk.T, ((0, 0), (0, spare)), constant_values=1),
    )
    rates = np.array([table.sum(axis=1), table.sum(axis=0)]) / at_risk
    partners, agreed, margins = np.empty((2, 64, 64)), np.empty((64, 64)), np.empty((2, 64))
    weigh_partners(RULES[rule], float(w), partner_shares(table), partners)
    demand = np.ascontiguousarray(rates * at_risk)
    agree(RULES[rule], float(w), demand, partners, np.empty((2, 64)), agreed, margins)
    np.testing.assert_allclose(agreed, table, rtol=1e-13)
    assert margins.sum(axis=1) == pytest.approx([1_931_801] * 2)
