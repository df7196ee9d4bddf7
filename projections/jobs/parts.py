"""One task's share of each table: from the engine's numbers to Arrow, and on to Parquet."""

import uuid
from contextlib import suppress
from pathlib import Path
from types import TracebackType
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...states.arrays import Floats, Ints
from ...tables.parts import PartRecord, checksum, part_name
from ...tables.writing import arrow_file
from ..models.recorder import NO_DURATION, KeyColumns, Labels, YearRows

_ROWS_A_GROUP = 250_000


class _Piece(NamedTuple):
    scenario: str
    draw: int
    years: Ints
    keys: Ints
    values: Floats


class PartWriter:
    """Writes under `folder`, where a part appears only once it is whole, or else to `tables`."""

    def __init__(self, schemas: dict[str, pa.Schema], folder: Path | None, task: int) -> None:
        self._schemas, self._folder, self._task = schemas, folder, task
        self._waiting: dict[KeyColumns, list[_Piece]] = {}
        self._writers: dict[str, tuple[Path, pa.OSFile, pq.ParquetWriter]] = {}
        self.rows = dict.fromkeys(schemas, 0)
        self.parts: dict[str, PartRecord] = {}
        self.tables: dict[str, list[pa.Table]] = {table: [] for table in schemas}

    def __enter__(self) -> Self:
        return self

    def add(self, scenario: str, draw: int, year_rows: YearRows) -> None:
        """Cells that are zero are left out, but factors of zero are not."""
        table, values = year_rows.keys.table, year_rows.values
        present = (
            values.any(axis=2) if values.ndim == 3 else (values != 0) | (table == "consistency")
        )
        years, keys = np.nonzero(present)
        pieces = self._waiting.setdefault(year_rows.keys, [])
        pieces.append(_Piece(scenario, draw, year_rows.years[years], keys, values[present]))
        if sum(len(piece.keys) for piece in pieces) >= _ROWS_A_GROUP:
            self._flush(year_rows.keys)

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        try:
            if error is None:
                self._finish()
        finally:
            for scratch, sink, writer in self._writers.values():
                with suppress(OSError), sink:  # a full disk has been reported already
                    writer.close()
                scratch.unlink(missing_ok=True)

    def _finish(self) -> None:
        for keys in list(self._waiting):
            self._flush(keys)
        for table in self._schemas if self._folder else ():
            scratch, sink, writer = self._writer(table)
            with sink:
                writer.close()
            with scratch.open("rb") as file:
                crc32 = checksum(file)
                self.parts[table] = PartRecord(file.tell(), self.rows[table], crc32)
            scratch.replace(scratch.parent / f"{table}.parquet" / part_name(self._task))

    def _flush(self, keys: KeyColumns) -> None:
        table = keys.table
        rows = _arrow(self._schemas[table], keys, self._waiting.pop(keys))
        self.rows[table] += len(rows)
        if self._folder is None:
            self.tables[table].append(rows.cast(self._schemas[table]))
        elif len(rows):
            self._writer(table)[2].write_table(rows)

    def _writer(self, table: str) -> tuple[Path, pa.OSFile, pq.ParquetWriter]:
        if table not in self._writers:
            assert self._folder is not None
            schema, scratch = self._schemas[table], self._folder / f"{uuid.uuid4().hex}.tmp"
            sink = arrow_file(scratch, "w")
            self._writers[table] = (
                scratch,
                sink,
                pq.ParquetWriter(
                    sink,
                    pa.schema([field.with_type(_coded(field)) for field in schema]),
                    store_schema=False,  # so that labels are read back as plain text
                    use_dictionary=[field.name for field in schema if field.type != pa.float64()],
                    write_statistics=[
                        name for name in ("scenario", "draw", "year") if name in schema.names
                    ],
                    compression={
                        field.name: "none" if field.type == pa.float64() else "snappy"
                        for field in schema
                    },
                ),
            )
        return self._writers[table]


def _coded(field: pa.Field) -> pa.DataType:
    return pa.dictionary(pa.int32(), pa.string()) if field.type == pa.string() else field.type


def _arrow(schema: pa.Schema, keys: KeyColumns, pieces: list[_Piece]) -> pa.Table:
    sizes = [len(piece.keys) for piece in pieces]
    chosen = np.concatenate([piece.keys for piece in pieces])
    names = {piece.scenario: None for piece in pieces}
    codes = [list(names).index(piece.scenario) for piece in pieces]
    numbers = iter(np.atleast_2d(np.concatenate([piece.values for piece in pieces]).T))
    arrays: list[Any] = []
    for field in schema:
        column = keys.columns.get(field.name)
        if field.name == "scenario":
            arrays.append(_text(np.repeat(np.array(codes, np.int32), sizes), tuple(names)))
        elif field.name == "draw":
            arrays.append(np.repeat(np.array([piece.draw for piece in pieces], np.int32), sizes))
        elif field.name == "year":
            arrays.append(np.concatenate([piece.years for piece in pieces], dtype=np.int32))
        elif column is None:
            arrays.append(next(numbers))
        elif isinstance(column, Labels):
            arrays.append(_text(column.codes.astype(np.int32)[chosen], column.words))
        else:
            values = column.astype(np.int32)[chosen]
            arrays.append(
                pa.array(values, mask=values == NO_DURATION) if field.nullable else values
            )
    return pa.table(arrays, schema=pa.schema([field.with_type(_coded(field)) for field in schema]))


def _text(codes: np.ndarray, words: tuple[str, ...]) -> pa.Array:
    return pa.DictionaryArray.from_arrays(codes, pa.array(words, pa.string()), safe=False)
