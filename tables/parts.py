"""A table stored as a folder of parts, and the list by which they are known to be whole.

The list lies in the run.json beside the folder. The reader of tables and the reader of results
both check a part here.
"""

import json
import os
import re
import zlib
from collections.abc import Container
from pathlib import Path
from typing import Any, NamedTuple

from .errors import InputError, shown_path

MANIFEST = "run.json"
UNFINISHED = ".unfinished"
PART_NAME = re.compile(r"part-\d{7}\.parquet")
WAY_OUT = "Copy the whole folder again, or run the job again with --overwrite."

_PIECE = 1 << 18


class PartRecord(NamedTuple):
    """What a part must be. The checksum is CRC-32, as in a zip file."""

    bytes: int
    rows: int
    crc32: str


def part_name(task: int) -> str:
    return f"part-{task:07d}.parquet"


def checksum(file: Any) -> str:
    """Of an open file, from its start."""
    value = 0
    file.seek(0)
    while piece := file.read(_PIECE):
        value = zlib.crc32(piece, value)
    return f"{value:08x}"


def fault_of(path: Path, record: PartRecord | None) -> str | None:
    """What is wrong with a part, if anything. With no record, it need only be there."""
    try:
        with path.open("rb") as file:
            return mismatch(file, record) if record else None
    except (FileNotFoundError, NotADirectoryError):
        return "is missing"
    except OSError as error:
        return f"cannot be read ({error.strerror})"


def mismatch(file: Any, record: PartRecord) -> str | None:
    """How an open part differs from its record, if it does."""
    size = file.seek(0, os.SEEK_END)
    if size != record.bytes:
        return f"is damaged or from another job: it has {size:,} bytes, not {record.bytes:,}"
    if checksum(file) != record.crc32:
        return f"is damaged or from another job: its checksum is not the one in {MANIFEST}"
    return None


def listed_parts(manifest: dict[str, Any], table: str) -> dict[str, PartRecord | None]:
    """A table's parts by name, in order. The first release's results only count them."""
    count = manifest["tables"][table]["parts"]
    if type(count) is not int or not 0 < count <= 10**6:
        raise ValueError(count)
    names = map(part_name, range(count))
    if "files" not in manifest:
        return dict.fromkeys(names)
    return {name: PartRecord(**manifest["files"][f"{table}.parquet/{name}"]) for name in names}


def strays(folder: Path, listed: Container[str]) -> list[Path]:
    """The files that pandas, Arrow or DuckDB would read as parts, but that are not listed."""
    return [path for path in sorted(folder.glob("[!._]*.parquet")) if path.name not in listed]


def refuse_damaged(folder: Path) -> None:
    """If a folder of parts is a table of a stored result, stop unless it is just as listed."""
    real = folder.resolve()
    if not _is_table(real):
        return
    place = shown_path(folder)
    if not (real.parent / MANIFEST).exists():
        raise InputError(f"{place} is of an unfinished job. Finish it with --resume.")
    try:
        listed = listed_parts(json.loads((real.parent / MANIFEST).read_bytes()), real.stem)
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(
            f"{place}: the {MANIFEST} beside it is damaged, or does not list it. {WAY_OUT}"
        ) from None
    for path in strays(folder, listed):
        raise InputError(f"{shown_path(path)} is not listed in {MANIFEST}. Move it elsewhere.")
    for name, record in listed.items():
        if fault := fault_of(folder / name, record):
            raise InputError(f"{place}/{name} {fault}. {WAY_OUT}")


def is_of_result(path: Path) -> bool:
    """Whether writing a file would change a stored result, or a job that is making one."""
    if path.name == MANIFEST:
        return _is_table(path.with_name("population.parquet"))
    return any(up.name == UNFINISHED or _is_table(up) for up in path.parents)


def has_manifest(folder: Path) -> bool:
    """Whether a folder has a run.json of ours, whole or damaged."""
    try:
        with (folder / MANIFEST).open("rb") as file:
            start = file.read(4096)
    except OSError:
        return False
    start = re.sub(rb"[\s\0]", b"", start)
    return b'{"format_version":'.startswith(start[:18]) or b'"fingerprint":' in start


def has_parts(folder: Path) -> bool:
    return folder.is_dir() and any(PART_NAME.fullmatch(path.name) for path in folder.iterdir())


def _is_table(folder: Path) -> bool:
    return (
        folder.suffix == ".parquet"
        and (has_manifest(folder.parent) or (folder.parent / UNFINISHED).is_dir())
        and has_parts(folder)
    )
