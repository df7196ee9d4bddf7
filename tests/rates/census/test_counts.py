"""The many shapes of a census table."""

import numpy as np
import pandas as pd
import pytest

from nuptia.rates.census import nuptiality_tables
from nuptia.tables.errors import InputError, InputWarning
from tests.rates.census.populations import AGES, FIVE_YEAR, GROUPS, SINGLE, population

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")

PLAIN = population(GROUPS, FIVE_YEAR)
NEVER = FIVE_YEAR[6:8].mean()
HAJNAL = (15 + 5 * FIVE_YEAR[:7].sum() - 50 * NEVER) / (1 - NEVER)
SINGLES, MARRIED = (PLAIN[PLAIN["status"] == status] for status in ("never_married", "married"))


def part(share, **labels):
    return MARRIED.assign(persons=MARRIED["persons"] * share, **labels)


SHAPES = {
    "shuffled": [PLAIN.sample(frac=1, random_state=1)],
    "children and an open group": [population(["0-14", "65+"], [1, 0.3]), PLAIN],
    "durations": [SINGLES, part(0.25, duration="0-4"), part(0.75, duration="5+")],
    "statuses": [SINGLES, part(0.5), part(0.2, status="widowed"), part(0.3, status="consensual")],
    "total and single": [SINGLES, SINGLES.assign(status="total", persons=1000)],
    "total and all": [PLAIN, SINGLES.assign(status="total", persons=1000)],
    "unknown status": [PLAIN, SINGLES.assign(status="unknown", persons=70)],
    "groups named by their first age": [population(AGES[::5], FIVE_YEAR)],
    "previously married": [SINGLES, part(0.9), part(0.1, status="previously_married")],
    "columns n and single": [
        pd.DataFrame({"age": AGES[::5], "n": 1000, "single": 1000 * FIVE_YEAR})
    ],
    "areas": [
        PLAIN.assign(Area="Total"),
        population(GROUPS, FIVE_YEAR**2, 100, Area="Urban"),
    ],
    "no sex": [PLAIN.drop(columns="sex")],
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_hajnals_figure(shape):
    (table,) = nuptiality_tables(pd.concat(SHAPES[shape], ignore_index=True))
    assert table.smam == pytest.approx(HAJNAL, abs=1e-9)


@pytest.mark.parametrize(
    "ages",
    [
        [*map(str, range(15, 25)), *GROUPS[2:]],
        [*GROUPS[:7], "50-59"],
        ["15-17", "18-19", "20-24", "25-34", "35-44", "45-54"],
        ["0-19", *GROUPS[1:]],
        ["16-19", *GROUPS[1:]],
        [*GROUPS[:7], "50+"],
    ],
)
def test_uneven_groups_give_the_true_mean(ages):
    by_age = np.concatenate([np.ones(15), SINGLE])
    bounds = [[int(side) for side in age.replace("+", "-64").split("-")] for age in ages]
    cells = [by_age[span[0] : span[-1] + 1] for span in bounds]
    persons = np.array([100.0 * len(cell) for cell in cells])
    (table,) = nuptiality_tables(population(ages, [cell.mean() for cell in cells], persons))
    assert table.smam == pytest.approx(23, abs=0.02)


def test_each_region_year_and_sex_has_its_table():
    keys = [(r, y, s) for r in ("North", "South") for y in (1990, 2000) for s in ("male", "female")]
    tables = nuptiality_tables(
        pd.concat(
            population(
                GROUPS, 1 - (1 - FIVE_YEAR) * (1 - i / 10), region=region, year=year, sex=sex
            )
            for i, (region, year, sex) in enumerate(keys)
        )
    )
    assert {(t.region, t.year, t.sex): t.ever_marrying for t in tables} == pytest.approx(
        {key: 0.9 * (1 - i / 10) for i, key in enumerate(keys)}, abs=0.001
    )


def test_an_empty_age_is_filled_in_and_reported():
    (table,) = nuptiality_tables(population(AGES, SINGLE).query("age != 30"))
    ((_, age, _, after, method),) = table.repairs.to_numpy()
    assert (age, method) == ("30", "nobody counted")
    assert after == pytest.approx(SINGLE[[14, 16]].mean())


def test_child_marriage_is_pointed_out_and_can_be_included():
    early = population(["10-14", *GROUPS[:-1]], FIVE_YEAR)
    with pytest.warns(InputWarning, match="--first-age 10"):
        nuptiality_tables(early)
    assert nuptiality_tables(early, first_age=10)[0].smam == pytest.approx(18, abs=0.01)


@pytest.mark.parametrize(
    "census, message",
    [
        (SINGLES, "has ever married"),
        (MARRIED, "never_married"),
        (PLAIN.query("age != '30-34'"), "nobody aged 30-34"),
        (population(GROUPS[2:], FIVE_YEAR[2:]), "young ages"),
        (population([*GROUPS[:6], "45+"], FIVE_YEAR[:7]), "--last-age 45"),
        (pd.concat([PLAIN, population(["22-26"], [0.5])]), "overlap"),
        (pd.concat([SINGLES, SINGLES.assign(status="total", persons=500)]), "total"),
    ],
)
def test_a_census_that_cannot_give_a_table_says_why(census, message):
    with pytest.raises(InputError, match=message):
        nuptiality_tables(census)
