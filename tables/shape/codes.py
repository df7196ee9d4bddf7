"""Columns that only code or describe another, and conventions that a file leaves unsaid."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..raw import Field, RawTable, coded
from ..request.context import Context
from ..text.vocabulary import fold, words, words_of
from .roles import IGNORED, mentions

_PROSPECTS = re.compile(r"(?<![A-Za-z])(?:mx([MF])|(percentASFR)|tfr(?:proj\w*)?)(?![A-Za-z])")


def attach_codes(sheet: RawTable, context: Context) -> None:
    """Join a column of codes to the names beside it.

    The codes tell apart places of one name, can be selected, and go when the names are summed over.
    """
    options, fields = context.options, sheet.fields
    summed = set(map(fold, options.sum_over))
    claimed = summed | {fold(name) for name in (*options.select, *options.columns)}
    for at, code in enumerate(fields):
        if code.role is not None or claimed & set(map(fold, code.names)):
            continue
        if not words("code") & set(words_of(code.name)) or len(code.distinct[1]) < 2:
            continue
        for place in (p for p in (at + 1, at - 1) if 0 <= p < len(fields)):
            named = fields[place]
            is_summed = bool(summed & {*map(fold, named.names), named.role}) or (
                "region" in summed and mentions(named, "region", context)
            )
            if not named.is_text or named.role not in (None, "region"):
                continue
            if (is_summed or (named.role and not context.lenient)) and (
                joined := _with_codes(named, code)
            ):
                fields[place] = joined
                code.role = IGNORED if is_summed else None
                code.attribute = True
                break


def _with_codes(named: Field, code: Field) -> Field | None:
    """The names with their codes, if each code has one name and few names have several codes."""
    (codes, numbers), (places, names) = code.distinct, named.distinct
    name_of = places[np.unique(codes, return_index=True)[1]]
    if (name_of[codes] != places).any() or len(numbers) > 1.5 * len(names):
        return None
    uses = Counter(name_of.tolist())
    labels = [
        f"{number} {names[at]}" if uses[at] > 1 else names[at]
        for number, at in zip(numbers, name_of, strict=True)
    ]
    synonyms = {
        label: (number, *named.synonyms.get(label, ()))
        for label, number in zip(labels, numbers, strict=True)
    }
    return replace(named, cells=coded(codes, labels), synonyms=synonyms)


def add_prospects(sheet: RawTable, context: Context) -> RawTable:
    """The UN's World Population Prospects say what a table holds only in its file's name."""
    if [field.name for field in sheet.fields[:2]] != ["country_code", "name"]:
        return sheet
    sheet.fields[1].aliases += ("country or region",)
    file = context.options.file
    found = _PROSPECTS.search(file.name) if isinstance(file, Path) else None
    if found is None:
        return sheet
    labels = {"transition": "deaths" if found[1] else "births"}
    if found[1]:
        labels["sex"] = "males" if found[1] == "M" else "females"
    unit = "rate" if found[1] else "percentage distribution" if found[2] else "total fertility rate"
    context.declared.units.append(unit)
    context.declared.age_basis = "event"
    context.note(f"By its name it is the UN's {unit} of {' of '.join(labels.values())}.")
    same = np.zeros(len(sheet.lines), np.int32)
    added = [
        Field(name, coded(same, [label]), role=name)
        for name, label in labels.items()
        if context.schema.get(name) and not sheet.find(name)
    ]
    return RawTable([*sheet.fields[:2], *added, *sheet.fields[2:]], sheet.lines)
