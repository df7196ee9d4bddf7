import datetime
import math

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nuptia.rates.lexis import spells as reading
from nuptia.rates.lexis.histories import rates_from_histories
from nuptia.states.space import StateSpace, Status, Transition
from nuptia.tables.errors import InputError
from tests.rates.lexis.samples import EXITS, nonzero, random_lives, row, spells, told, year_by_year

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
NAN = math.nan

# Quarters are exact in binary, so a fourth of all times are new years and many spells are instants.
QUARTERS = st.integers(0, 12).map(lambda n: n / 4)


@st.composite
def awkward_spells(draw):
    rows = []
    for person in range(draw(st.integers(1, 8))):
        status = draw(st.sampled_from(list(EXITS)))
        start = 2000 + draw(QUARTERS)
        since = draw(st.sampled_from([NAN, start, start - draw(QUARTERS)]))
        end = start + draw(st.just(0) | QUARTERS)
        event = draw(st.sampled_from(["", *(move.name for move in EXITS[status])]))
        sex = draw(st.sampled_from(["male", "female"]))
        rows.append((person, sex, 1990 + draw(QUARTERS), status, since, start, end, event))
    return spells(*rows, (99, "male", 1990.0, "married", 1999.0, 1999.0, 2007.0, ""))


def totals(rates):
    """Everyone is at risk of exactly one kind of death."""
    return rates["events"].sum(), rates["exposure"][rates["transition"].str.startswith("de")].sum()


def test_a_spell_worked_by_hand():
    rates = rates_from_histories(
        spells((1, "female", 1970.9, "married", 1995.5, 2000.25, 2002.5, "divorce")),
        transitions="divorce",
    )
    lived = rates[rates["exposure"] > 0]
    assert lived[["year", "age", "duration", "events", "exposure"]].to_numpy().tolist() == [
        [2000, "30", "5", 0, 0.75],
        [2001, "31", "6", 0, 1],
        [2002, "32", "7", 1, 0.5],
    ]
    assert lived["rate"].tolist() == [0, 0, 2]
    assert rates["rate"][rates["exposure"] == 0].isna().all()


@given(awkward_spells())
def test_events_and_time_are_conserved_on_new_years_and_in_instants(histories):
    events, time = totals(rates_from_histories(histories))
    assert events == (histories["event"] != "").sum()
    assert time == (histories["end"] - histories["start"]).sum()


@settings(max_examples=25)
@given(awkward_spells(), QUARTERS)
def test_adjoining_windows_add_up_and_match_the_slow_tabulation(histories, offset):
    cut = 2000 + offset
    before = rates_from_histories(histories, end=cut)
    after = rates_from_histories(histories, start=cut)
    assert totals(pd.concat([before, after]).astype({"transition": str})) == (
        (histories["event"] != "").sum(),
        (histories["end"] - histories["start"]).sum(),
    )
    for rates, window in ((before, {"closes": cut}), (after, {"opens": cut})):
        events, exposure = year_by_year(histories, **window)
        assert nonzero(rates, "events") == events
        assert nonzero(rates, "exposure") == exposure


@pytest.mark.parametrize("batch", [23, 10_000])
@pytest.mark.parametrize("order", ["id", "birth", "start"])
def test_every_cell_matches_the_slow_tabulation_as_the_tables_grow(monkeypatch, batch, order):
    monkeypatch.setattr(reading, "BATCH_ROWS", batch)
    histories = random_lives(150).sort_values(order, ascending=order == "id", kind="stable")
    rates = rates_from_histories(histories)
    events, exposure = year_by_year(histories)
    assert nonzero(rates, "events") == events
    assert nonzero(rates, "exposure") == pytest.approx(dict(exposure), abs=1e-11)


def test_open_groups_hold_the_sums_of_their_single_years():
    histories = random_lives(200)
    rates = rates_from_histories(histories, max_age=50, max_duration={"married": 3, "widowed": 0})
    for column, slow in zip(("events", "exposure"), year_by_year(histories), strict=True):
        expected = sum(
            value
            for (year, sex, name, age, duration), value in slow.items()
            if (year, sex, name) == (2005, "male", "divorce")
            and int(age) >= 50
            and int(duration or -1) >= 3
        )
        cell = row(rates, year=2005, sex="male", transition="divorce", age="50+", duration="3+")
        assert cell[column] == pytest.approx(expected)
    assert totals(rates) == pytest.approx(totals(rates_from_histories(histories)))


def test_an_event_on_a_new_year_counts_where_it_was_last_at_risk():
    rates = rates_from_histories(
        spells(
            (1, "male", 1970.0, "married", 1999.0, 1999.0, 2001.0, "divorce"),
            (1, "male", 1970.0, "divorced", 2001.0, 2001.0, 2001.0, "remarriage"),
        )
    )
    assert nonzero(rates, "events") == {
        (2000, "male", "divorce", "30", "1"): 1,
        (2001, "male", "remarriage_divorced", "31", "0"): 1,
    }


def test_group_words_are_resolved_by_the_status():
    cases = [("never_married", "marriage"), ("widowed", "marriage"), ("divorced", "death")]
    rows = [(i, "male", 1950, s, NAN, 2000, 2000.5, e) for i, (s, e) in enumerate(cases)]
    rates = rates_from_histories(
        spells(*rows, (9, "male", 1950, "married", NAN, 2000, 2001, "censored"))
    )
    assert {key[2] for key in nonzero(rates, "events")} == {
        "first_marriage",
        "remarriage_widowed",
        "death_divorced",
    }


def test_a_running_spell_is_censored_at_the_end_of_observation():
    running = spells((1, "male", 1950, "married", 1980, 2000, NAN, ""))
    with pytest.raises(InputError, match=r"no end .*--end"):
        rates_from_histories(running)
    assert totals(rates_from_histories(running, end=2002.5)) == (0, 2.5)
    assert totals(rates_from_histories(running, years=(2001, 2003))) == (0, 3)


def test_dates_are_read_as_the_window_is():
    dated = spells(
        ("a", "male", "1970-12-31", "married", "1999-01-01", "2000-01-01", "2003-03-01", "divorce")
    )
    rates = rates_from_histories(dated, start=datetime.date(2001, 1, 1), end="2003-03-01")
    assert nonzero(rates, "events") == {(2003, "male", "divorce", "33", "4"): 1}
    assert totals(rates)[1] == pytest.approx(2 + 59 / 365, abs=1 / 365)


def test_another_state_space_with_a_move_that_keeps_duration_and_a_birth():
    space = StateSpace(
        statuses=(Status(name="together"), Status(name="apart")),
        transitions=(
            Transition(name="parting", source="together", target="apart", keeps_duration=True),
            Transition(name="child", source="together", target="together", birth=True),
            Transition(name="reunion", source="apart", target="together", keeps_duration=True),
        ),
        born="apart",
    )
    histories = spells(
        (1, "male", 1970, "together", 1990.5, 2000, 2000.5, "parting"),
        (1, "male", 1970, "apart", 1990.5, 2000.5, 2000.75, "reunion"),
        (2, "female", 1970, "together", 1990.5, 2000, 2000.5, "child"),
    )
    rates = rates_from_histories(histories, space=space)
    assert row(rates, transition="reunion", sex="male", duration=10)["rate"] == 4
    assert set(rates["sex"][rates["transition"] == "child"]) == {"female"}


def test_a_file_without_since_gives_rates_by_age_and_says_so():
    rates, warnings = told(rates_from_histories, random_lives(10).drop(columns="since"))
    assert set(rates["duration"]) == {""}
    assert "no spell has a date in 'since'" in warnings


def test_a_transition_that_never_happens_is_pointed_out():
    histories = spells((1, "male", 1950, "married", 1980, 2000, 2001, "divorce"))
    assert "not one event of widowhood (male)" in told(rates_from_histories, histories)[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"years": 1900}, "no spell to count"),
        ({"start": 2005, "end": 2001}, "would start at 2005"),
        ({"end": "soon"}, "like 2020-07-01"),
        ({"transitions": "divorse"}, "Did you mean 'divorce'"),
        ({"transitions": "birth"}, "Nobody is at risk"),
        ({"problems": "list.xlsx"}, "End the name in .csv"),
    ],
)
def test_bad_options_name_the_remedy(options, message):
    with pytest.raises(InputError, match=message):
        rates_from_histories(random_lives(5), **options)


def test_a_stray_century_is_refused_before_it_fills_the_memory():
    histories = spells(*((y, "male", y, "never_married", NAN, y, y + 1, "") for y in (1000, 2000)))
    with pytest.raises(InputError, match="run from 1000 to 2000"):
        rates_from_histories(histories)
