"""One task's share of each table, written as Parquet."""

import uuid
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ...tables.parts import PartRecord, checksum, part_name
from ...tables.writing import arrow_file
from .rows import Piece, coded, row_groups


def write_parts(
    batches: Iterable[list[Piece]],
    schemas: dict[str, pa.Schema],
    folder: Path,
    task: int,
    threads: int,
) -> dict[str, PartRecord]:
    """Write one part of each table under `folder`, where it appears only once it is whole. With
    several `threads`, a table's batch is written while its next is being made."""
    with ExitStack() as stack:
        parts = {table: _Part(schema, folder, stack) for table, schema in schemas.items()}
        writing: dict[str, Future[None]] = {}
        with ThreadPoolExecutor(threads) as pool:
            for batch in batches:
                table = batch[0].keys.table
                if table in writing:
                    writing[table].result()
                if threads > 1:
                    writing[table] = pool.submit(parts[table].add, batch)
                else:
                    parts[table].add(batch)
        for last in writing.values():
            last.result()
        return {
            table: part.finish(folder / f"{table}.parquet" / part_name(task))
            for table, part in parts.items()
        }


class _Part:
    """A scratch file, which `stack` clears away unless it is finished."""

    def __init__(self, schema: pa.Schema, folder: Path, stack: ExitStack) -> None:
        self._schema, self._rows = schema, 0
        self._scratch = folder / f"{uuid.uuid4().hex}.tmp"
        self._sink = arrow_file(self._scratch, "w")
        stack.callback(self._scratch.unlink, missing_ok=True)
        stack.callback(_close, self._sink)
        keys = [field.name for field in schema if field.type != pa.float64()]
        self._writer = pq.ParquetWriter(
            self._sink,
            coded(schema),
            store_schema=False,  # so that labels are read back as plain text
            use_dictionary=keys,
            write_statistics=[name for name in ("scenario", "draw", "year") if name in keys],
            compression={name: "snappy" if name in keys else "none" for name in schema.names},
        )
        stack.callback(_close, self._writer)

    def add(self, pieces: list[Piece]) -> None:
        for rows in filter(len, row_groups(self._schema, pieces, self._schema.names)):
            self._writer.write_table(rows)
            self._rows += len(rows)

    def finish(self, path: Path) -> PartRecord:
        self._writer.close()
        self._sink.close()
        with self._scratch.open("rb") as file:
            crc32 = checksum(file)
            record = PartRecord(file.tell(), self._rows, crc32)
        self._scratch.replace(path)
        return record


def _close(file: pa.OSFile | pq.ParquetWriter) -> None:
    with suppress(OSError):  # a full disk has been reported already
        file.close()
