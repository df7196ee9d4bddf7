"""What the rows of a rates table mean."""

import io

import numpy as np
import pandas as pd
import pytest

from nuptia.states import InputError, InputWarning
from tests.intensities import read_intensities

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
MALE, FEMALE = 0, 1


def table(rows, columns="sex,transition,age,duration,rate"):
    return pd.read_csv(io.StringIO("\n".join([columns, *rows.split()])), dtype=str, na_filter=False)


def rates(sources, name, year=2000):
    """By (sex, duration, age)."""
    found = read_intensities(sources if isinstance(sources, list) else [sources])
    return found.at(next(flow for flow in found.flows if flow.kind.name == name), year)


def test_a_blank_sex_or_duration_stands_for_those_not_listed():
    found = rates(
        table(",divorce,20-29,,0.1 male,divorce,25,,0.2 ,divorce,20-22,0-1,0.3 ,death,0+,,0"),
        "divorce",
    )
    assert found[:, 0, 25].tolist() == [0.2, 0.1]
    assert found[FEMALE, :, 21].tolist() == [0.3, 0.3, 0.1]  # the grid keeps the rest apart
    assert not found[:, :, :20].any()


def test_death_and_remarriage_stand_for_their_kinds_not_listed():
    given = table(
        ",death,0+,,0.01 male,death_widowed,60+,,0.05 ,remarriage,20+,,0.1 "
        ",remarriage_widowed,20+,,0.02"
    )
    assert rates(given, "death_widowed")[:, 0, 59:61].tolist() == [[0.01, 0.05], [0.01, 0.01]]
    assert (rates(given, "death_married") == 0.01).all()
    assert (
        rates(given, "remarriage_divorced")[MALE, 0, 30],
        rates(given, "remarriage_widowed")[MALE, 0, 30],
    ) == (0.1, 0.02)


@pytest.mark.parametrize(
    ("year", "expected"),
    [(1900, 0.1), (2000, 0.1), (2004, 0.18), (2010, 0.3), (2015, 0.2), (2100, 0.1)],
)
def test_years_are_interpolated_and_the_nearest_holds_beyond(year, expected):
    dated = table(
        "2000,divorce,20+,0.1 2010,divorce,20+,0.3 2020,divorce,20+,0.1 2007,death,0+,0.01",
        "year,transition,age,rate",
    )
    assert rates(dated, "divorce", year)[MALE, 0, 20] == pytest.approx(expected)


def test_a_year_that_gives_some_ages_does_not_zero_the_others():
    dated = table(
        "2000,divorce,20-29,0.1 2000,divorce,30-39,0.2 2010,divorce,20-29,0.3",
        "year,transition,age,rate",
    )
    with pytest.warns(InputWarning, match="cells that only some years give, from age 30"):
        assert rates(dated, "divorce", 2010)[MALE, 0, [25, 35]].tolist() == [0.3, 0.2]


def test_births_go_by_the_mothers_status_under_either_spelling():
    named = table(",birth,20-29,,0.05 ,birth_married,20-29,,0.2")
    by_column = table("birth,,20-29,0.05 birth,married,20-29,0.2", "transition,status,age,rate")
    for given in (named, by_column):
        assert rates(given, "birth_married")[:, 0, 25].tolist() == [0, 0.2]
        assert rates(given, "birth_divorced")[:, 0, 25].tolist() == [0, 0.05]


def test_probabilities_become_intensities():
    source = {"file": table(",death,0+,,0.25"), "measure": "probability"}
    assert np.exp(-rates(source, "death_married")) == pytest.approx(0.75)


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        (table(",divorce,20-29,,0.1 ,divorce,25-34,,0.2"), r"overlaps .* at age 25"),
        (table(",divorce,20,0-4,0.1 ,divorce,20,4+,0.2"), r"overlaps .* age 20, duration 4"),
        ([table(",death,0+,,0.1"), table(",death,90,,0.2")], r"overlaps .* at age 90"),
        (
            table(",divorce,20+,0.1 2000,divorce,20+,0.2", "year,transition,age,rate"),
            "A row with no year holds",
        ),
        (table("male,birth,20,,0.1"), "by the mother's age"),
        (table(",first_marriage,20,3,0.1"), "have no duration"),
        (table(",move,20,,0.1"), "needs a destination"),
        ({"file": table(",death,0-9,,0.1 ,death,5+,,0.2"), "age_basis": "event"}, "at age 5"),
        (table(",death,0+,,6000"), "no rate may exceed"),
        (table(",death,500,,0.1"), "beyond the limit of 150"),
        ({"file": table(",death,0+,,1"), "measure": "probability"}, "must be below 1"),
    ],
)
def test_faults_are_named(sources, message):
    with pytest.raises(InputError, match=message):
        rates(sources, "divorce")
