"""The rows under a header: which are data, and which are blank, footnotes or headings."""

import re
from dataclasses import replace

import numpy as np

from ..raw import Field, Mask, RawTable, coded
from ..request.context import Context, shown
from ..text.captions import read_caption
from ..text.dates import parse_date
from ..text.labels import is_category, read_labels
from ..text.numbers import figures, is_figure, is_missing
from ..text.vocabulary import fold
from .header import is_footnote, is_label


def keep_data(sheet: RawTable, context: Context) -> RawTable:
    """The sheet less the rows that hold no label and no figure.

    Headings that stand alone between rows, such as `Men`, become a column called `section`.
    """
    data = np.zeros(len(sheet.lines), bool)
    for field in sheet.fields:
        column = context.schema.get(field.role)
        if column and column.kind in ("sex", "label", "span", "year") and not data.all():
            known = [is_category(meaning) for meaning in read_labels(field, column, context)]
            if all(known):
                return sheet
            data |= np.array(known, bool)[field.distinct[0]]
        elif column and column.kind == "text" and column.required and not context.schema.records:
            data |= _names(field, sheet)
    if data.all():
        return sheet

    rows = np.flatnonzero(~data)
    rest = sheet.keep(~data)
    first, *others = rest.fields
    filled = np.sum([field.where(bool) for field in rest.fields], axis=0)
    footnote = first.where(is_footnote)
    repeated = np.all([f.where({*f.heads, ""}.__contains__) for f in rest.fields], axis=0)
    has_figure = np.any([np.zeros(len(rows), bool), *map(figures, others)], axis=0)
    # A date on its own heads the rows below it, unless the column is one of dates.
    dated = first.where(_is_time) & (filled == 1) & (first.role != "year") & bool(others)
    footnote &= ~_is_full_row(rest, has_figure)
    has_figure |= first.where(is_figure) & (filled == 1) & ~dated
    text = ~footnote & ~repeated
    data[rows] = text & (has_figure | (filled >= max(len(sheet.fields), 3)))

    # Above the last row of data, several cells of text are a faulty row and not a note.
    inside = rows < (np.flatnonzero(data)[-1] if data.any() else -1)
    data[rows] |= text & inside & (filled > 1)
    _refuse_unparted(rest, text & (filled == 1) & ~data[rows] & first.where(bool), context)
    heading = text & inside & ~data[rows]
    skipped = ~data[rows] & (filled > 0)
    if heading.any() and first.where(bool)[heading].all() and not context.schema.records:
        titles = [""]
        for row in np.flatnonzero(heading):  # a heading may run over several rows
            runs_on = row and heading[row - 1] and rows[row - 1] + 1 == rows[row]
            titles.append(f"{titles[-1][:100]} {first.text(row)}" if runs_on else first.text(row))
        codes = np.searchsorted(rows[heading], np.arange(len(data)), side="right")
        section = Field("section", coded(codes, titles), named=False)
        sheet = RawTable([*sheet.fields, section], sheet.lines)
        context.note(f"Headings between the rows, like {shown(titles[1])}, are the column section.")
        skipped &= ~heading
    elif heading.any():
        data[rows[heading]] = True
    if skipped.any():
        said = (first.text(row) for row in np.flatnonzero(skipped)[:50])
        units = [text for text in said if read_caption(text, context.subject).multiples]
        context.declared.titles += units
        context.note(
            f"Rows of notes or other text are left out: {skipped.sum()}, "
            f"from row {rest.lines[skipped.argmax()]}."
        )
    return sheet.keep(data)


def _names(field: Field, sheet: RawTable) -> Mask:
    """The rows that name a place, whatever their figure: those down to the first gap."""
    named = field.where(lambda text: text and text not in field.heads and not is_footnote(text))
    gaps = np.logical_or.accumulate(np.diff(sheet.lines, prepend=sheet.lines[:1]) > 1)
    full = np.all([each.where(bool) for each in sheet.fields], axis=0)
    return np.asarray(named & (full | (np.logical_and.accumulate(named) & ~gaps)))


def _is_time(text: str) -> bool:
    return bool(re.fullmatch(r"(1[7-9]|2[01])\d\d", text) or parse_date(text, "day_first"))


def _is_full_row(rest: RawTable, has_figure: Mask) -> Mask:
    """Rows that start like a note but have every cell of a row of data, such as the town Vir."""
    first, *others = rest.fields
    full = np.all([has_figure, *(field.where(bool) for field in others)], axis=0)
    only_years = np.all([full, *(f.where(_is_time) | ~figures(f) for f in others)], axis=0)
    noted = first.where(lambda text: text[:1] in "#`" or ":" in text)
    wordy = first.where(lambda text: fold(text) in ("source", "sources", "note", "notes"))
    return np.asarray(full & ~noted & ~(only_years & wordy))


def _refuse_unparted(rest: RawTable, alone: Mask, context: Context) -> None:
    """Stop at a cell that is a whole row of data, written with another delimiter."""
    first, width = rest.fields[0], len(rest.fields)
    for row in np.flatnonzero(alone)[:1000] if width > 1 else ():
        for mark in (";", ",", "\t", "|", None):
            cells = [cell.strip(' "') for cell in first.text(row).split(mark)]
            labelled = any(is_label(cell, context.subject) for cell in cells[:-1])
            counted = is_figure(cells[-1]) and not (_is_time(cells[-1]) or is_missing(cells[-1]))
            if len(cells) == width and counted and (labelled or mark):
                raise context.error(
                    f"{shown(first.text(row))} looks like a row of data with another delimiter "
                    "than the others. Write it like them, or give last_row if the table has ended.",
                    int(rest.lines[row]),
                )


def fill_down(sheet: RawTable, stub: list[Field], context: Context, *, wide: bool) -> None:
    """Repeat labels that are written only on the first row of their group."""
    for field in stub:
        column = context.schema.get(field.role)
        if not field.is_text or (column and column.blank and not wide) or len(sheet.lines) < 2:
            continue
        codes, labels = field.distinct
        if "" not in labels:
            continue
        written = field.where(bool)
        if _is_outline(written, wide=wide):
            source = np.maximum.accumulate(np.where(written, np.arange(len(codes)), 0))
            at = next(at for at, each in enumerate(sheet.fields) if each is field)
            sheet.fields[at] = replace(field, cells=coded(codes[source], labels))
            context.note(f"A blank in {shown(field.name)} repeats the label above it.")


def _is_outline(written: Mask, *, wide: bool) -> bool:
    """Whether every label has blanks under it, which one forgotten cell would not bring about."""
    alone = not (written[:-1] & written[1:]).any()
    return bool(alone and (written[0] or wide) and written.sum() >= 2 - wide and not written[-1])
