"""Age and duration groups whose bounds are in two columns."""

import re
from dataclasses import replace

import numpy as np

from ..raw import Field, RawTable, coded
from ..request.context import Context, shown
from ..text.numbers import is_missing
from ..text.vocabulary import fold, meanings, words, words_of


def close_groups(sheet: RawTable, context: Context) -> RawTable:
    """Join a column of first ages and one of last ages, such as `age_end`, into groups.

    A last age that is the next group's first is not within its own group.
    """
    for column in context.schema.columns:
        if column.kind != "span":
            continue
        bounds = {
            _bound(field, column.name, context): field for field in sheet.fields if not field.role
        }
        start = sheet.find(column.name) or bounds.get("start")
        end = bounds.get("end") or bounds.get("width")
        if start is None or end is None:
            continue
        (firsts, lows), (lasts, highs) = start.distinct, end.distinct
        pairs, codes = np.unique(firsts.astype(np.int64) * len(highs) + lasts, return_inverse=True)
        texts = [(lows[pair // len(highs)], highs[pair % len(highs)]) for pair in pairs]
        closed = [(int(a), int(b)) for a, b in texts if a.isdecimal() and b.isdecimal()]
        if "end" in bounds:
            short = any(b == c > a for a, b in closed for c, _ in closed) and all(
                a < b for a, b in closed
            )
            labels = [_group(a, b, -short) for a, b in texts]
        else:
            labels = [_group(a, b, int(a) - 1) if a.isdecimal() else a for a, b in texts]
        joined = replace(start, cells=coded(codes, labels), role=column.name)
        fields = [joined if field is start else field for field in sheet.fields if field is not end]
        sheet = RawTable(fields, sheet.lines)
        context.note(f"{shown(end.name)} closes the groups that {shown(start.name)} starts.")
    return sheet


def _bound(field: Field, name: str, context: Context) -> str | None:
    """Whether a column's name says that it is the start, the end or the width of a group."""
    parts = words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", field.name))
    rest = [
        word for word in parts if word not in meanings("bound") and word not in ("grp", "group")
    ]
    if len(rest) == 1 < len(parts) and meanings("column", context.subject).get(rest[0]) == name:
        return next(filter(None, map(meanings("bound").get, parts)), None)
    return None


def _group(first: str, last: str, shift: int) -> str:
    if not first.isdecimal():
        return first
    if last.isdecimal() and int(last) < 999:
        return f"{first}-{int(last) + shift}"
    is_open = not last or is_missing(last) or fold(last) in words("no_end") or last.isdecimal()
    return f"{first}+" if is_open else f"{first}-{last}"
