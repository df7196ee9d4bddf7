"""Eurostat's TSV files, and what its codes mean there and in SDMX-CSV and JSON-stat."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Literal

import pyarrow.compute as pc

from ..raw import Field, RawTable, coded, strings
from ..request.context import Context, shown
from ..shape.header import EUROSTAT_CORNER
from .common import MEAN_OF_THE_YEAR, identifier, note_flags

_FLAGGED = r" +(?P<flag>[@a-zA-Z|]*) *$"
FLAGS = {
    **{"b": "break in the series", "c": "confidential", "d": "definition differs"},
    **{"e": "estimated", "f": "forecast", "p": "provisional", "u": "low reliability"},
}
_UNITS = {
    **{"NR": "number", "PER": "persons", "THS": "thousands", "THS_PER": "thousand persons"},
    **{"MIO": "millions", "MIO_PER": "million persons", "PC": "per cent", "PC_POP": "per cent"},
    **{"P_THAB": "per 1,000", "P_HTHAB": "per 100,000"},
}
_FUNCTIONS = {
    **{"DEATHRATE": "mx", "PROBDEATH": "qx", "PROBSURV": "px", "SURVIVORS": "lx"},
    "LIFEXP": "ex",
}
_PERIODS = {"JAN": "1 January", "AVG": MEAN_OF_THE_YEAR}
_AGE_BASES: dict[str, Literal["event", "end_of_year"]] = {
    "COMPLET": "event",
    "REACH": "end_of_year",
}
_OF_1_JANUARY = re.compile(r"demo_(r_)?(d2|p)jan|migr_pop|proj_\d\d[nr]p|tps00001", re.I)
_OF_A_POPULATION = {"freq", "unit", "sex", "age", "marsta", "geo"}


def tsv(sheet: RawTable, ids: list[str], context: Context) -> RawTable | None:
    """The first column holds several dimensions' codes, and flags follow a figure after a space."""
    keys, *columns = sheet.fields
    if not columns or not EUROSTAT_CORNER.fullmatch(keys.name):
        return None
    context.note("It is a Eurostat TSV file.")
    context.decimal = context.decimal or "."
    fields = _dimensions(keys, sheet, context)
    dataset = context.options.file.name if isinstance(context.options.file, Path) else ""
    names = {field.name.partition("\\")[0].lower() for field in fields}
    # The file does not name its dataset, but the yearly stocks have just these dimensions.
    counted = any(field.distinct[1][:1] == ["NR"] for field in fields)
    is_stock = "marsta" in names or (context.schema.stocks and counted)
    if is_stock and {"age", "sex"} <= names <= _OF_A_POPULATION and "cens_" not in dataset.lower():
        dataset = "demo_pjan"
    declare_codes(fields, dataset, context)
    flags: Counter[str] = Counter()
    for column in columns:
        if column.is_text:
            text = strings(column.cells)
            found = pc.extract_regex(text, _FLAGGED).flatten()[0].drop_null().value_counts()
            flags.update({each["values"]: each["counts"] for each in found.to_pylist()})
            column = replace(column, cells=pc.replace_substring_regex(text, _FLAGGED, ""))
        fields.append(column)
    note_flags(flags, FLAGS, context)
    return RawTable(fields, sheet.lines)


def declare_codes(fields: list[Field], dataset: str, context: Context) -> None:
    """Hand over what the name of a dataset and the codes of its dimensions say of the figures."""
    if _OF_1_JANUARY.search(dataset):
        context.declared.date = "01-01"
    for field in fields:
        names = {identifier(name).lower() for name in field.names}
        if not names & {"unit", "indic_de", "agedef"}:
            continue
        for label in field.distinct[1]:
            others = field.synonyms.get(label, ())
            for code in (label, *others):
                if "unit" in names and code in _UNITS:
                    field.units[label] = _UNITS[code]
                elif "indic_de" in names and code in _PERIODS:
                    field.periods[label] = _PERIODS[code]
                elif "indic_de" in names and code in _FUNCTIONS:
                    field.synonyms[label] = (*others, _FUNCTIONS[code])
                elif "agedef" in names and code in _AGE_BASES:
                    field.age_bases[label] = _AGE_BASES[code]


def _dimensions(keys: Field, sheet: RawTable, context: Context) -> list[Field]:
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
    return [
        Field(name, coded(codes, [each[at] for each in parts]), (name,))
        for at, name in enumerate(names)
    ]
