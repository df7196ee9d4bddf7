"""The shipped example against the 1982 report, later populations, and other offices' files."""

import numpy as np
import pandas as pd
import pytest

from data.scripts import build_norway, norway_marriages
from nuptia.projections import backtest, example, project
from nuptia.projections.benchmarking.baseline import Baseline
from nuptia.projections.benchmarking.workloads import difference, engine_run, national_model
from nuptia.projections.examples import NORWAY

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
MARRIAGES = ["first_marriage", "remarriage_divorced", "remarriage_widowed"]


def events_of(result, year, **where):
    return result.read("events", by=["sex", "transition"], year=year, **where).set_index(
        ["sex", "transition"]
    )["events"]


def test_the_shipped_tables_are_what_the_scripts_build():
    for name, content in build_norway.tables().items():
        assert (NORWAY / name).read_text() == content
    pd.testing.assert_frame_equal(
        pd.read_csv(NORWAY / "marriages.csv"), norway_marriages.marriages(), rtol=1e-3
    )


@pytest.mark.parametrize("name", ["base", "printed_rates"])
def test_1977_and_1978_have_the_figures_of_an_independent_trial(name):
    result = project(example("printed"), overrides={"years": 1})
    stocks = result.read(by=["sex", "status"], year=1977, scenario=name).pivot(
        index="sex", columns="status", values="persons"
    )
    expected = [[947_600, 971_600, 38_000, 52_700], [826_900, 970_000, 49_400, 195_000]]
    np.testing.assert_allclose(
        stocks.loc[["male", "female"], list(result.space().status_names)], expected, rtol=1e-3
    )
    events = events_of(result, 1978, scenario=name)
    found = [
        events["male"][MARRIAGES].sum(),
        events["male", "divorce"],
        events.filter(like="death").sum(),
    ]
    assert found == pytest.approx([25_050, 6_490, 40_100], rel=0.015)


def test_the_back_test_against_statistics_norways_populations(cli, tmp_path):
    project(example("backtest"), tmp_path / "out")
    found = backtest(tmp_path / "out", NORWAY / "observed_population.csv")
    summary = found.summary.set_index(["scenario", "year"])
    assert len(found.errors) == 4 * 3 * 6
    assert summary.loc[("base", 1980), "largest_error"] < 2
    assert summary.loc[("targets_and_migration", 1985), "mean_absolute_error"] <= 2
    assert summary.loc[("targets_and_migration", 1990), "mean_absolute_error"] <= 4.5
    assert summary.loc[("couples", 1990), "mean_absolute_error"] <= 4.5
    done = cli(
        "backtest",
        tmp_path / "out",
        "--observed",
        NORWAY / "observed_population.csv",
        "-o",
        tmp_path / "errors.csv",
    )
    assert "targets_and_migration" in done.out and len(pd.read_csv(tmp_path / "errors.csv")) == 72


def test_the_naive_forecast_holds_each_ages_shares(small):
    result = project(small)
    observed = pd.DataFrame({"year": [2002], "sex": "male", "status": "married", "persons": 800})
    (row,) = backtest(result, observed).errors.to_dict("records")
    base = (
        result.read(by=["age", "status"], year=2000, sex="male")
        .pivot(index="age", columns="status", values="persons")
        .fillna(0)
    )
    later = result.read(by="age", year=2002, sex="male").set_index("age")["persons"]
    shares = (base["married"] / base.sum(axis=1)).reindex(later.index).ffill()
    assert row["naive"] == pytest.approx((shares * later).sum())
    assert row["error"] == pytest.approx(
        result.read(by=[], year=2002, sex="male", status="married")["persons"].item() / 8 - 100
    )


def test_the_numpy_baseline_gives_the_engines_answer_and_the_solver_needs_few_passes():
    model = national_model(100)
    stock, passes = engine_run(model)()
    assert difference(stock, Baseline(model).run(100)) < 1e-8
    assert passes <= 3.5 * 100  # the plain Broyden update takes 3.57 a year


@pytest.mark.parametrize(
    "name", ["first_marriage", "separated", "cohabiting", "marriage_order", "parity"]
)
def test_each_declared_state_space_keeps_its_accounts(name):
    result = project(example(name), overrides={"years": 15, "output.by_duration": False})
    space, events = result.space(), events_of(result, 1992)
    persons = result.read(by=[]).set_index("year")["persons"]
    assert not result.warnings and set(result.read(year=1992)["status"]) == set(space.status_names)
    assert persons[1992] - persons[1991] == pytest.approx(
        events["female", "birth"] - events.filter(like="death").sum(), rel=1e-9
    )
    for balance in space.balances:
        men, women = (
            events[sex].reindex(list(names)).sum()
            for sex, names in (
                ("male", balance.transitions),
                ("female", balance.against or balance.transitions),
            )
        )
        assert men == pytest.approx(women, rel=1e-10)


@pytest.mark.parametrize("name", ["marriage_order", "parity"])
def test_without_their_illustrative_multipliers_order_and_parity_sum_to_the_plain_model(name):
    keys = {
        "years": 8,
        "scale": False,
        "output.by_duration": False,
        "grid.max_duration": {"married_0": 65} if name == "parity" else {},
    }
    split = project(example(name), overrides=keys).read(year=1985)
    found = split.groupby(
        ["sex", split["status"].str.replace(r"_(\d|first|later)$", "", regex=True)]
    )["persons"].sum()
    plain = project(example(), overrides={"years": 8}).read(by=["sex", "status"], year=1985)
    np.testing.assert_allclose(
        found, plain.set_index(["sex", "status"])["persons"].sort_index(), rtol=1e-9
    )


def test_dominance_matters_in_the_shortage():
    result = project(example("shortage"), overrides={"years": 1})
    men, base, women = (
        events_of(result, 1978, scenario=n)["male"][MARRIAGES].sum()
        for n in ("male_dominance", "base", "female_dominance")
    )
    assert men > 1.1 * base > 1.2 * women


def test_swedens_px_projects_straight_from_the_file_as_a_whole_and_by_county(public):
    marital = {
        "file": NORWAY / "rates.csv",
        "select": {"transition": [*MARRIAGES, "divorce", "widowhood", "birth"]},
    }
    deaths = {
        "file": public / "hmd_NOR_Mx_1x1.txt",
        "transition": "death",
        "select": {"year": 1977},
        "age_basis": "event",
    }
    counties = {"file": public / "sweden_BE0101A1_2004_2005.px", "select": {"year": 2005}}
    keys = {
        "base_year": 2005,
        "years": 5,
        "rates": [marital, deaths],
        "output": {"by_duration": False},
    }
    whole = project(keys | {"population": counties | {"sum_over": ["region"]}})
    parts = project(keys | {"population": counties})
    assert whole.read(by=[], year=2005)["persons"].item() == pytest.approx(9_047_752)
    assert parts.population["region"].nunique() == 21
    found, expected = (
        r.read(by=["sex", "status"], year=2010).sort_values(["sex", "status"])["persons"]
        for r in (parts, whole)
    )
    np.testing.assert_allclose(found, expected, rtol=1e-9)
