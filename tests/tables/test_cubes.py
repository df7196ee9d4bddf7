import json
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.tables.samples import AGES, BY_AGE, CELLS, cells

LABELS = {"sex": ["male", "female"], "age": list(AGES), "status": ["never_married", "married"]}
FIGURES = st.lists(st.sampled_from([0, 0, 0, 1, 25, 1.125]), min_size=12, max_size=12)
PX = 'CHARSET="ANSI";\nSTUB="age";\nVALUES("age")="0","1";\nDATA=\n'


def quoted(texts):
    return ",\n".join(f'"{text}"' for text in texts)


def in_order(names, figures):
    """The expected cells, and the figures with the last of `names` running fastest."""
    expected = dict(zip(CELLS, figures, strict=True))
    keys = (dict(zip(names, key, strict=True)) for key in product(*map(LABELS.get, names)))
    return expected, [expected[key["sex"], key["age"], key["status"]] for key in keys]


@given(
    st.permutations(list(LABELS)),
    st.integers(1, 2),
    FIGURES,
    st.sampled_from(" ,;\t"),
    st.sampled_from([None, "VALUES", "CODES"]),
)
def test_px_in_any_arrangement_with_and_without_keys(read, names, down, figures, gap, keys):
    expected, values = in_order(names, figures)
    codes = {name: [f"c{at}" for at in range(len(labels))] for name, labels in LABELS.items()}
    text = f'TITLE="A; b=c"\n"d";\nSTUB={quoted(names[:down])};\nHEADING={quoted(names[down:])};\n'
    for name in names:
        text += (
            f'VALUES("{name}")={quoted(LABELS[name])};\nCODES("{name}")={quoted(codes[name])};\n'
        )
    text += "".join(f'KEYS("{name}")={keys};\n' for name in names[:down] if keys) + "DATA=\n"
    stubs = list(product(*((codes if keys == "CODES" else LABELS)[name] for name in names[:down])))
    width = len(values) // len(stubs)
    for at, stub in enumerate(stubs):
        row = values[at * width : (at + 1) * width]
        if any(row) or not keys:
            text += f"{quoted(stub)}," * bool(keys) + gap.join(str(x or '"-"') for x in row) + " \n"
    assert cells(read(text + ";")) == expected


def test_px_in_several_languages_and_its_own_code_page(read):
    text = (
        'CODEPAGE="windows-1250";LANGUAGE="pl";LANGUAGES="pl","en";STUB="płeć","miasto";'
        'STUB[en]="sex","town";VALUES("płeć")="mężczyźni";VALUES[en]("sex")="men";'
        'VALUES("miasto")="Łódź","Kraków";VALUES[en]("town")="Lodz","Cracow";'
        'HEADING="age";HEADING[en]="age";VALUES("age")="5";DATA=1 2;'
    )
    for select in ({"miasto": "Kraków"}, {"town": "Cracow"}):
        table = read(text.encode("cp1250"), status="single", select=select)
        assert cells(table) == {("male", "5", "never_married"): 2}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PX + '1\n"..";', "row 6: For age 1, persons is '..'"),
        (PX + "1;", "1 figures but the dimensions call for 2"),
        (PX + "1 2 3;", "3 figures"),
        (PX[:-8], "row 3: a PC-Axis keyword"),
        (PX.replace('VALUES("age")', 'VALUES("x")'), "has no VALUES"),
        ('KEYS("age")=VALUES;' + PX + '"2",5;', "not among its values"),
        ('KEYS("age")=VALUES;' + PX + '"1",5\n"1",6;', "same keys"),
    ],
)
def test_a_damaged_px_file_is_refused(refusal, text, cause):
    assert cause in refusal(text, BY_AGE)


@given(st.permutations(list(LABELS)), FIGURES, st.booleans(), st.booleans(), st.booleans())
def test_json_stat_in_any_arrangement_and_version(read, names, figures, bundle, sparse, mapped):
    expected, values = in_order(names, figures)
    dimension = {}
    for name, labels in LABELS.items():
        codes = {str(at + 1): at for at in range(len(labels))}
        index = dict(reversed(codes.items())) if mapped else list(codes)
        category = {"index": index, "label": dict(zip(codes, labels, strict=True))}
        dimension[name] = {"label": name.title(), "category": category}
    shape = {"id": names, "size": [len(LABELS[name]) for name in names]}
    value = dict(reversed(list(enumerate(values)))) if sparse else values
    document = {
        "version": "2.0",
        "class": "dataset",
        "dimension": dimension,
        "value": value,
        **shape,
    }
    if bundle:
        document = {"dataset": {"dimension": dimension | shape, "value": value}}
    assert cells(read(json.dumps(document))) == expected


def dataset(value, size=2):
    return {
        "id": ["age"],
        "size": [size],
        "dimension": {"age": {"category": {"index": ["0", "1"]}}},
        "value": value,
    }


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (dataset([1, None]), "value 2: For age 1, persons is blank"),
        (dataset({"0": 1}), "value 2: For age 1, persons is blank"),
        (dataset([1]), "not a JSON-stat dataset"),
        (dataset({"-1": 1}), "not a JSON-stat dataset"),
        (dataset([1, 2], size=3), "not a JSON-stat dataset"),
        ([{"age": 1}], "not a JSON-stat dataset"),
        ({"a": dataset([1, 2]), "b": dataset([3, 4])}, 'sheet = "a"'),
    ],
)
def test_missing_values_and_other_json_are_refused(refusal, document, cause):
    assert cause in refusal(json.dumps(document), BY_AGE)


def test_one_dataset_of_a_bundle(read):
    bundle = json.dumps({"a": dataset([1, 2]), "b": dataset([3, 4])})
    assert cells(read(bundle, BY_AGE, sheet="b")) == {"0": 3, "1": 4}


def px(keywords, values="1 2", years=("2021",)):
    """Married women of 30 and 31. `keywords` may add variables to the HEADING."""
    heading = "" if "HEADING" in keywords else f'HEADING="year";VALUES("year")={quoted(years)};'
    return (
        'STUB="sex","status","age";VALUES("sex")="women";VALUES("status")="married";'
        f'VALUES("age")="30","31";{heading}{keywords}DATA={values};'
    )


def cube(name, category, value, **members):
    """The same in JSON-stat, with one more dimension."""
    labels = {"sex": ["women"], "status": ["married"], "age": ["30", "31"], "year": ["2021"]}
    dimension = {key: {"category": {"index": index}} for key, index in labels.items()}
    dimension[name] = {"category": category, "extension": members.pop("extension", {})}
    size = [len(each["category"]["index"]) for each in dimension.values()]
    shape = {"id": list(dimension), "size": size}
    return json.dumps({"dimension": dimension, "value": value, **shape, **members})


def stocks(table):
    """The year, and the persons at each age."""
    return set(table.frame.get("year", ())), list(table.frame["persons"])


CONTENTS = (
    'HEADING="year","what";VALUES("year")="2021";VALUES("what")="A","B";CONTVARIABLE="what";'
    'UNITS="persons";UNITS("A")="persons";UNITS("B")="1 000 persons";'
    'REFPERIOD("A")="31 December";REFPERIOD("B")="1 January";'
)
UNITS = {"A": {"label": "persons"}, "B": {"base": "person", "multiplier": 3}}
DAYS = {"refperiod": {"A": "31 December", "B": "1 January"}}


@pytest.mark.parametrize(
    "text",
    [
        px(CONTENTS, "1 2 3 4"),
        cube("what", {"index": ["A", "B"], "unit": UNITS}, [1, 2, 3, 4], extension=DAYS),
    ],
    ids=["px", "json-stat"],
)
def test_each_content_has_its_own_unit_and_day(read, warned, text):
    assert stocks(read(text, select={"what": "A"})) == ({2021}, [1, 3])
    assert stocks(read(text, select={"what": "B"})) == ({2020}, [2000, 4000])
    assert not warned


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ('UNITS="tusental";', ({2021}, [1000, 2000])),
        ('LANGUAGE="xx";UNITS="qq";UNITS[en]="thousands";', ({2021}, [1000, 2000])),
        ('LANGUAGE="en";UNITS[en]="thousands";', ({2021}, [1000, 2000])),
        ('REFPERIOD="1. januar";', ({2020}, [1, 2])),
        ('CONTENTS="Population January 1st";', ({2020}, [1, 2])),
        ('NOTE="Counties as of 1 January, some in thousands of acres";', ({2021}, [1, 2])),
    ],
)
def test_what_px_says_of_the_whole_table(read, keywords, expected):
    assert stocks(read(px(keywords))) == expected


def test_a_px_average_is_a_stock_of_the_middle_of_the_year(read):
    assert read(px('STOCKFA="A";')).date in ("06-30", "07-01")


@pytest.mark.parametrize("given", ['TLIST(A1,"2020"-"2021")', 'TLIST(A1),"2020","2021"'])
def test_px_time_from_timeval_alone(read, given):
    table = read(px(f'HEADING="Tími";TIMEVAL("Tími")={given};', "1 2 3 4"))
    assert list(table.frame["year"]) == [2020, 2021] * 2


def test_json_stat_roles_name_the_time_and_the_places(read):
    text = cube(
        "svæði", {"index": ["A", "B"]}, [1, 2, 3, 4], role={"geo": ["svæði"], "time": ["t"]}
    )
    frame = read(text.replace('"year"', '"t"')).frame
    assert (list(frame["region"]), set(frame["year"])) == (["A", "B"] * 2, {2021})


PLACES = 'HEADING="place";VALUES("place")="Isles","North","Alby","Brook";CODES("place")=0,1,11,21;'
TREE = '"0","0":"1","1":"11","0":"2","2":"21"'
CHILD = {"Isles": ["North", "South"], "North": ["Alby"], "South": ["Brook"]}


@pytest.mark.parametrize(
    "text",
    [
        px(f'{PLACES}HIERARCHIES("place")={TREE};', "3 1 1 2 7 3 3 4"),
        px(f'{PLACES}ELIMINATION("place")="Isles";', "3 0 1 2 7 1 2 4"),
        cube("place", {"index": ["Alby", "Isles", "Brook"], "child": CHILD}, [1, 3, 2, 3, 7, 4]),
        cube(
            "place",
            {"index": ["a", "b", "c"]},
            [1, 3, 2, 3, 7, 4],
            extension={"eliminationValueCode": "b"},
        ),
    ],
    ids=["hierarchies", "elimination", "child", "elimination in json-stat"],
)
def test_declared_parents_are_not_added_to_their_parts(read, warned, text):
    assert stocks(read(text, sum_over="place"))[1] == [3, 7] and not warned


@pytest.mark.parametrize("place", ["Isles", "Alby"])
def test_a_parent_can_be_selected_as_its_parts_can(read, place):
    keywords = f'{PLACES}HIERARCHIES("place")={TREE};ELIMINATION("place")="Isles";'
    table = read(px(keywords, "3 1 1 2 7 3 3 4"), select={"place": place})
    assert stocks(table)[1] == {"Isles": [3, 7], "Alby": [1, 3]}[place]


@pytest.mark.parametrize(("figures", "expected"), [("9 1 8 2", [10, 10]), ("9 9 8 8", [9, 8])])
def test_the_usual_choice_of_two_is_no_total(read, figures, expected):
    keywords = 'HEADING="a";VALUES("a")="Resident","Guest";ELIMINATION("a")="Resident";'
    assert stocks(read(px(keywords, figures), sum_over="a"))[1] == expected


def test_dots_that_an_office_shows_as_a_dash_are_zero(read, refusal):
    assert stocks(read(px('DATASYMBOL2="-";', '1 ".."')))[1] == [1, 0]
    assert "'..'" in refusal(px('DATASYMBOL2="z";', '1 ".."'))
    assert stocks(read(px('DATASYMBOL2="z";', '1 ".."'), zero="z"))[1] == [1, 0]


@pytest.mark.parametrize("status", [{"1": "-"}, [None, "-"], ["-"], "-"])
def test_a_null_whose_status_is_a_dash_is_zero(read, status):
    assert stocks(read(cube("a", {"index": ["b"]}, [1, None], status=status)))[1] == [1, 0]


def test_a_null_with_another_status_is_missing_unless_it_is_said_to_be_zero(read, refusal):
    text = cube("a", {"index": ["b"]}, [1, None], status={"1": ".."})
    assert "blank" in refusal(text)
    assert stocks(read(text, zero=".."))[1] == [1, 0]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (px('NOTE="Old";VALUENOTEX("age","30")="Revised";'), "2, from 'Revised'"),
        (px('SOURCE="Us";COLOUR="red";'), "not read: 'COLOUR'."),
        (cube("a", {"index": ["b"], "note": {"b": ["Revised"]}}, [1, 2]), "1, from 'Revised'"),
        (cube("a", {"index": ["b"]}, [1, 2], status={"0": "p"}), "1 with 'p'"),
    ],
)
def test_what_is_not_used_is_reported(read, text, told):
    assert any(told in note for note in read(text).notes)


@pytest.mark.parametrize(
    "text",
    [
        px('STOCKFA="F";'),
        cube("a", {"index": ["b"]}, [1, 2], extension={"measuringType": {"b": "Flow"}}),
    ],
)
def test_flows_do_not_pass_for_a_population(read, warned, text):
    read(text)
    assert "events of a period" in warned[0]


def test_an_offices_error_message_is_shown(refusal):
    assert "Too many cells" in refusal('{"error": [{"label": "Too many cells"}]}')
