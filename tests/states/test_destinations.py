"""The table that shares out the pool."""

import numpy as np
import pytest

from nuptia.states import MARITAL, InputError, InputWarning
from nuptia.states.destinations import destination_layers, read_destinations
from nuptia.states.grid import Grid
from nuptia.states.intensities import POOL, build_intensities
from nuptia.states.rate_rows import read_rates, split_layers
from nuptia.states.reach import check_rates
from tests.states.test_intensities import FEMALE, MALE, table

GRID = Grid.fit(MARITAL, max_age=50, needed={}, chosen={}, regions=("a", "b", "c"))


def pooled(rows, columns="region,share", rates="a,move,20-39,0.1 ,death,0+,0"):
    layers = split_layers(read_rates(table(rates, "region,transition,age,rate"), MARITAL), MARITAL)
    shares = destination_layers(read_destinations(table(rows, columns)), MARITAL)
    return build_intensities(layers, GRID, shares)


def test_shares_of_any_scale_add_up_to_1_in_the_grids_order():
    found = pooled("c,60000 a,10000 b,30000")
    assert found.destinations[0, MALE, :, 25] == pytest.approx([0.1, 0.3, 0.6])
    assert {flow.region for flow in found.flows if flow.destination == POOL} == {"a"}


def test_a_row_with_a_sex_or_age_stands_before_one_without():
    found = pooled("a,,,1 b,,,1 c,,,2 c,,20-24,6 b,female,,5", "region,sex,age,share")
    shares = found.destinations[0]
    assert shares[MALE, 2, [19, 20, 24, 25]] == pytest.approx([0.5, 0.75, 0.75, 0.5])
    assert shares[FEMALE, :, 30] == pytest.approx([1 / 8, 5 / 8, 2 / 8])


def test_each_years_shares_are_scaled_before_they_are_interpolated():
    rows = "2000,a,1 2000,b,1 2000,c,0 2010,a,0 2010,b,0 2010,c,700"
    found = pooled(rows, "year,region,share")
    assert found.years.tolist() == [2000, 2010]
    assert found.destinations[:, MALE, :, 25].tolist() == [[0.5, 0.5, 0], [0, 0, 1]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,0-29,1 b,0-29,1 c,0-29,1", "movers who are male and aged 30"),
        ("a,0+,1 d,0+,1", "no region 'd'"),
        ("a,0+,0", "no region has a share above 0"),
    ],
)
def test_faults_are_named(rows, message):
    with pytest.raises(InputError, match=message):
        pooled(rows, "region,age,share")


def test_a_region_left_out_and_a_table_with_no_movers_are_warned_of():
    with pytest.warns(InputWarning, match="no row for c"):
        pooled("a,1 b,1")
    with pytest.warns(InputWarning, match="plays no part"):
        assert pooled("a,1", rates=",death,0+,0").destinations is None


@pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
def test_a_hole_is_reached_through_the_pool_only_where_it_leads():
    rates = "a,move,20-39,0.1 ,death,0+,0 c,first_marriage,20,0.1 c,first_marriage,40,0.1"
    stock, nobody = np.zeros(GRID.shape), np.zeros(GRID.shape, bool)
    stock[MALE, 0, 25] = 1
    check_rates(pooled("a,1 b,1 c,0", rates=rates), stock, nobody, 1)
    with pytest.raises(InputError, match=r"region c\): no first_marriage rate for male, age 26"):
        check_rates(pooled("a,1 b,1 c,1", rates=rates), stock, nobody, 1)
