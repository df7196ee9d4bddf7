"""Writing files so that a failure spoils nothing that was there before."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import pandas as pd
import pyarrow as pa

from .errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_AT_A_TIME = 100_000


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a scratch path to write, and move it to `path` only if the block succeeds."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{target} is a folder. Give the name of a file to write.")
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".nuptia-", dir=target.parent) as folder:
        scratch = Path(folder) / target.name
        yield scratch
        scratch.replace(target)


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
            f"{path}: cannot write this kind of file. End the name in .csv or .parquet."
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
    return first.samefile(second) if both else first.resolve() == second.resolve()
