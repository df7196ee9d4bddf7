"""Migration, regions, targets and outside totals."""

import copy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nuptia.projections import project
from nuptia.states import InputError
from tests.reference import SEX_RATIO, SEXES
from tests.worlds import MARITAL_BALANCES, RULES, marital, marital_worlds, opened, seeds

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
REGIONS = ("east", "north", "west")
EVENT = {name: event for event, names, _ in MARITAL_BALANCES for name in names}


def totals(result, *by):
    events = result.events.replace({"transition": EVENT})
    events["transition"] = events["transition"].str.replace(r"death_.*", "death", regex=True)
    return events.groupby(["year", "transition", *by])["events"].sum()


def assert_accounts_close(world, result, years):
    """For every sex, cohort, status and region."""
    effects = {
        f"{kind}_{s}": [(s, sign)]
        for s in world.durations
        for kind, sign in [("migration", 1), ("move_in", 1), ("move_out", -1), ("alignment", 1)]
    }
    effects |= {name: [(source, -1), (target, 1)] for name, source, target, _ in world.moves}
    for year in range(2001, 2001 + years):
        expected = {}
        for key, array in world.arrays(result.population, year - 1).items():
            before = array.sum(axis=2)
            expected[key] = np.column_stack(
                [np.zeros(2), before[:, :-2], before[:, -2:].sum(axis=1)]
            )
        for row in result.events[result.events["year"] == year].itertuples():
            region = getattr(row, "region", "")
            if row.transition == "birth":
                expected[region, "never_married"][:, 0] += (
                    row.events * np.array([SEX_RATIO, 1]) / (SEX_RATIO + 1)
                )
            for status, sign in effects.get(row.transition, []):
                if status in world.durations:
                    expected[region, status][SEXES.index(row.sex), row.age] += sign * row.events
        for key, array in world.arrays(result.population, year).items():
            np.testing.assert_allclose(array.sum(axis=2), expected[key], rtol=1e-10, atol=1e-10)
    assert (result.population["persons"] > 0).all()


@settings(max_examples=30)
@given(
    marital_worlds(regions=REGIONS),
    seeds,
    st.sampled_from(["national", "regional"]),
    st.sampled_from([0, 0.1, 1.5]),
)
def test_closing_stock_is_opening_stock_plus_the_years_events(world, seed, scope, leaving):
    opened(world, seed)
    random = np.random.default_rng(seed)
    for key, x in world.stock.items():
        world.migrants[key] -= leaving * x * (random.random(x.shape) < 0.3)
    result = project(world.scenario(2, consistency={"scope": scope}))
    assert_accounts_close(world, result, 2)
    asked = sum(x.sum() for x in world.migrants.values())
    events = result.events.groupby(["year", "transition"])["events"].sum()[2002]
    assert events.filter(regex="^migration").sum() - events.get("shortfall", 0) == pytest.approx(
        asked
    )
    by = ["region"] * (scope == "regional")
    marriages = totals(result, "sex", *by)[2002, "marriage"]
    np.testing.assert_allclose(marriages["male"], marriages["female"], rtol=1e-10)


@settings(max_examples=20)
@given(marital_worlds(), seeds, st.sampled_from(RULES), st.booleans())
def test_regions_with_the_same_rates_sum_to_the_national_run(world, seed, rule, moving):
    random, split = np.random.default_rng(seed), copy.deepcopy(world)
    split.stock = {}
    for (_, status), x in world.stock.items():
        for region, share in zip(
            REGIONS, np.moveaxis(random.dirichlet([1] * 3, x.shape), 3, 0), strict=True
        ):
            split.stock[region, status] = x * share
    split.rates = {(r, name): x for r in REGIONS for (_, name), x in world.rates.items()}
    split.births = {(r, status): x for r in REGIONS for (_, status), x in world.births.items()}
    split.travel = (
        {
            ("east", "west"): random.random((2, world.ages)),
            ("west", "north"): random.random((2, world.ages)),
        }
        if moving
        else {}
    )
    parts = split.arrays(project(split.scenario(3, consistency={"rule": rule})).population, 2003)
    whole = world.arrays(project(world.scenario(3, consistency={"rule": rule})).population, 2003)
    for (_, status), expected in whole.items():
        np.testing.assert_allclose(sum(parts[r, status] for r in REGIONS), expected, rtol=1e-10)


@settings(max_examples=20)
@given(marital_worlds(), seeds)
def test_splitting_a_status_in_two_with_the_same_rates_changes_no_total(world, seed):
    random, split = np.random.default_rng(seed), copy.deepcopy(world)
    shape = world.stock["", "married"].shape
    split.durations["apart"] = shape[2]
    split.stock["", "apart"] = world.stock["", "married"] * random.random(shape)
    split.stock["", "married"] -= split.stock["", "apart"]
    split.births["", "apart"] = world.births["", "married"]
    twins = {"divorce": "parting", "widowhood": "bereavement", "death_married": "death_apart"}
    for name, _, target, _ in world.moves:
        if name in twins:
            split.moves.append((twins[name], "apart", target, False))
            split.rates["", twins[name]] = world.rates["", name]
    for name, source, target in (("leave", "married", "apart"), ("back", "apart", "married")):
        split.moves.append((name, source, target, True))
        split.rates["", name] = random.random(shape)
    split.balances = [
        (n, *(x + [twins[t] for t in x if t in twins] for x in both)) for n, *both in world.balances
    ]
    found = split.arrays(project(split.scenario(3)).population, 2003)
    found["", "married"] += found["", "apart"]
    for key, expected in world.arrays(project(world.scenario(3)).population, 2003).items():
        np.testing.assert_allclose(found[key], expected, rtol=1e-10)


@settings(max_examples=30)
@given(
    marital_worlds(), seeds, st.sampled_from([*RULES, "none"]), st.sampled_from([("",), REGIONS])
)
def test_targets_are_met(world, seed, rule, regions):
    world = opened(marital(seed, world.ages, regions=regions), seed)
    scenario = world.scenario(
        4, consistency={"rule": rule, "scope": "regional" if seed % 2 else "national"}
    )
    free, random = totals(project(scenario), "sex"), np.random.default_rng(seed)
    series = [
        ("marriage", ""),
        ("divorce", ""),
        ("death", "male"),
        ("death", "female"),
        ("birth", ""),
    ]
    rows = [
        (y, e, s, free[y, e, s or "female"] * random.uniform(0.7, 1.3))
        for y in (2001, 2002, 2004)
        for e, s in series
    ]
    result = project(
        scenario | {"targets": pd.DataFrame(rows, columns=["year", "event", "sex", "total"])}
    )
    met = totals(result, "sex")
    for year, event, sex, total in rows:
        for who in [sex] if sex else ["female"] if event == "birth" else SEXES:
            assert met[year, event, who] == pytest.approx(total, rel=1e-9)
    deaths = result.read("consistency", event="death").set_index("year")["factor"]
    assert (deaths[2003] == 1).all() and (deaths[2002] != 1).all()


def test_a_target_for_one_region_leaves_the_others_alone():
    targets = pd.DataFrame({"year": [2001], "event": "birth", "region": "east", "total": 1234.5})
    result = project(marital(1, regions=REGIONS).scenario(targets=targets))
    assert totals(result, "region")[2001, "birth", "east"] == pytest.approx(1234.5, rel=1e-9)
    assert result.read("consistency", event="birth", region="west")["factor"].tolist() == [1]


@pytest.mark.parametrize(("event", "total"), [("death", 1e7), ("birth", 10)])
def test_a_target_that_cannot_be_met_names_its_year(event, total):
    targets = pd.DataFrame({"year": [2002], "event": event, "total": total})
    with pytest.raises(
        InputError, match=rf"in 2002, the target of .* for {event} .* cannot be met"
    ):
        project(marital(1, births=False).scenario(3, targets=targets, consistency={"rule": "none"}))


def test_migrants_with_no_status_follow_the_people_there_and_arrive_evenly():
    world = marital(1, highest=0, births=False)
    for status in world.durations:
        world.rates["", f"death_{status}"][:] = 0.4
    migration = pd.DataFrame({"year": [2001, 2003], "sex": "male", "age": 3, "persons": [100, 300]})
    keys = {"consistency": {"rule": "none"}}
    closed, result = (
        project(world.scenario(4, **keys)),
        project(world.scenario(4, migration=migration, **keys)),
    )
    before, after = (
        r.read(by="status", year=2001, sex="male", age=3).set_index("status")["persons"]
        for r in (closed, result)
    )
    np.testing.assert_allclose(
        after - before, before / before.sum() * 100 * (1 - np.exp(-0.4)) / 0.4
    )
    net = result.events[result.events["transition"].str.startswith("migration")]
    np.testing.assert_allclose(net.groupby("year")["events"].sum(), [100, 200, 300, 300])


def test_emigration_beyond_the_people_present_is_recorded_and_warned_of():
    world = marital(1, highest=0, births=False)
    there = sum(x[1, 2].sum() for x in world.stock.values())
    migration = pd.DataFrame({"sex": ["female"], "age": 3, "persons": -there - 25})
    result = project(world.scenario(migration=migration))
    assert result.read(year=2001, sex="female", age=3)["persons"].sum() == pytest.approx(
        0, abs=1e-9
    )
    assert result.read("events", by=[], transition="shortfall")["events"].item() == pytest.approx(
        25
    )
    assert any(
        "from 2001, net emigration exceeds the people present, by 25 " in w for w in result.warnings
    )


def test_net_emigration_at_age_zero_comes_from_the_newborn():
    world = marital(1)
    migration = pd.DataFrame({"sex": ["male"], "age": 0, "status": "never_married", "persons": -10})
    infants = [
        project(world.scenario(**keys)).read(by=[], year=2001, sex="male", age=0)["persons"].item()
        for keys in ({}, {"migration": migration})
    ]
    assert infants[0] - infants[1] == pytest.approx(10)


@settings(max_examples=15)
@given(marital_worlds(), seeds)
def test_an_outside_projection_is_split_into_statuses(world, seed):
    random = np.random.default_rng(seed)
    groups = {"0": [0], "1-2": [1, 2], "3+": range(3, world.ages)}
    rows = [
        (y, s, a, random.uniform(500, 5000)) for y in (2001, 2003) for s in SEXES for a in groups
    ]
    outside = pd.DataFrame(rows, columns=["year", "sex", "age", "persons"])
    result, free = project(world.scenario(3, totals=outside)), project(world.scenario(1))
    for year, sex, ages, persons in rows:
        assert result.read(by=[], year=year, sex=sex, age=groups[ages])[
            "persons"
        ].item() == pytest.approx(persons, rel=1e-12)
    split, own = (
        r.read(by="status", year=2001, sex="male", age=2)["persons"] for r in (result, free)
    )
    np.testing.assert_allclose(split / split.sum(), own / own.sum(), rtol=1e-12)
    assert_accounts_close(world, result, 3)
