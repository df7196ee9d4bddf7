"""Delimited files with conventions of their own: Eurostat's TSV, SDMX-CSV, and HMD and HFD text."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from ..raw import Field, RawTable, coded
from ..request.context import Context, shown
from ..shape.header import EUROSTAT_CORNER
from .offices import apply_office

_SDMX_PREAMBLE = re.compile(
    r"DATAFLOW|STRUCTURE(\[.*\]|_ID|_NAME)?|ACTION|LAST UPDATE|SERIES_KEY|OBS_KEY"
)
_SDMX_ATTRIBUTE = re.compile(r"(OBS|CONF|COMMENT|FOOTNOTE)(_.*)?|UNIT_MULT|DECIMALS|TIME_FORMAT")


def apply_dialect(sheet: RawTable, context: Context) -> RawTable:
    """The sheet with its format's conventions undone, if it has any."""
    names = [field.name for field in sheet.fields]
    if EUROSTAT_CORNER.fullmatch(names[0]) and len(names) > 1:
        return _eurostat(sheet, context)
    if _SDMX_PREAMBLE.fullmatch(names[0]) and any(re.match(r"OBS_VALUE\b", n) for n in names):
        return _sdmx(sheet, context)
    if context.delimiter == " " and any("Last modified" in text for text in context.captions):
        context.decimal = context.decimal or "."
    return apply_office(sheet, context)


def _eurostat(sheet: RawTable, context: Context) -> RawTable:
    """The first column holds several dimensions' codes, and flags follow a figure after a space."""
    context.note("It is a Eurostat TSV file. The flags after its figures are ignored.")
    context.decimal = context.decimal or "."
    keys, *columns = sheet.fields
    names = keys.name.split(",")
    codes, labels = keys.distinct
    parts = [label.split(",") if label else [""] * len(names) for label in labels]
    for code, each in enumerate(parts):
        if len(each) != len(names):
            raise context.error(
                f"{shown(labels[code])} does not hold a code for each of {shown(keys.name)}. "
                "Download the file again.",
                int(sheet.lines[(codes == code).argmax()]),
            )
    fields = [
        Field(name, coded(codes, [each[at] for each in parts]), (name,))
        for at, name in enumerate(names)
    ]
    for column in columns:
        cells = pc.replace_substring_regex(column.cells, r" +[@a-zA-Z|]* *$", "")
        fields.append(replace(column, cells=cells))
    return RawTable(fields, sheet.lines)


def _sdmx(sheet: RawTable, context: Context) -> RawTable:
    """Components come in any order; names follow codes, in the cell or beside it."""
    context.note("It is an SDMX-CSV file. The flags of its figures are ignored.")
    if context.delimiter == ",":
        context.decimal = context.decimal or "."
    by_name = {field.name.partition(":")[0]: field for field in sheet.fields}
    if "UNIT_MULT" in by_name and by_name["UNIT_MULT"].where(lambda x: x[:1] not in "0").any():
        context.captions.append("UNIT_MULT, which gives thousands or another multiple")
    body = [field for field in sheet.fields if not _SDMX_PREAMBLE.fullmatch(field.name)]
    paired = "STRUCTURE_NAME" in by_name
    fields = []
    for at in range(0, len(body), 1 + paired):
        name, _, title = (part.strip() for part in body[at].name.partition(":"))
        field = replace(body[at], name=name, heads=(name,), aliases=(title,) if title else ())
        if name == "OBS_VALUE":
            fields.append(replace(field, name="value", aliases=()))
            continue
        if _SDMX_ATTRIBUTE.fullmatch(name):
            continue
        fields.append(field)
        codes, labels = field.distinct
        if paired and at + 1 < len(body):
            _, rows = np.unique(codes, return_index=True)
            field.aliases = (body[at + 1].name,)
            titles = [body[at + 1].text(row) for row in rows]
            field.synonyms = {k: (v,) for k, v in zip(labels, titles, strict=True) if v}
        elif name != "TIME_PERIOD":
            pairs = [[part.strip() for part in label.split(":", 1)] for label in labels]
            synonyms = {pair[0]: tuple(pair[1:]) for pair in pairs}
            fields[-1] = replace(
                field, cells=coded(codes, [p[0] for p in pairs]), synonyms=synonyms
            )
    kept = RawTable(fields, sheet.lines)
    if "ACTION" in by_name:  # a row marked D says that its figure has been withdrawn
        return kept.keep(by_name["ACTION"].where(lambda action: action != "D"))
    return kept
