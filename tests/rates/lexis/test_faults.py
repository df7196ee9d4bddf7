import itertools
import math
import tempfile

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nuptia.rates.lexis import lives
from nuptia.rates.lexis import spells as reading
from nuptia.rates.lexis.histories import rates_from_histories
from nuptia.tables.errors import InputError, InputWarning
from tests.rates.lexis.samples import SPELL, random_lives, spells, told

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
GOOD = dict(
    zip(SPELL, ("ann", "female", 1960, "married", 1990, 2000, 2005, "divorce"), strict=True)
)
NEXT = GOOD | {"status": "divorced", "since": 2005, "start": 2005, "end": 2008, "event": ""}


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"end": 1999}, "ends before it starts"),
        ({"end": math.nan}, "has an event and no end"),
        ({"birth": 2001}, "starts before birth"),
        ({"since": 2001}, "since is after its start"),
        ({"since": 1959}, "since is before birth"),
        ({"event": "first_marriage"}, "one way out of its status"),
        ({"event": "remarriage"}, "one way out of its status"),
    ],
)
def test_an_impossible_spell_is_reported_by_id_and_row(tmp_path, change, fault):
    path = tmp_path / "spells.csv"
    pd.DataFrame([GOOD, GOOD | {"id": "bo"} | change]).to_csv(path, index=False)
    with pytest.raises(InputError, match=rf"(?s)spells.csv.*{fault}: id bo \(row 3\)\n"):
        rates_from_histories(path, end=2020)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("first", "second", "fault"),
    [
        ({}, {"start": 2004, "since": 2004}, "overlaps"),
        ({}, GOOD, "overlaps"),
        ({"start": 2005}, GOOD | {"start": 2005}, "overlaps"),
        ({"event": "death"}, {"start": 2006}, "after the person's death"),
        ({}, {"sex": "male"}, "sex or birth differs"),
        ({}, {"birth": 1961}, "sex or birth differs"),
        ({}, {"status": "widowed"}, "previous event leads to"),
    ],
)
def test_spells_that_contradict_each_other_in_either_order(first, second, fault, step):
    with pytest.raises(InputError, match=f"{fault}.*: id ann"):
        rates_from_histories(pd.DataFrame([GOOD | first, NEXT | second][::step]))


def test_gaps_and_changes_in_one_instant_are_allowed_in_any_order():
    life = [
        GOOD,
        NEXT | {"end": 2005, "event": "remarriage"},
        GOOD | {"since": 2005, "start": 2005, "end": 2005, "event": "widowhood"},
        NEXT | {"status": "widowed"},
        GOOD | {"since": 2009, "start": 2010, "end": 2011, "event": "death"},
    ]
    for order in itertools.islice(itertools.permutations(life), 0, None, 29):
        assert rates_from_histories(pd.DataFrame(order), max_duration=1)["events"].sum() == 4


@given(
    st.lists(
        st.tuples(st.integers(0, 3), st.integers(0, 12), st.integers(1, 4)), min_size=1, max_size=8
    ),
    st.sampled_from([1, 2, 3, 100]),
    st.sampled_from([2, 100]),
    st.sampled_from([int, str, "p{}".format]),
    st.integers(0, 8),
)
def test_overlaps_match_comparing_every_pair(tmp_path_factory, drawn, batch, held, label, in_order):
    drawn = sorted(drawn[:in_order]) + drawn[in_order:]
    rows = [
        (label(p), "male", 1950, "married", 1990, 2000 + s, 2000 + s + n, "") for p, s, n in drawn
    ]
    expected = {
        str(a[0])
        for a, b in itertools.combinations(rows, 2)
        if a[0] == b[0] and a[5] < b[6] and b[5] < a[6]
    }
    problems = tmp_path_factory.getbasetemp() / "problems.csv"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reading, "BATCH_ROWS", batch)
        patch.setattr(lives, "HELD_ROWS", held)
        try:
            rates_from_histories(spells(*rows), problems=problems, transitions="divorce")
        except InputError:
            assert expected
    assert set(pd.read_csv(problems, dtype=str)["id"]) == expected


def test_ids_that_differ_only_as_text_are_different_people():
    histories = pd.DataFrame(
        [GOOD | {"id": name} for name in ("7", "07", "7a", "9" * 19, "9" * 20)]
    )
    assert rates_from_histories(histories)["events"].sum() == 5


def test_dropping_leaves_out_whole_people_says_so_and_leaves_no_files(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "BATCH_ROWS", 40)
    monkeypatch.setattr(lives, "HELD_ROWS", 60)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    clean = random_lives(80)
    repeats = clean[clean["id"] < 7].drop_duplicates("id")
    problems = tmp_path / "problems.csv"
    rates, warnings = told(
        rates_from_histories, pd.concat([clean, repeats]), drop_invalid=True, problems=problems
    )
    assert rates.equals(rates_from_histories(clean[clean["id"] >= 7]))
    assert "every spell of 7 people is left out" in warnings
    assert "and 2 more" in warnings
    assert pd.read_csv(problems)["id"].tolist() == list(range(7))
    assert list(tmp_path.iterdir()) == [problems]


def test_an_age_beyond_130_is_counted_and_reported_by_id():
    spells = pd.DataFrame([GOOD, GOOD | {"id": "bo", "birth": 1800}])
    with pytest.warns(InputWarning, match="beyond age 130, such as id bo"):
        rates = rates_from_histories(spells, transitions=["divorce"])
    assert (
        rates.groupby("age", observed=True)["exposure"].sum()["150+"] == GOOD["end"] - GOOD["start"]
    )


def test_a_code_for_no_end_is_not_taken_for_a_date():
    with pytest.raises(InputError, match="beyond age 1200: id bo"):
        rates_from_histories(pd.DataFrame([GOOD | {"id": "bo", "end": 9999, "event": ""}]))
