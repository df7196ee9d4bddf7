"""DataFrames and Arrow's columns, which already have names and types."""

import hashlib
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..raw import EXACT, ArrowCells, Field, RawTable, as_text, strings
from ..request.context import Context


def read_frame(frame: pd.DataFrame, context: Context) -> RawTable:
    """A DataFrame's columns, and its index if that is named."""
    sheet = frame_sheet(frame, 0)
    if frame.index.names == [None] and not pd.api.types.is_integer_dtype(frame.index):
        context.note("Its index has no name, and is left out.")
    if not context.schema.records:  # only a projection keeps digests, and it takes no records
        context.sha256 = _digest(sheet)
    context.delimiter = ","  # text in a DataFrame follows Python's conventions
    return sheet


def frame_sheet(frame: pd.DataFrame, first: int) -> RawTable:
    """The same with no digest, its rows numbered from `first`."""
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
        fields.append(Field(next(filter(None, heads), ""), _cells(series), heads))
    return RawTable(fields, np.arange(first, first + len(frame)))


def plain(cells: ArrowCells) -> ArrowCells:
    """Cells of any Arrow type as one of the few that the later steps know."""
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.chunk(0) if cells.num_chunks == 1 else cells.combine_chunks()
    kind, types = cells.type, pa.types
    if types.is_dictionary(kind):
        values = plain(cells.dictionary)
        if types.is_string(values.type):
            return pa.DictionaryArray.from_arrays(cells.indices.cast(pa.int32()), values)
        return values.take(cells.indices)
    if types.is_large_string(kind) or types.is_string_view(kind) or types.is_binary(kind):
        return cells.cast(pa.string())
    if types.is_decimal(kind) or types.is_floating(kind):
        return cells.cast(pa.float64())
    if types.is_timestamp(kind) and kind.tz:  # midnight of 1 January is not the year before
        return pc.local_timestamp(cells)
    if types.is_integer(kind) or types.is_date(kind) or types.is_timestamp(kind):
        return cells
    return strings(cells)


def _cells(series: Any) -> ArrowCells:
    kind = series.dtype
    kind = kind.categories.dtype if isinstance(kind, pd.CategoricalDtype) else kind
    if not isinstance(kind, pd.PeriodDtype | pd.IntervalDtype):  # Arrow would give their innards
        try:
            return plain(pa.array(series, from_pandas=True))
        except (pa.ArrowException, OverflowError, TypeError):
            pass
    values = series.astype(object).where(series.notna(), None)
    return pa.array([as_text(value) for value in values], pa.string())


def _digest(sheet: RawTable) -> str:
    """Of the names and the cells, whichever larger arrays those were cut from."""
    digest = hashlib.sha256()
    for field in sheet.fields:
        digest.update(repr((field.heads, field.cells.type, len(field.cells))).encode())
        cells = field.cells
        is_coded = pa.types.is_dictionary(cells.type)
        for part in (cells.indices, cells.dictionary) if is_coded else (cells,):
            if part.null_count:
                digest.update(np.packbits(part.is_null().to_numpy(zero_copy_only=False)).data)
                part = part.drop_null()
            for buffer in pa.concat_arrays([part]).buffers()[1:]:
                digest.update(buffer or b"")
    return digest.hexdigest()
