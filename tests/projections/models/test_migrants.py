"""The married migrate as couples where the sexes can be paired, and otherwise alone."""

import pandas as pd
import pytest

from nuptia.projections import example, project
from nuptia.projections.examples import NORWAY

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")


def after_a_year(**keys):
    """Couples by both ages, and the men and women with a spouse outside. At first 1,000 men aged
    39 are married to women aged 36, and 50 more to someone outside. No rate is above 0."""
    people = pd.DataFrame(
        {"sex": ["male", "female"], "age": [39, 36], "duration": 9, "persons": [1050, 1000]}
    )
    scenario = {"base_year": 2000, "years": 1, "population": people.assign(status="married")}
    scenario["rates"] = pd.DataFrame({"transition": ["death"], "age": "0+", "rate": 0})
    result = project(scenario | {"couples": True, "grid": {"max_age": 90}} | keys)
    pairs = result.read("couples", year=2001).set_index(["husband_age", "wife_age"])["couples"]
    married = result.read(by="sex", year=2001).set_index("sex")["persons"]
    outside = [round(married.get(sex, 0) - pairs.sum(), 8) for sex in ("male", "female")]
    return pairs[pairs > 1e-8].round(8).to_dict(), outside, result


@pytest.mark.parametrize(
    ("rows", "couples", "outside"),
    [
        ([("male", 30, "", 100), ("female", 28, "", 80)], {(30, 28): 80, (40, 37): 1000}, [70, 0]),
        (
            [("male", 40, "", 100), ("female", 28, "", 100)],
            {(40, 28): 100, (40, 37): 1000},
            [50, 0],
        ),
        ([("male", 80, "", 100), ("female", 20, "", 100)], {(40, 37): 1000}, [150, 100]),
        ([("male", 40, "2", 100), ("female", 37, "7", 100)], {(40, 37): 1000}, [150, 100]),
        ([("male", 40, "", -130), ("female", 37, "", -100)], {(40, 37): 900}, [20, 0]),
        ([("male", 40, "", -200), ("female", 37, "", -100)], {(40, 37): 850}, [0, 50]),
        ([("male", 40, "", 100), ("female", 37, "", -100)], {(40, 37): 900}, [250, 0]),
    ],
    ids=[
        "the surplus comes alone",
        "durations that the table leaves open are no bar",
        "ages too far apart",
        "durations that differ",
        "a spouse outside goes first",
        "then a spouse is left behind",
        "opposite ways",
    ],
)
def test_net_migration(rows, couples, outside):
    table = pd.DataFrame(rows, columns=["sex", "age", "duration", "persons"])
    assert after_a_year(migration=table.assign(status="married"))[:2] == (couples, outside)


def test_more_emigrants_than_people_take_everyone_and_are_a_shortfall():
    table = pd.DataFrame({"sex": ["male", "female"], "age": [40, 37], "persons": [-1200, -900]})
    couples, outside, result = after_a_year(migration=table)
    assert (couples, outside) == ({}, [0, 100])
    assert result.read("events", by=[], transition="shortfall")["events"].item() == pytest.approx(
        150
    )
    assert any("net emigration exceeds the people present" in text for text in result.warnings)


@pytest.mark.parametrize(
    ("men", "women", "couples", "outside"),
    [(1150, 1120, 1100, [50, 20]), (800, 900, 800, [0, 100])],
)
def test_outside_totals_are_met_in_the_same_way(men, women, couples, outside):
    table = pd.DataFrame({"sex": ["male", "female"], "age": [40, 37], "persons": [men, women]})
    assert after_a_year(totals=table.assign(year=2001))[:2] == ({(40, 37): couples}, outside)


def test_the_unmatched_share_of_the_base_years_married_has_a_spouse_outside():
    shares = {"male": 0.2, "female": 0.1}
    assert after_a_year(consistency={"unmatched": shares})[:2] == ({(40, 37): 840}, [210, 160])


def test_norway_with_its_migrants_meets_the_observed_events():
    keys = {"couples": "marriages.csv", "migration": "migration.csv", "years": 13}
    result = project(example(), overrides=keys | {"targets": "observed_events.csv"})
    for row in pd.read_csv(NORWAY / "observed_events.csv").fillna("").itertuples():
        found = result.read("events", by="sex", year=row.year, transition=row.event)
        found = found[found["sex"] == row.sex] if row.sex else found
        assert found["events"].mean() == pytest.approx(row.total, rel=1e-9)
    couples = result.read("couples", by=[], year=1990)["couples"].item()
    assert (couples / result.read(by="sex", status="married", year=1990)["persons"] > 0.995).all()
