"""The rows under a header: which are data, and which are blank, footnotes or headings."""

from dataclasses import replace

import numpy as np

from ..raw import Field, Mask, RawTable, coded
from ..request.context import Context, shown
from ..text.labels import is_category, read_labels
from ..text.numbers import figures, is_figure
from .header import is_footnote


def keep_data(sheet: RawTable, context: Context) -> RawTable:
    """The sheet less the rows that hold no label and no figure.

    Headings that stand alone between rows, such as `Men`, become a column called `section`.
    """
    data = np.zeros(len(sheet.lines), bool)
    for field in sheet.fields:
        column = context.schema.get(field.role)
        if column and column.kind in ("sex", "label", "span", "year") and not data.all():
            known = [is_category(meaning) for meaning in read_labels(field, column, context)]
            data |= np.array(known, bool)[field.distinct[0]]
    if data.all():
        return sheet

    rows = np.flatnonzero(~data)
    rest = sheet.keep(~data)
    first, *others = rest.fields
    filled = np.sum([field.where(bool) for field in rest.fields], axis=0)
    footnote = first.where(is_footnote)
    repeated = np.all([f.where({*f.heads, ""}.__contains__) for f in rest.fields], axis=0)
    has_figure = np.any([np.zeros(len(rows), bool), *map(figures, others)], axis=0)
    has_figure |= first.where(is_figure) & (filled == 1)
    text = ~footnote & ~repeated
    data[rows] = text & (has_figure | (filled >= max(len(sheet.fields), 3)))

    # Above the last row of data, several cells of text are a faulty row and not a note.
    inside = rows < (np.flatnonzero(data)[-1] if data.any() else -1)
    data[rows] |= text & inside & (filled > 1)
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
        context.note(
            f"Rows that hold only text are left out: {skipped.sum()}, "
            f"from row {rest.lines[skipped.argmax()]}."
        )
    return sheet.keep(data)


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
