"""Sources whose columns already have names and types: DataFrames, Parquet and Stata."""

import hashlib
import io
import warnings
from collections.abc import Iterator
from typing import Any, cast

import numpy as np
import pandas as pd
import pyarrow as pa

from ..raw import EXACT, ArrowCells, Field, RawTable, as_text, strings
from ..request import limits
from ..request.context import Context
from .storage import Stored

_PIECE_ROWS = 1 << 18


def read_frame(frame: pd.DataFrame, context: Context) -> RawTable:
    """A DataFrame's columns, and its index if that is named."""
    sheet = _sheet(frame, 0)
    digest = hashlib.sha256()
    for field in sheet.fields:
        digest.update(repr(field.heads).encode())
        digest.update(pd.util.hash_pandas_object(field.cells.to_pandas()).to_numpy().tobytes())
    context.sha256 = digest.hexdigest()
    context.delimiter = ","  # text in a DataFrame follows Python's conventions
    return sheet


def read_parquet(stored: Stored, context: Context, *, whole: bool) -> Iterator[RawTable]:
    import pyarrow.parquet as pq

    with io.BytesIO(stored.content()) if stored.packed else stored.open() as stream:
        try:
            meta = pq.read_metadata(stream)
            groups = [meta.row_group(at).total_byte_size for at in range(meta.num_row_groups)]
            limits.check(context.name, sum(groups), limits.STREAMED_BYTES, "bytes when unpacked")
            limits.check(context.name, meta.num_columns, limits.COLUMNS, "columns")
            if whole:
                limits.check(context.name, meta.num_rows * meta.num_columns, limits.CELLS, "cells")
            file = pq.ParquetFile(stream, metadata=meta, pre_buffer=False, buffer_size=1 << 20)
            if not meta.num_rows:
                yield _batch(file.schema_arrow.empty_table(), 1)
            first = 1
            for batch in file.iter_batches(_PIECE_ROWS, use_threads=False):
                yield _batch(batch, first)
                first += batch.num_rows
        except (pa.ArrowException, OSError, UnicodeError):
            raise context.error(
                "the Parquet file is damaged or cut short. Write it again."
            ) from None


def read_stata(content: bytes, context: Context) -> RawTable:
    """A Stata file, with its dates as dates and its value labels in place of their codes."""
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            pd.read_stata(io.BytesIO(content), iterator=True, convert_categoricals=False) as reader,
        ):
            titles = reader.variable_labels()
            frame = cast(Any, reader).read()
            tables = reader.value_labels()
            # Only this list says which table of labels each variable uses.
            used = getattr(reader, "_lbllist", list(frame))
    except Exception:  # pandas raises many kinds for a damaged file
        raise context.error("the Stata file is damaged or cut short. Save it again.") from None
    for name, table in zip(list(frame), used, strict=True):
        if table in tables:
            labels: dict[Any, str] = tables[table]
            frame[name] = frame[name].map(labels).astype(object).fillna(frame[name].astype(object))
    sheet = _sheet(frame, 1)
    for field in sheet.fields:
        field.aliases = (titles[field.name],) if titles.get(field.name) else ()
    return sheet


def _batch(batch: Any, first: int) -> RawTable:
    fields = [
        Field(name, _plain(cells), (name,))
        for name, cells in zip(batch.schema.names, batch.columns, strict=True)
        if not name.startswith("__index_level_")
    ]
    return RawTable(fields, np.arange(first, first + batch.num_rows))


def _sheet(frame: pd.DataFrame, first: int) -> RawTable:
    depth = frame.columns.nlevels
    columns: list[tuple[Any, Any]] = [
        (name, pd.Series(frame.index.get_level_values(level)))
        for level, name in enumerate(frame.index.names)
        if name is not None and name not in frame.columns
    ]
    fields = []
    for name, series in [*columns, *frame.items()]:
        parts = name if isinstance(name, tuple) else (name,)
        heads = (*(as_text(part).strip(EXACT).strip() for part in parts), *[""] * depth)[:depth]
        try:
            cells = _plain(pa.array(series, from_pandas=True))
        except (pa.ArrowException, OverflowError, TypeError):
            cells = pa.array(
                [as_text(x) for x in series.astype(object).where(series.notna(), None)]
            )
        fields.append(Field(next(filter(None, heads), ""), cells, heads))
    return RawTable(fields, np.arange(first, first + len(frame)))


def _plain(cells: ArrowCells) -> ArrowCells:
    """Cells of any Arrow type as one of the few that the later steps know."""
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.combine_chunks()
    kind, types = cells.type, pa.types
    if types.is_dictionary(kind):
        values = _plain(cells.dictionary)
        if types.is_string(values.type):
            return pa.DictionaryArray.from_arrays(cells.indices.cast(pa.int32()), values)
        return values.take(cells.indices)
    if types.is_large_string(kind) or types.is_string_view(kind) or types.is_binary(kind):
        return cells.cast(pa.string())
    if types.is_decimal(kind) or types.is_floating(kind):
        return cells.cast(pa.float64())
    if types.is_integer(kind) or types.is_date(kind) or types.is_timestamp(kind):
        return cells
    return strings(cells)
