"""The migrant pool against the same model as pairs of regions."""

import numpy as np
import pandas as pd
import pytest

from nuptia.projections import project
from tests.engine.test_open_population import REGIONS, assert_accounts_close, totals
from tests.engine.test_step import check_against_dense_matrix_exponentials
from tests.reference import SEXES
from tests.worlds import marital, opened

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")


def pooled(world, seed, highest=0.4, by_duration=False):
    """The keys of a pool, and of the same moves as pairs. Nobody leaves the last region."""
    random = np.random.default_rng(seed)
    cells = pd.MultiIndex.from_product(
        [world.regions, SEXES, range(world.ages)], names=["region", "sex", "age"]
    ).to_frame(index=False)
    shares = cells.assign(
        share=random.uniform(0, 5, len(cells)) * (random.random(len(cells)) > 0.1)
    )
    out = cells[cells["region"] != world.regions[-1]].assign(transition="move", duration="")
    if by_duration:
        timed = [out.assign(transition="move_married", duration=d) for d in ("0", "1", "2+")]
        out = pd.concat([out.assign(transition="move_never_married"), *timed])
    out = out.assign(rate=random.uniform(0, highest, len(out)))
    part = shares["share"] / shares.groupby(["sex", "age"])["share"].transform("sum")
    to = shares.assign(share=part).rename(columns={"region": "destination"})
    pairs = out.merge(to, on=["sex", "age"]).query("region != destination")
    pairs = pairs.assign(rate=pairs["rate"] * pairs["share"]).drop(columns="share")
    rates = world.scenario()["rates"]
    return {"rates": [rates, out], "destinations": shares}, {"rates": [rates, pairs]}


def alike(world):
    world.rates = {(r, name): world.rates[world.regions[0], name] for r, name in world.rates}
    return world


@pytest.mark.parametrize(
    ("highest", "by_duration", "scope", "migrants"),
    [
        (0.1, False, "national", False),
        (0.4, True, "regional", True),
        (5, False, "regional", False),
        (5, True, "national", True),
    ],
)
def test_the_pool_equals_its_pairs(highest, by_duration, scope, migrants):
    world = marital(1, ages=11, longest=(7, 2, 3), regions=REGIONS)
    if migrants:
        opened(world, 1).travel = {}
    keys = world.scenario(3, consistency={"scope": scope})
    pool, pairs = (project(keys | more) for more in pooled(world, 1, highest, by_duration))
    assert_accounts_close(world, pool, 3)
    for table in ("population", "events", "consistency"):
        found, expected = (getattr(result, table) for result in (pool, pairs))
        names = list(found.columns[:-1])
        found, expected = (x.sort_values(names, ignore_index=True) for x in (found, expected))
        pd.testing.assert_frame_equal(found, expected, rtol=1e-9, atol=0, check_categorical=False)


@pytest.mark.parametrize("highest", [0.05, 3])
def test_a_pool_among_regions_with_common_rates_agrees_with_the_reference(highest):
    world = alike(marital(2, ages=10, longest=(9, 3, 2), regions=REGIONS))
    leaving, shares = np.array([1, 0.3, 0.6]) * highest, [0.5, 0.2, 0.3]
    keys = world.scenario(2, consistency={"rule": "none"})
    common = keys["rates"].query("region == 'east' or transition.str.startswith('birth')").copy()
    common.loc[~common["transition"].str.startswith("birth"), "region"] = ""
    out = pd.DataFrame({"region": REGIONS, "transition": "move", "age": "0+", "rate": leaving})
    keys |= {"rates": [common, out], "destinations": out[["region"]].assign(share=shares)}
    world.travel = {
        (a, b): np.full((2, world.ages), rate * share)
        for a, rate in zip(REGIONS, leaving, strict=True)
        for b, share in zip(REGIONS, shares, strict=True)
        if a != b
    }
    check_against_dense_matrix_exponentials(world, keys)


@pytest.mark.parametrize("highest", [0.3, 4])
def test_regional_balances_are_solved_together_with_a_national_target(highest):
    world = marital(4, highest=highest, regions=REGIONS)
    for (_, name), rates in world.rates.items():
        rates *= 0.02 if name.startswith("death") else 1
    keys = world.scenario(consistency={"scope": "regional"}) | pooled(world, 4)[0]
    wanted = 0.6 * totals(project(keys), "sex")[2001, "marriage", "male"]
    target = pd.DataFrame({"year": [2001], "event": "marriage", "total": wanted})
    found = totals(project(keys | {"targets": target}), "sex", "region")[2001, "marriage"]
    np.testing.assert_allclose(found["male"], found["female"], rtol=1e-10)
    assert found["male"].sum() == pytest.approx(wanted, rel=1e-10)
