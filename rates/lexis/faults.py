"""Spells that cannot be right, and how they are reported."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...engine.lives import tabulation
from ...states.reading import Table
from ...tables.errors import InputError, shown_path
from ...tables.writing import csv_text, replacing

_EXAMPLES = 5
_DESCRIPTIONS = {
    tabulation.NO_END: "it has no end (say with --end when observation stopped)",
    tabulation.UNDATED: "it has an event and no end",
    tabulation.BACKWARDS: "it ends before it starts",
    tabulation.UNBORN: "it starts before birth",
    tabulation.SINCE_LATE: "since is after its start",
    tabulation.SINCE_EARLY: "since is before birth",
    tabulation.WRONG_EVENT: "its event does not name one way out of its status",
    tabulation.TOO_OLD: f"it lasts beyond age {tabulation.LONGEST_LIFE}",
    tabulation.NO_YEAR: "its birth is neither a date nor a year",
    tabulation.OVERLAP: "it overlaps another spell of the same id",
    tabulation.AFTER_DEATH: "it comes after the person's death",
    tabulation.OTHER_PERSON: "its sex or birth differs from the id's previous spell",
    tabulation.WRONG_STATUS: "its status is not the one that the previous event leads to",
}


Positions: TypeAlias = NDArray[np.int64] | range
"""Spells' places in their table. A run of them stays a range, since few are ever looked at."""


def numbers(positions: Positions) -> NDArray[np.int64]:
    return np.arange(positions.start, positions.stop) if isinstance(positions, range) else positions


class Faults:
    """Faults by position in the table. Ids and rows are looked up only when there are any.

    `unmarked` has arrays of the position, status and next status of the spells that end with no
    event although the status changes. Those are mended, and are no faults.
    """

    def __init__(self) -> None:
        self.unmarked: list[NDArray[np.int64]] = []
        self._kinds: list[NDArray[np.int8]] = []
        self._positions: list[NDArray[np.int64]] = []
        self._persons: list[NDArray[np.int64]] = []

    def __len__(self) -> int:
        return sum(map(len, self._kinds))

    def add(
        self, faults: NDArray[np.int8], positions: Positions, persons: NDArray[np.int64]
    ) -> None:
        if faults.any():
            bad = faults > 0
            self._kinds.append(faults[bad])
            self._positions.append(numbers(positions)[bad])
            self._persons.append(np.unique(persons[bad]))

    def extend(self, other: "Faults") -> None:
        self.unmarked += other.unmarked
        self._kinds += other._kinds
        self._positions += other._positions
        self._persons += other._persons

    def persons(self) -> NDArray[np.int64]:
        """The sorted keys of everyone with a faulty spell."""
        return np.unique(np.concatenate([np.empty(0, np.int64), *self._persons]))

    def report(self, tables: Iterable[Table], path: str | os.PathLike[str] | None) -> str:
        """Name the first few spells of each fault, and write all of them to `path` if given."""
        examples: dict[str, list[str]] = {}
        counts: dict[str, int] = {}

        def noted() -> Iterator[pd.DataFrame]:
            for listing in self._listings(tables):
                for fault, spells in listing.groupby("fault", sort=False):
                    counts[str(fault)] = counts.get(str(fault), 0) + len(spells)
                    named = examples.setdefault(str(fault), [])
                    first = spells.head(_EXAMPLES - len(named))
                    named += map("{} (row {})".format, first["id"], first["row"])
                yield listing

        if path is None:
            for _ in noted():
                pass
        else:
            write_problems(noted(), path)
        lines = []
        for fault, named in examples.items():
            others = counts[fault] - len(named)
            more = f" and {others:,} more" if others else ""
            lines.append(f"  {fault}: id {', '.join(named)}{more}")
        return "\n".join(lines)

    def _listings(self, tables: Iterable[Table]) -> Iterator[pd.DataFrame]:
        if not self._kinds:
            return
        marks = np.zeros(max(int(part.max()) for part in self._positions) + 1, np.int8)
        for kinds, positions in zip(self._kinds, self._positions, strict=True):
            marks[positions] = kinds
        for table in tables:
            here, marks = marks[: len(table.frame)], marks[len(table.frame) :]
            ids = table.frame["id"].iloc[np.flatnonzero(here)]
            faults = pd.Series(here[here > 0]).map(_DESCRIPTIONS)
            yield pd.DataFrame({"id": ids.to_numpy(), "row": ids.index, "fault": faults})
            if not len(marks):
                return


def check_problems_path(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() != ".csv":
        raise InputError(
            f"{shown_path(path)}: the list of problems is written as CSV. End the name in .csv."
        )


def write_problems(listings: Iterable[pd.DataFrame], path: str | os.PathLike[str]) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.write("id,row,fault\n")
        for listing in listings:
            file.write(csv_text(listing, header=False))
