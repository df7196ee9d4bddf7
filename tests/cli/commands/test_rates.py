import io
import math

import pandas as pd
import pytest

from tests.rates.lexis.samples import random_lives, row, stationary_counts


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random_lives(60).to_csv("spells.csv", index=False)


def test_counts_to_a_file_and_a_plot(cli, tmp_path):
    for name, frame in zip(("stocks.csv", "events.csv"), stationary_counts(), strict=True):
        frame.to_csv(name, index=False)
    done = cli(
        "rates", "--stocks", "stocks.csv", "--events", "events.csv", "--transition", "divorce",
        "--age-groups", "5", "--duration-groups", "0,1,5", "-o", "rates.csv",
        "--plot", "rates.png", "--surface", "divorce",
    )  # fmt: skip
    assert (done.status, done.out) == (0, "")
    rates = pd.read_csv("rates.csv")
    assert ",".join(rates) == "year,sex,transition,age,duration,rate,events,exposure,lower,upper"
    assert row(rates, sex="male", age="30-34", duration="1-4")["exposure"] == 2000
    assert (tmp_path / "rates.png").read_bytes().startswith(b"\x89PNG")


def test_a_projection_reads_pooled_rates_as_they_are_and_gives_their_events_back(cli, tmp_path):
    stocks, events = stationary_counts(0.02)
    events = events[(events["transition"] != "first_marriage") | (events["age"] >= 18)]
    stocks.to_csv("stocks.csv", index=False)
    stocks[stocks["year"] == 1976].to_csv("population.csv", index=False)
    events.to_csv("events.csv", index=False)
    (tmp_path / "run.toml").write_text(
        'base_year = 1976\nyears = 1\npopulation = "population.csv"\nrates = "rates.csv"\n'
        '[consistency]\nrule = "none"\n'
    )
    counts = ["--stocks", "stocks.csv", "--events", "events.csv"]
    cli("rates", *counts, "--year-groups", "all", "--min-exposure", "250", "-o", "rates.csv")
    assert cli("project", "run.toml", "-o", "run").status == 0
    projected = pd.read_parquet("run/events.parquet").query("transition.str.startswith('death')")
    persons = stocks["persons"].sum() / 2
    assert projected["events"].sum() == pytest.approx(persons * (1 - math.exp(-0.02)))


def test_histories_to_standard_output_with_warnings_apart(cli):
    done = cli(
        "rates", "--histories", "spells.csv", "--years", "2002-2008", "--year-groups", "all",
        "--max-duration", "married=10, divorced=2",
    )  # fmt: skip
    rates = pd.read_csv(io.StringIO(done.out))
    assert set(rates["year"]) == {2005}
    assert {"10+", "2+"} <= set(rates["duration"])
    assert "Warning: No exposure in" in done.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--stocks a.csv", "either --stocks and --events, or --histories"),
        ("--january", "--january goes with --stocks"),
        ("--surface divorce", "--surface goes with --plot"),
        ("--years 2001..2003", "like 2015 or 2015-2019"),
        ("--age-groups 20-24", "5 for a width"),
        ("--max-duration married:4", "married=40"),
        ("--plot a.jpg", ".png"),
        ("-o spells.csv", "is already read"),
    ],
)
def test_bad_options_exit_with_2(cli, arguments, message):
    done = cli("rates", "--histories", "spells.csv", *arguments.split())
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_high_rates_of_our_own_are_drawn_without_a_warning_of_their_scale(cli, tmp_path):
    spells = tmp_path / "spells.csv"
    spells.write_text(
        "id,sex,birth,status,since,start,end,event\n"
        "1,female,1950.5,never_married,,1975.0,1975.1,first_marriage\n"
    )
    done = cli("rates", "--histories", spells, "--plot", tmp_path / "rates.png")
    assert done.status == 0
    assert "per 1,000" not in done.err
