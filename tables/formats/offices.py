"""The conventions of other publishers' delimited files, each in a few lines."""

import re
from dataclasses import replace

import numpy as np

from ..raw import Field, RawTable, coded
from ..request.context import Context
from .cube import Dimension, row_groups
from .remarks import multiplier_column, note_flag_columns, unit_column

_QUARTERS = {"1": "1 January", "2": "1 April", "3": "1 July", "4": "1 October"}


def human_databases(sheet: RawTable, context: Context) -> RawTable | None:
    """The text files of the Human Mortality and Fertility Databases, which their titles explain."""
    title = " ".join(context.declared.titles).lower()
    if context.delimiter != " " or "last modified" not in title:
        return None
    context.decimal = context.decimal or "."
    if "population size" in title:
        context.declared.date = "01-01"
    elif "ardy" in title or "age reached" in title:
        context.declared.age_basis = "end_of_year"
    elif re.search(r"\((period|cohort) \d+x\d+\)|acy|completed years", title):
        context.declared.age_basis = "event"
    if re.search(r"\(cohort \d+x\d+\)", title) and not context.options.columns:
        context.warn(
            "its years are years of birth, and not calendar years. Use the file by period, "
            "or rename them with the columns option."
        )
    return sheet


def pxstat(sheet: RawTable, context: Context) -> RawTable | None:
    """PxStat (Ireland, Northern Ireland): codes and names in pairs, with `-` for a total."""
    names = [field.name.upper() for field in sheet.fields]
    if names[0] != "STATISTIC" or names[-2:] != ["UNIT", "VALUE"] or len(names) % 2:
        return None
    *pairs, unit, value = sheet.fields
    if not any(code.name.startswith("TLIST(") for code in pairs[::2]):
        return None
    fields = []
    for code, label in zip(pairs[::2], pairs[1::2], strict=True):
        field = _named(label, code, also="time" if code.name.startswith("TLIST(") else "")
        field.total = next((k for k, codes in field.synonyms.items() if codes == ("-",)), None)
        fields.append(field)
    return RawTable([*fields, unit_column(unit), value], sheet.lines)


def dotstat(sheet: RawTable, context: Context) -> RawTable | None:
    """.Stat (the OECD, Italy, Australia, New Zealand): pairs, and then a value with its flags."""
    names = [field.name for field in sheet.fields]
    if names[-3:] != ["Value", "Flag Codes", "Flags"] or not len(names) % 2:
        return None
    *pairs, value, flag, meaning = sheet.fields
    fields = []
    for code, label in zip(pairs[::2], pairs[1::2], strict=True):
        if label.name == "PowerCode":
            fields += multiplier_column(code, context)
        elif label.name == "Unit":
            fields.append(unit_column(_named(label, code)))
        elif code.name.upper() in ("TIME", "YEAR"):
            fields.append(_named(code, label))  # 2020-Q1 is plainer than its name
        elif code.where(bool).any():
            fields.append(_named(label, code))
    note_flag_columns([_named(flag, meaning)], context)
    return RawTable([*fields, value], sheet.lines)


def japan(sheet: RawTable, context: Context) -> RawTable | None:
    """e-Stat: `cat01_code` and its name, and so on, and then a unit and a value."""
    if not {"time_code", "unit", "value"} <= {field.name for field in sheet.fields}:
        return None
    fields, waiting = [], sheet.fields[::-1]
    while waiting:
        field = waiting.pop()
        if re.fullmatch(r"(tab|cat\d\d|area|time)_code", field.name) and waiting:
            also = {"time_code": "time", "area_code": "geo"}.get(field.name, "")
            field = _named(waiting.pop(), field, also=also)
        fields.append(unit_column(field) if field.name == "unit" else field)
    return RawTable(fields, sheet.lines)


def belgium(sheet: RawTable, context: Context) -> RawTable | None:
    """Statbel: `CD_` heads a code, `TX_` its names in each language, and `MS_` a measure."""
    names = {field.name: field for field in sheet.fields}
    if not {"CD_", "MS_"} <= {name[:3] for name in names} or len(names) < len(sheet.fields):
        return None
    if "MS_POPULATION" in names:
        context.declared.date = "01-01"
    for name, field in names.items():
        if name.startswith(("CD_", "MS_")):
            field.aliases += (name[3:],)
    if status := [name for name in names if re.fullmatch("TX_CIV_STS_..|CD_CIV_STS", name)]:
        columns = [names.pop(name) for name in sorted(status, key=lambda name: name[0] == "C")]
        at = min(map([field.name for field in sheet.fields].index, status))
        fields = list(names.values())
        fields.insert(at, _named(*columns, also="marital status"))
        return RawTable(fields, sheet.lines)
    return sheet


def italy(sheet: RawTable, context: Context) -> RawTable | None:
    """Istat's resident population, where the age 999 is the total and 100 is 100 and over."""
    names = [field.name.lower() for field in sheet.fields]
    if "età" not in names or "totale maschi" not in names:
        return None
    fields, at = list(sheet.fields), names.index("età")
    codes, labels = fields[at].distinct
    meant = {"999": "Totale"} | ({} if "101" in labels else {"100": "100+"})
    fields[at] = replace(fields[at], cells=coded(codes, [meant.get(age, age) for age in labels]))
    return RawTable(fields, sheet.lines)


def denmark(sheet: RawTable, context: Context) -> RawTable | None:
    """StatBank Denmark, whose populations are those of the first day of a year or a quarter."""
    names = {field.name: field for field in sheet.fields}
    if not {"TID", "INDHOLD"} <= names.keys():
        return None
    for label in names["TID"].distinct[1]:
        if period := re.fullmatch(r"\d{4}(?:[KQ]([1-4]))?", label):
            names["TID"].periods[label] = _QUARTERS[period[1] or "1"]
    return sheet


def _named(label: Field, *others: Field, also: str = "") -> Field:
    """Columns that say the same as one. The others give it further names, and synonyms."""
    columns = (label, *others)
    positions = row_groups(columns, len(label.cells))
    firsts = np.unique(positions, return_index=True)[1]
    texts = [[each.distinct[1][code] for code in each.distinct[0][firsts]] for each in columns]
    names = (*(each.name for each in columns), *filter(None, [also]))
    field = Dimension(names, list(zip(*texts, strict=True))).column(positions)
    return replace(field, heads=label.heads, position=label.position)
