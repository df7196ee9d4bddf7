"""The conventions of other publishers' delimited files, each in a few lines."""

import re
from dataclasses import replace

import numpy as np

from ..raw import Field, RawTable, coded
from ..request.context import Context
from .common import multiplier_column, note_flag_columns, unit_column
from .cube import Dimension, row_groups

_QUARTERS = {"1": "1 January", "2": "1 April", "3": "1 July", "4": "1 October"}
_STATLINE = {
    "GESLACHT": {"T001038": "Totaal", "3000": "Mannen", "4000": "Vrouwen"},
    "BURGERLIJKESTAAT": {"T001019": "Totaal"},
    "LEEFTIJD": {"10000": "Totaal", "10010": "0", "22000": "95+", "22300": "105+"}
    | {f"1{age:02}00": str(age) for age in range(1, 100)}
    | {str(19801 + age): str(age) for age in range(100, 105)}
    | {f"7{at + 1:02}00": f"{5 * at}-{5 * at + 4}" for at in range(19)},
}


def human_databases(sheet: RawTable, ids: list[str], context: Context) -> RawTable | None:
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


def pxstat(sheet: RawTable, ids: list[str], context: Context) -> RawTable | None:
    """PxStat (Ireland, Northern Ireland): codes and names in pairs, with `-` for a total."""
    timed = any(name.startswith("TLIST_") for name in ids[::2])
    if not timed or ids[-2:] != ["UNIT", "VALUE"] or len(ids) % 2:
        return None
    *pairs, unit, value = sheet.fields
    fields = []
    for name, code, label in zip(ids[::2], pairs[::2], pairs[1::2], strict=False):
        field = _named(label, code, also="time" if name.startswith("TLIST_") else "")
        field.total = next((k for k, codes in field.synonyms.items() if codes == ("-",)), None)
        fields.append(field)
    return RawTable([*fields, unit_column(unit), value], sheet.lines)


def dotstat(sheet: RawTable, ids: list[str], context: Context) -> RawTable | None:
    """.Stat (the OECD, Italy, Australia, New Zealand): pairs, and then a value with its flags."""
    if ids[-3:] != ["VALUE", "FLAG_CODES", "FLAGS"] or not len(ids) % 2:
        return None
    *pairs, value, flag, meaning = sheet.fields
    fields = []
    for name, code, label in zip(ids[::2], pairs[::2], pairs[1::2], strict=False):
        if name.replace("_", "") == "POWERCODECODE":
            fields += multiplier_column(code, context)
        elif name == "UNIT_CODE":
            fields.append(unit_column(_named(label, code)))
        elif name in ("TIME", "YEAR"):
            fields.append(_named(code, label))  # 2020-Q1 is plainer than its name
        elif code.where(bool).any():
            fields.append(_named(label, code))
    note_flag_columns([_named(flag, meaning)], context)
    return RawTable([*fields, value], sheet.lines)


def japan(sheet: RawTable, ids: list[str], context: Context) -> RawTable | None:
    """e-Stat: `cat01_code` and its name, and so on, and then a unit and a value."""
    if not {"CAT01_CODE", "TIME_CODE", "UNIT", "VALUE"} <= {*ids}:
        return None
    fields, waiting = [], list(zip(ids, sheet.fields, strict=True))[::-1]
    while waiting:
        name, field = waiting.pop()
        if re.fullmatch(r"(TAB|CAT\d\d|AREA|TIME)_CODE", name) and waiting:
            also = {"TIME_CODE": "time", "AREA_CODE": "geo"}.get(name, "")
            field = _named(waiting.pop()[1], field, also=also)
        fields.append(unit_column(field) if name == "UNIT" else field)
    return RawTable(fields, sheet.lines)


def belgium(sheet: RawTable, ids: list[str], context: Context) -> RawTable | None:
    """Statbel: `CD_` heads a code, `TX_` its names in each language, and `MS_` a measure."""
    names = dict(zip(ids, sheet.fields, strict=True))
    if not {"CD_", "MS_"} <= {name[:3] for name in names} or len(names) < len(sheet.fields):
        return None
    if "MS_POPULATION" in names:
        context.declared.date = "01-01"
    for name, field in names.items():
        if name.startswith(("CD_", "MS_")):
            field.aliases += (name[3:],)
    if status := [name for name in names if re.fullmatch("TX_CIV_STS_..|CD_CIV_STS", name)]:
        columns = [names.pop(name) for name in sorted(status, key=lambda name: name[0] == "C")]
        at = min(map(ids.index, status))
        fields = list(names.values())
        fields.insert(at, _named(*columns, also="marital status"))
        return RawTable(fields, sheet.lines)
    return sheet


def italy(sheet: RawTable, ids: list[str], context: Context) -> RawTable | None:
    """Istat's resident population, where the age 999 is the total and 100 is 100 and over."""
    if "ETÀ" not in ids or "TOTALE_MASCHI" not in ids:
        return None
    fields, at = list(sheet.fields), ids.index("ETÀ")
    meant = {"999": "Totale"} | ({} if "101" in fields[at].distinct[1] else {"100": "100+"})
    fields[at] = _relabelled(fields[at], meant)
    return RawTable(fields, sheet.lines)


def denmark(sheet: RawTable, ids: list[str], context: Context) -> RawTable | None:
    """StatBank Denmark, whose populations are those of the first day of a year or a quarter."""
    names = dict(zip(ids, sheet.fields, strict=True))
    if not {"TID", "INDHOLD"} <= names.keys():
        return None
    for label in names["TID"].distinct[1]:
        if period := re.fullmatch(r"\d{4}(?:[KQ]([1-4]))?", label):
            names["TID"].periods[label] = _QUARTERS[period[1] or "1"]
    return sheet


def czechia(sheet: RawTable, ids: list[str], context: Context) -> RawTable | None:
    """The Czech office's open data: each `_txt` has a `_kod` and a `_cis`, all blank in a total."""
    if not {"IDHOD", "HODNOTA"} <= {*ids} or len({*ids}) < len(ids):
        return None
    filled = np.sum([field.where(bool) for field in sheet.fields], axis=0)
    context.leave_out("that hold only text", int((filled == 1).sum()))
    sheet = sheet.keep(filled > 1)
    names = dict(zip(ids, sheet.fields, strict=True))
    fields = []
    for name, field in names.items():
        stem, _, ending = name.rpartition("_")
        if ending == "TXT":
            codes = [names[key] for key in [f"{stem}_KOD"] if key in names]
            field = _named(_relabelled(field, {"": "total"}), *codes, also=stem)
        elif ending in ("ROK", "DATUM"):
            field = replace(field, name=ending.lower(), attribute=ending == "DATUM")
        if name not in ("IDHOD", "HODNOTA") and not (
            ending in ("KOD", "CIS") and f"{stem}_TXT" in names
        ):
            fields.append(field)
    return RawTable([*fields, names["HODNOTA"]], sheet.lines)


def netherlands(sheet: RawTable, ids: list[str], context: Context) -> RawTable | None:
    """StatLine's open data, whose codes for sex, age and totals are the same in all its tables."""
    if not {"ID", "PERIODEN"} <= {*ids}:
        return None
    fields = list(sheet.fields)
    for at, name in enumerate(ids):
        if meant := _STATLINE.get(name):
            synonyms: dict[str, tuple[str, ...]] = {label: (code,) for code, label in meant.items()}
            fields[at] = replace(_relabelled(fields[at], meant), synonyms=synonyms)
    return RawTable(fields, sheet.lines)


def united_nations(sheet: RawTable, ids: list[str], context: Context) -> RawTable | None:
    """The CSV files of the World Population Prospects, whose populations are in thousands."""
    names = dict(zip(ids, sheet.fields, strict=True))
    if not {"LOCID", "LOCATION", "TIME", "MIDPERIOD", "AGEGRP", "POPMALE", "POPFEMALE"} <= {*ids}:
        return None
    context.declared.multiplier = 1000.0
    if "1January" in context.name:
        context.declared.date = "01-01"
    elif all(re.search("[.,]5", label) for label in names["MIDPERIOD"].distinct[1]):
        context.declared.date = "07-01"
    fields = [
        _named(names[name], names[code], also=ours)
        for name, code, ours in (("LOCATION", "LOCID", "geo"), ("VARIANT", "VARID", ""))
        if name in names and code in names
    ]
    own = {"TIME": "year", "AGEGRP": "age", "POPMALE": "male", "POPFEMALE": "female"}
    for key, name in (own | {"POPTOTAL": "total"}).items():
        if key in names:
            fields.append(replace(names[key], name=name, heads=(name,), aliases=names[key].names))
    context.note(
        "It is one of the UN's World Population Prospects. Its other columns are left out."
    )
    return RawTable(fields, sheet.lines)


def _relabelled(field: Field, meant: dict[str, str]) -> Field:
    codes, labels = field.distinct
    return replace(field, cells=coded(codes, [meant.get(label, label) for label in labels]))


def _named(label: Field, *others: Field, also: str = "") -> Field:
    """Columns that say the same as one. The others give it further names, and synonyms."""
    columns = (label, *others)
    positions = row_groups(columns, len(label.cells))
    firsts = np.unique(positions, return_index=True)[1]
    texts = [[each.distinct[1][code] for code in each.distinct[0][firsts]] for each in columns]
    names = (*(each.name for each in columns), *filter(None, [also]))
    field = Dimension(names, list(zip(*texts, strict=True))).column(positions)
    return replace(field, heads=label.heads, position=label.position)
