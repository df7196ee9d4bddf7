"""The year step against dense matrix exponentials and closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings

from nuptia.projections import project
from tests import reference
from tests.reference import BASE_YEAR, SEXES
from tests.worlds import any_worlds, opened, populate

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")


def check_against_dense_matrix_exponentials(world, scenario=None):
    result, stock = project(scenario or world.scenario(years=2)), world.stock
    for year in (BASE_YEAR + 1, BASE_YEAR + 2):
        stock, events = reference.step(world, stock)
        found = world.arrays(result.population, year)
        for key, expected in stock.items():
            np.testing.assert_allclose(found[key], expected, rtol=1e-11, atol=1e-10)
        counted = {key: np.zeros((2, world.ages)) for key in events}
        for row in result.events[result.events["year"] == year].itertuples():
            if (key := (getattr(row, "region", ""), row.transition)) in counted:
                counted[key][SEXES.index(row.sex), row.age] = row.events
        for key, expected in events.items():
            np.testing.assert_allclose(counted[key], expected, rtol=1e-11, atol=1e-10)
    assert (result.population["persons"] > 0).all()


@settings(max_examples=100)
@given(any_worlds())
def test_dense_matrix_exponentials(world):
    check_against_dense_matrix_exponentials(world)


@pytest.mark.parametrize("highest", [1e-4, 0.3, 3])
@pytest.mark.parametrize("regions", [("",), ("north", "south", "west")])
def test_moves_that_keep_long_durations_running(highest, regions):
    moves = [
        ("wedding", "single", "married", False),
        ("separation", "married", "separated", True),
        ("reunion", "separated", "married", True),
        ("divorce", "separated", "single", False),
        ("annulment", "married", "single", False),
    ]
    durations = {"married": 11, "single": 3, "separated": 11}
    world = populate(np.random.default_rng(0), 12, durations, moves, highest, regions)
    for (_, name), rates in world.rates.items():
        if name in ("reunion", "annulment"):
            rates[:] = rates[:, :, :1]
    check_against_dense_matrix_exponentials(opened(world, 0) if any(regions) else world)


@pytest.mark.parametrize("rate", [1e-12, 1e-4, 0.07, 0.9, 1.99, 2.01, 50, 700])
def test_survivors_are_the_exponential_to_rounding_however_few(rate):
    world = populate(np.random.default_rng(0), 4, {"alive": 4}, [], 1)
    world.rates["", "death_alive"][:] = rate
    result = project(world.scenario())
    opening = reference.one_cell_on(world.stock["", "alive"])
    closing = world.arrays(result.population, BASE_YEAR + 1)["", "alive"]
    np.testing.assert_allclose(closing, opening * np.exp(-rate), rtol=2e-15 * max(10, 5 * rate))
    assert result.events["events"].sum() == pytest.approx(
        -opening.sum() * np.expm1(-rate), rel=1e-14, abs=0
    )


def test_two_events_in_one_year_follow_the_closed_form():
    moves = [("divorce", "married", "divorced", False), ("remarriage", "divorced", "again", False)]
    world = populate(
        np.random.default_rng(0), 3, {"married": 3, "divorced": 2, "again": 2}, moves, 0
    )
    for array in world.stock.values():
        array[:] = 0
    world.stock["", "married"][:, 1, 1] = 1
    world.rates["", "divorce"][:], world.rates["", "remarriage"][:] = 0.5, 2
    closing = world.arrays(project(world.scenario()).population, BASE_YEAR + 1)
    divorced = 0.5 / (2 - 0.5) * (np.exp(-0.5) - np.exp(-2))
    assert closing["", "divorced"][0, 2, 0] == pytest.approx(divorced, rel=1e-14)
    assert closing["", "again"][0, 2, 0] == pytest.approx(1 - np.exp(-0.5) - divorced, rel=1e-14)


@settings(max_examples=15)
@given(any_worlds())
def test_the_order_of_statuses_and_transitions_does_not_matter(world):
    scenario = world.scenario(years=2)
    space = scenario["state_space"]
    turned = {key: space[key][::-1] for key in ("statuses", "transitions")} | {"born": "s0"}
    first = world.arrays(project(scenario).population, BASE_YEAR + 2)
    second = world.arrays(project(scenario | {"state_space": turned}).population, BASE_YEAR + 2)
    for key in first:
        np.testing.assert_allclose(first[key], second[key], rtol=1e-12, atol=1e-11)


@pytest.mark.parametrize("highest", [0.02, 0.5, 3])
@pytest.mark.parametrize("arriving", [False, True])
def test_a_family_whose_rates_vary_with_duration_in_one_way(highest, arriving):
    moves = [
        ("wedding", "single", "married", False),
        ("separation", "married", "separated", True),
        ("reunion", "separated", "married", True),
        ("divorce", "separated", "single", False),
    ]
    durations = {"single": 1, "married": 11, "separated": 11}
    world = populate(np.random.default_rng(1), 12, durations, moves, highest)
    for (_, name), rates in world.rates.items():
        if name != "separation":
            rates[:] = rates[:, :, :1]
    if arriving:
        world.migrants = {key: x[::-1] / 5 for key, x in world.stock.items()}
    check_against_dense_matrix_exponentials(world)
