"""Lee-Carter against a general optimiser, and against populations whose index is known."""

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.special import xlogy

from nuptia.rates.forecasting.lee_carter import lee_carter
from nuptia.tables.errors import InputError

AGES = np.arange(40, 100, 5)
A = -10 + 0.09 * AGES
B = np.linspace(2, 1, len(AGES)) / np.linspace(2, 1, len(AGES)).sum()


def true_rates(k):
    return np.exp(A[:, None] + B[:, None] * np.atleast_2d(k)[:, None])


def counted(k, exposure, random):
    exposure = np.full(true_rates(k).shape, float(exposure))
    return random.poisson(true_rates(k) * exposure) / exposure, exposure


def spread(model, ahead):
    return np.sqrt(sum(x.step**2 * ahead + (x.trend * ahead) ** 2 for x in model.loadings))


def test_parameters_against_a_general_optimiser_of_the_poisson_deviance():
    random = np.random.default_rng(1)
    rates, exposure = counted(np.cumsum(random.normal(-0.3, 0.2, 15)), 1e5, random)
    events, n = (rates * exposure)[0], len(AGES)

    def unpack(x):
        b, k = x[n : 2 * n - 1], x[2 * n - 1 :]
        return x[:n], np.append(b, 1 - b.sum()), np.append(k, -k.sum())

    def residuals(x):
        a, b, k = unpack(x)
        mean = exposure[0] * np.exp(a[:, None] + np.outer(b, k))
        deviance = np.abs(xlogy(events, events / mean) - events + mean)
        return (np.sign(events - mean) * np.sqrt(deviance)).ravel()

    start = np.concatenate([A, np.full(n - 1, 1 / n), np.linspace(2, -2, 15)[:-1]])
    a, b, k = unpack(least_squares(residuals, start, xtol=1e-14, ftol=1e-14).x)
    model = lee_carter(rates, np.arange(15), AGES, exposure, smooth=False)
    assert model.a[0] == pytest.approx(a, abs=1e-4)
    assert model.b[0] == pytest.approx(b, abs=1e-4)
    assert model.k[0] == pytest.approx(k, abs=1e-3)
    assert model.drift[0] == pytest.approx((k[-1] - k[0]) / 14, abs=1e-4)


@pytest.mark.parametrize("years", [np.arange(2000, 2012), np.array([1992.5, 2002.5, 2007.5])])
def test_a_straight_index_is_continued_without_exposures(years):
    model = lee_carter(true_rates(-0.2 * (years - 2000)), years, AGES)
    future = np.array([2015, 2050])
    expected = np.log(true_rates(-0.2 * (future - 2000)))
    assert model.log_rates(future) == pytest.approx(expected, abs=1e-3)


def test_sigma_and_the_drifts_error_for_uneven_years():
    years = np.array([0, 1, 2, 4, 9, 10, 15, 16.0])
    k = np.array([0, -0.5, -0.3, -1.4, -2, -2.6, -3.1, -3.2])
    model = lee_carter(true_rates(k), years, AGES)
    gaps = np.diff(years)
    sigma = np.sqrt(np.sum((np.diff(k) + 0.2 * gaps) ** 2 / gaps) / 6)
    assert model.sigma[0] == pytest.approx(sigma, rel=1e-3)
    assert model.loadings[0].step[0] == pytest.approx(B * sigma, rel=1e-3)
    assert model.loadings[0].trend[0] == pytest.approx(B * sigma / 4, rel=1e-3)


def test_three_periods_on_a_line_are_not_taken_for_certainty():
    years = np.array([2002.5, 2007.5, 2012.5])
    model = lee_carter(true_rates(-0.2 * (years - 2000)), years, AGES)
    assert 0.015 < spread(model, 1).mean() < 0.03


def test_intervals_hold_their_share_of_a_known_walk():
    random, scores = np.random.default_rng(2), []
    for _ in range(150):
        k = np.cumsum(random.normal(-0.2, 0.4, 50))
        rates, exposure = counted(k[:30], 1e6, random)
        model = lee_carter(rates, np.arange(30), AGES, exposure)
        miss = model.log_rates(np.array([49]))[0, 6, 0] - np.log(true_rates(k)[0, 6, -1])
        scores.append(abs(miss) / spread(model, 20)[0, 6])
    assert np.mean(np.array(scores) < 1.282) == pytest.approx(0.80, abs=0.08)
    assert np.mean(np.array(scores) < 1.960) == pytest.approx(0.95, abs=0.045)


def test_a_small_population_gets_smooth_positive_rates_and_no_wider_walk():
    random = np.random.default_rng(3)
    rates, exposure = counted(-0.2 * np.arange(25), 150, random)
    rates[0, 0], rates[0, 1, 3] = 0, np.nan
    model = lee_carter(rates, np.arange(25), AGES, exposure)
    future = model.log_rates(np.array([44]))[0, :, 0]
    assert (np.diff(future) > 0).all()
    assert future[4:] == pytest.approx(np.log(true_rates([-8.8]))[0, 4:, 0], abs=0.4)
    assert model.loadings[0].step[0, -3] < 0.05


def test_the_forecast_starts_from_the_latest_year_and_not_from_the_models_fit():
    rates = true_rates(-0.2 * np.arange(30))
    rates[0, :, -1] *= np.exp(np.linspace(-0.1, 0.1, len(AGES)))
    model = lee_carter(rates, np.arange(30), AGES, np.full(rates.shape, 1e6))
    assert np.abs(model.fitted[0, :, -1] - np.log(rates[0, :, -1])).max() > 0.05
    assert model.jump_off[0] == pytest.approx(np.log(rates[0, :, -1]), abs=0.01)


def test_coherent_sexes_stop_drifting_apart():
    years = np.arange(30)
    rates, future = true_rates([-0.1 * years, -0.3 * years]), np.array([500, 1000])
    apart, together = (
        np.diff(lee_carter(rates, years, AGES, coherent=c).log_rates(future), axis=0)[0]
        for c in (False, True)
    )
    assert apart[:, 1] - apart[:, 0] == pytest.approx(-100 * B, rel=1e-3)
    assert together[:, 1] == pytest.approx(together[:, 0], abs=0.01)


def test_the_gap_between_coherent_sexes_returns_to_its_mean():
    years = np.arange(30)
    rates = true_rates([-0.1 * years, -0.3 * years])
    men, women = lee_carter(rates, years, AGES, coherent=True).log_rates(np.array([29, 2000]))
    gaps = np.log(rates[0] / rates[1])
    assert (men - women)[:, 0] == pytest.approx(gaps[:, -1], abs=0.02)
    assert (men - women)[:, 1] == pytest.approx(gaps.mean(axis=1), abs=0.02)


def test_a_walk_at_some_ages_alone_widens_their_intervals_and_no_others():
    """The young have too few deaths to move the index."""
    years, ages = np.arange(40), np.arange(0, 100, 5)
    steps = np.random.default_rng(5).normal(0, 0.03, 40)
    logs = -10 + 0.09 * ages[:, None] - 0.02 * years + np.outer(ages < 30, steps.cumsum())
    yearly = spread(lee_carter(np.exp(logs)[None], years, ages), 1)[0]
    assert yearly[0] == pytest.approx(steps.std(), rel=0.1)
    assert yearly[-1] < yearly[0] / 10


def test_the_sexes_walks_have_the_correlation_of_their_indices():
    random = np.random.default_rng(4)
    shocks = random.normal(0, 0.3, 40) + random.normal(-0.2, 0.3, (2, 40))
    model = lee_carter(true_rates(shocks.cumsum(axis=1)), np.arange(40), AGES)
    shared, own = (x.step[:, 0] ** 2 for x in model.loadings[:2])
    assert shared / (shared + own) == pytest.approx(np.corrcoef(shocks[:, 1:])[0, 1], abs=1e-3)
    sexes = [{"transition": "death", "sex": sex} for sex in ("male", "female")]
    walks = model.walks("death", sexes, AGES.astype(str))
    assert list(walks) == ["walk", "transition", "sex", "age", "step", "trend"]
    assert walks.groupby("walk", sort=False)["sex"].nunique().tolist()[:3] == [2, 1, 1]


@pytest.mark.parametrize("rates", [true_rates([0, -1]), 0 * true_rates([0, -1, -2])])
def test_too_little_is_refused(rates):
    with pytest.raises(InputError, match="3 years"):
        lee_carter(rates, np.arange(rates.shape[2]), AGES)
