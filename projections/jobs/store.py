"""A result folder while its job runs, and the moment it becomes a finished result.

Parts gather in a hidden subfolder, each with a receipt. When all are there they are moved up, and
run.json last: a folder without it is not a result. Only our own names are ever removed.
"""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock, Timeout

from ...tables.errors import InputError
from ...tables.writing import arrow_file
from ..models.model import RunWarnings
from ..results.schema import MANIFEST, REPORT, UNFINISHED, VALUE, part_name
from .job import TaskOutcome

_TABLES = [f"{table}.parquet" for table in VALUE]
_JOB = "job.json"


class Store:
    def __init__(self, folder: Path, manifest: dict[str, Any], tables: list[str]) -> None:
        self.folder, self.staging = folder, folder.absolute() / UNFINISHED
        self._manifest, self._tables = manifest, tables

    def is_done(self, *, resume: bool, overwrite: bool) -> bool:
        """Whether this very job is finished here already. Refuses to lose anything else."""
        for path in (self.folder, *self.folder.parents):
            if os.path.lexists(path) and not path.is_dir():
                raise InputError(f"{path} is not a folder. Give a folder to write the result to.")
        finished, begun = _read(self.folder / MANIFEST), _read(self.staging / _JOB)
        if not finished and not begun:
            for name in (MANIFEST, *_TABLES):
                if (self.folder / name).exists():
                    raise InputError(
                        f"{self.folder / name} is in the way, and is not part of a result of ours. "
                        "Move it, or choose another folder."
                    )
        elif resume and (begun or finished)["fingerprint"] == self._manifest["fingerprint"]:
            return not begun
        elif resume and (begun or not overwrite):
            raise InputError(
                f"{self.folder}: cannot resume, because "
                f"{_change(begun or finished, self._manifest)} changed since the job began. Put it "
                "back, or start again with --overwrite alone."
            )
        elif not overwrite:
            raise InputError(
                f"{self.folder} holds an unfinished job. Finish it with --resume, or start again "
                "with --overwrite."
                if begun
                else f"{self.folder} holds a result. Choose another folder, or add --overwrite."
            )
        return False

    @contextmanager
    def opened(self, *, resume: bool) -> Iterator[None]:
        """Hold the folder for this job. Bad input met on the way leaves nothing behind."""
        created = not self.folder.exists()
        self.staging.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.staging / "lock", timeout=0)
        try:
            lock.acquire()
        except Timeout:
            raise InputError(
                f"Another job is writing to {self.folder}. Wait for it, or choose another folder."
            ) from None
        discard = False
        try:
            if not (resume and _read(self.staging / _JOB)):
                for name in (_JOB, MANIFEST, "receipts", *_TABLES):
                    _remove(self.staging / name)
                for name in ("receipts", *(f"{table}.parquet" for table in self._tables)):
                    (self.staging / name).mkdir()
                _write(self.staging / _JOB, self._manifest)
            yield
            discard = True
        except InputError:
            discard = not resume or not any((self.staging / "receipts").iterdir())
            raise
        finally:
            lock.release()
            if discard:
                (self.staging / _JOB).unlink()
                shutil.rmtree(self.staging, ignore_errors=True)
                if created:
                    with suppress(OSError):
                        self.folder.rmdir()

    @property
    def sealed(self) -> bool:
        """Whether every task is done, and only moving the result up remains."""
        return (self.staging / MANIFEST).exists()

    def receipt(self, task: int) -> TaskOutcome | None:
        """The outcome of a task that is done and whose parts are whole."""
        try:
            stored = json.loads((self.staging / "receipts" / f"{task}.json").read_bytes())
            for table, rows in stored["rows"].items():
                part = self.staging / f"{table}.parquet" / part_name(task)
                with arrow_file(part) as source:
                    if pq.read_metadata(source).num_rows != rows:
                        return None
        except (OSError, ValueError, pa.ArrowException):
            return None
        return TaskOutcome(stored["runs"], RunWarnings(stored["doubts"]), stored["rows"])

    def acknowledge(self, task: int, outcome: TaskOutcome) -> None:
        receipt = {"runs": outcome.runs, "doubts": outcome.run_warnings.kinds, "rows": outcome.rows}
        _write(self.staging / "receipts" / f"{task}.json", receipt)

    def seal(self, manifest: dict[str, Any]) -> None:
        _write(self.staging / MANIFEST, manifest)

    def publish(self) -> None:
        """Swap the result in. If this is cut short, `--resume` repeats it safely."""
        if (self.folder / MANIFEST).exists():
            for part in self.staging.glob("*.parquet/*"):  # on the disk before the old one goes
                with part.open("r+b") as file:
                    os.fsync(file.fileno())
            (self.folder / MANIFEST).unlink()
            for name in (REPORT, *_TABLES):
                if name.removesuffix(".parquet") not in self._tables:
                    _remove(self.folder / name)
        for table in self._tables:
            name = f"{table}.parquet"
            if (self.staging / name).exists():
                _remove(self.folder / name)
                (self.staging / name).replace(self.folder / name)
        (self.staging / MANIFEST).replace(self.folder / MANIFEST)


def began_here(staging: Path, fingerprint: str) -> bool:
    """Whether this machine sees the folder in which the job was begun."""
    return bool(_read(staging / _JOB).get("fingerprint") == fingerprint)


def _change(old: dict[str, Any], new: dict[str, Any]) -> str:
    if old["version"] != new["version"]:
        return f"the version of nuptia (it was {old['version']})"
    known = {table["sha256"] for table in old["inputs"]}
    files = [table["file"] for table in new["inputs"] if table["sha256"] not in known]
    return f"the input {files[0]}" if files else "the scenario"


def _read(path: Path) -> dict[str, Any]:
    """A manifest of ours, or nothing."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) and "fingerprint" in content else {}


def _write(path: Path, content: dict[str, Any]) -> None:
    scratch = path.with_suffix(".tmp")
    with scratch.open("w", encoding="utf-8") as file:
        json.dump(content, file, indent=1, ensure_ascii=False)
    scratch.replace(path)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
