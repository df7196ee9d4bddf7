"""What a job finds in its folder, and whether it may write there."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...tables.errors import InputError, shown_path, warn
from ...tables.parts import MANIFEST, UNFINISHED, has_manifest, has_parts, is_of_result
from ...tables.writing import holds, refuse_file_as_folder
from ..results.folder import ResultFolder
from ..results.schema import ALWAYS_STORED, VALUE
from ..results.verifying import inspected

JOB = "job.json"


class Occupant:
    """`finished` and `begun` are the manifests of a result and of an unfinished job, or empty.
    `tables` names the folders of the result's tables, also if it is `damaged`."""

    def __init__(self, folder: Path) -> None:
        refuse_file_as_folder(folder / UNFINISHED)
        self._folder, self._place = folder, shown_path(folder)
        self.finished = read_manifest(folder / MANIFEST)
        self.begun = read_manifest(folder / UNFINISHED / JOB)
        if isinstance(self.finished.get("tables"), dict):
            own = [table for table in VALUE if table in self.finished["tables"]]
            self.damaged = False
        else:
            own = [table for table in VALUE if has_parts(folder / f"{table}.parquet")]
            self.finished, self.damaged = {}, _is_damaged(folder, own)
        names = [f"{table}.parquet" for table in own if self.finished or self.damaged]
        self.tables = [name for name in names if (folder / name).is_dir()]

    def is_done(self, job: dict[str, Any], *, resume: bool, overwrite: bool) -> bool:
        """Whether this very job is here already, and whole. Refuses to replace another unasked."""
        latest = self.begun or self.finished
        if resume and latest.get("fingerprint") == job["fingerprint"]:
            return self.finished.get("fingerprint") == job["fingerprint"] and self._is_whole()
        if resume and (self.begun or (self.finished and not overwrite)):
            raise InputError(
                f"{self._place}: cannot resume, because {_change(latest, job)} changed since the "
                "job began. Put it back, or start again with --overwrite alone."
            )
        if overwrite or not (latest or self.damaged):
            return False
        raise InputError(
            f"{self._place} holds an unfinished job. Finish it with --resume, or start again with "
            "--overwrite."
            if self.begun
            else f"{self._place} holds a {'damaged ' * self.damaged}result. Choose another folder, "
            "or add --overwrite."
        )

    def refuse_losing(self, tables: Sequence[str], inputs: Sequence[Path]) -> None:
        """Stop if writing `tables` would cost a file that is not the result's, or an input."""
        if is_of_result(Path(os.path.realpath(self._folder)) / JOB):
            raise InputError(f"{self._place} belongs to a stored result. Choose another folder.")
        own = [MANIFEST, *self.tables] if self.finished or self.damaged else []
        for name in (MANIFEST, *tables):
            if os.path.lexists(self._folder / name) and name not in own:
                raise InputError(
                    f"{self._place}/{name} is in the way, and is not part of a result of ours. "
                    "Move it, or choose another folder."
                )
        for file in inputs:
            if any(holds(self._folder / name, file) for name in own):
                raise InputError(
                    f"This job reads {shown_path(file)}, and would replace it. Choose another "
                    "folder for the result."
                )

    def _is_whole(self) -> bool:
        try:
            stored = ResultFolder(self._folder)
            faults = inspected(stored)[1]
        except InputError:
            faults = [f"{self._place}/{MANIFEST} is damaged."]
        if faults:
            warn(f"The job is run again, because {faults[0]}")
        # With no checksums, it is not what the job that was begun here has written.
        return not faults and (stored.checksummed or not self.begun)


def read_manifest(path: Path) -> dict[str, Any]:
    """A manifest of ours, or nothing."""
    content = _parsed(path)
    keys = {"fingerprint", "version", "inputs"}
    return content if isinstance(content, dict) and keys <= content.keys() else {}


def _parsed(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return None


def _is_damaged(folder: Path, tables: Sequence[str]) -> bool:
    """Whether a folder with no readable run.json of ours has what remains of a result. JSON that
    another program wrote is never taken for that, and nor is one table copied from elsewhere."""
    content = _parsed(folder / MANIFEST)
    if has_manifest(folder):
        return bool(tables) or content is None
    return not content and not (folder / MANIFEST).is_dir() and set(tables) >= set(ALWAYS_STORED)


def _change(old: dict[str, Any], new: dict[str, Any]) -> str:
    if old["version"] != new["version"]:
        return f"the version of nuptia (it was {old['version']})"
    known = json.dumps(old["inputs"])
    files = [table["file"] for table in new["inputs"] if table["sha256"] not in known]
    return f"the input {files[0]}" if files else "the scenario"
