"""Any supported file as a tidy table, with the columns that the file itself has."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..tables.errors import InputError, suggest
from ..tables.formats import open_sheets
from ..tables.raw import Field, RawTable, joined
from ..tables.reader import begin, prepare, table_of
from ..tables.request.context import Context
from ..tables.request.options import Source, TableOptions
from ..tables.request.remedies import with_tried_remedies
from ..tables.request.schema import Column, Kind, Schema
from ..tables.shape.layout import arrange
from ..tables.shape.roles import measure_of, resolve
from ..tables.text.captions import read_caption, without_multiple
from ..tables.text.days import YEAR_END, day_name
from ..tables.text.numbers import figures, try_numbers
from ..tables.text.vocabulary import fold, is_total, words, words_of
from ..tables.tidy.coded import CodedTable
from ..tables.tidy.records import read_records
from ..tables.tidy.selection import set_aside_periods
from ..tables.tidy.tidying import tidy, to_frame
from ..tables.tidy.totals import Disagreement
from .plausibility import check_schedules
from .reading import SUBJECT, finer_statuses
from .schemas import population_schema, projected_rates
from .space import MARITAL

_TIMES = ("birth", "since", "start", "end")


def convert(
    source: Source,
    *,
    select: Mapping[str, Any] | None = None,
    sum_over: Sequence[str] = (),
    table: Literal["population", "rates"] | None = None,
) -> pd.DataFrame:
    """Read any supported file as a tidy table: one row a cell, our labels, and no totals.

    Every dimension that is not selected or summed over stays as a column. Missing figures stay
    missing and unknown ages stay unknown. With `table`, the result is instead exactly what a
    projection would read as its population or its rates. `attrs["notes"]` says how the file was
    understood.
    """
    options = TableOptions.of(source)
    summed = [sum_over] if isinstance(sum_over, str) else list(sum_over)
    options = options.model_copy(
        update={
            "select": options.select | dict(select or {}),
            "sum_over": options.sum_over + summed,
        }
    )
    schemas = {"population": population_schema, "rates": projected_rates}
    if table is not None and table not in schemas:
        raise InputError(f"'{table}' is not a kind of table. {suggest(table, schemas)}")

    def read(options: TableOptions) -> pd.DataFrame:
        context = begin(options, schemas[table]() if table else known_columns(options), SUBJECT)
        context.lenient = table is None
        frame = convert_sheet(joined(list(open_sheets(context, whole=True))), context)
        frame.attrs |= _unwritten(frame, options, context) | {"notes": context.notes}
        return frame

    return with_tried_remedies(read, options)


def _unwritten(frame: pd.DataFrame, given: TableOptions, context: Context) -> dict[str, str]:
    """What the file says that no column of a tidy table does. A DataFrame keeps it as `attrs`."""
    said = {}
    if context.day != YEAR_END:
        said["stocks_of"] = day_name(context.day)
        context.note(
            f'Stocks in it are of {said["stocks_of"]}. Give date = "{context.day}" wherever a file '
            "of the result is used."
        )
    for name in ("age_basis", "duration_basis"):
        if getattr(context.options, name) == "event" and "persons" not in frame:
            said[name] = "event"
            tell = (
                context.warn
                if name in given.model_fields_set and "rate" in frame and not context.lenient
                else context.note
            )
            what = name.removesuffix("_basis")
            tell(f'The {what}s are not shifted. Give {name} = "event" to the result too.')
    return said


def convert_sheet(sheet: RawTable, context: Context) -> pd.DataFrame:
    """The tidy table that a file's cells hold."""
    if not context.lenient:
        return _as_rates(tidy(prepare(arrange(sheet, context), context), context))
    renamed = {fold(old): new for old, new in context.options.columns.items()}
    names = {fold(renamed.get(fold(field.name), field.name)) for field in sheet.fields}
    if {"start", "end"} <= names:
        return _histories(sheet, context)
    sheet = arrange(sheet, context)
    set_aside_periods(sheet, context)
    _declare_the_rest(sheet, context)
    sheet = _with_periods(prepare(sheet, context), context)
    values = [column for column in context.schema.columns if column.is_value]
    account = deepcopy(context.account)
    try:
        return _written(tidy(sheet, context))
    except Disagreement:
        if context.options.sum_over or not _may_be_rates(sheet, values, context):
            raise
    context.note("Its figures are not whole and do not add up, so they are taken for rates.")
    context.account = account
    columns = (replace(c, kind="rate") if c.is_value else c for c in context.schema.columns)
    context.schema = Schema("converted", tuple(columns))
    return _written(tidy(sheet, context))


def known_columns(options: TableOptions) -> Schema:
    """Every dimension that has a name of ours. A status that `labels` names is kept as it is."""
    given = [
        meaning
        for entry in options.labels.values()
        for meaning in (entry.values() if isinstance(entry, dict) else [entry])
    ]
    statuses = (*MARITAL.status_names, *(name for name in finer_statuses() if name in given))
    moves = tuple(MARITAL.rate_labels)
    kinds: dict[str, Kind] = {"region": "text", "year": "year", "sex": "sex"}
    kinds |= {"transition": "label", "event": "label"}
    kinds |= dict.fromkeys(("age", "husband_age", "wife_age"), "span")
    kinds |= {"status": "label", "duration": "span"}
    labels = {"status": statuses, "transition": moves, "event": moves}
    columns = (
        Column(name, kind, False, True, labels.get(name, ())) for name, kind in kinds.items()
    )
    return Schema("converted", tuple(replace(c, blank=c.name != "age") for c in columns))


def _declare_the_rest(sheet: RawTable, context: Context) -> None:
    """Make each other column a value column if it holds figures, and else a dimension."""
    columns = list(context.schema.columns)
    rest = [field for field in sheet.fields if field.role is None]
    summed = [resolve(name, sheet, context, "sum_over") for name in context.options.sum_over]
    named = [field for field in rest if words("value") & set(map(fold, field.names))]
    last = max((at for at, field in enumerate(sheet.fields) if field.role), default=0)
    for at, field in enumerate(sheet.fields):
        if field.role is not None or field.attribute or any(field is other for other in summed):
            continue
        remark = (words("remark") - {"lower", "upper"}) & set(words_of(field.name))
        filled = field.where(bool) if field.is_text or not figures(field).any() else figures(field)
        if _repeats_a_dimension(field, sheet):
            continue
        if remark or (not filled.any() and field.name != "value"):
            continue
        # Numbers before the last dimension, or before a column called `value`, are codes.
        coded = at < last or any(
            other is not field for other in named if fold(other.name) == "value"
        )
        is_value = (
            any(field is other for other in named)
            or bool(measure_of(field, context))
            or (not coded and not field.synonyms and figures(field)[filled].mean() > 0.5)
        )
        name = " ".join(field.name.split())
        if is_value and name not in ("total", "n") and any(field is other for other in named):
            name = "value"
        elif is_value and measure_of(field, context) in ("persons", "rate", "exposure"):
            name = str(measure_of(field, context))
        while any(column.name == name for column in columns):
            name += "_"
        field.role = name
        columns.append(Column(name, _kind(field, context) if is_value else "text", False, True))
    if not any(column.is_value for column in columns):
        raise context.error("it has no column of figures. Check the sheet, or give the header row.")
    context.schema = Schema("converted", tuple(columns))


def _repeats_a_dimension(field: Field, sheet: RawTable) -> bool:
    """Whether a column only numbers the rows or codes a known dimension, and so hides totals."""
    if not words("serial") & set(words_of(field.name)):
        return False
    codes, labels = field.distinct
    known = [f.distinct[0] for f in sheet.fields if f.role and f.where(is_total).any()]
    numbers_rows = len(labels) == len(codes) and fold(field.name) in words("serial")
    return any(np.array_equal(codes, other) for other in known) or (
        bool(known) and numbers_rows and bool(figures(field).all())
    )


def _kind(field: Field, context: Context) -> Kind:
    said = set(words_of(" ".join(field.names)))
    title = set(words_of(" ".join(context.declared.titles[:1])))
    if field.name == "value" and not title & {"number", "numbers"}:
        said |= title
    rate = measure_of(field, context) == "rate" or said & {
        "rate",
        "rates",
        "ratio",
        "lower",
        "upper",
        "mean",
    }
    return "rate" if rate or "per" in context.options.model_fields_set else "net"


def _with_periods(sheet: RawTable, context: Context) -> RawTable:
    """Keep quarters and months apart, in a column `period` beside their year."""
    year = sheet.find("year")
    if year is None or context.schema.get("period"):
        return sheet
    labels = year.distinct[1]
    if len({label[:4] for label in labels}) == len(labels):
        return sheet
    first, second, *others = context.schema.columns
    period = Column("period", "text", required=False, blank=True)
    context.schema = Schema("converted", (first, second, period, *others))
    return RawTable([*sheet.fields, Field("period", year.cells, role="period")], sheet.lines)


def _may_be_rates(sheet: RawTable, values: list[Column], context: Context) -> bool:
    fields = [field for column in values if (field := sheet.find(column.name))]
    if any(measure_of(field, context) for field in fields):
        return False
    numbers = np.concatenate([try_numbers(field, sheet.lines, context)[0] for field in fields])
    return bool((numbers % 1 > 0).any() and np.nanmax(numbers) < 1000)


def _histories(sheet: RawTable, context: Context) -> pd.DataFrame:
    """Spells, with their dates as decimal years."""
    known = [replace(c, blank=True) for c in context.schema.columns if c.kind != "year"]
    times = [Column(name, "time", required=False, blank=True) for name in _TIMES]
    order = ["id", "sex", "birth", "status", "since", "start", "end", "event", "region", "weight"]
    others = Column("id", "text", required=False), Column("weight", "count", required=False)
    by_name = {c.name: c for c in (*others, *known, *times)}
    by_name["event"] = replace(by_name["event"], labels=(*by_name["event"].labels, "censored"))
    context.schema = Schema("histories", tuple(by_name[name] for name in order), records=True)
    frame = read_records(prepare(arrange(sheet, context), context), context)
    years = {name: "Int64" for name in context.whole_years or () if frame[name].notna().any()}
    return frame.astype(years).reset_index(drop=True)


def _as_rates(cells: CodedTable) -> pd.DataFrame:
    """The written cells. Probabilities become rates, as the column's name says that they are."""
    frame, options = _written(cells), cells.context.options
    if "rate" in frame and options.measure == "probability":
        if (certain := frame["rate"].to_numpy() >= 1).any():
            raise cells.error(
                cells.frame.iloc[int(certain.argmax())],
                "a probability must be below 1. For figures per 1,000, give per = 1000.",
            )
        frame["rate"] = -np.log1p(-frame["rate"])
    check_schedules(table_of(to_frame(cells), cells.context))
    return frame


def _written(cells: CodedTable) -> pd.DataFrame:
    """The cells with their labels as a tidy file has them."""
    axes = {axis.name: axis for axis in cells.axes}
    columns: dict[str, Any] = {}
    multiplied = any(not c.is_rate and cells.factor(c) != 1 for c in cells.values) or bool(
        cells.factors
    )

    def plain(text: str) -> str:
        """Once the figures are multiplied out, no name or label may say `thousands` any more."""
        stale = multiplied and read_caption(text, SUBJECT).multiples
        return without_multiple(text) if stale else text

    for column in sorted(cells.context.schema.columns, key=lambda column: column.is_value):
        if axis := axes.get(column.name):
            codes, distinct = pd.factorize(cells.frame[axis.name].to_numpy())
            texts = [axis.label(code) for code in distinct]
            if column.kind == "text" and column.name != "region" and multiplied:
                texts = _renamed(texts, axis.field, plain)
            labels: pd.Series = pd.Series(texts, dtype=str)
            if column.kind == "year" and labels.str.isdigit().all():
                labels = labels.astype(np.int64)
            columns[column.name] = labels.array.take(codes)
        elif column in cells.values:
            values = cells.scaled(column)
            whole = ((np.abs(values) < 1e15) & (values == np.round(values))).all()
            name = column.name if plain(column.name) in axes | columns else plain(column.name)
            columns[name] = values.astype(np.int64) if whole and not column.is_rate else values
    return pd.DataFrame(columns)


def _renamed(texts: list[str], field: Field, plain: Callable[[str], str]) -> list[str]:
    """Labels made plain, and still apart. A bare number is a unit only in a column of units."""
    is_unit = bool(field.units) or fold(field.name) in words("unit")
    new: list[str] = []
    for text in texts:
        label = text if text.isdigit() and not is_unit else plain(text)
        while label != text and label in (*texts, *new):
            label += "_"
        new.append(label)
    return new
