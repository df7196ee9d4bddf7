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
