"""Rows that are the same cell: a dimension that is left over, or a row that is there twice."""

import numpy as np
import pandas as pd

from ..raw import Field, Ints, group_codes
from ..request.context import listed, option, shown
from ..request.remedies import Refusal, Remedy
from ..shape.roles import measure_of, mentions, open_columns
from ..text.captions import read_caption
from ..text.labels import given_labels
from ..text.numbers import figures
from ..text.vocabulary import fold, is_total, words, words_of
from .coded import ROW, CodedTable


def refuse_duplicates(cells: CodedTable) -> None:
    """Stop if two rows have the same labels, naming the columns that tell them apart if any do."""
    key = np.sort(cells.key())
    if (key[1:] != key[:-1]).all():
        return
    relabelled = _relabelled(cells) if cells.counts and cells.context.options.labels else {}
    frame = cells.frame.assign(**relabelled) if relabelled else cells.frame
    groups, count = group_codes([frame], [*cells.keys(), *relabelled])
    if count == len(groups):
        return
    repeated = np.bincount(groups)[groups] > 1
    frame = cells.frame[repeated]
    apart = pd.DataFrame({"cell": groups[repeated]})
    distinct = apart["cell"].nunique()
    left_over = []
    for field in _candidates(cells):
        codes = field.distinct[0][frame[ROW].to_numpy()]
        split, number = group_codes([apart.assign(extra=codes)], ["cell", "extra"])
        if number > distinct and not _is_figure(field, cells):
            left_over.append(field)
            apart, distinct = pd.DataFrame({"cell": split}), number
    if left_over:
        raise _left_over(left_over, cells)
    if not cells.axes:  # the caller can say better which columns it misses
        return
    second = int(apart["cell"].duplicated().to_numpy().argmax())
    first = int((apart["cell"] == apart["cell"].iloc[second]).to_numpy().argmax())
    raise cells.error(
        frame.iloc[second],
        f"it overlaps {cells.context.row_word} {cells.line(frame.iloc[first])}: both are "
        f"{cells.describe(frame.iloc[first])}. Remove one, or add them up if both are meant.",
    )


def _relabelled(cells: CodedTable) -> dict[str, Ints]:
    """Codes that keep apart the labels that the `labels` option joins, so that they are summed."""
    found = {}
    for axis in cells.axes:
        given = given_labels(axis.field, axis.column, cells.context)
        codes, labels = axis.field.distinct
        mapped = [
            at + 1 if given.keys() & map(fold, (label, *axis.field.synonyms.get(label, ()))) else 0
            for at, label in enumerate(labels if given else ())
        ]
        if any(mapped):
            found[f"{axis.name} as written"] = np.array(mapped)[codes[cells.frame[ROW]]]
    return found


def _candidates(cells: CodedTable) -> list[Field]:
    """The columns that may be dimensions: years that hold quarters, and then the unasked for."""
    fields = cells.sheet.fields
    years = [a.field for a in cells.axes if a.column.kind == "year" and a.field.is_text]
    summed = [axis.field for axis in cells.axes if axis.summed]
    others = [
        field
        for field in fields
        if field.role is None
        and not field.attribute
        and not any(field is other for other in summed)
        and not measure_of(field, cells.context)
        and not words("remark") & set(words_of(field.name))
    ]
    return [*years, *sorted(others, key=_is_code)]


def _is_code(field: Field) -> bool:
    return bool(words("code") & set(words_of(field.name)))


def _is_figure(field: Field, cells: CodedTable) -> bool:
    """Whether a column is one more figure or a running number, and so not a dimension."""
    labels = field.distinct[1]
    if field.role or field.synonyms or not figures(field)[field.where(bool)].all():
        return False
    return len(labels) > max(len(cells.frame) / 2, 2) or any("." in label for label in labels)


def _left_over(fields: list[Field], cells: CodedTable) -> Refusal:
    """Neither the times nor the different measures of one thing add up."""
    context, first = cells.context, fields[0]
    found = " ".join(
        f"{shown(name)} is left over, with {len(labels):,} values: {listed(labels)}."
        for name, labels in ((field.name, field.distinct[1]) for field in fields)
    )
    remedies = [
        Remedy("to choose one", {"select": {f.name: _example(f, at) for f in fields}})
        for at in (-1, 0)
    ]
    otherwise = f"Choose one, as in {option('select', first.name)}"
    if cells.counts and not any(_is_time_or_measure(field, cells) for field in fields):
        remedies.append(Remedy("to add them up", {"sum_over": [field.name for field in fields]}))
        otherwise += ", or add them up with the sum_over option"
    if not all(field.named for field in fields):
        otherwise += ', or name what runs across the columns, as in across = ["..."]'
        remedies[:0] = [
            Remedy(f"if it is the {column.name}", {"across": [column.name]})
            for column in open_columns(cells.sheet, context)
            if column.kind == "span" or column.name == "region"
        ][:1]
    return Refusal(context.error(found), remedies, otherwise + ".")


def _example(field: Field, otherwise: int) -> str:
    labels = field.distinct[1]
    return next(
        (each for each in labels if is_total(each) or each == field.total), labels[otherwise]
    )


def _is_time_or_measure(field: Field, cells: CodedTable) -> bool:
    context, labels = cells.context, field.distinct[1]
    if (
        field.role == "year"
        or mentions(field, "year", context)
        or fold(field.name) in words("date")
        or len(set(field.units.values())) > 1
    ):
        return True
    measures = {"rate", "share", "probability", "flow", "stock", "life_table"}
    captions = [read_caption(label, context.subject) for label in labels[:60]]
    kinds = {(caption.topics & measures, caption.pers, caption.multiples) for caption in captions}
    return len(kinds) > 1 or bool(words("indicator") & set(words_of(field.name)))
