"""The CSV files of GENESIS, the database of Destatis and the German states: flat, or as a table."""

import re
from dataclasses import replace

import numpy as np

from ..raw import Field, RawTable
from ..request.context import Context
from .common import note_flag_columns, unit_column

_VARIABLE = re.compile(r"(\d+)_(?:Merkmal|variable)_(code|label)", re.I)
_CATEGORY = re.compile(r"(\d+)_(?:Auspraegung|variable_attribute)_(code|label)", re.I)
_BOOKKEEPING = re.compile(r"(statistik|statistics|zeit|time)_(code|label)|.*_q", re.I)
_MEASURE = re.compile(r"\w+?__.+__(.+)")


def table(sheet: RawTable, ids: list[str], context: Context) -> RawTable | None:
    flat = "STATISTIK_CODE" in ids or "STATISTICS_CODE" in ids
    first = "".join(context.declared.titles[:1])
    if not flat and not re.match(r"(GENESIS-)?Tabelle: \d{5}-", first):
        return None
    context.note("It is a GENESIS table, in which a dash is zero.")
    zero = list(dict.fromkeys([*context.options.zero, "-"]))
    context.options = context.options.model_copy(update={"zero": zero})
    return _flat(sheet, ids, context) if flat else sheet


def _flat(sheet: RawTable, ids: list[str], context: Context) -> RawTable:
    """A dimension takes four columns: a code and a name for itself, and for each category."""
    variables: dict[str, list[str]] = {}
    codes: dict[str, Field] = {}
    fields = []
    for own, field in zip(ids, sheet.fields, strict=True):
        if variable := _VARIABLE.fullmatch(own):
            variables.setdefault(variable[1], [])[:0] = field.distinct[1][:1]
        elif category := _CATEGORY.fullmatch(own):
            if category[2] == "CODE":
                codes[category[1]] = field
                continue
            name, *aliases = *variables.get(category[1], []), field.name
            named = replace(field, name=name, heads=(name,), aliases=tuple(aliases))
            if (coded := codes.get(category[1])) is not None:
                rows = np.unique(field.distinct[0], return_index=True)[1]
                named.synonyms = {field.text(row): (coded.text(row),) for row in rows}
            fields.append(named)
        elif own == "VALUE_UNIT":
            fields.append(unit_column(field))
        elif not _BOOKKEEPING.fullmatch(own):
            if measure := _MEASURE.fullmatch(field.name):  # the unit ends the column's name
                field = replace(field, aliases=(f"({measure[1].replace('_', ' ')})",))
            fields.append(field)
    note_flag_columns([f for f in sheet.fields if f.name.endswith("_q")], context, normal="e")
    return RawTable(fields, sheet.lines)
