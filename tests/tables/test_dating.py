"""A stock's day, and periods that are not one year."""

import pandas as pd
import pytest

from nuptia.states import convert
from nuptia.states.reading import Column, Schema, read_table
from tests.tables.samples import POPULATION, RATES, cells

PEOPLE = {"sex": "male", "status": "married"}
MIGRANTS = Schema("migration", (Column("year", "year", required=False), Column("persons", "net")))


def dated(table):
    return list(table.frame["year"]), table.date


@pytest.mark.parametrize(
    ("day", "expected"),
    [
        *((day, ([2019], "12-31")) for day in ("2020-01-01", "1 January 2020", "01.01.2020")),
        *((day, ([2020], "07-01")) for day in ("2020-07-01", "July 1 2020", "1.7.2020")),
        ("30/06/2020", ([2020], "06-30")),
    ],
)
def test_a_stocks_day_is_found_wherever_it_stands(read, warned, day, expected):
    for text in (
        f"year,age,persons\n{day},20,5\n",
        f"date,age,persons\n{day},20,5\n",
        f"year,date,age,persons\n2020,{day},20,5\n",
        f"age,{day}\n20,5\n",
        f"age,persons\n{day},\n20,5\n",
        f"age,Population {day}\n20,5\n",
        f"Population on {day}\n\nage,persons\n20,5\n",
        f"Population on {day}. Updated 3 March 2022\n\nyear,age,persons\n2020,20,5\n",
    ):
        assert dated(read(text, **PEOPLE)) == expected, text
    assert not warned


@pytest.mark.parametrize(
    "title",
    ["Population", "Last modified: 01 Jan 2024", "Population by the boundaries of 1 January 2022"],
)
def test_another_date_is_not_the_stocks(read, title):
    assert dated(read(f"{title}\n\nyear,age,persons\n2020,20,5\n", **PEOPLE)) == ([2020], "12-31")


def test_an_option_wins_and_nothing_is_shifted_twice(read, warned):
    text = "year,age,persons\n2020-01-01,20,5\n"
    assert dated(read(text, **PEOPLE, date="12-31")) == ([2020], "12-31")
    assert dated(read(text, **PEOPLE, date="01-01")) == ([2019], "12-31")
    assert dated(read(text, **PEOPLE, year=2019)) == ([2019], "12-31")
    assert dated(read("age,persons\n20,5\n", **PEOPLE, year=2020, date="01-01"))[0] == [2019]
    assert not warned
    assert dated(read(text, **PEOPLE, year=2020))[0] == [2020] and "1 January" in warned[0]


@pytest.mark.parametrize("kind", [None, "population"])
@pytest.mark.parametrize(
    ("day", "expected"), [("01-01", (2019, "12-31")), ("07-01", (2020, "07-01"))]
)
def test_a_converted_frame_keeps_its_day(kind, day, expected):
    frame = pd.DataFrame({"year": [f"2020-{day}"], "age": 20, "persons": 5, **PEOPLE})
    table = read_table(convert(frame, table=kind), POPULATION)
    assert (table.frame["year"].item(), table.date) == expected


def test_censuses_may_each_have_their_own_day(read):
    table = read("year,age,persons\n1970-11-01,20,5\n1981-01-01,20,6\n", **PEOPLE)
    assert table.dates == {1970: "11-01", 1980: "12-31"} and table.date == "12-31"


def test_a_doubtful_day_is_not_guessed(read, refusal, warned):
    assert "swapped" in refusal("year,age,persons\n01/07/2020,20,5\n", **PEOPLE)
    assert "month and a day" in refusal("age,persons\n20,5\n", **PEOPLE, date="31-12")
    read("year,age,persons\n2020Q2,20,5\n", **PEOPLE)
    read("year,persons\n2020M02,5\n", MIGRANTS)
    assert "quarter" in warned[0] and "part of a year" in warned[1]


@pytest.mark.parametrize("periods", [("2020-2025", "2025-2030"), ("2020-24", "2025-29")])
def test_a_periods_rates_hold_in_each_year_and_its_counts_are_divided(read, warned, periods):
    first, second = periods
    years = range(2020, 2030)
    rates = read(f"age,{first},{second}\n20,0.1,0.2\n", RATES, transition="death")
    assert cells(rates) == {(y, "death", "20"): 0.1 if y < 2025 else 0.2 for y in years}
    assert not warned
    counts = f"period,persons\n{first},50\n{second},-100\n"
    assert cells(read(counts, MIGRANTS)) == {y: 10 if y < 2025 else -20 for y in years}
    assert "divided evenly" in warned[0]
    assert cells(read("Migrants per year\n\n" + counts, MIGRANTS))[2020] == 50


def test_a_selected_period_keeps_its_length(read):
    text = "period,persons\n2019-2020,5\n2020-2021,7\n"
    assert cells(read(text, MIGRANTS, select={"year": "2020-2021"})) == {2020: 7}


def test_periods_that_overlap_are_refused(refusal):
    assert "two periods" in refusal("year,persons\n2021-2025,50\n2023,9\n", MIGRANTS)


def test_the_uns_death_rates_need_only_a_country(public, warned):
    source = {"file": public / "wpp2019_mxF_CUT.txt", "select": {"name": "Norway"}}
    table = read_table(source, RATES)
    rates = cells(table)
    assert rates[1954, "female", "death", "0"] == 0.019219
    assert rates[1955, "female", "death", "1-4"] == 0.001281
    assert len(rates) == 150 * 22 and table.options.age_basis == "event" and not warned


BODY = "year,sex,age,status,persons\n2020,male,20,single,5\n"


@pytest.mark.parametrize(
    ("title", "day"),
    [
        ("# Exported: 2020-01-01", "12-31"),
        ("Version of 17 February 2020", "12-31"),
        ("Population (table of 17.02.2023)", "12-31"),
        ("Population on 17 February 2020", "02-17"),
        ("Census of 17 February", "02-17"),
    ],
)
def test_a_date_above_the_table_must_be_that_of_the_people(read, warned, title, day):
    table = read(f"{title}\n{BODY}")
    assert ['date = "02-17"' in each for each in warned] == [True] * title.startswith("Version")
    assert (table.date, table.frame["year"].item()) == (day, 2020)


def test_a_day_is_found_in_a_name_without_spaces(read):
    assert read(BODY.replace("persons", "BevolkingOp1Januari_1")).frame["year"].item() == 2019


def test_a_year_with_an_exponent_is_read_only_if_it_has_all_its_digits(read, warned):
    body = BODY.replace("year", "Perioden")
    assert read(body.replace("2020", "2.021E+03")).frame["year"].item() == 2021 and not warned
    assert "year" not in read(body.replace("2020", "2.02E+03")).frame
    assert "'2.02E+03', which is no year" in warned[0]


def test_a_date_that_cannot_be_read_is_not_passed_over(read, warned):
    read("date," + BODY.replace("\n2020", "\n43831,2020"))
    assert "'43831', which is no date" in warned[0]


def test_dates_are_never_offered_for_adding_up(refusal):
    rows = "".join(f"{date},male,20,single,5\n" for date in ("spring", "autumn"))
    message = refusal(f"date,sex,age,status,persons\n{rows}")
    assert "select" in message and "sum_over" not in message


YEARS_ACROSS = "sex,age,status,2018,2019,2020\nmale,20,single,:,5,{}\nmale,20,married,:,6,7\n"


def test_a_year_that_the_office_lacks_is_left_out(read, refusal, warned):
    table = read(YEARS_ACROSS.format(8))
    assert table.frame.groupby("year")["persons"].sum().to_dict() == {2019: 11, 2020: 15}
    assert "Years whose counts are all missing are left out: '2018'." in table.notes
    assert "figure is missing" in refusal(YEARS_ACROSS.format(8), select={"year": 2018})


def test_a_year_with_some_counts_missing_is_refused_with_the_complete_ones(refusal):
    assert 'select = { year = ["2019"] }' in refusal(YEARS_ACROSS.format(":"))
