"""Lee-Carter on rates tables: its intervals, draws and walks must tell one story."""

import numpy as np
import pandas as pd
import pytest

from nuptia.rates.forecasting import forecast
from nuptia.reports.figures.forecast import plot_forecast
from nuptia.tables.errors import InputError, InputWarning
from tests.rates.forecasting.series import curve, table, truth

YEARS, AGES = np.arange(1990, 2010), np.arange(50, 100, 7)


def falling(year, age):
    return np.exp(-10 + 0.09 * age - (year - 1990) * (130 - age) / 3000)


def deaths(seed=1, **columns):
    random, parts = np.random.default_rng(seed), []
    shared = random.normal(0, 0.02, len(YEARS))
    for sex in ("male", "female"):
        walk = np.cumsum(shared + random.normal(0, 0.02, len(YEARS)))
        rows = table(falling, YEARS, AGES, sex=sex, transition="death", **columns)
        parts.append(rows.assign(rate=rows["rate"] * np.exp(walk[rows["year"] - 1990])))
    return pd.concat(parts, ignore_index=True)


@pytest.fixture(scope="module")
def result():
    return forecast(deaths(), method="lee-carter", years=10, confidence=0.8, draws=4000)


def test_its_own_model_is_continued_and_its_parameters_rebuild_the_fit():
    done = forecast(table(falling, YEARS, AGES, transition="death"), method="lee-carter")
    assert done.rates["rate"].to_numpy() == pytest.approx(truth(falling, done.rates), rel=1e-3)
    values = done.parameters.set_index("parameter")["value"]
    a, b, k = (values[name].to_numpy() for name in "abk")
    assert b == pytest.approx((130 - AGES) / (130 - AGES).sum(), rel=1e-4)
    assert np.exp(a + np.outer(k, b)).ravel() == pytest.approx(done.fit["observed"], rel=1e-4)


def test_a_damped_drift_adds_up_to_its_geometric_series():
    past = table(falling, YEARS, AGES, transition="death")
    rates = forecast(past, method="lee-carter", damping=0.8).rates
    expected = falling(2009 + 4 * (1 - 0.8 ** (rates["year"] - 2009)), rates["age"].astype(int))
    assert rates["rate"].tolist() == pytest.approx(expected.tolist(), rel=1e-3)


def test_the_limits_are_those_of_the_walks_and_hold_their_share_of_the_draws(result):
    row = result.rates.query("year == 2019 and sex == 'male' and age == '64'").iloc[0]
    walks = result.walks.query("sex == 'male' and age == '64'")
    sd = np.sqrt((10 * walks["step"] ** 2 + 100 * walks["trend"] ** 2).sum())
    assert np.log(row["upper"] / row["rate"]) == pytest.approx(1.28155 * sd, rel=1e-5)
    drawn = result.draws["rate"].to_numpy().reshape(4000, -1)
    for limit, share in (("lower", 0.1), ("rate", 0.5), ("upper", 0.9)):
        assert (drawn < result.rates[limit].to_numpy()).mean(0) == pytest.approx(share, abs=0.03)


def test_a_draw_depends_only_on_the_seed_and_its_number(result):
    few, other = (
        forecast(deaths(), method="lee-carter", years=3, draws=2, seed=s).draws for s in (1, 2)
    )
    same = result.draws.query("draw <= 2 and year <= 2012")
    assert few["rate"].tolist() == pytest.approx(same["rate"].tolist())
    assert few["rate"].tolist() != pytest.approx(other["rate"].tolist())


def test_the_figure_and_the_summary_show_the_interval(result):
    end = result.totals.query("sex == 'male'").iloc[-1]
    assert end["lower"] < end["forecast"] < end["upper"]
    assert f"{end['lower']:.4g} to {end['upper']:.4g}" in repr(result)
    assert "80% interval" in result._repr_html_()
    band = plot_forecast(result).axes[1].collections[0].get_paths()[0].vertices
    assert band[:, 1].max() == pytest.approx(end["upper"])


def test_years_lived_against_a_constant_rate():
    totals = forecast(table(0.1, [2000], ["0-119", "120+"], transition="death"), years=1).totals
    assert totals["observed"].iloc[0] == pytest.approx(10, rel=1e-3)


def test_a_period_repeated_in_each_of_its_years_counts_once_at_its_middle():
    def by_period(year, age):
        return falling(year // 5 * 5 + 2, age)

    done = forecast(table(by_period, YEARS, AGES, transition="death"), method="lee-carter")
    assert done.rates["rate"].to_numpy() == pytest.approx(truth(falling, done.rates), rel=1e-3)
    assert done.parameters["year"].dropna().tolist() == [1992, 1997, 2002, 2007]


def test_regions_share_a_walk_and_keep_their_names():
    past = pd.concat([deaths(1, region="North"), deaths(1, region="South")])
    walks = forecast(past, method="lee-carter", years=1).walks
    assert set(walks.query("walk == 'death'")["region"]) == {"North", "South"}
    assert not walks.duplicated(["walk", "region", "sex", "age"]).any()


def test_an_age_without_deaths_gets_a_rate_but_one_without_births_does_not():
    past = pd.concat(
        [
            table(falling, YEARS, AGES, transition="death"),
            table(lambda t, x: curve(x) * 0.99 ** (t - 1990), YEARS, transition="birth"),
        ]
    ).assign(exposure=100)
    past.loc[past["age"].isin([16, 50]), "rate"] = 0
    rates = forecast(past, method="lee-carter", years=1).rates.set_index("age")
    assert rates.loc["16", ["rate", "upper"]].tolist() == [0, 0]
    assert 0 < rates.loc["50", "rate"] < rates.loc["64", "rate"]


@pytest.mark.parametrize(
    "options",
    [{"method": "linear", "years": 60}, {"change": -30}, {"method": "lee-carter", "years": 400}],
)
def test_no_method_takes_a_death_rate_to_zero_in_silence(options):
    with pytest.warns(InputWarning, match="death rate is 0.*nobody would die"):
        forecast(table(falling, YEARS, AGES, transition="death"), **options)


def test_a_mean_of_no_deaths_is_not_held_in_silence():
    with pytest.warns(InputWarning, match="at 1 of 2 ages .*age 8 in 2001"):
        forecast(table([0, 0.001], [2000], [8, 9], transition="death"))


def test_coherence_needs_company():
    with pytest.warns(InputWarning, match="no other sex"):
        forecast(deaths().query("sex == 'male'"), method="lee-carter", coherent=True)


@pytest.mark.parametrize(
    "past, options, message",
    [
        (deaths(), {"window": 2}, "3 years"),
        (deaths(), {"draws": 10**6}, "at most"),
        (deaths(), {"confidence": 80}, "between 0 and 1"),
        (deaths(), {"seed": 2}, "--draws"),
        (deaths(), {"method": "trend", "draws": 5}, "needs --method lee-carter"),
    ],
)
def test_what_cannot_be_done_says_why(past, options, message):
    with pytest.raises(InputError, match=message):
        forecast(past, **{"method": "lee-carter"} | options)


def test_the_command_writes_walks_and_draws(cli, tmp_path):
    deaths().to_csv(tmp_path / "past.csv", index=False)
    files = ("-o", tmp_path / "future.csv", "--walks", tmp_path / "walks.csv")
    done = cli("forecast", tmp_path / "past.csv", "--method", "lee-carter", "--draws", 3, *files)
    assert "years lived" in done.err
    assert (tmp_path / "walks.csv").read_text().startswith("walk,transition,sex,age,step,trend\n")
    assert pd.read_csv(tmp_path / "future.csv")["draw"].unique().tolist() == [1, 2, 3]
