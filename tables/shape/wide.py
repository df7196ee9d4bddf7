"""Tables with years, ages, sexes or statuses across the columns, as one row for each figure."""

import re
from dataclasses import replace
from itertools import zip_longest

import numpy as np
import pyarrow as pa

from ..raw import Field, Mask, RawTable, coded, stacked
from ..request.context import Context, shown
from ..request.schema import Column
from ..text.days import parse_period
from ..text.labels import Mark, common_columns, is_category, read_label, read_labels
from ..text.numbers import figures
from ..text.spans import OPEN, parse_span
from ..text.vocabulary import fold, is_total, meanings, words, words_of
from .body import fill_down
from .compound import persons_by_sex, split_gendered, split_named, split_parts
from .roles import measure_of, mentions, open_columns


def name_matrix(sheet: RawTable, context: Context) -> RawTable:
    """Give a matrix of bare figures the labels of the `row_labels` and `column_labels` options."""
    options, fields = context.options, sheet.fields
    if options.column_labels:
        lists = [
            _labels(given, len(fields), "column", context)
            for given in options.column_labels.values()
        ]
        fields = [
            replace(field, name=heads[0], heads=heads)
            for field, heads in zip(fields, zip(*lists, strict=True), strict=True)
        ]
    for name, given in options.row_labels.items():
        labels = _labels(given, len(sheet.lines), "row", context)
        fields = [Field(name, pa.array(labels, pa.string())), *fields]
    return RawTable(fields, sheet.lines)


def unfold(sheet: RawTable, context: Context) -> RawTable | None:
    """The sheet with each header row as a column and its figures as `value`; None if it is tidy."""
    free = [field for field in sheet.fields if field.role is None and any(field.heads)]
    across = context.options.across or list(context.options.column_labels)
    only = context.schema.get(free[0].name) if len(free) == 1 and not across else None
    if not free or (
        only and only.is_value and len(free[0].heads) == 1 and not context.options.labels
    ):
        return None
    if not (across or context.lenient or sheet.find("sex") or context.options.sex):
        free = persons_by_sex(free, context) or free
    _name_sample_size(free, context)
    levels = _levels(free)
    read = [_recognise(level, sheet, context) for level in levels]
    single = len(levels) == 1 and not across
    split = single and (
        split_named(free)
        or split_gendered(free, sheet, context)
        or (not read[0] and split_parts(free, context))
    )
    if split:
        levels = split
        read = [_recognise(level, sheet, context) for level in levels]
    labelled = np.any([np.zeros(len(free), bool), *(found[1] for found in read if found)], axis=0)
    if not across and (not labelled.any() or _has_value_column(free, levels, read, context)):
        return None
    start = int(labelled.argmax())
    by_year = any(found and found[0].kind == "year" for found in read)
    if not by_year:
        while start and _is_stray(free[start - 1], sheet, context):
            start -= 1
    area = [
        at
        for at, field in enumerate(free)
        if at >= start
        and (figures(field).any() or (labelled[at] and (len(levels) == 1 or _is_empty(field))))
    ]
    while by_year and area and not labelled[area[-1]] and _is_remark(free[area[-1]], context):
        area.pop()
    if not area:
        return None
    first = next(at for at, field in enumerate(sheet.fields) if field is free[area[0]])
    fill_down(sheet, sheet.fields[:first][:-1], context, wide=True)
    stub, melted = sheet.fields[:first], {id(free[at]) for at in area}
    beyond = [field for field in sheet.fields[first:] if id(field) not in melted]
    height, width = len(sheet.lines), len(area)
    wanted = np.ones(height, bool)
    if len(stub) > 1:  # in an outline, a row may only open a group
        wanted = np.any([f.where(bool) for f in (stub[-1], *(free[at] for at in area))], axis=0)
    rows = np.flatnonzero(wanted).repeat(width)
    columns = np.tile(np.arange(width), len(rows) // width)
    positions = np.array([free[at].position or 0 for at in area], np.int32)[columns]

    dimensions: list[Field] = []
    titles = tuple(name for field in stub for name in re.findall(r"\\(.+)", "".join(field.heads)))
    totals = np.any([level.where(is_total) for level in levels], axis=0)
    for level, found in zip(levels, read, strict=True):
        texts = [level.text(at) or ("Total" if totals[at] else "") for at in area]
        if found is None and len(set(texts) - {""}) <= 1 and len(levels) > max(len(across), 1):
            titles += tuple(set(texts) - {""})  # a title over the columns may name the row below
            context.declared.titles += titles
            continue
        name = (
            found[0].name if found and found[0].kind != "span" else f"header {len(dimensions) + 1}"
        )
        if name == "year" and any(map(parse_period, texts)):
            name = "period"
        cells = coded(columns, texts)
        dimensions.append(Field(name, cells, aliases=titles, position=positions, named=False))
        titles = ()
    if len(across) > len(dimensions):
        raise context.error(
            f"across names {len(across)} dimensions but the header has {len(dimensions)}. "
            "Name one for each header row, or give the rows, as in header = [3, 4]."
        )
    for dimension, name in zip(dimensions[len(dimensions) - len(across) :], across, strict=True):
        dimension.name, dimension.aliases, dimension.named = name, (), True
    context.note(f"Across the columns run {', '.join(shown(d.name) for d in dimensions)}.")
    values = stacked([free[at].cells for at in area]).take(columns * height + rows)
    fields = [field.take(rows) for field in (*stub, *beyond)]
    return RawTable(
        [*fields, *dimensions, Field("value", values, position=positions)], sheet.lines[rows]
    )


def _name_sample_size(free: list[Field], context: Context) -> None:
    """Beside columns that are headed by statuses, `n` is their total."""
    status = context.schema.get("status")
    given = {fold(name) for name in (*context.options.labels, *context.options.columns)}
    as_it_is = context.lenient and not context.options.remainder
    if as_it_is or status is None or context.schema.get("n") or "n" in given:
        return
    if any(
        is_category(read_label(field.name, status, context.subject)) and figures(field).any()
        for field in free
    ):
        for field in free:
            if tuple(map(fold, field.heads)) == ("n",):
                field.name, field.heads = "total", ("total",)
                context.note("The column 'n' is read as the total of all statuses.")


def _is_stray(field: Field, sheet: RawTable, context: Context) -> bool:
    """Whether a column just before the labelled ones holds figures too, under an unknown label.

    It then joins them and is refused by name, where otherwise its figures would be lost.
    """
    options = context.options
    claimed = {fold(name) for name in (*options.select, *options.sum_over, *options.columns)}
    return not (
        field is sheet.fields[0]
        or claimed & set(map(fold, field.names))
        or words("serial") & set(words_of(field.name))
        or any(
            mentions(field, name, context)
            for name in ("age", "year", "duration", "cohort", "region")
        )
        or not figures(field).any()
    )


def _is_remark(field: Field, context: Context) -> bool:
    """Whether a column after those of the years has a name that cannot be a mistyped year."""
    names = " ".join(field.heads)
    return not (context.options.across or any(map(str.isdigit, names)) or len(field.heads) > 1)


def _is_empty(field: Field) -> bool:
    return not field.where(bool).any()


def _levels(free: list[Field]) -> list[Field]:
    """Each header row as a field with one cell for each column. Upper labels span to the right."""
    rows = [list(row) for row in zip_longest(*(field.heads for field in free), fillvalue="")]
    for row in rows[:-1]:
        for at in range(1, len(row)):
            row[at] = row[at] or row[at - 1]
    return [Field("", pa.array(row, pa.string())) for row in rows]


def _recognise(level: Field, sheet: RawTable, context: Context) -> tuple[Column, Mask] | None:
    """The dimension that a header row holds, and which of its cells are labels of it."""
    taken = {field.role for field in sheet.fields}
    columns = [
        *open_columns(sheet, context),
        *(c for c in common_columns(context.subject) if c.name not in taken),
    ]
    best, most = None, 0
    for column in columns:
        if column.kind not in ("sex", "label", "span", "year"):
            continue
        found = read_labels(level, column, context)
        fits = np.array([meaning not in (None, Mark.BLANK) for meaning in found])
        count = sum(is_category(meaning) and meaning != "total" for meaning in found)
        if count > most and count >= found[fits.argmax() :].count(None):
            best, most = (column, fits[level.distinct[0]]), count
    return best


def _has_value_column(
    free: list[Field], levels: list[Field], read: list[tuple[Column, Mask] | None], context: Context
) -> bool:
    """Whether one column is named as the figures, so that the others are only extras."""
    ours = {fold(column.name) for column in context.schema.columns if column.is_value}
    relabelled = set(map(fold, context.options.labels))
    names = [fold(field.heads[-1] or field.name) for field in free]
    if any(context.schema.get(name) for name in context.options.columns.values() if name in ours):
        return "value" not in map(fold, context.options.columns)
    of_rates = any(column.is_rate and column.required for column in context.schema.columns)
    for field, name in zip(free, names, strict=True):
        if of_rates and measure_of(field, context) in (
            "events",
            *words("event_counts", context.subject),
        ):
            return True  # `deaths` is a count, and not the transition of a rate
        if name in relabelled or names.count(name) > 1:
            continue
        if name in ours and is_total(name):
            return not any(f and f[0].kind != "year" and f[1].sum() > 2 for f in read)
        several = (
            len(ours) != 1
            and measure_of(field, context)
            and name not in meanings("label", context.subject)
        )
        if (name in ours or name in words("value") or several) and not is_total(name):
            return True
    return False


def _labels(given: str | list[str | int], count: int, side: str, context: Context) -> list[str]:
    """One label for each row or column; a range such as `16-75` stands for its single years."""
    labels = [given] if isinstance(given, str) else list(map(str, given))
    span = parse_span(given) if isinstance(given, str) else None
    if span and span[1] != OPEN:
        labels = [str(year) for year in range(span[0], span[1] + 1)]
    if len(labels) != count:
        raise context.error(
            f"{side}_labels gives {len(labels)} labels for {count} {side}s. Give one for each."
        )
    return labels
