"""Nothing in a file is lost unreported, and no option is suggested untried."""

import re
import tomllib

import pytest

from nuptia.states import convert
from nuptia.tables.tidy import tidying
from tests.tables.samples import BY_AGE, RATES, cells

OPTION = re.compile(r'\b\w+ = (?:\{[^{}]*\}|\[[^\]]*\]|"[^"]*")')


def suggested(message):
    """The options that a message spells out in full."""
    return [tomllib.loads(hint) for hint in OPTION.findall(message) if '"..."' not in hint]


@pytest.fixture
def converted(tmp_path):
    def run(text, **options):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return convert({"file": tmp_path / "a.csv", **options}).to_numpy().tolist()

    return run


def test_the_account_says_where_each_figure_went(read):
    text = "year,age,persons,flag\n2019,0,1,\n2020,0,20,\n2020,1,30,p\n2020,0-1,50,\n2020,All,50,\n"
    assert read(text, BY_AGE, select={"year": 2020}).notes[-3:] == [
        "Figures in the file: 5 (sum 151). Used: 2 (sum 50).",
        "Left out: 1 (sum 1) not selected; 1 (sum 50) subtotals; 1 (sum 50) totals.",
        "Columns that are not used: 'year', 'flag'.",
    ]


@pytest.mark.parametrize("schema", [BY_AGE, RATES])
def test_a_step_that_loses_a_row_is_caught(refusal, monkeypatch, schema):
    def lose(cells, rounding):
        cells.frame = cells.frame.iloc[1:]

    monkeypatch.setattr(tidying, "drop_totals", lose)
    assert "cannot account" in refusal("age,value\n0,1\n1,2\n", schema, transition="death")


@pytest.mark.parametrize("name", ["Vir", "Nota", "Fuente el Saz", "*West"])
def test_a_place_is_no_footnote(converted, name):
    text = f"region,persons\nNin,27\n{name},19\nSource: census,2020\n"
    assert converted(text) == [["Nin", 27], [name, 19]]


@pytest.mark.parametrize("row", ["male;21;married;3", "male\t21\tmarried\t3", "male 21 married 3"])
@pytest.mark.parametrize("after", ["", "male,22,married,1\n"])
def test_a_row_with_another_delimiter_is_refused(refusal, row, after):
    text = f"sex,age,status,persons\nmale,19,married,1\nmale,20,married,1\n{row}\n{after}"
    assert re.search("row 4.*delimiter", refusal(text))


@pytest.mark.parametrize(
    "text",
    [
        "age,age_end,persons\n0,17,1\n18,66,2\n67,,3\n",
        "age_from,age_to,persons\n0,18,1\n18,67,2\n67,Inf,3\n",
        "AgeGrpStart,AgeGrpSpan,persons\n0,18,1\n18,49,2\n67,-1,3\n",
        "age,age_from,age_to,persons\n0-17,0,17,1\n18-66,18,66,2\n67+,67,,3\n",
    ],
)
def test_two_columns_may_bound_a_group(read, text):
    assert cells(read(text, BY_AGE)) == {"0-17": 1, "18-66": 2, "67+": 3}


def test_the_first_ages_of_groups(read, warned):
    abridged = read("age,rate\n0,.1\n1,.1\n5,.1\n10,.1\n", RATES, transition="death")
    assert [age for _, age in cells(abridged)] == ["0", "1-4", "5-9", "10+"] and not warned
    read("age,persons\n0,1\n5,1\n10,1\n", BY_AGE)
    assert "first of groups" in warned[0]


def test_a_second_grouping_is_checked_and_left_out(read, refusal):
    text = "age,persons\n0-4,10\n5-9,20\n10+,300\n0-6,17\n7-14,63\n15+,{}\n"
    assert sum(cells(read(text.format(250), BY_AGE)).values()) == 330
    assert "overlaps" in refusal(text.format(200), BY_AGE)


def test_groups_may_overlap_in_neither_age_nor_duration(read, refusal):
    text = "age,duration,persons\n20-24,0-1,1\n20-24,2+,1\n25,0,1\n25,1+,1\n"
    options = {"sex": "male", "status": "married"}
    assert len(read(text, **options).frame) == 4
    assert "overlaps" in refusal(text + "24-25,0,7\n", **options)
    assert "overlaps" in refusal(text + "20-24,1-2,7\n", **options)


def test_a_total_stands_for_parts_that_are_withheld(read):
    text = "age,place,persons\n4,a,31\n4,b,6\n4,total,37\n5,a,20\n5,b,..\n5,total,29\n"
    assert cells(read(text, BY_AGE, sum_over="place")) == {"4": 37, "5": 29}


@pytest.mark.parametrize(
    "labels",
    [("Total fertility rate", "Net reproduction rate"), ("Total population", "Net migration")],
)
def test_an_indicator_is_no_total_of_other_indicators(converted, labels):
    text = f"indicator,value\n{labels[0]},3\n{labels[1]},1\n"
    assert converted(text) == [[labels[0], 3], [labels[1], 1]]


def test_regions_are_told_by_their_codes_and_not_by_letter_case(read, converted, warned):
    text = "code,region,age,persons\n1,Nes,0,3\n2,Nes,0,5\n3,Os,0,1\n"
    options = {"sex": "male", "status": "married"}
    assert list(read(text, **options).frame["region"]) == ["1 Nes", "2 Nes", "Os"]
    assert converted(text, sum_over="region") == [["0", 9]] and not warned
    spelt = read("region,age,persons\nOslo,0,3\nOSLO,1,5\n", **options)
    assert set(spelt.frame["region"]) == {"Oslo"} and "'OSLO'" in warned[0]


def test_grammatical_gender_gives_the_sex_only_if_both_are_there(read, refusal):
    table = read("Edad;Solteros;Casados;Solteras;Casadas;Total\n30;1;2;3;4;10\n")
    assert cells(table)["female", "30", "never_married"] == 3
    assert "'sex' is missing" in refusal("Edad;Solteros;Casados\n30;1;2\n")
    totals = read("Età;Totale maschi;Totale femmine;Totale\n30;1;2;3\n", status="married")
    assert list(cells(totals).values()) == [1, 2]


def test_life_tables_side_by_side(read):
    text = "Age,Males,,,Females,\nx,mx,lx,,mx,lx\n0,0.5,100,,0.4,100\n1,0.3,60,,0.2,67\n"
    assert cells(read(text, RATES, transition="death"))["female", "death", "1"] == 0.2


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "age,place,persons\n0,a,1\n0,b,2\n",
            [{"select": {"place": "b"}}, {"sum_over": ["place"]}],
        ),
        ("age,place,persons\n0,a,1\n0,b,2\nold,a,1\nold,b,1\n", []),
        ("age,year,persons\n0,2019,1\n0,2020,2\n", [{"select": {"year": 2020}}]),
        ("age,what,value\n0,Births,1\n0,Population,2\n", [{"select": {"what": "Population"}}]),
        ("age,persons\n0,..\n1,2\nTotal,2\n", [{"zero": [".."]}]),
        ("age,persons\n0,..\n1,2\nTotal,9\n", []),
        ("age,persons\n0,5000\n1,5000\nTotal,10010\n", [{"totals": "drop"}]),
        ("age,persons\n0,5000\n1,5000\nTotal,12000\n", []),
        ("age,x1,x2\n0,5,2015\n", []),
        ("age,persons\n0,1\nelderly,2\n", []),
    ],
)
def test_only_options_that_work_are_spelt_out(read, refusal, text, expected):
    assert suggested(refusal(text, BY_AGE)) == expected
    for options in expected:
        assert len(read(text, BY_AGE, **options).frame)


def test_options_that_are_needed_together_are_given_together(read, refusal):
    text = "age,year,persons\n0,2019,..\n0,2020,..\n1,2019,3\n1,2020,4\n"
    first, second = suggested(refusal(text, BY_AGE))
    assert cells(read(text, BY_AGE, **first, **second)) == {"0": 0, "1": 4}
