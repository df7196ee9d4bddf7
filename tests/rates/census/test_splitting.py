import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nuptia.rates.census.repair import bridge, pool
from nuptia.rates.census.splitting import greville_exact_ages, monotone_split, sprague

shares = st.one_of(st.sampled_from([0.0, 1.0, 0.5]), st.floats(0, 1))


@given(st.lists(st.tuples(st.sampled_from([1, 2, 5, 10]), shares), min_size=4, max_size=12))
def test_monotone_split_falls_within_bounds_and_keeps_the_means(groups):
    widths = np.array([width for width, _ in groups])
    means = np.sort([share for _, share in groups])[::-1]
    single = monotone_split(widths, means)
    assert (np.diff([1, *single, 0]) <= 0).all()
    assert np.add.reduceat(single, np.cumsum(widths) - widths) / widths == pytest.approx(
        means, abs=1e-8
    )


@pytest.mark.parametrize("groups", [4, 5, 8])
def test_sprague_is_exact_for_a_cubic(groups):
    cubic = np.polyval([0.01, -0.3, 2, 7], np.arange(5 * groups))
    assert sprague(cubic.reshape(-1, 5).sum(axis=1)) == pytest.approx(cubic)


def test_greville_recovers_a_cubic_from_its_yearly_means():
    integral = np.polynomial.Polynomial([1, -0.01, -0.002, 0.00005]).integ()
    ages = np.arange(20)
    exact = greville_exact_ages(integral(ages + 1) - integral(ages))
    around = (integral(ages + 0.2) - integral(ages - 0.2)) / 0.4
    assert exact[4:-3] == pytest.approx(around[4:-3], abs=1e-12)


def test_bridge_draws_lines_and_holds_the_end():
    mended = bridge(np.array([1.02, 0.8, 0.9, 0.85, 0.5, 0.6, 0.7]))
    assert mended == pytest.approx([1, 0.8, 0.7, 0.6, 0.5, 0.5, 0.5])


def test_pooling_keeps_the_number_single():
    assert pool(np.array([0.9, 0.2, 0.6]), np.array([5.0, 30, 10])) == pytest.approx(
        [0.9, 0.3, 0.3]
    )
