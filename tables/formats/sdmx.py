"""SDMX-CSV 1 and 2, after the SDMX Technical Working Group's field guide.

Components come in any order. A name may follow each code, in its cell or in the next column.
"""

import re
from dataclasses import replace

import numpy as np

from ..raw import Field, RawTable, coded
from ..request import limits
from ..request.context import Context
from ..shape.header import Header, Row
from .common import identifier, multiplier_column, note_flag_columns
from .eurostat import FLAGS, declare_codes
from .sdmx_actions import Message

_STRUCTURE = re.compile(r"DATAFLOW|STRUCTURE(_ID|_NAME)?")
_PREAMBLE = re.compile(
    rf"{_STRUCTURE.pattern}|ACTION|LAST_UPDATE|(SERIES|OBS)_KEY|VALID_(FROM|TO)|UPDATED|PREPARED"
)
_ATTRIBUTE = re.compile(
    r"(OBS(?!_VALUE)|CONF|COMMENT|FOOTNOTE)(_.*)?|UNIT_MULT|DECIMALS|TIME_FORMAT"
)
_NAMED_CODE = re.compile(r"([\w@$.+~-]+) ?:(.*)", re.S)
_UNITS = {"PS": "persons", "PT": "per cent", "10P3HB": "per 1,000", "10P5HB": "per 100,000"}


def first_row_header(rows: list[Row], context: Context) -> Header | None:
    """The standard allows no title and no second row of names."""
    names = [cell.strip() for cell in (rows or [[]])[0]]
    marked = names and _STRUCTURE.fullmatch(_id(names[0])) and "OBS_VALUE" in map(_id, names)
    if not marked or context.options.header:
        return None
    limits.check(context.name, len(names), limits.COLUMNS, "columns")
    return Header([names], len(names), 1)


def csv(sheet: RawTable, ids: list[str], context: Context) -> RawTable | None:
    marked = any(map(_STRUCTURE.fullmatch, ids)) or {"UNIT_MULT", "OBS_STATUS", "ACTION"} & {*ids}
    if "OBS_VALUE" not in ids or not marked:
        return None
    sheet = _without_text(sheet, context)
    own = dict(zip(ids, sheet.fields, strict=True))
    context.note("It is an SDMX-CSV file.")
    if context.delimiter == ",":
        context.decimal = context.decimal or "."
    body = [field for field in sheet.fields if not _PREAMBLE.fullmatch(_id(field.name))]
    components = _components(body, paired="STRUCTURE_NAME" in own)
    found = {_id(field.name): field for field in components}
    if len(found) < len(components) or "OBS_VALUE" not in found:
        raise context.error("its header does not have each component once. Download it again.")
    flows = _dataflows(own, context)
    attributes = {name: found.pop(name) for name in list(found) if _ATTRIBUTE.fullmatch(name)}
    values = [field for name, field in found.items() if name.startswith("OBS_VALUE")]
    keys = [field for name, field in found.items() if not name.startswith("OBS_VALUE")]
    fields = [
        replace(field, name="value", heads=("OBS_VALUE",), aliases=())
        if name == "OBS_VALUE"
        else field
        for name, field in found.items()
    ]
    if len(flows.distinct[1]) > 1:
        keys.append(flows)
        fields.insert(0, flows)
    for field in keys:
        if _id(field.name) in ("UNIT", "UNIT_MEASURE"):
            for code in filter(None, field.distinct[1]):
                field.units[code] = field.synonyms.get(code, (_UNITS.get(code, code),))[0]
    declare_codes(keys, flows.distinct[1][0] if len(flows.distinct[1]) == 1 else "", context)

    message = Message(keys, values, list(attributes.values()), sheet.lines)
    kept = message.standing(own.get("ACTION"), context)
    if "UNIT_MULT" in attributes:
        powers = message.spread(attributes["UNIT_MULT"])
        fields += multiplier_column(powers, context)
    flags = [attributes[name] for name in ("OBS_STATUS", "OBS_FLAG") if name in attributes]
    if "OBS_FLAG" in attributes:
        flags[-1].synonyms = {flag: (text,) for flag, text in FLAGS.items()}
    note_flag_columns(flags, context, normal="A")
    return RawTable(fields, sheet.lines).keep(kept)


def _without_text(sheet: RawTable, context: Context) -> RawTable:
    """Less blank rows and lines of text, which would pass for another dataflow."""
    first, *rest = sheet.fields
    if not rest or rest[0].where(bool).all():
        return sheet
    alone = ~np.any([field.where(bool) for field in rest], axis=0)
    if (records := alone & first.where(re.compile(r"[,;\t|][^,;\t|]*[,;\t|]\d").search)).any():
        line = int(sheet.lines[records.argmax()])
        raise context.error("it has another delimiter than the header. Correct it.", line)
    context.leave_out("that hold only text", int((alone & first.where(bool)).sum()))
    return sheet.keep(~alone)


def _id(header: str) -> str:
    return identifier(header.partition(":")[0])


def _components(body: list[Field], *, paired: bool) -> list[Field]:
    """Each component as a column of codes, with their names as synonyms."""
    fields, waiting = [], body[::-1]
    while waiting:
        given = waiting.pop()
        name, _, title = (part.strip() for part in given.name.partition(":"))
        field = replace(given, name=name, heads=(name,), aliases=(title,) if title else ())
        # A column that the sender added has no column of names after it.
        if paired and waiting and not _is_another(waiting[-1].name, name):
            names = waiting.pop()
            field.aliases = (names.name,)
            if not _id(name).startswith("OBS_VALUE"):
                codes, labels = field.distinct
                titles = map(names.text, np.unique(codes, return_index=True)[1])
                field.synonyms = {k: (v,) for k, v in zip(labels, titles, strict=True) if v}
        elif not _id(name).startswith("OBS_VALUE"):
            field = _split(field)
        fields.append(field)
    return fields


def _is_another(header: str, component: str) -> bool:
    return header != component and bool(re.fullmatch(r"[A-Z]+_[A-Z_\d]+", header))


def _split(field: Field) -> Field:
    """Cells such as `F: Females` as their codes."""
    codes, labels = field.distinct
    pairs = [_NAMED_CODE.fullmatch(label) for label in labels]
    if not any(pairs) or re.search(r"T\d\d:\d\d", labels[0]):
        return field
    texts = [pair[1] if pair else label for pair, label in zip(pairs, labels, strict=True)]
    synonyms: dict[str, tuple[str, ...]] = {pair[1]: (pair[2].strip(),) for pair in pairs if pair}
    return replace(field, cells=coded(codes, texts), synonyms=synonyms)


def _dataflows(own: dict[str, Field], context: Context) -> Field:
    """The column that says which dataset each row is of. A lone dataset's name is the title."""
    given = own.get("STRUCTURE_ID") or own.get("DATAFLOW")
    if given is None:
        return Field("dataflow", coded(np.zeros(0, np.int32), []))
    labels = given.distinct[1]
    if len(labels) == 1:
        named = own["STRUCTURE_NAME"].text(0) if "STRUCTURE_NAME" in own else ""
        title = named or labels[0].partition(": ")[2]
        context.declared.titles += [title] if title else []
    return replace(given, name="dataflow", heads=("dataflow",), aliases=(given.name,))
