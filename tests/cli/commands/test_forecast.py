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
