"""Stata files, with their value labels in place of their codes."""

import io
import warnings
from typing import Any

import pandas as pd

from ..raw import RawTable
from ..request.context import Context
from .frames import frame_sheet

_MISSING = 2_147_483_621
"""How a table of labels writes the missing value `.`; then come `.a` to `.z`."""


def read_stata(content: bytes, context: Context) -> RawTable:
    try:
        with warnings.catch_warnings(action="ignore"):
            frame, title, titles = _read(content)
    except Exception:  # pandas raises many kinds for a damaged file
        raise context.error("the Stata file is damaged or cut short. Save it again.") from None
    context.declared.titles += [title] if title else []
    sheet = frame_sheet(frame, 1)
    for field in sheet.fields:
        field.aliases = (titles[field.name],) if titles.get(field.name) else ()
    return sheet


def _read(content: bytes) -> tuple[pd.DataFrame, str, dict[str, str]]:
    """The data, their label, and the label of each variable."""
    reader: Any
    with pd.read_stata(io.BytesIO(content), iterator=True, convert_categoricals=False) as reader:
        title, titles = reader.data_label, reader.variable_labels()
        frame = reader.read()
        tables = reader.value_labels()
        # Only these lists say which table of labels each variable uses, and how it is shown.
        used = getattr(reader, "_lbllist", list(frame))
        displays = getattr(reader, "_fmtlist", [""] * len(used))
    for name, table, display in zip(list(frame), used, displays, strict=True):
        if display.startswith(("%ty", "%-ty")) and frame[name].dtype.kind == "M":
            frame[name] = frame[name].dt.year  # a year, and not its first day
        elif labels := tables.get(table):
            texts = frame[name].map(labels).astype(object).fillna(frame[name].astype(object))
            if max(labels) > _MISSING:
                texts = texts.fillna(_missing_labels(content, name, labels))
            frame[name] = texts
    return frame, title, titles


def _missing_labels(content: bytes, name: str, labels: dict[int, str]) -> "pd.Series[Any]":
    """The label of each missing value of a variable, such as `unknown` for `.a`."""
    marks = {f".{chr(ord('a') + at)}": labels.get(_MISSING + 1 + at) for at in range(26)}
    values = pd.read_stata(
        io.BytesIO(content), columns=[name], convert_categoricals=False, convert_missing=True
    )
    return values[name].astype(str).map(marks)
