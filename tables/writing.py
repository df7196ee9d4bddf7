"""Writing files so that a failure spoils nothing that was there before."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

import pandas as pd
import pyarrow as pa

from .errors import InputError, shown_path
from .parts import is_of_result

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_AT_A_TIME = 100_000


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a scratch path to write, and move it to `path` only if the block succeeds.

    A link is written through, and a file that is replaced keeps its permissions.
    """
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"{shown_path(path)} is a folder. Give the name of a file to write.")
    refuse_file_as_folder(Path(path).parent)
    if is_of_result(target):
        raise InputError(
            f"{shown_path(path)} belongs to a stored result. Give another name or folder."
        )
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"{shown_path(path)} is write-protected. Give another name.")
    is_stream = Path(path).exists() and not Path(path).is_file()  # a pipe or a device
    if not is_stream:
        target.parent.mkdir(parents=True, exist_ok=True)
    beside = None if is_stream else target.parent
    with tempfile.TemporaryDirectory(prefix=".nuptia-", dir=beside) as folder:
        scratch = Path(folder) / Path(path).name
        yield scratch
        if is_stream:
            with scratch.open("rb") as source, Path(path).open("wb") as sink:
                shutil.copyfileobj(source, sink)
            return
        sync(scratch)
        if target.exists():
            keep_access(target, scratch)
        scratch.replace(target)


def keep_access(old: Path, new: Path) -> None:
    """Give `new` the permissions of `old`, and its owner and group where that is allowed."""
    known = old.stat()
    if hasattr(os, "chown"):
        for owner, group in ((-1, known.st_gid), (known.st_uid, -1)):
            with suppress(OSError):
                os.chown(new, owner, group)
    with suppress(PermissionError):  # some shared disks have no permissions to set
        shutil.copymode(old, new)


def sync(path: Path) -> None:
    """Wait until a file's bytes, or a folder's names, are on the disk."""
    is_folder = path.is_dir()
    if is_folder and os.name == "nt":
        return
    handle = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR)
    try:
        os.fsync(handle)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # the disk has no such service
            raise
    finally:
        os.close(handle)


def refuse_file_as_folder(folder: Path) -> None:
    for path in (folder, *folder.parents):
        if os.path.lexists(path) and not path.is_dir():
            raise InputError(f"{shown_path(path)} is not a folder. Give a folder to write to.")


def refuse_inputs(output: str | os.PathLike[str], inputs: Iterable[object]) -> None:
    """Stop if `output` is one of the `inputs`, or would be read as a part of one that is a folder.

    An input is a path, or table options in any form. A DataFrame or None is passed over.
    """
    for given in inputs:
        if isinstance(given, list | tuple):
            refuse_inputs(output, given)
        elif not isinstance(given, pd.DataFrame):
            file = (
                given.get("file") if isinstance(given, Mapping) else getattr(given, "file", given)
            )
            if isinstance(file, str | os.PathLike) and holds(Path(file), Path(output)):
                raise InputError(
                    f"{shown_path(output)} is an input of this command. Give another name."
                )


def holds(source: Path, file: Path) -> bool:
    """Whether reading `source` reads `file`: it is that file, or a folder of such parts."""
    real = Path(os.path.realpath(file))
    is_part = real.suffix == ".parquet" or real.exists()
    return same_file(source, file) or (
        is_part and source.is_dir() and any(same_file(source, up) for up in real.parents)
    )


def arrow_file(path: Path, mode: str = "r") -> pa.OSFile:
    """Open a file for Arrow, which by itself refuses a path that is not valid Unicode, as the name
    of a folder made under a legacy code page may be."""
    return pa.OSFile(os.fsencode(path), mode)


def csv_text(frame: pd.DataFrame, *, header: bool = True) -> str:
    """The frame as CSV. Text that a spreadsheet would run as a formula gets an apostrophe first."""
    guarded = frame.rename(columns=_as_text)
    for name in guarded.columns:
        if not pd.api.types.is_numeric_dtype(guarded[name]):
            guarded[name] = guarded[name].map(_as_text)
    return guarded.to_csv(index=False, header=header, lineterminator="\n")


def write_csv(frame: pd.DataFrame, file: TextIO, *, header: bool = True) -> None:
    """As `csv_text`, a slice at a time, since text takes much more memory than numbers."""
    for start in range(0, max(len(frame), 1), _ROWS_AT_A_TIME):
        rows = frame.iloc[start : start + _ROWS_AT_A_TIME]
        file.write(csv_text(rows, header=header and not start))


def table_suffix(path: str | os.PathLike[str]) -> str:
    """`.csv` or `.parquet`, the kinds of file that a tidy table is written as."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".parquet"):
        raise InputError(
            f"{shown_path(path)}: cannot write this kind of file. End the name in .csv or .parquet."
        )
    return suffix


def write_table(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a tidy table as CSV or Parquet, as the name ends."""
    suffix = table_suffix(path)
    with replacing(path) as scratch:
        if suffix == ".parquet":
            with arrow_file(scratch, "w") as sink:
                frame.to_parquet(sink, index=False)
        else:
            with scratch.open("w", encoding="utf-8", newline="") as file:
                write_csv(frame, file)


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def same_file(first: Path, second: Path) -> bool:
    """Also through links, and on a disk that ignores letter case."""
    both = first.exists() and second.exists()
    return first.samefile(second) if both else os.path.realpath(first) == os.path.realpath(second)
