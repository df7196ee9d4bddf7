import json

import pandas as pd
import pytest

from tests.rates.census.populations import AGES, MERTENS, SINGLE, population

NORWAY = MERTENS / "women_1900.csv"


def test_json_is_a_list_with_sex_and_smam(cli):
    done = cli("census", NORWAY, "--json")
    (table,) = json.loads(done.out)
    assert (done.status, table["sex"], round(table["smam"], 2)) == (0, "female", 26.97)
    assert len(table["repairs"]) == 16
    assert "ages 35-50" in done.err


def test_the_terminal_shows_table_repairs_and_measures(cli):
    out = cli("census", NORWAY).out
    assert all(text in out for text in ("99,862", "Sprague", "26.97", "25.30"))


def test_files_are_written(cli, tmp_path):
    deaths, net, rates, plot = (tmp_path / n for n in ("d.csv", "n.csv", "r.csv", "p.svg"))
    deaths.write_text("transition,age,rate\ndeath,0+,0.01\n")
    options = ("--mortality", deaths, "--table", "net", "-o", net, "--rates", rates, "--plot", plot)
    assert cli("census", NORWAY, *options).status == 0
    assert pd.read_csv(net)["single"].iloc[-1] == pytest.approx(17614 * 0.704688, abs=1)
    assert list(pd.read_csv(rates)) == ["sex", "transition", "age", "rate"]
    assert "<svg" in plot.read_text()


def test_projecting_with_the_rates_keeps_the_census_proportions(cli, tmp_path):
    both = [population(AGES, SINGLE, sex=sex) for sex in ("male", "female")]
    pd.concat(both).to_csv(tmp_path / "census.csv", index=False)
    assert cli("census", tmp_path / "census.csv", "--rates", tmp_path / "rates.csv").status == 0
    (tmp_path / "death.csv").write_text("transition,age,rate\ndeath,0+,0\n")
    (tmp_path / "scenario.toml").write_text(
        'base_year = 2000\nyears = 3\npopulation = "census.csv"\n'
        'rates = ["rates.csv", "death.csv"]\n'
    )
    done = cli("project", tmp_path / "scenario.toml", "-o", tmp_path / "out")
    assert done.status == 0, done.err
    later = pd.read_parquet(tmp_path / "out" / "population.parquet").query(
        "year == 2003 and sex == 'female' and status == 'never_married' and 18 <= age <= 50"
    )
    assert later.sort_values("age")["persons"].tolist() == pytest.approx(1000 * SINGLE[3:36])


def test_the_net_table_needs_mortality(cli):
    done = cli("census", NORWAY, "--table", "net")
    assert done.status == 2
    assert "--mortality" in done.err
