"""Parquet files, and folders of them that may be partitioned as `sex=male/year=2020/`."""

import hashlib
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ..errors import InputError
from ..parts import refuse_damaged
from ..raw import Field, RawTable, coded
from ..request import limits
from ..request.context import Context, listed, shown
from .frames import frame_sheet, plain
from .storage import Stored

_PIECE_ROWS = 1 << 18


def read_folder(folder: Path, context: Context, *, whole: bool) -> Iterator[RawTable]:
    """A folder of parts as one table, its rows numbered through."""
    refuse_damaged(folder)
    try:
        found = list(_entries(folder))
    except OSError as error:
        raise context.error(f"{error.strerror}. Check the folder.") from None
    parts = [path for path in found if path.suffix == ".parquet" and not path.is_dir()]
    if not parts:
        raise context.error("it is a folder. Name one file in it.")
    if others := [path.relative_to(folder).as_posix() for path in sorted({*found} - {*parts})]:
        context.note(f"The folder's other files are not read: {listed(others, 5)}.")
    if (folder / "_delta_log").exists():
        context.warn("it is a Delta table, whose replaced parts are read too. Vacuum it first.")
    digest, rows, columns = hashlib.sha256(), 0, list[str]()
    for part in parts:
        stored = Stored.at(part, context)
        digest.update("".join([*part.relative_to(folder).parts[:-1], stored.sha256]).encode())
        context.sha256 = digest.hexdigest()
        for sheet in read_parquet(stored, context, whole=whole):
            names = [field.name for field in sheet.fields]
            if sorted(names) != sorted(columns := columns or names):
                name = shown(part.relative_to(folder).as_posix())
                raise context.error(f"{name} has other columns. Name one file in the folder.")
            if names != columns:
                sheet.fields.sort(key=lambda field: columns.index(field.name))
            yield RawTable(sheet.fields, rows + 1 + np.arange(len(sheet.lines)))
            rows += len(sheet.lines)
            if whole:
                limits.check(context.name, rows * len(names), limits.CELLS, "cells")


def read_parquet(stored: Stored, context: Context, *, whole: bool) -> Iterator[RawTable]:
    """One file, with the index that pandas gave it and the partitions that it lies in."""
    with stored.seekable() as stream:
        try:
            meta = pq.read_metadata(stream)
            groups = [meta.row_group(at).total_byte_size for at in range(meta.num_row_groups)]
            limits.check(context.name, sum(groups), limits.STREAMED_BYTES, "bytes when unpacked")
            limits.check(context.name, meta.num_columns, limits.COLUMNS, "columns")
            if whole:
                limits.check(context.name, meta.num_rows * meta.num_columns, limits.CELLS, "cells")
            file = pq.ParquetFile(stream, metadata=meta, pre_buffer=False, buffer_size=1 << 20)
            batches = file.iter_batches(_PIECE_ROWS, use_threads=False)
            done = 0
            for batch in batches if meta.num_rows else [file.schema_arrow.empty_table()]:
                fields = _fields(batch, done, meta.num_rows)
                fields[:0] = _partitions(stored.path, fields, batch.num_rows, context)
                yield RawTable(fields, done + 1 + np.arange(batch.num_rows))
                done += batch.num_rows
        except InputError:
            raise
        except (pa.ArrowException, OSError, ValueError, LookupError, TypeError, SyntaxError):
            raise context.error(
                "the Parquet file is damaged or cut short. Write it again."
            ) from None


def _entries(folder: Path) -> Iterator[Path]:
    """What a folder and its partitions hold, but for the files that writers keep for themselves."""
    for path in sorted(folder.iterdir()):
        if "=" in path.name and path.is_dir():
            yield from _entries(path)
        elif not path.name.startswith((".", "_")):
            yield path


def _fields(batch: Any, done: int, rows: int) -> list[Field]:
    """The columns of a batch that follows `done` of the file's `rows`."""
    pandas = batch.schema.pandas_metadata or {}
    of_pandas = any(isinstance(kind, pa.ExtensionType) for kind in batch.schema.types)
    if of_pandas or len(pandas.get("column_indexes", ())) > 1:  # periods, or several header rows
        fields = frame_sheet(batch.to_pandas(), 0).fields
    else:
        fields = [
            Field(name, plain(cells), (name,))
            for name, cells in zip(batch.schema.names, batch.columns, strict=True)
            if not name.startswith("__index_level_")
        ]
    for index in pandas.get("index_columns", ()):  # of a range, only the ends are stored
        name = index.get("name") if isinstance(index, dict) else None
        if name is not None and all(field.name != str(name) for field in fields):
            values = range(index["start"], index["stop"], index["step"])
            if len(values) == rows:  # which it is not in a part cut from the frame
                cells = pa.array(values[done : done + batch.num_rows], pa.int64())
                fields.insert(0, Field(str(name), cells, (str(name),)))
    return fields


def _partitions(path: Path, fields: list[Field], rows: int, context: Context) -> list[Field]:
    """A column for each folder called `name=value` round the file, unless it has that column."""
    found: list[Field] = []
    for folder in takewhile(lambda folder: "=" in folder.name, path.absolute().parents):
        name, _, value = map(unquote, folder.name.partition("="))
        if all(field.name != name for field in (*fields, *found)):
            label = "" if value == "__HIVE_DEFAULT_PARTITION__" else value
            found.insert(0, Field(name, coded(np.zeros(rows, np.int32), [label]), (name,)))
            context.note(f"The column {shown(name)} comes from the names of the folders.")
    return found
