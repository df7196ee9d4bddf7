"""What the year step leaves out of its passes, or keeps from one year to the next, changes nothing.

The short cuts act on whole blocks of eight ages, so these worlds have several.
"""

import numpy as np
import pandas as pd
import pytest

from nuptia.projections import project
from nuptia.states import InputError
from tests import reference
from tests.engine.test_consistency import EVENT, assert_balanced, factors
from tests.engine.test_open_population import totals
from tests.reference import BASE_YEAR, SEXES
from tests.worlds import marital

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
UNBALANCED = {"consistency": {"rule": "none"}}


def with_children(seed):
    """Nobody marries, divorces or is widowed before 16."""
    world = marital(seed, ages=27, longest=(7, 3, 3))
    for name in EVENT:
        world.rates["", name][:, :16] = 0
    return world


def assert_stocks(world, result, year, expected):
    for key, found in world.arrays(result.population, year).items():
        np.testing.assert_allclose(found, expected[key], rtol=1e-11, atol=1e-10)


@pytest.mark.parametrize("target", [None, "birth", "death"])
def test_ages_that_the_solver_does_not_steer_are_exact_and_have_their_newborn_once(target):
    world, keys = with_children(1), {}
    if target:
        wanted = 0.9 * totals(project(world.scenario()))[2001, target]
        rows = {"year": [2001, 2002, 2003], "event": target, "total": wanted}
        keys = {"targets": pd.DataFrame(rows)}
    result, stock = project(world.scenario(3, **keys)), world.stock
    assert_balanced(result)
    k = factors(result)
    for year in (2001, 2002, 2003):

        def factor(_, name, sex, year=year):
            return k.get((year, EVENT.get(name, name.split("_")[0]), SEXES[sex]), 1)

        stock, _ = reference.step(world, stock, factor)
        assert_stocks(world, result, year, stock)
    if target:
        np.testing.assert_allclose(totals(result)[:, target], wanted, rtol=1e-10)


@pytest.mark.parametrize("keys", [{}, UNBALANCED])
def test_a_rate_too_high_to_step_is_refused_at_an_age_that_is_not_steered(keys):
    world = with_children(2)
    world.rates["", "death_never_married"][0, 10] = 40
    faster = {"transition": "death_never_married", "factor": 1000, "ages": [10, 10]}
    with pytest.raises(InputError, match="too high to step"):
        project(world.scenario(assumptions=[faster], **keys))


def test_rates_that_change_between_years_are_looked_through_anew():
    slow, fast = marital(3, ages=18, highest=1e-3), marital(3, ages=18, highest=0.6)
    rates = [x.scenario()["rates"].assign(year=t) for t, x in ((2001, slow), (2002, fast))]
    result = project(slow.scenario(2, rates=pd.concat(rates), **UNBALANCED))
    stock, _ = reference.step(fast, reference.step(slow, slow.stock)[0])
    assert_stocks(slow, result, 2002, stock)


# Each row: the youngest and oldest age, the status, the shortest and longest duration, the persons.
MIGRANTS = {
    "every status": [(5, 20, None, None, 9000), (21, 26, None, None, -900)],
    "some statuses": [(9, 26, "married", None, 9000), (12, 18, "widowed", None, -300)],
    "some durations": [(9, 17, "married", (2, 4), 5000), (18, 26, "married", (0, 0), 800)],
    "all but the first duration": [(9, 26, "married", (1, 6), 5000)],
    "an empty group": [(9, 26, "married", None, 900), (10, 11, "divorced", (1, 2), 700)],
}


@pytest.mark.parametrize("rows", MIGRANTS.values(), ids=MIGRANTS)
@pytest.mark.parametrize("highest", [0.1, 0.7])
def test_migrants_in_groups_follow_the_people_there(rows, highest):
    world = marital(4, ages=27, longest=(7, 3, 3), highest=highest)
    world.stock["", "divorced"][:, 9:11] = 0
    table = pd.DataFrame(
        (sex, f"{a}-{b}", status or "", "{}-{}".format(*span) if span else "", persons)
        for sex in SEXES
        for a, b, status, span, persons in rows
    ).set_axis(["sex", "age", "status", "duration", "persons"], axis=1)
    result = project(world.scenario(migration=table, **UNBALANCED))

    opening = {key: reference.one_cell_on(x) for key, x in world.stock.items()}
    world.migrants = {key: 0 * x for key, x in opening.items()}
    for youngest, oldest, status, span, persons in rows:
        keys = [key for key in opening if status in (None, key[1])]
        durations = slice(span[0], span[1] + 1) if span else slice(None)
        cells = np.s_[:, youngest : oldest + 1, durations]
        there = sum(opening[key][cells].sum(axis=(1, 2), keepdims=True) for key in keys)
        for key in keys:
            if there.any():
                world.migrants[key][cells] += persons * opening[key][cells] / there
            else:
                world.migrants[key][cells][:, :, 0] += persons / (oldest + 1 - youngest)
    assert_stocks(world, result, BASE_YEAR + 1, reference.step(world, world.stock)[0])


def test_heavy_emigration_of_a_whole_group_leaves_no_cell_below_zero():
    world = marital(5, ages=27, longest=(7, 3, 3), highest=0.4)
    there = reference.one_cell_on(world.stock["", "married"])[0, 9:20].sum()
    row = {"sex": ["male"], "age": "9-19", "status": "married", "persons": -0.95 * there}
    result = project(world.scenario(migration=pd.DataFrame(row), **UNBALANCED))
    events = result.events.groupby("transition")["events"].sum()
    change = result.population.groupby("year")["persons"].sum().diff()[2001]
    came = events["birth"] + events["migration_married"]
    assert change == pytest.approx(came - events.filter(regex="^death").sum(), rel=1e-11)
