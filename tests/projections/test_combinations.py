"""Every pair of features closes its accounts, or is refused as docs/combinations.md says."""

import re
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from nuptia.projections import project
from nuptia.states import InputError
from tests.couples_reference import pair_table
from tests.reference import SEX_RATIO, SEXES
from tests.worlds import MARITAL_BALANCES, MARITAL_MOVES, populate

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
AGES = 4
PARTNERS = pair_table(np.eye(AGES) + 1, "marriages")
MODELS = {
    "Aggregate": {},
    "Ratio": {"partners": {"method": "ratio", "table": PARTNERS}},
    "Keys": {"partners": {"method": "keys", "table": PARTNERS}},
    "Couples": {"couples": True},
}
REGIONAL = {"regions", "the migrant pool", "agreement in each region"}
TARGETS = {
    "targets": [("divorce", "", 700), ("birth", "", 500), ("death", "male", 900)],
    "marriage targets by sex": [("marriage", "male", 1500), ("marriage", "female", 1400)],
}
KEYS = {
    "migration": {
        "migration": pd.DataFrame(
            {"sex": SEXES * 2, "age": [2, 2, 3, 3], "persons": [300, 200, -150, -250]}
        )
    },
    "outside totals": {
        "totals": pd.DataFrame({"year": 2001, "sex": SEXES, "age": "2+", "persons": [8e3, 9e3]})
    },
    "unmatched spouses": {"consistency.unmatched": {"male": 0.1, "female": 0.05}},
    "marriage targets by sex": {"consistency.unmatched": {"male": 0.1, "female": 0.05}},
    "draws": {"uncertainty": {"draws": 2, "sd": {"marriage": 0.1, "widowhood": 0.1}}},
    "assumptions": {"assumptions": [{"transition": "death", "ages": "2+", "yearly_change": -0.1}]},
    "assumptions on widowhood": {"scale": {"widowhood": 1.5}},
    "the rule `none`": {"consistency.rule": "none"},
    "agreement in each region": {"consistency.scope": "regional"},
}
STRUCTURAL = {"emigration rates", "more unmarried statuses", "more married statuses"}


def documented():
    """Each row's features, and by model the refusal or "yes"."""
    page = Path(__file__).parents[2] / "docs" / "combinations.md"
    lines = [x for x in page.read_text(encoding="utf-8").splitlines() if x.startswith("| ")]
    header, *rows = ([cell.strip(' "') for cell in x.split("|")[1:-1]] for x in lines)
    names = (re.sub(r"\[(.*)\]\(.*\)", r"\1", row[0]).split(" + ") for row in rows)
    return {
        frozenset(name): dict(zip(header[1:], row[1:], strict=True))
        for name, row in zip(names, rows, strict=True)
    }


TABLE = documented()
FEATURES = [name for row in TABLE if len(row) == 1 for name in row]


def scenario(features):
    durations = {"never_married": 1, "married": 2, "divorced": 2, "widowed": 1}
    moves, balances = [*MARITAL_MOVES], [(n, [*t], [*a]) for n, t, a in MARITAL_BALANCES]
    if "more unmarried statuses" in features:
        durations["engaged"] = 1
        moves += [("betrothal", "never_married", "engaged", False)]
        moves += [("wedding", "engaged", "married", False)]
        balances[0][1].append("wedding")
    if "more married statuses" in features:
        durations["married_apart"] = 2
        moves += [("separation", "married", "married_apart", True)]
    if "emigration rates" in features:
        moves += [(f"emigration_{status}", status, "abroad", False) for status in durations]
    regions, random = ("north", "south") if features & REGIONAL else ("",), np.random.default_rng(1)
    world = populate(random, AGES, durations, moves, 0.3, regions, balances=balances)
    world.births = {key: np.full(AGES, 0.05) for key in world.stock}
    keys = {key: value for name in features for key, value in KEYS.get(name, {}).items()}
    if "regions" in features:
        world.travel["north", "south"] = np.full((2, AGES), 0.1)
    if "the migrant pool" in features:
        world.travel["south", ""] = np.full((2, AGES), 0.2)
        keys["destinations"] = pd.DataFrame({"region": regions, "share": [2, 1]})
    if rows := [row for name in features for row in TARGETS.get(name, ())]:
        keys["targets"] = pd.DataFrame(rows, columns=["event", "sex", "total"]).assign(year=2001)
    return world.scenario(2), keys


def assert_accounts_close(result):
    """For each draw, year, region, sex and status."""
    space, left = result.space(), {}

    def book(row, status, persons, year=0, sex=None):
        place = getattr(row, "draw", 0), getattr(row, "region", ""), sex or row.sex, status
        left[row.year + year, place] = left.get((row.year + year, place), 0) + persons

    for row in result.population.itertuples():
        book(row, row.status, -row.persons)
        book(row, row.status, row.persons, year=1)
    moves = {move.name: move for move in space.transitions}
    signs = {"migration": 1, "alignment": 1, "move_in": 1, "emigration": -1, "move_out": -1}
    for row in result.events.itertuples():
        if move := moves.get(row.transition):
            book(row, move.source, -row.events)
            book(row, move.target, row.events)
        elif row.transition == "birth":
            for sex, share in zip(SEXES, (SEX_RATIO, 1), strict=True):
                book(row, space.born, row.events * share / (SEX_RATIO + 1), sex=sex)
        elif kind := next((x for x in signs if row.transition.startswith(x)), None):
            book(row, row.transition[len(kind) + 1 :], signs[kind] * row.events)
    gaps = [x for (year, place), x in left.items() if year in (2001, 2002) and place[3] != "dead"]
    assert len(gaps) >= 16 and np.abs(gaps).max() < 1e-10 * result.population["persons"].max()


def test_the_table_has_every_feature():
    assert {*FEATURES} == {*KEYS, *TARGETS, *REGIONAL, *STRUCTURAL}


@pytest.mark.parametrize(
    ("model", "features"),
    [
        *((model, (name,)) for model in MODELS for name in FEATURES),
        *(
            (model, pair)
            for model in ("Aggregate", "Couples")
            for pair in combinations(FEATURES, 2)
        ),
    ],
    ids=str,
)
def test_the_accounts_close_or_the_refusal_is_the_tables(model, features):
    keys, more = scenario({*features})
    rows = [cells for row, cells in TABLE.items() if row <= {*features}]
    refusals = {cells["Aggregate" if "either" in cells[model] else model] for cells in rows} - {
        "yes"
    }
    if refusals:
        with pytest.raises(InputError, match="|".join(map(re.escape, refusals))):
            project(keys, overrides=more | MODELS[model])
        return
    result = project(keys, overrides=more | MODELS[model], workers=1)
    assert_accounts_close(result)
    for event, sex, total in (row for name in features for row in TARGETS.get(name, ())):
        found = result.read("events", by=[], year=2001, transition=event, sex=sex or SEXES)
        both = 2 if event == "divorce" else 1
        np.testing.assert_allclose(found["events"] / both, total, rtol=1e-9)
