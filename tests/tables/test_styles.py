import math

import pandas as pd
import pytest

from nuptia.states.converting import convert
from nuptia.states.reading import Column, Schema
from nuptia.states.schemas import rates_schema
from nuptia.tables.errors import InputError
from nuptia.tables.text.spans import OPEN, parse_span
from tests.tables.styles import PERSONS, STYLES

SEXES, AGES = ("male", "female"), ("0-19", "20-39", "40+")
STATUSES = ("never_married", "married", "divorced", "widowed")
COUNTS = Schema(
    "schedule",
    (
        Column("age", "span"),
        *(Column(name, "count", required=False, blank=True) for name in ("events", "exposure")),
    ),
)
LIFE_TABLE = "Age mx qx lx ex\n0 0.01 0.01 1000 9\n1-4 0.02 0.08 990 8\n5+ 0.25 1.0 911 5\n"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize("table", ["population", None])
@pytest.mark.parametrize("style", STYLES)
def test_every_style_gives_the_same_population(saved, style, table):
    frame = convert(saved(STYLES[style]), table=table)
    found = frame.set_index(["sex", "age", "status"]).iloc[:, -1]
    assert found.sum() == sum(PERSONS.values())
    for (sex, age, status), persons in PERSONS.items():
        assert found[SEXES[sex], AGES[age], STATUSES[status]] == persons


@pytest.mark.parametrize(
    ("label", "span"),
    [
        ("20-Jährige", (20, 20)),
        ("20-åringer", (20, 20)),
        ("20-24-year-olds", (20, 24)),
        ("20- bis 24-Jährige", (20, 24)),
        ("100- år", (100, OPEN)),
        ("20 tot 25 jaar", (20, 24)),
        ("Á 1. ári", (0, 0)),
    ],
)
def test_age_labels(label, span):
    assert parse_span(label) == span


@pytest.mark.parametrize(
    "text",
    [
        "sex;age;status;Persons 2020\n1 Males;020 20 years;1 Unmarried;5\n"
        "1 Males;020 20 years;2 Married;0\n",
        "Ikä;Sukupuoli;Naimaton 2020 Väestö 31.12.;Naimisissa 2020 Väestö 31.12.\n20;Miehet;5;0\n",
        "sex,age,status,persons\nMales 1,20,Single 3 4,5\nMales 1,20,Married2),0\n",
        "sex,age,STATUS,Marital status,persons\nmale,20,E,single,5\nmale,20,,married,0\n",
        "GENESIS-Tabelle: 12411-0008\n;;Geschlecht;\n;;männlich;männlich\n;;Familienstand;\n"
        ";;ledig;verheiratet\n31.12.2020;20-Jährige;5;-\n",
    ],
)
def test_labels_with_codes_notes_and_namesakes(read, text):
    frame = read(text).frame[["sex", "age_from", "age_to", "status", "persons"]]
    assert frame.to_numpy().tolist() == [
        ["male", 20, 20, "never_married", 5],
        ["male", 20, 20, "married", 0],
    ]


def test_a_number_that_tells_labels_apart_is_no_footnote(read):
    frame = read("status,Men 20,Men 21,Women 20,Women 21\nsingle,1,2,3,4\n").frame
    assert frame[["age_from", "persons"]].to_numpy().tolist() == [
        [20, 1],
        [21, 2],
        [20, 3],
        [21, 4],
    ]


def test_flagged_figures_are_never_taken_for_a_header(saved):
    path = saved("sex,age,geo\\time\t2020 \nF,Y20,NO\t1 p\nF,Y21,NO\t: \nF,Y22,NO\t3 \n")
    assert convert(path)["value"].fillna(-1).tolist() == [1, -1, 3]
    with pytest.raises(InputError, match="row 2: value is '12 p'"):
        convert(saved("place,kind,count\nOslo,a,12 p\nBergen,a,7\nBodø,a,8\n"))


@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#DIV/0!", "#NAME?"])
def test_a_spreadsheets_error_is_no_comment(refusal, error):
    assert f"row 3: age is '{error}'" in refusal(f"age,events\n20,1\n{error},2\n22,3\n", COUNTS)


def test_canadian_thousands_are_multiplied_out(read):
    plain = read(STYLES["canada"]).frame["persons"]
    scaled = read(STYLES["canada"].replace('"units"', '"thousands"')).frame["persons"]
    assert list(scaled) == list(1000 * plain)


@pytest.mark.parametrize(("total", "status"), [(4, "separated"), (3, "divorced")])
def test_a_missing_count_is_otherwise_refused_in_its_own_row(refusal, total, status):
    rows = f"male,20,total,{total}\nmale,20,married,3\nmale,20,{status},:\n"
    assert "row 4: persons is ':'" in refusal("sex,age,status,persons\n" + rows)


def test_n_beside_statuses_is_their_total(read):
    frame = read("age n single\n20 10 4\n", sex="male", remainder="married").frame
    assert dict(zip(frame["status"], frame["persons"], strict=True)) == {
        "never_married": 4,
        "married": 6,
    }


def test_a_left_over_dimension_stands_for_its_total_only_if_no_cell_is_lost(read, refusal):
    schema = Schema("census", COUNTS.columns, wholes=True)
    text = "age,area,events\n20,Urban,1\n20,Total,3\n"
    assert read(text, schema).frame["events"].tolist() == [3]
    assert "'area' is left over" in refusal(text + "21,Urban,1\n", schema)
    assert "'area' is left over" in refusal(text, COUNTS)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("age,what,value\n20,EVENTS.,1\n21,events,2\n21,exposure,20\n20,exposure,10\n", {}),
        (
            "age,what,2020\n20,Marriages,1\n20,Mean population,10\n21,Marriages,2\n"
            "21,Mean population,20\n",
            {},
        ),
        (
            "id,age,what,unit,value,flag\n1,20,A,no.,1,p\n2,20,B,years,10,\n3,21,A,no.,2,\n"
            "4,21,B,years,20,\n",
            {"columns": {"A": "events", "B": "exposure"}},
        ),
    ],
)
def test_measures_become_columns(read, text, options):
    frame = read(text, COUNTS, **options).frame
    assert frame[["age_from", "events", "exposure"]].to_numpy().tolist() == [
        [20, 1, 10],
        [21, 2, 20],
    ]


def test_a_measure_is_neither_made_up_nor_lost(read, refusal):
    text = "age,what,value\n20,events,1\n20,exposure,10\n21,exposure,20\n"
    assert read(text, COUNTS).frame["events"].fillna(-1).tolist() == [1, -1]
    assert "row 5: it overlaps row 2" in refusal(text + "20,events,3\n", COUNTS)


def test_life_tables_against_closed_forms(read):
    def rates(text, **options):
        table = read(text, rates_schema(), transition="death", **options)
        assert table.options.measure == "rate"
        return table.frame["rate"].tolist()

    closed = [-math.log(0.99), -math.log(0.92) / 4]
    assert rates(LIFE_TABLE) == [0.01, 0.02, 0.25]
    assert rates(LIFE_TABLE, measure="probability") == pytest.approx([*closed, 0.25])
    assert rates(LIFE_TABLE.replace("mx", "ax")) == pytest.approx([*closed, 1 / 5])
    assert rates("age,nqx\n0,10\n1-4,80\n", per=1000) == pytest.approx(closed)
    assert rates("age,qx\n1-4,0.08\n", columns={"qx": "nqx"}) == pytest.approx(closed[1:])
    assert rates("age,qx\n1-4,0.01\n", measure="probability") == pytest.approx(closed[:1])


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("age,mx\n0,0.1\n", {"measure": "probability"}, "mx is a rate"),
        ("age,qx\n1-4,0.1\n", {}, "If it is for one year"),
        ("age,qx\n0,0.1\n1+,1\n", {}, "row 3: the probability of dying is 1"),
    ],
)
def test_doubtful_life_tables_are_refused(refusal, text, options, cause):
    assert cause in refusal(text, rates_schema(), transition="death", **options)


def test_convert_writes_probabilities_as_rates():
    given = pd.DataFrame({"transition": ["death"], "age": ["0+"], "rate": [0.5]})
    frame = convert({"file": given, "measure": "probability"}, table="rates")
    assert frame["rate"].tolist() == pytest.approx([math.log(2)])
