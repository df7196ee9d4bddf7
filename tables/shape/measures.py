"""A dimension of measures, such as events and exposure in one cube, as a column for each."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa

from ..raw import Field, Ints, RawTable, group_codes
from ..request.context import Context, listed, shown
from ..text.captions import read_caption, read_captions
from ..text.numbers import figures
from ..text.vocabulary import fold, meanings, words, words_of
from .roles import measure_names

_MOST = 50


def spread_measures(sheet: RawTable, context: Context) -> RawTable | None:
    """The sheet with one row for each cell and one column for each measure; None if it has none.

    A measure that the file does not give for a cell is missing there.
    """
    free = [field for field in sheet.fields if field.role is None]
    named = [field for field in free if words("value") & set(map(fold, field.names))]
    if len(named) != 1:
        return None
    value = named[0]
    measures = next((f for f in free if f is not value and _holds_measures(f, context)), None)
    if measures is None:
        return None
    codes, labels = _alike(measures)
    keys = [
        field
        for field in sheet.fields
        if field is not value
        and field is not measures
        and (field.role or not _describes_figure(field, measures))
    ]
    frame = pd.DataFrame({str(at): _alike(field)[0] for at, field in enumerate(keys)})
    cells, _ = group_codes([frame.assign(measure=codes)], list(frame.columns))
    # A figure that is there twice gets a row of its own, and is then refused as any other is.
    repeat = pd.Series(cells).groupby([cells, codes]).cumcount()
    cells, count = group_codes([pd.DataFrame({"cell": cells, "n": repeat})], ["cell", "n"])
    first = np.unique(cells, return_index=True)[1]
    fields = [field.take(first) for field in keys]
    for code, label in enumerate(labels):
        rows = np.zeros(count, np.int64)
        absent = np.ones(count, bool)
        rows[cells[codes == code]] = np.flatnonzero(codes == code)
        absent[cells[codes == code]] = False
        column = value.take(rows)
        column.cells = value.cells.take(pa.array(rows, mask=absent))
        column.name, column.heads, column.aliases = label, (), measures.synonyms.get(label, ())
        column.aliases += tuple(filter(None, [measures.units.get(label)]))
        if (multiplier := measures.multipliers.get(label, 1)) != 1:
            column.aliases += (f"({multiplier:.0f})",)
        fields.append(column)
    context.note(f"Under {shown(measures.name)}, {listed(labels)} are read as columns.")
    return RawTable(fields, sheet.lines[first])


def _alike(field: Field) -> tuple[Ints, list[str]]:
    """A field's codes and labels, with one for those that differ only in how they are typed."""
    codes, labels = field.distinct
    same, _ = pd.factorize(np.array([_key(label) for label in labels], object))
    return same[codes], [labels[at].rstrip(".") for at in np.unique(same, return_index=True)[1]]


def _key(label: str) -> str:
    """Only their letter case tells lx from Lx."""
    return label if re.fullmatch(r"n?L\(?x.{0,3}", label) else fold(label).rstrip(".")


def _holds_measures(field: Field, context: Context) -> bool:
    """Whether its labels name several measures, and not only kinds of event."""
    options = context.options
    claimed = {fold(name) for name in (*options.select, *options.sum_over, *options.columns)}
    if not field.is_text or claimed & set(map(fold, field.names)):
        return False
    labels = field.distinct[1]
    if len(labels) > _MOST or "" in labels:
        return False
    known = meanings("column", context.subject) | {
        fold(old): new for old, new in options.columns.items()
    }
    texts = (text for label in labels for text in (label, *field.synonyms.get(label, ())))
    named = {known.get(fold(text).rstrip(".")) for text in texts}
    found = named & measure_names(context)
    if context.schema.get("rate") and not context.lenient:
        others = ((label, *field.synonyms.get(label, ())) for label in labels)
        symbols = [any(_is_symbol(text, context) for text in each) for each in others]
        if sum(symbols) > 1:
            return True
    asked = {column.name for column in context.schema.columns if column.is_value}
    return (len(found) > 1 and bool(found & {"exposure", "rate"})) or len(named & asked) > 1


def _is_symbol(text: str, context: Context) -> bool:
    return len(text) < 8 and read_caption(text, context.subject).has("life_table")


def _describes_figure(field: Field, measures: Field) -> bool:
    """Whether a column is a flag, a running number, or the measure's name, code or unit."""
    if words("remark") & set(words_of(field.name)):
        return True
    codes, labels = field.distinct
    if len(labels) == len(codes) and figures(field).all():
        return True
    kinds, names = _alike(measures)
    return len(labels) > 1 and len(np.unique(codes.astype(np.int64) * _MOST + kinds)) == len(names)


def choose_rate(sheet: RawTable, context: Context) -> None:
    """Read `qx` or else `px` as the rate if probabilities are asked for, or there is no `mx`."""
    rate = sheet.find("rate")
    asked = context.options.measure == "probability"
    if context.lenient or not context.schema.get("rate") or (rate and not asked):
        return
    said = [
        (f, read_captions(f.names, context.subject))
        for f in sheet.fields
        if f.role in (None, "rate")
    ]
    central = any(f is rate and s.has("life_table") and s.has("rate") for f, s in said)
    chances = [
        (f, s) for f, s in said if f is not rate and s.has("probability") and figures(f).any()
    ]
    found = [f for f, s in chances if not s.has("survival")] or [f for f, _ in chances]
    if len(found) == 1 and (rate is None or central):
        if rate:
            rate.role = None
        found[0].role = "rate"
    elif central:
        raise context.error("mx is a rate, not a probability. Drop the measure option.")
