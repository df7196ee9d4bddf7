"""The moment in which a finished job takes the place of the result before it.

The old run.json and tables are moved aside, the new tables are moved up, and the new run.json
last. Until then the old result can be read where it lies, and is put back if anything fails. The
names alone say how far it came, so `settle` can follow a kill at any point.
"""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ...tables.parts import MANIFEST, PART_NAME, UNFINISHED
from ...tables.writing import keep_access, sync
from ..results.schema import REPLACED, REPORT, is_our_report


def swap(folder: Path, old: Sequence[str], new: Sequence[str]) -> None:
    """`old` and `new` name the tables' folders. The new run.json must be beside the new ones."""
    staging = folder / UNFINISHED
    aside, report = staging / REPLACED, [REPORT] * bool(old and is_our_report(folder / REPORT))
    for name in (MANIFEST, *new):
        if (folder / name).exists():
            keep_access(folder / name, staging / name)
        if name != MANIFEST:
            sync(staging / name)
    sync(staging)
    try:
        aside.mkdir()
        for name in (MANIFEST, *report, *old):
            if os.path.lexists(folder / name):
                (folder / name).replace(aside / name)
        for name in new:
            if not os.path.lexists(aside / name):
                (aside / name).mkdir()  # says that the table above is the new one
            (staging / name).replace(folder / name)
        for path in (aside, staging, folder):
            sync(path)
        (staging / MANIFEST).replace(folder / MANIFEST)
        sync(folder)
    finally:
        with suppress(OSError):  # the next job tries again
            settle(folder)


def settle(folder: Path) -> None:
    """Undo a swap that was cut short, or clear away the old result after one that was not."""
    staging = folder / UNFINISHED
    aside = staging / REPLACED
    if not aside.exists():
        return
    undo, tables = (staging / MANIFEST).exists(), sorted(aside.glob("*.parquet"))
    for table in tables:
        above = folder / table.name
        if undo and above.exists():
            above.replace(staging / table.name)
    for table in tables:
        if not undo:
            remove_parts(table, others_to=folder / table.name)
        elif table.is_symlink() or any(table.iterdir()):
            table.replace(folder / table.name)
        else:
            table.rmdir()
    for name in (REPORT, MANIFEST):
        if undo and os.path.lexists(aside / name) and not (folder / name).exists():
            (aside / name).replace(folder / name)
        (aside / name).unlink(missing_ok=True)
    aside.rmdir()


def remove_parts(table: Path, others_to: Path | None = None) -> None:
    """Remove a table's folder. What a user has put among the parts is moved, or else left."""
    if table.is_symlink():
        table.unlink()
    elif table.is_dir():
        for path in list(table.iterdir()):
            if PART_NAME.fullmatch(path.name):
                path.unlink()
            elif others_to and not os.path.lexists(others_to / path.name):
                others_to.mkdir(exist_ok=True)
                path.replace(others_to / path.name)
        if not any(table.iterdir()):
            table.rmdir()
