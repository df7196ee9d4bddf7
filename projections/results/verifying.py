"""`verify`: whether a stored result is whole."""

import os
from dataclasses import dataclass
from pathlib import Path

import pyarrow.parquet as pq

from ...tables.display import Summarised, Summary
from ...tables.errors import InputError, shown_path
from ...tables.parts import MANIFEST, UNFINISHED, WAY_OUT, strays
from .folder import ResultFolder

_MOST_FAULTS = 20


@dataclass(frozen=True, repr=False)
class Verification(Summarised):
    """A result that passed. `tables` has each table's `parts`, `rows` and `bytes`."""

    folder: Path
    tables: dict[str, dict[str, int]]
    checksummed: bool

    def _summary(self) -> Summary:
        lines = [
            f"Every part has the size, rows and checksum that {MANIFEST} lists."
            if self.checksummed
            else "Every part can be read, and the rows add up. It was stored without checksums, "
            "so a changed figure would not show."
        ]
        if (self.folder / UNFINISHED).exists():
            lines.append("A job that will replace it is not finished.")
        rows = [[name, *(f"{n:,}" for n in sizes.values())] for name, sizes in self.tables.items()]
        title = f"The result in {shown_path(self.folder)} is whole."
        return Summary(title, lines, ["table", "parts", "rows", "bytes"], rows)


def verify(folder: str | os.PathLike[str]) -> Verification:
    """Check every part of a stored result against its run.json.

    An `InputError` lists whatever is missing, damaged, from another job or not listed.
    """
    stored = ResultFolder(Path(folder))
    tables, faults = inspected(stored)
    remedy = [WAY_OUT] * bool(faults)
    for table, parts in stored.parts.items():
        for path in strays(stored.located(f"{table}.parquet"), {part.name for part in parts}):
            faults.append(
                f"{stored.place}/{table}.parquet/{path.name} is not listed in {MANIFEST}, and "
                "other programs would read it as a part. Move it elsewhere."
            )
    if faults:
        more = [f"And {len(faults) - _MOST_FAULTS:,} more."] * (len(faults) > _MOST_FAULTS)
        heading = f"The result in {stored.place} is not as it was written."
        raise InputError("\n".join([heading, *faults[:_MOST_FAULTS], *more, *remedy]))
    return Verification(Path(folder), tables, stored.checksummed)


def inspected(stored: ResultFolder) -> tuple[dict[str, dict[str, int]], list[str]]:
    """Each table's sizes, and what is wrong with the files that should be there."""
    faults = [f"{stored.place}/{MANIFEST} is damaged or was edited."] * stored.edited
    return {table: _measured(stored, table, faults) for table in stored.parts}, faults


def _measured(stored: ResultFolder, table: str, faults: list[str]) -> dict[str, int]:
    """A table's parts, rows and bytes. What is wrong with it is added to `faults`."""
    rows, size, before = 0, 0, len(faults)
    for part in stored.parts[table]:
        try:
            with part.opened() as source:
                file = pq.ParquetFile(source)
                for group in range(0 if part.record else file.num_row_groups):
                    file.read_row_group(group)
                rows, size = rows + file.metadata.num_rows, size + source.size()
        except InputError as error:
            faults.append(str(error).removesuffix(f" {WAY_OUT}"))
    listed = stored.manifest["tables"][table]["rows"]
    if rows != listed and len(faults) == before:
        faults.append(f"{stored.place}/{table}.parquet has {rows:,} rows, not {listed:,}.")
    return {"parts": len(stored.parts[table]), "rows": rows, "bytes": size}
