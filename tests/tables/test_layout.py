import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nuptia.states.reading import Column, Schema, read_table
from nuptia.states.schemas import DURATION
from tests.tables.samples import BY_AGE, CELLS, COUPLES, POPULATION, RATES, TIDY, cells


@given(st.permutations(["sex", "age", "status"]), st.integers(1, 2), st.booleans(), st.booleans())
def test_any_dimensions_across_under_one_header_row_or_two(read, names, down, sparse, titled):
    wide = TIDY.pivot(index=names[:down], columns=names[down:], values="persons")

    def written(index):
        """Each level's labels; if sparse, an outer label only where it changes."""
        levels = [list(index.get_level_values(at)) for at in range(index.nlevels)]
        if sparse and len(levels) > 1:
            levels[0] = [
                "" if at and x == levels[0][at - 1] else x for at, x in enumerate(levels[0])
            ]
        return levels

    *upper, lower = written(wide.columns)
    rows = [*([""] * down + row for row in upper), [*names[:down], *lower]]
    rows += zip(*written(wide.index), *wide.to_numpy().T, strict=True)
    text = "Table 1\n\n" * titled + "\n".join(",".join(map(str, row)) for row in rows)
    assert cells(read(text)) == CELLS


def test_a_pivoted_dataframe_and_its_csv(read):
    wide = TIDY.pivot(index="age", columns=["sex", "status"], values="persons")
    assert cells(read_table(wide, POPULATION)) == CELLS
    assert cells(read(wide.to_csv())) == CELLS


@pytest.mark.parametrize(
    "header", ["Age,Sex,\n,Men,Women", ",Sex,Sex\nAge,Men,Women", "Age,Persons,\n,Men,Women"]
)
def test_a_name_that_spans_the_columns_is_not_a_column(read, header):
    expected = {("male", "0", "married"): 1, ("female", "0", "married"): 2}
    assert cells(read(header + "\n0,1,2\n", status="married")) == expected


@pytest.mark.parametrize("first", [",death,0,,1", ",death,0+,,", "male,birth,20-24,,"])
def test_a_first_row_with_blanks_is_not_taken_for_a_header(read, first):
    assert (
        len(read(f"sex,transition,age,duration,rate\n{first}\n,divorce,25,,0.1\n", RATES).frame)
        == 2
    )


def test_a_first_row_without_its_label_is_refused(refusal):
    assert "row 2: age is blank" in refusal("age,male,female\n,1,2\n1,3,4\n", status="single")


def test_years_inside_the_header_cells(read):
    table = read(
        '"sted";"kjønn";"alder";"Personer 2019";"Personer 2020"\nA;Menn;0 år;1;2\n', status="single"
    )
    assert cells(table) == {(y, "male", "0", "never_married"): n for y, n in ((2019, 1), (2020, 2))}


def test_no_column_of_figures_is_lost_at_the_edge_of_the_labelled_ones(read, refusal):
    assert "'Engaged'" in refusal("age,Engaged,Single,Married\n20,1,2,3\n", sex="male")
    assert "'withheld'" in refusal("age,Single,Married\n20,2,withheld\n", sex="male")
    assert read("age,Unknown,Single,Married\n20,5,2,3\n", sex="male").frame["persons"].sum() == 10


def test_a_running_number_is_not_taken_for_the_figures(refusal):
    assert "'persons' is missing" in refusal("id,age\n1,20\n", BY_AGE)


def test_sex_and_status_in_one_header_cell(read):
    wide = TIDY.assign(both=TIDY["sex"] + "_" + TIDY["status"])
    assert cells(read(wide.pivot(index="age", columns="both", values="persons").to_csv())) == CELLS


def test_years_and_single_ages_across(read):
    table = read("sex;status;age;2019;2020\nmen;single;0;5;6\n")
    assert cells(table) == {(y, "male", "0", "never_married"): n for y, n in ((2019, 5), (2020, 6))}
    table = read("sex,status,0,1,2+\nmen,single,5,6,7\n")
    assert [(age, n) for (_, age, _), n in cells(table).items()] == [("0", 5), ("1", 6), ("2+", 7)]


def test_headings_between_rows_and_an_outline(read):
    expected = {
        ("male", "0", "married"): 1,
        ("male", "1", "married"): 2,
        ("female", "0", "married"): 3,
    }
    assert cells(read("age,married\nMen\n0,1\n1,2\nWomen\n0,3\n")) == expected
    assert cells(read('" "," ",Married\nMen\n" ",0,1\n" ",1,2\nWomen\n" ",0,3\n')) == expected


def test_durations_across_have_to_be_named(read, refusal):
    text = "age,0,1-4\n20,0.1,0.2\n"
    assert 'across = ["duration"]' in refusal(text, RATES, transition="divorce")
    expected = {("divorce", "20", "0"): 0.1, ("divorce", "20", "1-4"): 0.2}
    assert cells(read(text, RATES, transition="divorce", across="duration")) == expected
    assert (
        cells(read(text.replace("age", "age\\duration"), RATES, transition="divorce")) == expected
    )


def test_an_unknown_label_across_is_an_error_and_can_be_left_out(read, refusal):
    text = "age,Men,Women,Sex ratio\n0,5,4,1.25\n"
    assert "'Sex ratio'" in refusal(text, status="single")
    assert read(text, status="single", columns={"Sex ratio": ""}).frame["persons"].sum() == 9


def test_several_columns_of_figures_need_a_choice(read, refusal):
    text = "age,England,Wales\n0,5,4\n"
    assert 'across = ["..."]' in refusal(text, BY_AGE)
    assert cells(read(text, BY_AGE, columns={"Wales": "persons"})) == {"0": 4}
    assert cells(read(text, BY_AGE, across="region", sum_over="region")) == {"0": 9}
    assert "'Walse'" in refusal(text, BY_AGE, columns={"Walse": "persons"})


def test_spouses_are_told_by_their_names_or_by_options(read, refusal):
    expected = {("20", "20"): 1, ("20", "21"): 2, ("21", "20"): 3, ("21", "21"): 4}
    body = "20,1,2\n21,3,4\n"
    assert cells(read("Age of groom,Age of bride,\n,20,21\n" + body, COUPLES)) == expected
    assert "husband_age" in refusal(",20,21\n" + body, COUPLES)
    assert cells(read(",20,21\n" + body, COUPLES, across="wife_age")) == expected
    matrix = {"row_labels": {"husband_age": "20-21"}, "column_labels": {"wife_age": [20, 21]}}
    assert cells(read("1\t2\n3\t4\n", COUPLES, **matrix)) == expected
    assert "2 labels for 3 rows" in refusal("1\t2\n3\t4\n5\t6\n", COUPLES, **matrix)


def test_extra_columns_are_ignored(read):
    text = (
        "sex,transition,age,events,exposure,rate,lower,upper,source\n,death,0+,2,8,0.25,0.1,0.9,a\n"
    )
    assert cells(read(text, RATES)) == {("", "death", "0+"): 0.25}


def test_a_value_column_called_total(read):
    event = Column("event", "label", labels=("marriage", "birth"))
    columns = (Column("year", "year"), event, Column("sex", "sex", blank=True))
    targets = Schema("targets", (*columns, Column("total", "count")))
    table = read("year,event,sex,total\n1978,marriage,,9\n1978,birth,male,5\n", targets)
    assert cells(table) == {(1978, "marriage", ""): 9, (1978, "birth", "male"): 5}
    table = read("Year Female Male Total\n1978 4 5 9\n", targets, event="birth")
    assert cells(table) == {(1978, "birth", "female"): 4, (1978, "birth", "male"): 5}


def test_a_constant_never_overrules_the_file(refusal):
    message = refusal(TIDY.to_csv(index=False), sex="male")
    assert 'select = { sex = "male" }' in message


@pytest.mark.parametrize(
    ("select", "persons"),
    [
        ({"Kjønn": "Menn"}, 7),
        ({"sex": "male", "age": "20-29"}, 6),
        ({"status": "married"}, 14),
        ({"region": "Oslo", "alder": [19, "20 år"]}, 3),
        ({"fylke": "11"}, 12),
    ],
)
def test_select_takes_the_files_words_and_ours(read, select, persons):
    text = (
        "Fylke,Kjønn,Alder,Sivilstand,Antall\n03 Oslo,Menn,19 år,Ugift,1\n"
        "03 Oslo,Menn,20 år,Gift,2\n"
        "11 Rogaland,Menn,21 år,Separert,4\n11 Rogaland,Kvinner,21 år,Gift,8\n"
    )
    assert read(text, select=select).frame["persons"].sum() == persons


def test_select_says_what_there_is(refusal):
    text = TIDY.to_csv(index=False)
    assert "Select from 'male', 'female'" in refusal(text, select={"sex": "x"})
    assert "Use one of 'sex', 'age'" in refusal(text, select={"year": 2020})


def test_a_dataframe_of_mixed_types():
    frame = pd.DataFrame(
        {"age": [0, "1-4", 5.0], "duration": [None, 2.0, pd.NA], "n": [1.234, "2", 3]}
    )
    schema = Schema("counts", (Column("age", "span"), DURATION, Column("persons", "count")))
    assert cells(read_table(frame, schema)) == {("0", ""): 1.234, ("1-4", "2"): 2, ("5", ""): 3}


SHARES = Schema("shares", (Column("region", "text"), Column("share", "rate")))


@pytest.mark.parametrize("figure", ["", "about 0.5", "#DIV/0!", "inf"])
@pytest.mark.parametrize("row", range(3))
def test_a_place_with_a_faulty_figure_is_not_taken_for_a_note(refusal, row, figure):
    lines = [f"{place},{figure if at == row else 0.5}" for at, place in enumerate("ABC")]
    assert f"row {row + 2}:" in refusal("\n".join(["region,share", *lines]), SHARES)


def test_places_may_follow_their_figures_and_have_notes_below(read):
    text = "share,region\n0.25,A\n0.75,B\n\nProvisional\nSource: a census\n"
    assert cells(read(text, SHARES)) == {"A": 0.25, "B": 0.75}
    text = "region,share\nA,0.25\nB,0.75\n\nProvisional\nSource: a census\n"
    assert cells(read(text, SHARES)) == {"A": 0.25, "B": 0.75}
