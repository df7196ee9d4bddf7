"""The circle: rates give histories, which give back the rates and the projection's stocks."""

import numpy as np
import pandas as pd
import pytest

from nuptia.projections import example, project, simulate
from nuptia.rates import rates_from_histories
from tests.reference import SEXES
from tests.worlds import marital, opened

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
PERSONS = 300_000


def test_histories_give_back_their_rates_with_intervals_that_cover_95_percent(tmp_path):
    world = marital(11, ages=25, longest=(5, 3, 3), highest=0.4, births=False)
    simulate(
        world.scenario(3, consistency={"rule": "none"}),
        tmp_path / "lives.parquet",
        persons=PERSONS,
        seed=3,
    )
    found = rates_from_histories(tmp_path / "lives.parquet").query("exposure > 100")
    ages = found["age"].astype(str).astype(int).clip(upper=24)
    durations = pd.to_numeric(found["duration"].astype(str), errors="coerce").fillna(0).astype(int)
    true = np.array(
        [
            (x := world.rates["", name])[SEXES.index(sex), age, min(d, x.shape[2] - 1)]
            for name, sex, age, d in zip(
                found["transition"], found["sex"], ages, durations, strict=True
            )
        ]
    )
    assert len(found) > 3000
    assert 0.945 < ((found["lower"] <= true) & (true <= found["upper"])).mean() < 0.97
    scores = (found["events"] - true * found["exposure"]) / np.sqrt(true * found["exposure"])
    assert abs(scores.mean()) < 0.05 and scores.std() == pytest.approx(1, abs=0.05)


def assert_sample_of(world, scenario, persons=PERSONS):
    """The stocks of the last year and one before it, in every cell, and the events by kind."""
    lives, result = simulate(scenario, persons=persons, births=True), project(scenario)
    lives["region"], each = lives.get("region", ""), lives.attrs["persons_per_life"]
    for year in (2002, 2005):
        there = lives[(lives["start"] <= year + 1) & (lives["end"] >= year + 1)]
        found = {key: np.zeros(x.shape) for key, x in world.stock.items()}
        for (region, status), rows in there.groupby(["region", "status"], observed=True):
            age, duration = (
                year - np.floor(rows[name].fillna(year)).astype(int) for name in ("birth", "since")
            )
            cell = (
                (rows["sex"] == "female").astype(int),
                age.clip(upper=world.ages - 1),
                duration.clip(upper=world.durations[status] - 1),
            )
            np.add.at(found[region, status], cell, 1)
        stocks = world.arrays(result.population, year).values()
        expected = np.concatenate([x.ravel() for x in stocks]) / each
        counted = np.concatenate([x.ravel() for x in found.values()])
        assert not counted[expected == 0].any()
        scores = ((counted - expected) / np.sqrt(np.maximum(expected, 1e-9)))[expected > 5]
        assert len(scores) > 70 and np.abs(scores).max() < 4.2 and scores.std() < 1.2
        assert abs(counted.sum() - expected.sum()) < 3.5 * np.sqrt(expected.sum())
    events = lives["event"].value_counts()
    expected = result.events.groupby("transition")["events"].sum()[events.index] / each
    assert (np.abs(events - expected) < 4 * np.sqrt(expected)).all()
    return lives


@pytest.mark.parametrize("regions", [("",), ("north", "south")])
def test_simulated_stocks_match_the_projection_with_its_factors_births_and_immigrants(regions):
    world = opened(marital(12, ages=8, highest=0.3, regions=regions), 1)
    for region in regions:
        world.rates[region, "first_marriage"][0] *= 2
    assert_sample_of(world, world.scenario(5, scale={"divorce": 1.5}))


@pytest.mark.parametrize("regions", [("",), ("north", "south")])
def test_net_emigration_takes_its_number_even_where_it_empties_a_cell(regions):
    world, random = opened(marital(13, ages=8, regions=regions), 2), np.random.default_rng(1)
    world.migrants = {key: x * random.uniform(-0.5, 0.4, x.shape) for key, x in world.stock.items()}
    assert_sample_of(world, world.scenario(5, consistency={"rule": "none"}))


def test_movers_are_shared_out_as_the_pool_is():
    regions, random = ("a", "b", "c"), np.random.default_rng(4)
    world = marital(16, ages=6, regions=regions)
    world.migrants = {key: x * random.uniform(-0.2, 0.2, x.shape) for key, x in world.stock.items()}
    moves = pd.DataFrame(
        {"region": regions, "transition": "move", "age": "0+", "rate": [0.6, 0.2, 0]}
    )
    shares = pd.DataFrame(
        {"year": np.repeat([2001, 2005], 3), "region": regions * 2, "share": [5, 1, 4, 2, 7, 1]}
    )
    scenario = world.scenario(5, destinations=shares, consistency={"rule": "none"})
    given = scenario["rates"]
    scenario["rates"] = [*(given if isinstance(given, list) else [given]), moves]
    lives = assert_sample_of(world, scenario)
    before = lives.groupby("id")[["region", "status", "event"]].shift()
    moved = before["region"].notna() & before["event"].isna()
    assert moved.sum() > 50_000 and (lives["region"] != before["region"])[moved].all()
    assert (lives["status"] == before["status"])[moved].all()


def test_outside_totals_add_and_take_lives_before_the_stock_is_counted():
    world, random = marital(14, ages=8), np.random.default_rng(2)
    world.migrants = {key: x * random.uniform(-0.2, 0.2, x.shape) for key, x in world.stock.items()}
    totals = pd.MultiIndex.from_product([[2002, 2005], SEXES, [*map(str, range(7)), "7+"]])
    totals = totals.to_frame(index=False, name=["year", "sex", "age"])
    totals["persons"] = random.uniform(500, 4000, len(totals))
    lives = assert_sample_of(world, world.scenario(5, totals=totals), 100_000)
    assert (lives["start"] > 2005.9999).sum() > 1000


def test_migrants_lives_are_in_order_and_give_back_the_rates(tmp_path):
    world, random = marital(15, ages=8, births=False), np.random.default_rng(3)
    world.migrants = {key: x * random.uniform(-0.3, 0.6, x.shape) for key, x in world.stock.items()}
    for name, rates in world.rates.items():
        rates[:] = 0.2 if name[1] == "divorce" else 0.05
    scenario = world.scenario(4, consistency={"rule": "none"})
    lives = pd.read_parquet(simulate(scenario, tmp_path / "lives.parquet", persons=50_000))
    assert lives.fillna({"since": lives["birth"]}).eval("birth <= since <= start < end").all()
    first = lives.groupby("id")["start"].first()
    assert (first[first > 2001] % 1).mean() == pytest.approx(0.5, abs=0.01)
    base = (first == 2001).sum() * lives.attrs["persons_per_life"]
    assert base == pytest.approx(sum(x.sum() for x in world.stock.values()), rel=0.02)
    found = rates_from_histories(tmp_path / "lives.parquet")
    sums = found.groupby("transition", observed=True)[["events", "exposure"]].sum()
    true = np.where(sums.index == "divorce", 0.2, 0.05) * sums["exposure"]
    assert (np.abs(sums["events"] - true) < 4 * np.sqrt(true)).all()


def test_lives_meet_rates_that_change_between_years_and_the_sex_ratio(small):
    rates = pd.DataFrame({"year": [2001, 2011], "rate": [0.0, 0.1]})
    rates = rates.assign(transition="death", age="0+")
    births = pd.DataFrame([{"sex": "female", "transition": "birth", "age": "20-39", "rate": 0.3}])
    keys = {"rates": [rates, births], "births.sex_ratio": 3, "consistency.rule": "none"}
    lives = simulate(small, persons=40_000, births=True, overrides=keys)
    born = lives["birth"] > 2001
    assert (lives["sex"][born] == "male").mean() == pytest.approx(0.75, abs=0.015)
    assert lives["event"][~born].isna().mean() == pytest.approx(np.exp(-0.45), abs=0.01)


def test_a_move_that_keeps_duration_keeps_since():
    lives = simulate(example("separated"), persons=3000)
    after = lives.groupby("id")["event"].shift() == "separation"
    assert after.sum() > 100 and (lives["since"][after] == lives["since"].shift()[after]).all()


def test_the_seed_decides_and_both_file_kinds_hold_the_same_lives(cli, small, tmp_path):
    for name, seed in (("a.csv", 1), ("a.parquet", 1), ("b.parquet", 2)):
        assert (
            cli("simulate", small, "--persons", 500, "--seed", seed, "-o", tmp_path / name).status
            == 0
        )
    first, other = (pd.read_parquet(tmp_path / name) for name in ("a.parquet", "b.parquet"))
    assert list(first) == ["id", "sex", "birth", "status", "since", "start", "end", "event"]
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "a.csv"), first, check_dtype=False)
    assert first["id"].nunique() == 500 and not first.equals(other)
    assert cli("simulate", small, "--persons", 0, "-o", tmp_path / "c.csv").status == 2


def test_lives_with_very_many_spells_are_whole(small):
    lives = simulate(
        small,
        persons=200,
        overrides={"scale": {"divorce": 500, "remarriage": 100}, "consistency.rule": "none"},
    )
    assert len(lives) > 4000 and lives["id"].nunique() == 200
    assert (lives["start"] == lives["end"].shift())[lives["id"].duplicated()].all()


def test_the_very_old_of_a_simulation_go_back_into_rates(small):
    lives = simulate(small, persons=3000, overrides={"years": 200})
    assert (lives["end"] - lives["birth"]).max() > 150
    deaths = rates_from_histories(lives).query("transition.str.startswith('death')")
    assert deaths["exposure"].sum() == pytest.approx((lives["end"] - lives["start"]).sum())
