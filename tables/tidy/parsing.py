"""From a sheet's text to codes and figures, and from those to the frame that a caller gets."""

from functools import lru_cache
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..raw import EXACT, Field, Floats, Ints
from ..request.context import Context, shown
from ..request.schema import Column
from ..text.ages import settle_spans
from ..text.captions import read_caption
from ..text.dates import read_times
from ..text.labels import Mark, Meaning, read_labels, remedy
from ..text.numbers import read_numbers
from ..text.spans import BLANK
from ..text.vocabulary import fold, is_total, section, words
from .coded import TOTAL, UNKNOWN, Axis

_INDICATORS = frozenset(("rate", "share", "probability", "flow", "stock"))
_MARKS = {Mark.BLANK: BLANK, Mark.TOTAL: TOTAL, Mark.UNKNOWN: UNKNOWN}


def read_axis(field: Field, column: Column, lines: Ints, context: Context) -> tuple[Axis, Ints]:
    """A field of labels as an axis, and each row's code. A label with no meaning is an error."""
    codes, labels = field.distinct
    found = read_labels(field, column, context)
    if column.kind == "span" and not context.schema.records:
        found = settle_spans(found, field, column, context)
    if column.kind == "text" and not context.schema.records:
        found = _settle_names(found, field, context)
    categories: dict[Meaning, int] = {}
    table = []
    for code, meaning in enumerate(found):
        declared = column.others and labels[code].isidentifier()
        if meaning is None and (context.lenient or declared) and column.kind == "label":
            meaning = labels[code]
            context.warn(f"the {column.name} {shown(meaning)} is not known, and is left as it is.")
        if meaning is None:
            row, label = int((codes == code).argmax()), labels[code]
            raise context.error(
                f"{column.name} is {shown(label)}. {remedy(label, column, context.subject)}",
                int(lines[row]),
                field.column(row),
            )
        if meaning is Mark.UNKNOWN and column.blank:
            meaning = Mark.BLANK
        if isinstance(meaning, Mark):
            table.append(_MARKS[meaning])
        else:
            table.append(categories.setdefault(meaning, len(categories)))
    marks = frozenset(code for code in table if code < 0)
    return Axis(column, field, list(categories), marks), np.array(table, np.int32).take(codes)


def _settle_names(
    found: list[Meaning | None], field: Field, context: Context
) -> list[Meaning | None]:
    """Free text in the light of its other labels."""
    labels = field.distinct[1]
    if field.role in ("region", "destination"):
        spellings: dict[str, str] = {}
        for at, name in enumerate(found):
            if isinstance(name, str) and len(name) > 2 and name.isprintable():
                found[at] = first = spellings.setdefault(_spelling(name), name)
                if first != name:
                    context.warn(f"{shown(name)} is taken for another spelling of {shown(first)}.")
    elif context.lenient and field.role and Mark.TOTAL in found and len(labels) < 1000:
        # Among indicators, `Total fertility rate` or `Total population` is not the others' sum.
        kinds = [read_caption(label, context.subject).topics & _INDICATORS for label in labels]
        for at, label in enumerate(labels):
            worded = (
                found[at] is Mark.TOTAL and is_total(label) and fold(label) not in words("total")
            )
            if worded and kinds[at] and ("rate" in kinds[at] or set().union(*kinds) - kinds[at]):
                found[at] = label
    return found


def _spelling(name: str) -> str:
    """Accents tell places apart, but letter case, spacing and a closing point do not."""
    return " ".join(normalize("NFKC", name).casefold().split()).rstrip(".")


def read_values(field: Field, column: Column, lines: Ints, context: Context) -> Floats:
    """A field of figures or times as they stand in the file; NaN where one is missing."""
    if column.kind == "time":
        return read_times(field, lines, context)
    values = read_numbers(field, lines, context, rate=column.is_rate)
    if column.kind not in ("net", "net_rate") and not context.lenient and (values < 0).any():
        row = int((values < 0).argmax())
        raise context.error(
            f"{column.name} is {shown(field.text(row))}. It cannot be negative.",
            int(lines[row]),
            field.column(row),
        )
    return values


def refuse_error_cells(field: Field, lines: Ints, context: Context) -> None:
    """Stop at a formula's error, which would otherwise pass for a blank or a name."""
    if not (context.workbook and pa.types.is_string(field.cells.type)):
        return
    row = pc.index(pc.match_substring_regex(field.cells, f"^#.*{EXACT}$"), True).as_py()
    text = field.text(row) if row >= 0 else ""
    if text and fold(text) not in map(fold, (*context.options.zero, *context.options.labels)):
        raise context.error(
            f"{field.role or field.name} is the error {shown(text)}. Mend its formula or clear the "
            "cell, and save the workbook from a spreadsheet program.",
            int(lines[row]),
            field.column(row),
        )


def label_columns(axis: Axis, codes: Ints, context: Context) -> dict[str, Any]:
    """The frame's column or columns for an axis whose only negative code is `BLANK`."""
    column = axis.column
    if column.kind == "span":
        first, last = axis.bounds(codes)
        return {f"{column.name}_from": first, f"{column.name}_to": last}
    if column.kind == "year":
        return {column.name: np.array([*axis.categories, BLANK], np.int64)[codes]}
    labels = [*map(str, axis.categories), ""]
    if column.kind == "text":
        return {column.name: pa.array(labels).take(codes % len(labels)).to_pandas().array}
    known = context.subject.sexes if column.kind == "sex" else column.labels
    others = [code for code, label in enumerate(labels[:-1]) if label not in known]
    order = [*known, *(labels[code] for code in others if (codes == code).any()), ""]
    places = {label: at for at, label in enumerate(order)}
    table = np.array(
        [places.get(label, 0) for label in labels], np.min_scalar_type(-len(order) - 2)
    )
    kinds = _categories(tuple(order))
    return {column.name: pd.Categorical.from_codes(table.take(codes), dtype=kinds, validate=False)}


@lru_cache(maxsize=64)
def _categories(labels: tuple[str, ...]) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(pd.Index(labels))


def fold_labels(axis: Axis, codes: Ints, context: Context) -> Ints:
    """The codes with labels that the column lacks as what they count as: separated as married."""
    for code, label in enumerate(list(axis.categories)):
        target = section("counts_as", context.subject).get(str(label))
        if axis.column.kind == "label" and target and label not in axis.column.labels:
            codes = np.where(codes == code, axis.code(target), codes).astype(np.int32)
            context.note(f"The {axis.name} {label} counts as {target}.")
    return codes
