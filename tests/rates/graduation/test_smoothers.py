import numpy as np
import pandas as pd
import pytest
from scipy import interpolate, optimize

from nuptia.rates.graduation import graduate
from nuptia.tables.errors import InputError
from tests.rates.graduation.samples import (
    AGES,
    counts,
    in_fives,
    marriages,
    remarriage_rate,
    remarriages,
)


def smooth(table, **options):
    return graduate(table, curve="p-spline", **options).fit


def average(rates, **options):
    table = pd.DataFrame({"age": AGES, "rate": rates})
    return graduate(table, curve="moving-average", **options).fit


def test_spline_maximises_the_penalised_likelihood_written_out_plainly():
    table = marriages(seed=1)
    basis = interpolate.BSpline.design_matrix(AGES * 1.0, np.arange(9.0, 56, 2), 3).toarray()

    def cost(b):
        expected = table["exposure"] * np.exp(basis @ b)
        return (expected - table["events"] * (basis @ b)).sum() + 5 * (np.diff(b, 2) ** 2).sum() / 2

    best = optimize.minimize(cost, np.full(basis.shape[1], -3.0), jac="3-point").x
    assert smooth(table, smoothing=5).table["fitted"].to_numpy() == pytest.approx(
        np.exp(basis @ best), rel=1e-3
    )


def test_gompertz_mortality_is_smoothed_to_a_line_and_age_0_stays_apart():
    ages = np.arange(90)
    truth = np.where(ages, 1e-4 * np.exp(0.08 * ages), 0.01)
    fit = smooth(counts(truth, 1e5, seed=2, ages=ages))
    assert fit.parameters["effective_dimension"] < 5
    assert fit.rates["rate"].to_numpy() == pytest.approx(truth, rel=0.1)


@pytest.mark.parametrize("grouped", [False, True])
def test_age_and_duration_keep_totals_and_spike_and_come_near_the_truth(grouped):
    single = table = remarriages(seed=3)
    if grouped:
        durations = in_fives(table["duration"]).where(
            table["duration"] > 4, table["duration"].astype(str)
        )
        table = table.groupby([in_fives(table["age"]), durations])[["events", "exposure"]].sum()
        table = table.reset_index()
    fit = smooth(table)
    cells = fit.table.assign(expected=lambda t: t["fitted"] * t["exposure"])
    for part in (cells, cells[cells["duration"] == "0"]):
        assert part["expected"].sum() == pytest.approx(part["events"].sum(), rel=1e-6)
    rates = single.merge(fit.rates.astype({"age": int, "duration": int}))
    assert len(rates) == len(single) == len(fit.rates)
    truth = remarriage_rate(rates["age"], rates["duration"])
    raw = np.abs(rates["events"] / rates["exposure"] / truth - 1).mean()
    assert np.abs(rates["rate"] / truth - 1).mean() < raw / 4
    assert ((rates["lower"] < truth) & (truth < rates["upper"])).mean() > 0.9


def test_holes_are_filled_and_open_groups_stay_open():
    table = (
        remarriages()
        .query("not (age == 40 and duration == 5)")
        .astype({"age": str, "duration": str})
    )
    table = table.replace({"age": {"59": "59+"}, "duration": {"14": "14+"}})
    rates = smooth(table).rates.set_index(["age", "duration"])["rate"]
    assert rates["40", "5"] == pytest.approx(remarriage_rate(40, 5), rel=0.01)
    assert rates["59+", "14+"] == pytest.approx(remarriage_rate(59, 14), rel=0.1)


def test_rates_without_exposures_are_smoothed_alike_in_any_unit():
    rates = marriages(seed=4).eval("events / exposure")
    one, other = (
        smooth(pd.DataFrame({"age": AGES, "rate": rates * k})).rates["rate"] for k in (1, 1e-3)
    )
    assert one.to_numpy() == pytest.approx(1000 * other.to_numpy(), rel=1e-3)
    truth = marriages().eval("events / exposure")
    assert ((one - truth) ** 2).sum() < ((rates - truth) ** 2).sum()


@pytest.mark.parametrize("curve", ["p-spline", "moving-average"])
def test_completed_ages_are_written_half_a_year_younger_without_holes(curve):
    table = remarriages()
    rates = graduate(table, curve=curve, age_basis="event").fit.rates
    assert len(rates) == len(table)
    found = rates.set_index(["age", "duration"])["rate"]["45", "3"]
    assert found == pytest.approx(remarriage_rate(44.5, 3), rel=0.005)


def test_hendersons_five_weights_match_their_closed_form():
    fitted = average(1 + (AGES == 30), window=5).table["fitted"].to_numpy()
    assert fitted[13:18] - 1 == pytest.approx(np.array([-21, 84, 160, 84, -21]) / 286)


def test_hendersons_average_leaves_a_parabola_alone_even_at_the_ends():
    parabola = 1 - (AGES - 30) ** 2 / 500
    assert average(parabola, window=9).table["fitted"].to_numpy() == pytest.approx(parabola)


@pytest.mark.parametrize("weights", ["binomial", [1, 2, 1]])
def test_given_weights_match_a_convolution(weights):
    rates = np.random.default_rng(5).random(len(AGES))
    fitted = average(rates, weights=weights, window=3).table["fitted"].to_numpy()
    assert fitted[1:-1] == pytest.approx(np.convolve(rates, [0.25, 0.5, 0.25], "valid"))


def test_cross_validation_widens_the_window_with_the_noise():
    wave, noise = 1 + np.sin(AGES / 2) / 2, np.random.default_rng(6).normal(0, 0.1, len(AGES))
    assert average(wave).parameters["window"] == 5 < average(1 + noise).parameters["window"]


def test_a_moving_average_refuses_groups_and_even_windows():
    with pytest.raises(InputError, match="p-spline"):
        graduate(pd.DataFrame({"age": ["15-19", "20-24"], "rate": 0.1}), curve="moving-average")
    with pytest.raises(InputError, match="odd"):
        average(0.1, window=6)


def test_smoothed_death_rates_by_completed_age_leave_most_infant_deaths_with_the_newborn():
    rates = np.array([0.02, *[0.001] * 19])
    table = pd.DataFrame({"transition": "death", "age": range(20), "events": 1e6 * rates})
    result = graduate(table.assign(exposure=1e6), curve="p-spline", age_basis="event")
    newborn, one = result.rates()["rate"][:2]
    assert newborn / 2 == pytest.approx(0.85 * 0.02, rel=0.03)  # they live half of the year
    assert newborn / 2 + one == pytest.approx(0.02 + 0.001 / 2, rel=0.02)
