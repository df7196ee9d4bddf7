import numpy as np
import pandas as pd
import pytest

from tests.rates.forecasting.series import by_cohort, table


@pytest.fixture
def past(tmp_path):
    table(by_cohort, range(1995, 2010)).to_csv(tmp_path / "past.csv", index=False)
    return tmp_path / "past.csv"


def test_no_options_give_a_rates_table(cli, past, tmp_path):
    done = cli("forecast", past, "-o", tmp_path / "future.csv")
    future = pd.read_csv(tmp_path / "future.csv")
    assert (done.status, done.err) == (0, "")
    assert list(future) == ["year", "sex", "transition", "age", "rate", "method"]
    assert future["rate"].iloc[9] == pytest.approx(
        pd.read_csv(past).query("year >= 2005 and age == 25")["rate"].mean()
    )


def test_to_cohort_and_back(cli, past, tmp_path):
    cli("forecast", past, "--to", "cohort", "-o", tmp_path / "cohorts.csv")
    cli("forecast", tmp_path / "cohorts.csv", "--to", "period", "-o", tmp_path / "back.csv")
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "back.csv"), pd.read_csv(past), check_like=True
    )


def test_completion_names_its_age_and_writes_its_curves(cli, past, tmp_path):
    options = ("--critical-age", 30, "--curve", "gamma", "--parameters", tmp_path / "curves.csv")
    done = cli("forecast", past, "--to", "completed", *options)
    assert "from age 30" in done.err
    curves = pd.read_csv(tmp_path / "curves.csv").set_index("cohort")
    assert curves.loc[1979, "mean"] == pytest.approx(27.45, abs=1e-4)


def test_moments_go_to_standard_output(cli, past, tmp_path):
    done = cli("forecast", past, "--to", "moments", "--plot", tmp_path / "moments.svg")
    assert done.out.startswith("cohort,year,sex,transition,period_area")
    assert (tmp_path / "moments.svg").exists()


@pytest.mark.parametrize(
    "options, message",
    [
        (("--pivot-age", 25), "--to moments"),
        (("--to", "cohort", "--years", 5), "--to future"),
        (("--parameters", "curves.csv"), "--method parameters"),
        (("--years", 0), "from 1"),
    ],
)
def test_an_option_that_would_do_nothing_is_refused(cli, past, options, message):
    done = cli("forecast", past, *options)
    assert done.status == 2
    assert message in done.err


def test_the_past_is_never_overwritten(cli, past):
    before = past.read_bytes()
    assert cli("forecast", past, "-o", past).status == 2
    assert past.read_bytes() == before


def test_a_table_without_a_transition_is_forecast_with_a_warning(cli, tmp_path):
    (tmp_path / "bare.csv").write_text("year,age,rate\n2000,25,0.25\n2001,25,0.75\n")
    done = cli("forecast", tmp_path / "bare.csv", "--years", 1, "--plot", tmp_path / "bare.svg")
    assert done.out == "year,age,rate,method\n2002,25,0.5,mean\n"
    assert "names no transition" in done.err


def test_a_projection_takes_the_forecast_as_it_is(cli, tmp_path):
    (tmp_path / "past.csv").write_text(
        "year,transition,age,rate\n1999,death,0+,0.4\n2000,death,0+,0.2\n"
    )
    (tmp_path / "people.csv").write_text("sex,age,status,persons\nmale,30,never_married,1000\n")
    (tmp_path / "scenario.toml").write_text(
        'base_year = 2000\nyears = 2\npopulation = "people.csv"\nrates = "future.csv"\n'
    )
    cli("forecast", tmp_path / "past.csv", "--method", "trend", "-o", tmp_path / "future.csv")
    done = cli("project", tmp_path / "scenario.toml", "-o", tmp_path / "out")
    assert done.status == 0, done.err
    left = pd.read_parquet(tmp_path / "out" / "population.parquet").query("year == 2002")
    assert left["persons"].sum() == pytest.approx(1000 * np.exp(-0.1 - 0.05))
