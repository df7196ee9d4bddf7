"""What a figure is: its unit, kind and age basis, wherever the file says so."""

from math import log

import pandas as pd
import pytest

from nuptia.states import convert
from nuptia.states.migration import read_migration
from nuptia.states.reading import SUBJECT, read_table
from nuptia.states.space import MARITAL
from nuptia.tables.text.captions import read_caption
from tests.tables.samples import BY_AGE, RATES, cells

DEATHS = {"schema": RATES, "transition": "death"}
MARRIED = {"sex": "male", "status": "married"}


def figures(table):
    return list(table.frame.iloc[:, -1])


def said_in_each_place(words, figure):
    """One figure, with these words as a title, a column's name, a label and a row of units."""
    return [
        f'"{words}"\n\nage,value\n20,{figure}\n',
        f'age,"{words}"\n20,{figure}\n',
        f'age,contents,value\n20,"{words}",{figure}\n',
        f'age,value\n,"{words}"\n20,{figure}\n',
    ]


@pytest.mark.parametrize(
    ("words", "multiple"),
    [
        *((w, 1e3) for w in ("Population (thousands)", "in 1 000", "Persons ('000)", "x 1000")),
        *((w, 1e3) for w in ("Miles de personas", "en milliers", "Bevölkerung in Tsd.")),
        ("Population, millions", 1e6),
    ],
)
def test_a_multiple_is_applied_wherever_it_is_stated(read, warned, words, multiple):
    for text in said_in_each_place(words, 2.5):
        assert figures(read(text, BY_AGE)) == [2.5 * multiple], text
        assert figures(read(text, BY_AGE, unit=10)) == [25], text
    assert not warned


@pytest.mark.parametrize(
    "words",
    ["Towns of over 1,000 inhabitants", "Towns with 50 thousand people", "A 10% sample", "2000"],
)
def test_other_numbers_are_no_unit(words):
    said = read_caption(words, SUBJECT)
    assert not (said.multiples or said.pers or said.hints_at_multiple)


@pytest.mark.parametrize(
    ("words", "per"),
    [("Deaths per 1,000", 1e3), ("Rate (%)", 100), ("je 100 000", 1e5), ("Taux (‰)", 1e3)],
)
def test_a_rate_is_divided_by_what_it_is_per(read, warned, words, per):
    for text in said_in_each_place(words, 2.5):
        assert figures(read(text, **DEATHS)) == [2.5 / per], text
        assert figures(read(text, **DEATHS, per=10)) == [0.25], text
    assert not warned


def test_each_row_has_its_own_unit(read):
    text = "age,unit,value\n20,thousands,1.5\n21,persons,700\nTotal,thousands,2.2\n"
    assert cells(read(text, BY_AGE)) == {"20": 1500, "21": 700}


@pytest.mark.parametrize("text", said_in_each_place("Population in thousands", 2.5)[:3])
def test_a_converted_table_is_not_multiplied_again(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    assert figures(read_table(convert(tmp_path / "a.csv"), BY_AGE)) == [2500]


@pytest.mark.parametrize(
    ("words", "figure"),
    [
        *((words, 0.2) for words in ("probability", "qx", "Sterbewahrscheinlichkeit")),
        *((words, 0.8) for words in ("px", "Probability of surviving")),
    ],
)
def test_a_probability_is_known_wherever_it_is_stated(tmp_path, words, figure):
    for text in said_in_each_place(words, figure):
        (tmp_path / "a.csv").write_text(text)
        source = {"file": tmp_path / "a.csv", "transition": "death"}
        assert convert(source, table="rates")["rate"].item() == pytest.approx(-log(0.8)), text
        assert convert(source | {"measure": "rate"}, table="rates")["rate"].item() == figure


@pytest.mark.parametrize(
    ("words", "figure", "cause"),
    [
        ("lx", 0.9, "life table"),
        ("Life expectancy", 2.5, "life table"),
        ("Percentage distribution", 2.5, "shares"),
        ("Number of deaths", 25, "counts"),
    ],
)
def test_what_is_no_rate_is_refused(refusal, words, figure, cause):
    assert cause in refusal(said_in_each_place(words, figure)[2], **DEATHS)


@pytest.mark.parametrize(("words", "cause"), [("per cent", "shares"), ("Deaths", "events")])
def test_what_is_no_population_is_refused(refusal, words, cause):
    for text in said_in_each_place(words, 25)[1:3]:
        assert cause in refusal(text, **MARRIED), text


def test_rates_and_probabilities_in_one_column_are_refused(refusal):
    text = "age,measure,value\n20,rate,0.1\n21,probability,0.1\n"
    assert "only some" in refusal(text, **DEATHS)


def test_a_life_tables_functions_may_be_labels(read):
    text = "age,function,value\n0,lx,100\n0,Lx,90\n0,qx,0.2\n1,lx,80\n1,Lx,60\n1,qx,0.5\n"
    assert figures(read(text, **DEATHS)) == pytest.approx([-log(0.8), -log(0.5)])


@pytest.mark.parametrize(
    ("text", "basis"),
    [
        ("age,rate\n20,0.1\n", "end_of_year"),
        ("age,mx,lx\n20,0.1,900\n", "event"),
        ("Age at death,rate\n20,0.1\n", "event"),
        ("Life table for 2020\n\nage,rate\n20,0.1\n", "event"),
        ("Life table by age at the end of the year\n\nage,mx\n20,0.1\n", "end_of_year"),
    ],
)
def test_the_age_basis_is_the_files_unless_it_is_given(read, text, basis):
    assert read(text, **DEATHS).options.age_basis == basis
    assert read(text, **DEATHS, age_basis="end_of_year").options.age_basis == "end_of_year"


def test_a_converted_frame_keeps_its_age_basis():
    table = pd.DataFrame({"transition": "death", "age": [20], "mx": 0.1})
    assert read_table(convert(table, table="rates"), RATES).options.age_basis == "event"


@pytest.mark.parametrize("words", ["Emigrants", "Fortzüge", "Number of emigrations"])
def test_those_who_leave_are_taken_away(tmp_path, words):
    for text in said_in_each_place(words, 7):
        (tmp_path / "a.csv").write_text(text)
        frame = read_migration(tmp_path / "a.csv", MARITAL).frame
        assert list(frame.get("persons", 0) - frame.get("emigrants", 0)) == [-7], text


def schedule(transition, ages, rate):
    rows = "".join(f"{transition},{age},{rate(at)}\n" for at, age in enumerate(ages))
    return "transition,age,rate\n" + rows


@pytest.mark.parametrize(
    ("transition", "ages", "rate", "error", "cause"),
    [
        ("death", range(101), lambda x: 1e-3 + 2e-5 * 1.1**x, 50, "life expectancy of 1"),
        ("death", [*range(100), "100+"], lambda x: 1e-3 + 2e-5 * 1.1**x, 1e-3, "over 120"),
        ("birth", range(15, 49), lambda x: 0.05, 1000, "total fertility of 1,700"),
    ],
)
def test_a_schedule_that_no_population_has_gets_a_warning(
    read, warned, transition, ages, rate, error, cause
):
    read(schedule(transition, ages, rate), RATES)
    assert not warned
    read(schedule(transition, ages, lambda x: error * rate(x)), RATES, per=1)
    assert cause in warned[0] and "per option" in warned[0]


def test_a_rate_that_lost_its_decimal_mark_gets_a_warning(read, warned):
    read(schedule("divorce", range(20, 40), lambda x: 12 if x == 5 else 0.011), RATES)
    assert "row 7" in warned[0] and "decimal mark" in warned[0]


def test_a_cell_that_holds_most_of_the_population_gets_a_warning(read, warned):
    rows = "age,persons\n" + "".join(f"{age},100\n" for age in range(20))
    read(rows + "20+,5000\n", **MARRIED)
    assert not warned
    read(rows + "20,5000\n", **MARRIED)
    assert "row 22" in warned[0] and "most of the population" in warned[0]
