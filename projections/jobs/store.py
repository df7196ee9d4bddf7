"""A result folder while its job runs.

Parts gather in a hidden subfolder, each task's with a receipt that gives their checksums. When all
are on the disk, `swap` makes them the result. Only our own names are ever removed.
"""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ...tables.errors import InputError, shown_path
from ...tables.parts import MANIFEST, UNFINISHED, PartRecord, fault_of, part_name
from ...tables.writing import sync
from ..models.model import RunWarnings
from ..results.manifest import manifest_checksum
from ..results.schema import VALUE
from .job import TaskOutcome
from .occupant import JOB, Occupant, read_manifest
from .swap import remove_parts, settle, swap

_RECEIPTS, _LOCK = "receipts", "lock"
_RECORD = re.compile(r"(\d+|job|run)\.(json|tmp)|[0-9a-f]{32}\.tmp")


class Store:
    def __init__(
        self, folder: Path, manifest: dict[str, Any], tables: Iterable[str], inputs: Sequence[Path]
    ) -> None:
        self.folder, self.staging = folder, folder.absolute() / UNFINISHED
        self._manifest, self._inputs = manifest, inputs
        self._tables = [f"{table}.parquet" for table in tables]

    @contextmanager
    def opened(self, *, resume: bool, overwrite: bool) -> Iterator[bool]:
        """Hold the folder for this job, and say whether the job has still to be run.

        Bad input met on the way leaves nothing behind.
        """

        def is_done() -> bool:
            occupant = Occupant(self.folder)
            if occupant.is_done(self._manifest, resume=resume, overwrite=overwrite):
                return True
            occupant.refuse_losing(self._tables, self._inputs)
            return False

        if not self.staging.exists() and is_done():  # which needs no right to write
            yield False
            return
        with self._locked():
            settle(self.folder)
            needed = not is_done()
            if needed:
                self._begin(keep=resume and bool(read_manifest(self.staging / JOB)))
            try:
                yield needed
            except InputError:
                if not resume or not any((self.staging / _RECEIPTS).iterdir()):
                    self._clear()
                raise
            with suppress(OSError):  # the result is in place
                self._clear()

    def receipt(self, task: int) -> TaskOutcome | None:
        """The outcome of a task that is done and whose parts are whole."""
        try:
            stored = json.loads((self.staging / _RECEIPTS / f"{task}.json").read_bytes())
            parts = {table: PartRecord(*record) for table, record in stored["parts"].items()}
            if stored["crc32"] != manifest_checksum(stored | self._job(task)) or any(
                fault_of(self._part(table, task), record) for table, record in parts.items()
            ):
                return None
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None
        rows = {table: record.rows for table, record in parts.items()}
        return TaskOutcome(stored["runs"], RunWarnings(stored["warnings"]), rows, parts)

    def acknowledge(self, task: int, outcome: TaskOutcome) -> None:
        """Waiting for the disk is done here, so that the workers can go on."""
        for table in outcome.parts:
            sync(self._part(table, task))
        kinds = outcome.run_warnings.kinds
        receipt = {"runs": outcome.runs, "warnings": kinds, "parts": outcome.parts}
        sealed = receipt | {"crc32": manifest_checksum(receipt | self._job(task))}
        # A receipt that a power cut spoils only costs its task, so it is not waited for.
        _write(self.staging / _RECEIPTS / f"{task}.json", sealed, durable=False)

    def publish(self, manifest: dict[str, Any], outcomes: Sequence[TaskOutcome]) -> None:
        files = {
            f"{table}.parquet/{part_name(task)}": outcome.parts[table]._asdict()
            for table in manifest["tables"]
            for task, outcome in enumerate(outcomes)
        }
        listed = manifest | {"files": files}
        _write(self.staging / MANIFEST, listed | {"crc32": manifest_checksum(listed)})
        swap(self.folder, Occupant(self.folder).tables, self._tables)

    def _job(self, task: int) -> dict[str, Any]:
        return {"fingerprint": self._manifest["fingerprint"], "task": task}

    def _part(self, table: str, task: int) -> Path:
        return self.staging / f"{table}.parquet" / part_name(task)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        from filelock import FileLock, Timeout

        created = [path for path in (self.folder, *self.folder.parents) if not path.exists()]
        self.staging.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.staging / _LOCK, timeout=0)
        try:
            lock.acquire()
        except Timeout:
            raise InputError(
                f"Another job is writing to {shown_path(self.folder)}. Wait for it, or choose "
                "another folder."
            ) from None
        try:
            for path in created:
                sync(path.parent)
            yield
        finally:
            lock.release()
            with suppress(OSError):  # each stays if anything is in it
                if not (self.staging / JOB).exists():
                    (self.staging / _LOCK).unlink(missing_ok=True)
                for path in (self.staging, *created):
                    path.rmdir()

    def _begin(self, *, keep: bool) -> None:
        if not keep:
            self._clear()
        for name in (_RECEIPTS, *self._tables):
            (self.staging / name).mkdir(exist_ok=True)
        if not keep:
            _write(self.staging / JOB, self._manifest)

    def _clear(self) -> None:
        (self.staging / JOB).unlink(missing_ok=True)
        for path in [*self.staging.glob(f"{_RECEIPTS}/*"), *self.staging.iterdir()]:
            if _RECORD.fullmatch(path.name):
                path.unlink()
        for name in (_RECEIPTS, *(f"{table}.parquet" for table in VALUE)):
            remove_parts(self.staging / name)


def _write(path: Path, content: dict[str, Any], *, durable: bool = True) -> None:
    scratch = path.with_suffix(".tmp")
    # A file's name may hold what UTF-8 cannot, and JSON then has an escape for it.
    text = json.dumps(content, indent=1, ensure_ascii=False)
    scratch.write_bytes(text.encode("utf-8", "backslashreplace"))
    if durable:
        sync(scratch)
    scratch.replace(path)
