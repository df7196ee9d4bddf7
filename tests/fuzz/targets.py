"""The harnesses and their seeds. Each takes bytes, and may raise nothing."""

import io
import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from nuptia.states.converting import convert_sheet, known_columns
from nuptia.states.reading import SUBJECT, Column, Schema
from nuptia.states.schemas import population_schema, rates_schema
from nuptia.tables.errors import InputError, collect_warnings
from nuptia.tables.formats import open_stored
from nuptia.tables.formats.storage import Stored
from nuptia.tables.raw import Field, joined
from nuptia.tables.reader import begin, read_sheet
from nuptia.tables.text.dates import read_times, settle_order
from nuptia.tables.text.labels import common_columns, read_label, remedy
from nuptia.tables.text.numbers import read_numbers, settle_decimal
from nuptia.tables.text.spans import parse_span, span_label

_COUPLES = (Column("husband_age", "span"), Column("wife_age", "span"), Column("marriages", "count"))
_SPELLS = (
    Column("id", "text"),
    Column("sex", "sex"),
    Column("start", "time"),
    Column("end", "time", blank=True),
)
_SCHEDULE = (
    Column("age", "span"),
    Column("transition", "label", required=False, labels=("death",), others=True),
    *(Column(name, "count", required=False, blank=True) for name in ("events", "exposure")),
)
_READINGS: list[tuple[Schema | None, dict[str, Any]]] = [
    (None, {}),
    (population_schema(), {}),
    (population_schema(), {"sum_over": "region", "zero": "..", "status": "married"}),
    (rates_schema(), {"transition": "death", "select": {"year": 2020}}),
    (Schema("couples", _COUPLES), {"zero": "-"}),
    (Schema("histories", _SPELLS, records=True), {}),
    (None, {"sum_over": "region", "totals": "drop", "ages": "groups"}),
    (population_schema(), {"remainder": "widowed", "labels": {"1": "male", "2": "female"}}),
    (Schema("schedule", _SCHEDULE, wholes=True), {}),
    (rates_schema(), {"transition": "death", "measure": "probability"}),
]


def read_file(data: bytes) -> None:
    """The first byte chooses a schema and options, and the rest is the file."""
    schema, options = _READINGS[data[0] % len(_READINGS) if data else 0]
    context = begin({"file": "fuzzed", **options}, schema or Schema("converted", ()), SUBJECT)
    if schema is None:
        context.schema, context.lenient = known_columns(context.options), True
    with collect_warnings(), suppress(InputError):
        stored = Stored(lambda: io.BytesIO(data[1:]), context)
        sheet = joined(list(open_stored(stored, context, whole=True)))
        (read_sheet if schema else convert_sheet)(sheet, context)


def read_cells(data: bytes) -> None:
    """Each line is tried as a label of every kind, and all as a column of numbers and of times."""
    cells = data.decode("utf-8", "replace").split("\n")[:8]
    for cell in cells:
        if span := parse_span(cell):
            assert parse_span(span_label(*span)) == span
        for column in common_columns(SUBJECT):
            if read_label(cell, column, SUBJECT) is None:
                assert remedy(cell, column, SUBJECT)
    field, lines = Field("cells", pa.array(cells, pa.string())), np.arange(len(cells))
    context = begin("fuzzed", population_schema(), SUBJECT)
    settle_decimal([field], context)
    settle_order([field], context)
    for read in (read_numbers, read_times):
        with suppress(InputError):
            assert not np.isinf(read(field, lines, context)).any()


_PX_HEAD = """CHARSET="ANSI";CODEPAGE="iso-8859-1";LANGUAGES="en","sv";UNITS="persons";
STUB="region","age","status";HEADING="sex","year";STUB[sv]="län","ålder","civilstånd";
VALUES("region")="Total","01 East","02 West";CODES("region")="00","01","02";
VALUES("age")="0-49 years",
"50+";VALUES[sv]("ålder")="0-49 år","50+ år";VALUES("status")="married";
VALUES("sex")="men","women";VALUES("year")="2020";TIMEVAL("year")=TLIST(A1),"2020";
"""
_PX = [
    _PX_HEAD + 'DATA=\n3 4\n5 "-"\n1 1\n2 "-"\n2 3\n3 "..";',
    _PX_HEAD + 'KEYS("region")=CODES;KEYS("age")=VALUES;KEYS("status")=VALUES;\n'
    'DATA=\n"00","50+","married",4 5\n"02","50+","married",4 5;',
]
_CUBE = {
    "region": {"category": {"index": ["T", "a", "b"], "label": {"T": "Total"}}},
    "age": {"label": "age", "category": {"index": {"Y_LT50": 0, "Y_GE50": 1}}},
    "sex": {"category": {"label": {"1": "men"}, "unit": {"1": {"label": "persons"}}}},
    "year": {"category": {"index": ["2020"]}},
}
_SHAPE = {"id": list(_CUBE), "size": [3, 2, 1, 1]}
_DATASET = {"class": "dataset", "dimension": _CUBE, "value": [3, 7, 1, 3, 2, 4], **_SHAPE}
_JSON = [
    _DATASET,
    {"dataset": {"dimension": _CUBE | _SHAPE, "value": {"0": 1.5, "2": None, "4": ".."}}},
    {"class": "collection", "link": {"item": [_DATASET]}},
]
_TEXT = [
    "sex,age,status,duration,persons\nmale,0-4,single,,10\nmale,20,married,0-4,5\n"
    "male,20-24,married,5+,2\nmale,unknown,married,5+,1\nmale,20,separated,0-4,1\nTotal,,,,19\n",
    'Title\n\n;"Men";;"Women";\nAge;Single;Total;Single;Total\n15-19;1,5;2;1;1\n'
    "20+;1 000;1 000;..;2\n"
    "15+;1 001,5;1 002;3;3\n\nSource: a, b\n",
    "Land, Death rates\tLast modified: 2024\n\n Year Age Female Male Total\n"
    " 2020 0 0.1 0.2 0.15\n 2020 1+ . 0.3 0.3\n",
    "sex,age,geo\\TIME_PERIOD\t2019 \t2020 \nF,Y_LT1,NO\t1 p\t: \nF,Y_OPEN,NO\t2 \t3 e\n",
    "STRUCTURE,STRUCTURE_ID,ACTION,sex: Sex,age: Age,TIME_PERIOD,OBS_VALUE,UNIT_MULT\n"
    "dataflow,A,I,F: Females,Y20: 20 years,2020,4,3\n",
    "Age of groom,Age of bride,\n,<20,20+,Total\n<20,1,-,1\n20+,2,3,5\nTotal,3,3,6\n",
    'id;sex;start;end\n1;M;31.01.2000;2001,5\n2;"F";1 Feb 2000;\n',
    "region,sex,age,persons\n0 Land,m,1,300\n01 A,m,1,100\n02 B,m,1,200\n",
    "age,single,ever married,total\nMen\n15,1,2,3\n20,1,1,2\nWomen\n15,2,2,4\n",
    "age,area,measure,value\n20,Total,events,1\n20,Total,exposure,9\n20,Town,events,1\n",
    "Age mx qx lx ex\n0 0.01 0.01 100 9\n1-4 0.02 0.07 99 8\n5+ 0.2 1.0 92 5\n",
    "Statistik_Code;Zeit;1_Merkmal_Label;1_Auspraegung_Code;1_Auspraegung_Label;value;value_q\n"
    "1;31.12.2020;Alter;A1;1-Jährige;-;e\n1;31.12.2020;Alter;;Insgesamt;0;e\n",
    "REF_DATE,Sex,Age group,SCALAR_FACTOR,VECTOR,VALUE,STATUS\n2020,Males,1 year,units,v1,4,E\n",
    "sex,age,marsta,geo\\time\t2020 \nF,Y20,TOTAL,NO\t3 p\nF,Y20,MAR,NO\t3 \nF,Y20,SEP,NO\t: \n",
    "Ikä;sex;Naimaton 2020 Väestö;Leski 2020 Väestö\n020 20 years;Men 1;1;2\n",
    "sex age n single\nm 20 5 3\n",
]
_CELLS = [
    "20 - 24 years\nY_GE85\nunder 15\n[20,25)\n60 y más",
    "1.234,5\n1 234\n..\n1e3",
    "31/01/2024\n2024-01-31T10:00:00Z\n31 Jan 2024\n1977.5",
    "Solteros/as\n1 Men\n2021Q2\n05-Sep",
    "20-Jährige\n020 20 years\nSingle 3 4\n2020JJ00",
]


def _files(texts: list[str], encoding: str) -> list[bytes]:
    return [bytes([at]) + text.encode(encoding) for text in texts for at in range(len(_READINGS))]


HARNESSES: dict[str, tuple[Callable[[bytes], None], list[bytes]]] = {
    "px": (read_file, _files(_PX, "latin-1")),
    "jsonstat": (read_file, _files([json.dumps(each) for each in _JSON], "utf-8")),
    "text": (read_file, _files(_TEXT, "utf-8") + _files(_TEXT[:1], "utf-16")),
    "labels": (read_cells, [text.encode() for text in _CELLS]),
}
