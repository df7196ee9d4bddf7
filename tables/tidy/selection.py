"""The `select` option: keeping the rows with given labels."""

import re
from collections.abc import Iterable

import numpy as np

from ..raw import Field, RawTable, as_text
from ..request.context import Context, listed, shown
from ..shape.roles import column_of, resolve
from ..text.days import share_ends
from ..text.labels import Mark, Meaning, read_label, read_labels, read_span
from ..text.vocabulary import fold, section
from .accounting import keep_rows


def select(
    sheet: RawTable, context: Context, unmet: dict[str, list[str]] | None = None
) -> RawTable:
    """The rows that `select` asks for. A value that no row has is an error.

    A file read in pieces passes `unmet`, which keeps track of such values until its end.
    """
    if (years := sheet.find("year")) and not context.schema.records:
        times = read_labels(years, column_of(years, context), context)
        context.periods_share_ends = share_ends([each for each in times if isinstance(each, tuple)])
    for name, given in context.options.select.items():
        field = resolve(name, sheet, context, "select")
        many = isinstance(given, Iterable) and not isinstance(given, str)
        codes, labels = field.distinct
        chosen = np.zeros(len(labels), bool)
        for wanted in map(as_text, given if many else [given]):
            found = _matches(wanted, field, context)
            fault = f"no row that is selected has {shown(wanted)} for {shown(name)}"
            if unmet is not None:
                unmet[fault] = [] if any(found) else unmet.get(fault, labels[:25] or [""])
            elif not any(found):
                raise context.error(f"{fault}. Select from {listed(labels)}.")
            chosen |= np.array(found, bool)
        column = context.schema.get(field.role)
        if column and column.name == "year" and column.blank:
            chosen |= np.array([not label for label in labels], bool)  # it holds in every year
        if column and not column.required and not many and _is_spent(field, chosen, context):
            field.role = None
            context.note(f"With one {column.name} selected, the table is read as having none.")
        sheet = keep_rows(sheet, chosen[codes], "not selected", context)
    return sheet


def set_aside_periods(sheet: RawTable, context: Context) -> None:
    """Periods of several years are years only where each year can have its part of the figures.

    Rates of one period alone hold in all years.
    """
    field, column = sheet.find("year"), context.schema.get("year")
    if field is None or column is None or column.required:
        return
    found = read_labels(field, column, context)
    if any(isinstance(meaning, tuple) for meaning in found):
        values = [c for c in context.schema.columns if c.is_value and sheet.find(c.name)]
        flows = all(map(context.schema.is_flow, values))
        rates = len(found) > 1 and any(c.is_rate for c in values)
        if context.lenient or not (flows or rates):
            field.role = None


def _is_spent(field: Field, chosen: np.ndarray, context: Context) -> bool:
    """One region, or one time that is no year, says no more once it has been selected."""
    column = column_of(field, context)
    if column.kind == "year":
        found = read_labels(field, column, context)
        return any(meaning is None for meaning, kept in zip(found, chosen, strict=True) if kept)
    return column.name == "region"


def _matches(wanted: str, field: Field, context: Context) -> list[bool]:
    """Which labels are meant: by their text, code or translation, else by what they mean."""
    column, text = column_of(field, context), fold(wanted)
    labels = field.distinct[1]
    found = [fold(label) == text for label in labels]
    if not any(found):
        found = [text in map(fold, _other_names(label, field)) for label in labels]
    if any(found) and column.kind not in ("sex", "label"):
        return found
    meanings = read_labels(field, column, context)
    target = read_label(wanted, column, context.subject)
    if column.kind == "year":
        years = re.fullmatch(r"(\d{4})(?: ?- ?(\d{4}))?", text)
        target = (int(years[1]), int(years[2] or years[1])) if years else None
        if years and not years[2] and not any(_within(m, target, (), context) for m in meanings):
            begun = [m for m in meanings if isinstance(m, tuple) and m[0] <= int(years[1]) <= m[1]]
            target = max(begun, default=None)  # the period that holds the year
    elif column.kind == "text" and target is not Mark.TOTAL:
        target = read_span(wanted, context.subject)
        return [
            target is not None and read_span(label, context.subject) == target for label in labels
        ]
    return [
        literal or _within(meaning, target, column.labels, context)
        for literal, meaning in zip(found, meanings, strict=True)
    ]


def _other_names(label: str, field: Field) -> list[str]:
    """A label's synonyms, and both halves of one such as `01 Stockholm county`."""
    halves = re.fullmatch(r"(\w*\d\w*)[ :]+(\D.*)", label) if field.role != "age" else None
    return [*field.synonyms.get(label, ()), *(halves.groups() if halves else ())]


def _within(
    meaning: Meaning | None, target: Meaning | None, own: tuple[str, ...], context: Context
) -> bool:
    if meaning is None or target is None:
        return False
    if isinstance(target, tuple):
        span = (meaning, meaning) if isinstance(meaning, int) else meaning
        return isinstance(span, tuple) and target[0] <= span[0] and span[1] <= target[1]
    if isinstance(meaning, str) and meaning not in own and target in own:
        meaning = section("counts_as", context.subject).get(meaning, meaning)
    return meaning == target
