"""The harnesses. Each takes bytes, and may raise nothing."""

import io
import json
import struct
import zipfile
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import xlwt

from nuptia.states.converting import convert_sheet, known_columns
from nuptia.states.reading import SUBJECT, Column, Schema
from nuptia.states.schemas import population_schema, rates_schema
from nuptia.tables.errors import InputError, collect_warnings
from nuptia.tables.formats import open_stored, xls
from nuptia.tables.formats.storage import Stored
from nuptia.tables.raw import Field, joined
from nuptia.tables.reader import begin, read_sheet
from nuptia.tables.text.dates import read_times, settle_order
from nuptia.tables.text.labels import common_columns, read_label, remedy
from nuptia.tables.text.numbers import read_numbers, settle_decimal
from nuptia.tables.text.spans import parse_span, span_label
from tests.fuzz import seeds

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
    (Schema("destinations", (Column("region", "text"), Column("share", "rate"))), {}),
]

_XLSX_PARTS = {
    "_rels/.rels": '<Relationships><Relationship Id="1" Target="xl/workbook.xml" Type="http://'
    'schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>',
    "xl/workbook.xml": '<workbook xmlns:r="r">'
    '<sheets><sheet name="a" r:id="1"/></sheets></workbook>',
    "xl/_rels/workbook.xml.rels": '<Relationships><Relationship Id="1" Type="/worksheet" '
    'Target="worksheets/a.xml"/></Relationships>',
    "xl/styles.xml": '<styleSheet><cellXfs><xf/><xf numFmtId="9"/></cellXfs></styleSheet>',
    "xl/worksheets/a.xml": None,
}
_ODS_PARTS = {
    "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
    "META-INF/manifest.xml": "<manifest/>",
    "content.xml": None,
}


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


def read_workbook(data: bytes) -> None:
    """The same for the XML of a sheet, which is put in an xlsx or ODS file, and for xls."""
    if data[1:2] != b"<":
        # Only our own pass. On these errors the reader warns, and goes on without the markup.
        with suppress(LookupError, ValueError, struct.error):
            xls.markup(data[1:], 0)
        return
    parts = _ODS_PARTS if data[2:3] == b"o" else _XLSX_PARTS
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, data[1:] if part is None else part)
    read_file(data[:1] + content.getvalue())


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


def _files(texts: list[str], encoding: str) -> list[bytes]:
    return [bytes([at]) + text.encode(encoding) for text in texts for at in range(len(_READINGS))]


def _xls_files() -> list[bytes]:
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    sheet.write_merge(0, 1, 0, 0, 0.5, xlwt.easyxf(num_format_str="0.0%"))
    sheet.row(1).set_cell_error(1, "#DIV/0!")
    book.save(content := io.BytesIO())
    return [b"\0" + content.getvalue()]


HARNESSES: dict[str, tuple[Callable[[bytes], None], list[bytes]]] = {
    "px": (read_file, _files(seeds.PX, "latin-1")),
    "jsonstat": (read_file, _files([json.dumps(each) for each in seeds.JSON], "utf-8")),
    "text": (read_file, _files(seeds.TEXT, "utf-8") + _files(seeds.TEXT[:1], "utf-16")),
    "dialects": (read_file, _files(seeds.DIALECTS, "utf-8")),
    "workbook": (read_workbook, _files([seeds.XLSX, seeds.ODS], "utf-8") + _xls_files()),
    "labels": (read_cells, [text.encode() for text in seeds.CELLS]),
}
