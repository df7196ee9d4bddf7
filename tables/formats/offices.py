"""The long CSV tables of Destatis (GENESIS) and Statistics Canada, less their bookkeeping."""

import re
from dataclasses import replace

import numpy as np

from ..raw import Field, RawTable
from ..request.context import Context

_GENESIS_VARIABLE = re.compile(r"(\d+)_(?:Merkmal|variable)_(code|label)", re.I)
_GENESIS_CATEGORY = re.compile(r"(\d+)_(?:Auspraegung|variable_attribute)_(code|label)", re.I)
_GENESIS_EXTRA = re.compile(r"(statistik|statistics|zeit|time)_(code|label)|.*_q", re.I)
_CANADA_EXTRA = {
    *("DGUID", "UOM_ID", "SCALAR_FACTOR", "SCALAR_ID", "VECTOR", "COORDINATE"),
    *("STATUS", "SYMBOL", "TERMINATED", "DECIMALS"),
}


def apply_office(sheet: RawTable, context: Context) -> RawTable:
    """The sheet as it is, unless one of these offices wrote it."""
    names = {field.name: field for field in sheet.fields}
    if {"REF_DATE", "VECTOR", "VALUE"} <= names.keys():
        context.note("It is a table of Statistics Canada's. The flags of its figures are ignored.")
        context.decimal = context.decimal or "."
        scale = names.get("SCALAR_FACTOR")
        if scale and set(scale.distinct[1]) - {"", "units"}:
            context.captions.append("SCALAR_FACTOR, which gives thousands or another multiple")
        return RawTable([f for f in sheet.fields if f.name not in _CANADA_EXTRA], sheet.lines)
    flat = any(name.lower() in ("statistik_code", "statistics_code") for name in names)
    if flat or any(re.match(r"(GENESIS-)?Tabelle: \d{5}-", text) for text in context.captions[:1]):
        context.note("It is a GENESIS table, in which a dash is zero.")
        zero = list(dict.fromkeys([*context.options.zero, "-"]))
        context.options = context.options.model_copy(update={"zero": zero})
    return _genesis(sheet) if flat else sheet


def _genesis(sheet: RawTable) -> RawTable:
    """A dimension takes four columns: a code and a name for itself, and for each category."""
    variables: dict[str, list[str]] = {}
    codes: dict[str, Field] = {}
    fields = []
    for field in sheet.fields:
        if variable := _GENESIS_VARIABLE.fullmatch(field.name):
            variables.setdefault(variable[1], [])[:0] = field.distinct[1][:1]
        elif category := _GENESIS_CATEGORY.fullmatch(field.name):
            if category[2].lower() == "code":
                codes[category[1]] = field
                continue
            name, *aliases = *variables.get(category[1], []), field.name
            named = replace(field, name=name, heads=(name,), aliases=tuple(aliases))
            if (coded := codes.get(category[1])) is not None:
                rows = np.unique(field.distinct[0], return_index=True)[1]
                named.synonyms = {field.text(row): (coded.text(row),) for row in rows}
            fields.append(named)
        elif not _GENESIS_EXTRA.fullmatch(field.name):
            fields.append(field)
    return RawTable(fields, sheet.lines)
