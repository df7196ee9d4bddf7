"""When the figures hold: a stock's day of the year, and periods other than a year."""

import re

import numpy as np

from ..raw import Field
from ..request.context import Context, listed, shown
from ..request.schema import Column
from ..text.captions import read_captions
from ..text.days import (
    NEW_YEAR,
    YEAR_END,
    day_name,
    days_in,
    days_of_label,
    is_part_of_year,
    quarter_start,
)
from ..text.labels import read_label
from ..text.vocabulary import fold, words
from .coded import Axis, CodedTable

_USUAL_DAYS = (NEW_YEAR, "06-30", "07-01", YEAR_END)
_JOINTS = re.compile(r"(?<=[a-z])(?=\d+[A-Z])|(?<=[a-z\d])(?=[A-Z])")  # BevolkingOp1Januari
_NORWAY = re.compile(r"\d{5}: (Befolkning|Folkemengde|Population)\b")


def date_stocks(cells: CodedTable) -> None:
    """Find each year's day. For stocks, 1 January becomes the end of the year before."""
    context = cells.context
    if not (context.schema.stocks or context.lenient):
        return
    axis = cells.axis("year")
    dating = next((f for f in cells.sheet.fields if _holds_dates(f)), axis and axis.field)
    stated = dating.periods if dating else {}
    default, year = _day_of_the_whole(cells)
    days = (
        [_day(stated.get(label, label), default, context) for label in dating.distinct[1]]
        if dating
        else [default]
    )
    if dating and _holds_dates(dating) and None in days and not context.lenient:
        label = dating.distinct[1][days.index(None)]
        if label and read_label(label, Column("year", "year"), context.subject) is None:
            context.warn(
                f"{shown(dating.name)} holds {shown(label)}, which is no date, so those stocks are "
                'taken to be of 31 December. Give their day with the option date = "MM-DD".'
            )
    unsaid = set(days) == {None} and context.options.year is None and not context.lenient
    if unsaid and any(map(_NORWAY.match, context.declared.titles)):
        context.warn(
            "Statistics Norway counts on 1 January, but this file names no day, so its stocks are "
            'taken to be of 31 December. Give date = "01-01", or "12-31" if that is right.'
        )
    if set(days) <= {YEAR_END, None}:
        return
    if context.lenient:
        if len(set(days)) == 1 and context.options.year is None:
            context.day = str(days[0])
        return
    if context.options.year is not None and not context.given("date") and NEW_YEAR in days:
        labels = dating.distinct[1] if dating and dating.attribute else [str(year)]
        if not any(str(context.options.year + 1) in label for label in labels):
            context.warn(
                f"its stocks are of 1 January, but year = {context.options.year} makes them those "
                'of the end of that year. If they are of its start, add date = "01-01".'
            )
        return
    if axis is None and year is not None and len(set(days)) == 1:
        axis = cells.add_constant("year", year)
    known = [day or YEAR_END for day in days]
    context.days = {}
    if axis is not None:
        labels_of = dating.distinct[0] if dating else np.zeros(len(cells.frame), np.int64)
        _shift(axis, known, labels_of, cells)
    latest = context.days[max(context.days)] if context.days else known[-1]
    context.day = YEAR_END if latest == NEW_YEAR else latest
    if len(set(context.days.values())) < 2:
        context.days = {}
    if NEW_YEAR in known:
        context.note("Its stocks of 1 January are those of 31 December of the year before.")
    if others := sorted(set(known) - {NEW_YEAR, YEAR_END}):
        context.note(f"Its stocks are those of {', '.join(map(day_name, others[:12]))}.")


def _holds_dates(field: Field) -> bool:
    return field.role is None and fold(field.name) in words("date")


def _day_of_the_whole(cells: CodedTable) -> tuple[str | None, int | None]:
    """The day that the option or the texts around the figures give, and its year if they do."""
    context, declared = cells.context, cells.context.declared
    stated = context.options.date or declared.date
    named = [
        f"{text}; {_JOINTS.sub(' ', text)}"
        for field in cells.sheet.fields
        if (column := context.schema.get(field.role)) and (column.is_value or column.kind == "year")
        for text in field.names
        if text != column.name
    ]
    labels = [
        field.distinct[1][0]
        for field in cells.sheet.fields
        if field.is_text and field.role is None and len(field.distinct[1]) == 1
        if read_captions(field.distinct[1], context.subject).has("stock")
    ]
    periods = [
        field.periods[label]
        for field in cells.sheet.fields
        if field.periods and field.role != "year"
        for label in field.distinct[1]
        if label in field.periods
    ]
    titles = [title for title in declared.titles if _dates_the_figures(title, cells)]
    for texts in (periods, [*named, *labels], declared.periods, titles):
        found = {each for text in texts for each in days_in(text) if each[0] == (stated or each[0])}
        days, years = {day for day, _ in found}, {year for _, year in found} - {None}
        if len(days) == 1:
            return days.pop(), years.pop() if len(years) == 1 else None
        if days and not context.lenient:
            context.warn(
                f"it speaks of {' and '.join(map(day_name, sorted(days)))}, and its stocks are "
                "taken to be of 31 December. The date option says which day they are of."
            )
            break
    return stated, None


def _dates_the_figures(title: str, cells: CodedTable) -> bool:
    """A date above a table may be that of its export. An unusual day must be said of the people,
    and be in one of the table's years."""
    context, axis = cells.context, cells.axis("year")
    said = read_captions([title], context.subject).has("stock", "census")
    for day, year in days_in(title):
        of_its_years = year is None or axis is None or year in axis.categories
        if day in (*_USUAL_DAYS, context.options.date) or (said and of_its_years):
            continue
        text = f"The date in {shown(title)} is not taken for that of the stocks."
        if not (context.lenient or context.given("date")):
            if of_its_years:
                context.warn(f'{text} If it is, give date = "{day}".')
            else:
                context.note(text)
        return False
    return True


def _day(label: str, default: str | None, context: Context) -> str | None:
    """The day of the stocks under one label of a year."""
    if context.given("date"):
        return default
    if is_part_of_year(label) and not context.lenient:
        texts = [*context.declared.titles, *context.declared.periods]
        start = quarter_start(label)
        if start and read_captions(texts, context.subject).has("quarter_start"):
            return start
        if default is None:
            context.warn(
                "its stocks are dated by a quarter or a month, and are taken to be of 31 December. "
                'Give their day with the option date = "MM-DD".'
            )
    days = days_of_label(label, context.dates)
    if len(days) > 1 and default not in days and not context.lenient:
        raise context.error(
            f"in {shown(label)}, day and month could be swapped. Give the stocks' day with the "
            'option date = "MM-DD".'
        )
    return days.pop() if len(days) == 1 else default


def _shift(axis: Axis, days: list[str], labels: np.ndarray, cells: CodedTable) -> None:
    codes = cells.frame["year"].to_numpy().astype(np.int64)
    pairs, inverse = np.unique(codes * len(days) + labels, return_inverse=True)
    years, axis.categories, new = axis.categories, [], []
    for code, label in zip(*np.divmod(pairs, len(days)), strict=True):
        if code >= 0 and isinstance(year := years[code], int):
            year -= days[label] == NEW_YEAR
            cells.context.days[year] = YEAR_END if days[label] == NEW_YEAR else days[label]
            code = axis.code(year)
        new.append(code)
    cells.frame["year"] = np.array(new, np.int32)[inverse]


def split_periods(cells: CodedTable) -> None:
    """Give each year of a period its rates, or an even share of its counts."""
    context, axis = cells.context, cells.axis("year")
    if axis is None or context.lenient:
        return
    flows = any(map(context.schema.is_flow, cells.values))
    if flows and (parts := list(filter(is_part_of_year, axis.field.distinct[1]))):
        context.warn(
            f"{shown(parts[0])} is only part of a year, but its counts are taken for the whole "
            "year. Add up all the quarters or months first."
        )
    periods = [each for each in axis.categories if isinstance(each, tuple)]
    if not periods:
        return
    shown_periods = listed((f"{first}-{last}" for first, last in periods), 3)
    if context.schema.stocks:
        raise context.error(f"a stock is of one day, and not of {shown_periods}. Give its year.")
    shared = context.periods_share_ends
    spans = [
        (each[0], each[1] - shared) if isinstance(each, tuple) else (each, each)
        for each in axis.categories
    ]
    first, last = np.array([*spans, (-1, -1)], np.int64)[cells.frame["year"].to_numpy()].T
    lengths = last - first + 1
    rows = np.arange(len(lengths)).repeat(lengths)
    years = first[rows] + np.arange(len(rows)) - (np.cumsum(lengths) - lengths)[rows]
    distinct, codes = np.unique(years, return_inverse=True)
    axis.categories = [int(year) for year in distinct if year >= 0]
    frame = cells.frame.iloc[rows].assign(year=(codes - (distinct[0] < 0)).astype(np.int32))
    if (twice := frame.duplicated(cells.keys())).any():
        cell = frame[twice].iloc[0]
        raise cells.error(cell, f"two periods cover {cells.describe(cell)}. Select one of them.")
    cells.frame = frame
    example = f"{periods[0][0]} to {periods[0][1] - shared}"
    texts = [*context.declared.titles, *(n for f in cells.sheet.fields for n in f.names)]
    if cells.counts and not read_captions(texts, context.subject).has("yearly"):
        frame[cells.counts] = frame[cells.counts].to_numpy() / lengths[rows, None]
        context.warn(
            f"the counts of the periods {shown_periods} are divided evenly among their years, the "
            f"first among {example}. If they are yearly averages, give them by year."
        )
    else:
        context.note(f"A period's figures hold in each of its years, the first's in {example}.")
