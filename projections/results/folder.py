"""A result's folder as it was when opened. Each part is checked against run.json before use."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ...tables.errors import InputError, shell_path, shown_path
from ...tables.parts import MANIFEST, UNFINISHED, WAY_OUT, PartRecord, listed_parts, mismatch
from ...tables.writing import arrow_file
from .manifest import JobDescription, manifest_checksum
from .schema import FORMAT_VERSION, REPLACED, STORED_ONLY


class ResultFolder:
    """`manifest` describes the job, and `parts` has each table's parts in order. `checksummed` is
    false for a result of the first release, and `edited` true if run.json is not as written."""

    def __init__(self, folder: Path) -> None:
        self.path, self.place = folder.absolute(), shown_path(folder)
        self._text = self._manifest_text()
        try:
            stored = json.loads(self._text)
            version = int(stored["format_version"])
            if version <= FORMAT_VERSION:
                if not JobDescription(stored).is_complete():
                    raise ValueError
                self.parts = {table: self._listed(stored, table) for table in stored["tables"]}
        except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RuntimeError):
            raise InputError(
                f"{self.place}/{MANIFEST} is damaged, or not ours. {WAY_OUT}"
            ) from None
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self.place} has format_version {version}, and this nuptia reads up to "
                f"{FORMAT_VERSION}. Upgrade nuptia."
            )
        self.manifest = {key: value for key, value in stored.items() if key not in STORED_ONLY}
        self.checksummed = "files" in stored
        self.edited = any(key in stored for key in STORED_ONLY) and (
            stored.get("crc32") != manifest_checksum(stored)
        )
        self._counted: set[str] = set()

    def located(self, name: str) -> Path:
        """Where run.json or a table lies. If an overwrite was killed in its last moment, the old
        result is whole, but some of it has been moved aside."""
        aside = self.path / UNFINISHED / REPLACED / name
        is_swapping = not (self.path / MANIFEST).exists() and aside.exists()
        return aside if is_swapping else self.path / name

    def counted_parts(self, table: str) -> list["StoredPart"]:
        """A table's parts. With no checksums, their rows must at least add up."""
        if not self.checksummed and table not in self._counted:
            rows, listed = 0, self.manifest["tables"][table]["rows"]
            for part in self.parts[table]:
                with part.opened() as source:
                    rows += pq.read_metadata(source).num_rows
            if rows != listed:
                raise InputError(
                    f"{self.place}/{table}.parquet has {rows:,} rows, not {listed:,}: a part is "
                    f"damaged or from another job. {WAY_OUT}"
                )
            self._counted.add(table)
        return self.parts[table]

    def refuse_if_replaced(self) -> None:
        try:
            if self.located(MANIFEST).read_bytes() == self._text:
                return
        except FileNotFoundError:
            pass
        raise InputError(
            f"The result in {self.place} has been overwritten or moved since it was opened. "
            "Open it again."
        )

    def _listed(self, stored: dict[str, Any], table: str) -> list["StoredPart"]:
        listed = listed_parts(stored, table).items()
        return [StoredPart(self, f"{table}.parquet", name, record) for name, record in listed]

    def _manifest_text(self) -> bytes:
        try:
            return self.located(MANIFEST).read_bytes()
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            if (self.path / UNFINISHED).exists():
                problem = (
                    "holds an unfinished job. Finish it with nuptia project SCENARIO "
                    f"-o {shell_path(self.place)} --resume."
                )
            elif (self.path / "population.parquet").is_dir():
                problem = f"holds no whole result: its {MANIFEST} is missing. {WAY_OUT}"
            else:
                problem = f"holds no result: it has no {MANIFEST}. Give the folder that -o named."
            raise InputError(f"{self.place} {problem}") from None


class StoredPart:
    """One file of a table. It is checked when first opened, and again if it has changed since."""

    def __init__(
        self, folder: ResultFolder, table: str, name: str, record: PartRecord | None
    ) -> None:
        self._folder, self._table, self.name, self.record = folder, table, name, record
        self._checked: tuple[int, ...] | None = None

    @property
    def path(self) -> Path:
        return self._folder.located(self._table) / self.name

    def columns(self) -> list[str]:
        with self.opened() as source:
            return list(pq.read_schema(source).names)

    def row_groups(
        self, columns: list[str], filters: Mapping[str, list[Any]]
    ) -> Iterator[pa.Table]:
        """The row groups that may hold wanted rows, or an empty table if there are none."""
        with self.opened() as source:
            file = pq.ParquetFile(source, read_dictionary=columns)
            groups = [file.metadata.row_group(i) for i in range(file.num_row_groups)]
            wanted = [i for i, group in enumerate(groups) if _may_hold(group, filters)]
            for i in wanted:
                yield file.read_row_group(i, columns)
            if not wanted:
                yield file.schema_arrow.empty_table().select(columns)

    @contextmanager
    def opened(self) -> Iterator[pa.OSFile]:
        try:
            # Arrow before 25 has no descriptor to ask, so the path is asked on both sides.
            before = _state(self.path)
            with arrow_file(self.path) as source:
                state = before if _state(self.path) == before else None
                if state is None or state != self._checked:
                    if self.record is None:
                        self._folder.refuse_if_replaced()
                    elif fault := mismatch(source, self.record):
                        raise self.error(fault)
                    self._checked = state
                yield source
        except FileNotFoundError:
            raise self.error("is missing") from None
        except (pa.ArrowInvalid, OSError) as error:
            raise self.error(f"cannot be read ({str(error).strip()})") from None

    def error(self, fault: str) -> InputError:
        self._folder.refuse_if_replaced()
        return InputError(f"{self._folder.place}/{self._table}/{self.name} {fault}. {WAY_OUT}")


def _state(path: Path) -> tuple[int, ...]:
    now = path.stat()
    return now.st_ino, now.st_size, now.st_mtime_ns, now.st_ctime_ns


def _may_hold(group: Any, filters: Mapping[str, list[Any]]) -> bool:
    for column in map(group.column, range(group.num_columns)):
        values, known = filters.get(column.path_in_schema), column.statistics
        if values is not None and known is not None and known.has_min_max:
            low, high = known.min, known.max
            if not any(
                isinstance(v, str) != isinstance(low, str) or low <= v <= high for v in values
            ):
                return False
    return True
