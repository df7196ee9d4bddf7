"""From a source to a `Table`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import pandas as pd

from .errors import shown_path
from .formats import open_sheets
from .raw import RawTable, joined
from .request.context import Context, listed
from .request.options import Source, TableOptions
from .request.remedies import with_tried_remedies
from .request.schema import Schema
from .request.subject import Subject
from .shape.layout import add_constants, arrange
from .shape.roles import require_columns
from .table import Table
from .text.dates import settle_order
from .text.numbers import settle_decimal
from .tidy.implied import keep_wholes
from .tidy.records import read_records
from .tidy.selection import select, set_aside_periods
from .tidy.tidying import tidy, to_frame


def read_table(source: Source, schema: Schema, subject: Subject) -> Table:
    """Read a whole table, or raise an `InputError` that names the place and the remedy."""

    def read(options: TableOptions) -> Table:
        context = begin(options, schema, subject)
        return read_sheet(joined(list(open_sheets(context, whole=True))), context)

    return with_tried_remedies(read, TableOptions.of(source))


def read_batches(source: Source, schema: Schema, subject: Subject, rows: int) -> Iterator[Table]:
    """Read a table of records `rows` at a time, in the file's order.

    Delimited text and Parquet are never held whole. Cells that are not records have to be.
    """
    if rows < 1:
        raise ValueError("rows must be at least 1")
    if schema.records:
        context = begin(source, schema, subject)
        for frame in _in_batches(_record_frames(context), rows):
            yield table_of(frame, context)
    else:
        table = read_table(source, schema, subject)
        for frame in _in_batches([table.frame], rows):
            yield replace(table, frame=frame)


def begin(source: Source, schema: Schema, subject: Subject) -> Context:
    options = TableOptions.of(source)
    file = options.file
    name = f"the {schema.name} DataFrame" if isinstance(file, pd.DataFrame) else shown_path(file)
    context = Context(name, options, schema, subject, decimal=options.decimal, dates=options.dates)
    if isinstance(file, pd.DataFrame):  # a converted table keeps what its file said
        said = file.attrs
        if said.get("age_basis") == "event":
            context.declared.age_basis = "event"
        if said.get("duration_basis") == "event" and not context.given("duration_basis"):
            context.state("duration_basis", "event")
        if isinstance(said.get("stocks_of"), str):
            context.declared.periods.append(said["stocks_of"])
    return context


def read_sheet(sheet: RawTable, context: Context) -> Table:
    """The table that a file's cells hold."""
    sheet = prepare(arrange(sheet, context), context)
    if context.schema.records:
        return table_of(read_records(sheet, context), context)
    return table_of(to_frame(tidy(sheet, context)), context)


def prepare(
    sheet: RawTable, context: Context, unmet: dict[str, list[str]] | None = None
) -> RawTable:
    """The selected rows, with all their columns. Every row has a say in how figures are written."""
    require_columns(sheet, context)
    in_file = not isinstance(context.options.file, pd.DataFrame)
    if in_file and not len(sheet.lines) and not context.schema.records:
        raise context.error("it has no rows under its header. Export the table again.")
    columns = [(f, column) for f in sheet.fields if (column := context.schema.get(f.role))]
    times = [field for field, column in columns if column.kind == "time"]
    settle_decimal([*times, *(field for field, column in columns if column.is_value)], context)
    settle_order(times, context)
    sheet = select(sheet, context, unmet)
    set_aside_periods(sheet, context)
    if context.schema.wholes:
        sheet = keep_wholes(sheet, context)
    return add_constants(sheet, context)


def _record_frames(context: Context) -> Iterator[pd.DataFrame]:
    unmet: dict[str, list[str]] = {}
    for sheet in open_sheets(context, whole=False):
        yield read_records(prepare(arrange(sheet, context), context, unmet), context)
    for fault, labels in unmet.items():
        if labels:
            raise context.error(f"{fault}. Select from its values, such as {listed(labels)}.")


def _in_batches(frames: Iterable[pd.DataFrame], rows: int) -> Iterator[pd.DataFrame]:
    """The same rows in frames of `rows` each, but for the last."""
    held: list[pd.DataFrame] = []
    for frame in frames:
        if len(frame):
            held.append(frame)
        if sum(map(len, held)) >= rows:
            whole = _concatenated(held)
            full = len(whole) - len(whole) % rows
            held = [whole.iloc[full:].copy()] if full < len(whole) else []
            yield from (whole.iloc[start : start + rows] for start in range(0, full, rows))
    if held:
        yield _concatenated(held)


def _concatenated(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Frames end to end. Ids that are numbers in only some of them become text in all."""
    if len(frames) == 1:
        return frames[0]
    mixed = [name for name in frames[0] if len({frame[name].dtype.kind for frame in frames}) > 1]
    return pd.concat([frame.astype(dict.fromkeys(mixed, str)) for frame in frames])


def table_of(frame: pd.DataFrame, context: Context) -> Table:
    return Table(
        frame=frame,
        name=context.name,
        options=context.options,
        sha256=context.sha256,
        notes=context.notes,
        row_word=context.row_word,
        unused=context.unused,
        whole_years=tuple(sorted(context.whole_years or ())),
        date=context.day,
        dates=context.days,
    )
