"""Each method against rates that follow its own model, or against a plain solver."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from nuptia.rates.forecasting import forecast
from nuptia.tables.errors import InputError, InputWarning
from tests.intensities import read_intensities
from tests.rates.forecasting.series import by_cohort, curve, table, truth

YEARS = range(2000, 2010)


def one_cell(rates, **columns):
    return table(rates, range(2010 - len(rates), 2010), [25], **columns)


def test_the_default_is_the_mean_of_five_years_for_thirty():
    rates = forecast(one_cell([9, 0.1, 0.2, 0.3, 0.4, 0.5])).rates
    assert rates["year"].tolist() == list(range(2010, 2040))
    assert rates["rate"].tolist() == pytest.approx([0.3] * 30)


def test_the_mean_is_events_over_exposure_and_skips_blanks():
    past = one_cell([0.1, np.nan, 0.4], exposure=[300, 0, 100])
    assert forecast(past, years=1).rates["rate"].item() == pytest.approx(70 / 400)


def test_a_cell_unseen_in_the_window_keeps_its_latest_rate():
    past = pd.concat([one_cell([0.3, 0.2, np.nan]), one_cell([0.1] * 3).assign(age=26)])
    assert forecast(past, years=1, window=1).rates["rate"].tolist() == [0.2, 0.1]


def test_change_compounds_from_the_last_year():
    rates = forecast(one_cell([0.5, 0.2]), window=1, change=-10, years=2).rates
    assert rates["rate"].tolist() == pytest.approx([0.18, 0.162])


@pytest.mark.parametrize(
    "options, rate",
    [
        ({"method": "trend"}, lambda t, x: curve(x) * np.exp((x - 40) * (t - 2000) / 1000)),
        ({"method": "trend", "degree": 2}, lambda t, x: curve(x) * np.exp(-((t - 2003) ** 2) / 99)),
        ({"method": "proportional"}, lambda t, x: curve(x) * 0.97 ** (t - 2000)),
        ({"method": "linear"}, lambda t, x: np.maximum(curve(x) * (2015 - t) / 15, 0)),
        ({"method": "linear", "degree": 2}, lambda t, x: x / 500 + (t - 2004) ** 2 / 1e4),
        (
            {"method": "parameters", "curve": "gamma"},
            lambda t, x: curve(x, 0.98 ** (t - 2000), t / 10 - 174, 20 * 1.01 ** (t - 2000)),
        ),
    ],
)
def test_a_method_continues_its_own_model(options, rate):
    rates = forecast(table(rate, YEARS), years=10, **options).rates
    assert rates["rate"].to_numpy() == pytest.approx(truth(rate, rates), abs=1e-7)


def test_trend_against_the_poisson_score_equation():
    events, exposure = np.array([900, 0, 600, 800, 300]), np.array([10000, 10, 9000, 15000, 7000])
    t = np.arange(5)
    slope = brentq(
        lambda b: np.average(t, weights=exposure * np.exp(b * t)) - np.average(t, weights=events),
        -1,
        1,
    )
    expected = events.sum() / (exposure @ np.exp(slope * t)) * np.exp(5 * slope)
    past = one_cell(events / exposure, exposure=exposure)
    assert forecast(past, method="trend", years=1).rates["rate"].item() == pytest.approx(expected)


def test_linear_against_weighted_polyfit():
    rates, exposure = np.array([0.1, 0.14, 0.11, 0.2]), np.array([100, 900, 400, 25])
    expected = np.polyval(np.polyfit(range(4), rates, 1, w=np.sqrt(exposure)), 4)
    found = forecast(one_cell(rates, exposure=exposure), method="linear", years=1).rates
    assert found["rate"].item() == pytest.approx(expected)


def test_a_cell_with_few_events_follows_the_whole_schedule():
    steady = one_cell([0.1] * 4, exposure=1e7)
    thin = one_cell([0.001, 0.002, 0.004, 0.008], exposure=1000).assign(age=60)
    rates = forecast(pd.concat([steady, thin]), method="trend").rates
    assert rates["rate"].iloc[-1] == pytest.approx(0.00375, rel=0.001)


def test_without_exposure_a_ragged_cell_follows_the_whole_schedule():
    steady = one_cell(0.01 * 0.98 ** np.arange(6))
    ragged = one_cell([0.2, 0.9, 0.3, 0.5, 3.0, 1.5]).assign(age=105)
    rates = forecast(pd.concat([steady, ragged]), method="trend", years=2).rates["rate"]
    assert rates[3] / rates[1] == pytest.approx(0.98, abs=1e-4)


def test_damping_sums_a_geometric_series():
    rates = forecast(one_cell([0.1, 0.2, 0.3]), method="linear", damping=0.5, years=3).rates
    assert rates["rate"].tolist() == pytest.approx([0.35, 0.375, 0.3875])


def test_from_latest_starts_at_the_observed_rate():
    rates = forecast(one_cell([0.4, 0.1, 0.4]), method="trend", from_latest=True, years=1).rates
    assert rates["rate"].item() == pytest.approx(0.4)


def test_a_trend_in_the_density_keeps_the_share_marrying_below_one():
    def rate(year, age):
        fine = np.arange(10, 50, 0.002)
        married = np.interp(age, fine + 0.001, np.cumsum(curve(fine, 1)) * 0.002)
        ever = 1 / (1 + np.exp(-1 - (year - 2000) / 20))
        return ever * curve(age, 1) / (1 - ever * married)

    result = forecast(
        table(rate, YEARS[-4:]), method="parameters", curve="gamma", function="density"
    )
    assert result.parameters["area"].iloc[-1] == pytest.approx(1 / (1 + np.exp(-2.95)), abs=1e-4)


@pytest.mark.parametrize("method", ["cohort", "cohort-trend"])
def test_cohort_methods_follow_each_cohorts_curve(method):
    past = table(by_cohort, range(1990, 2010))
    rates = forecast(past, method=method, curve="gamma", critical_age=30, years=5).rates
    own = rates["method"] == method
    born = rates["year"] - rates["age"].astype(int)
    assert set(born[own]) >= set(range(1975, 1980))
    assert born[own].max() == (1979 if method == "cohort" else 1998)
    assert rates["rate"][own].to_numpy() == pytest.approx(truth(by_cohort, rates[own]), abs=1e-6)


def test_labels_and_undated_rows_are_kept():
    cells = pd.DataFrame(
        [
            ("North", "male", "divorce", "20-29", "0-4", 0.02),
            ("North", "male", "divorce", "20-29", "5+", 0.03),
            ("North", "male", "divorce", "30+", "", 0.01),
            ("South", "", "death", "0+", "", 0.005),
        ],
        columns=["region", "sex", "transition", "age", "duration", "rate"],
    )
    birth = cells[:1].assign(sex="female", transition="birth", duration="", year=None)
    rates = forecast(pd.concat([cells.assign(year=2000), birth]), years=1).rates
    pd.testing.assert_frame_equal(rates.dropna()[cells.columns].reset_index(drop=True), cells)
    assert rates.loc[rates["year"].isna(), "transition"].tolist() == ["birth"]


def test_changed_groups_do_not_overlap_in_the_forecast():
    past = pd.concat([table(0.5, [2000], ["20-29"]), table(0.1, [2001], ["20-24", "25-29"])])
    with pytest.warns(InputWarning, match="groups change after 2000"):
        rates = forecast(past, years=1).rates
    assert rates[["age", "rate"]].to_numpy().tolist() == [["20-24", 0.1], ["25-29", 0.1]]


@pytest.mark.parametrize("options", [{"age_basis": "event"}, {"measure": "probability"}])
@pytest.mark.parametrize(
    "transition, ages",
    [
        ("birth", ["15-19", "20", "21-24"]),
        ("divorce", ["18-19", "20-24", "25+"]),
        ("death", ["0", "1-9", "10+"]),
    ],
)
def test_a_projection_reads_the_forecast_as_it_would_the_source(options, transition, ages):
    source = {"file": table([0.1, 0.4, 0.2], [2000], ages, transition=transition), **options}
    schedules = []
    for rates in (source, forecast(source, years=1).rates):
        known = read_intensities([rates, table(0.1, [2000], ["16-40"])])
        flow = next(flow for flow in known.flows if flow.kind.name.startswith(transition))
        schedules.append(known.at(flow, 2001)[1, 0])
    assert schedules[1] == pytest.approx(schedules[0], abs=1e-15)


@pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
@settings(max_examples=25)
@given(st.integers(0, 9999), st.sampled_from(["mean", "trend", "proportional", "linear"]))
def test_ragged_rates_never_give_a_negative_or_missing_one(seed, method):
    random = np.random.default_rng(seed)
    past = table(0.0, YEARS, range(20, 30), exposure=random.integers(0, 40, 100))
    past["rate"] = random.poisson(0.03 * past["exposure"]) / past["exposure"]
    assert forecast(past, method=method, years=10).rates["rate"].between(0, 1000).all()


def test_a_schedule_without_a_curve_holds_its_mean_and_says_so():
    past = pd.concat(
        [table(by_cohort, YEARS[:3]), table(0.01, YEARS[:3], ["0+"], transition="death")]
    )
    with pytest.warns(InputWarning, match="no peak.*holds the mean"):
        rates = forecast(past, method="parameters", years=1).rates
    assert rates.groupby("transition")["method"].first().to_dict() == {
        "death": "mean",
        "first_marriage": "parameters",
    }


def test_a_runaway_trend_warns_and_then_stops():
    with pytest.warns(InputWarning, match="--damping"):
        forecast(one_cell([0.1, 0.2]), method="trend", years=3)
    with pytest.raises(InputError, match="age 25 reaches"):
        forecast(one_cell([0.1, 0.2]), method="trend")


@pytest.mark.parametrize(
    "past, options, message",
    [
        (one_cell([0.1]), {"method": "trends"}, "Did you mean 'trend'"),
        (one_cell([0.1]), {"method": "trend"}, "needs 2 years"),
        (one_cell([0.1]), {"damping": 0.9}, "needs --method"),
        (one_cell([0.1]), {"years": 0}, "from 1"),
        (one_cell([0.1]), {"window": 0}, "1 year or more"),
        (one_cell([0.1]), {"change": -100}, "above -100"),
        (one_cell([0.1]).drop(columns="year"), {}, "year"),
        (table(0.1, [2000], ["20-24", "23-29"]), {}, "overlap"),
        (table(0.1, YEARS[:3]), {"method": "parameters"}, "no hadwiger curve"),
    ],
)
def test_what_cannot_be_done_says_why(past, options, message):
    with pytest.raises(InputError, match=message):
        forecast(past, **options)
