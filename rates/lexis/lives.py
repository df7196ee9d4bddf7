"""Checking each person's spells against one another, in memory that does not grow with the file.

Spells that come sorted by id and start are checked as they pass. Others are dealt by person into
temporary files, each of which is then small enough to sort.
"""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...engine.lives import tabulation
from ...engine.lives.tabulation import Spells
from ...states.space import DEAD, StateSpace
from .faults import Faults, Positions, numbers
from .spells import read_only

HELD_ROWS = 1_000_000
_KINDS = ("i8", "i1", "i1", "i1", "f8", "f8", "f8", "f8")
RECORD = np.dtype([*zip(Spells._fields, _KINDS, strict=True), ("position", "i8")])

Batch = tuple[Spells, Positions]
"""Spells, and the position of each in the table."""


class SequenceCheck(ExitStack):
    """Give `add` every batch in turn, then call `finish`. Use it in a `with` block."""

    def __init__(self, space: StateSpace, faults: Faults) -> None:
        super().__init__()
        statuses = (DEAD, *space.status_names)
        self._targets = np.array([statuses.index(m.target) - 1 for m in space.transitions], np.int8)
        self._faults = faults
        self._so_far = Faults()
        self._last_life = np.empty(0, RECORD)
        self._sorted_batches = 0
        self._in_order = True
        self._held: list[NDArray[Any]] = []
        self._folder: Path | None = None

    def add(self, batch: Batch) -> None:
        if self._in_order and self._continues(batch):
            self._sorted_batches += 1
        else:
            self._in_order = False
            self._hold(batch)

    def finish(self, again: Iterable[Batch]) -> None:
        """Record the faults. `again` is read only if the order broke after the first batch."""
        if self._in_order:
            self._faults.extend(self._so_far)
            return
        for _, batch in zip(range(self._sorted_batches), again, strict=False):
            self._hold(batch)
        for records in self._shares():
            keys = [records[name] for name in ("position", "end", "start", "person")]
            self._follow(_batch(records[np.lexsort(keys)]), self._faults)

    def _continues(self, batch: Batch) -> bool:
        """Check a batch as the sequel of those before it, if it is in order."""
        spells, positions = batch
        if not len(positions):
            return True
        # The batch's first life may have begun in the last batch, so it is checked with that.
        head = slice(0, int(np.searchsorted(spells.person, spells.person[0], side="right")))
        joined = np.concatenate([self._last_life, _records(batch, head)])
        rest = (read_only(*(column[head.stop :] for column in spells)), positions[head.stop :])
        if not (
            self._follow(_batch(joined), self._so_far, skip=len(self._last_life))
            and (not len(rest[1]) or rest[0].person[0] > joined["person"][-1])
            and self._follow(rest, self._so_far)
        ):
            return False
        if len(rest[1]):
            joined = _records(batch, slice(np.searchsorted(spells.person, spells.person[-1]), None))
        self._last_life = joined[joined["person"] == joined["person"][-1]]
        return True

    def _follow(self, batch: Batch, found: Faults, skip: int = 0) -> bool:
        spells, positions = batch
        faults = np.zeros(len(positions), np.int8)
        in_order = tabulation.follow(spells, self._targets, faults)
        faults[:skip] = 0
        if len(after := np.flatnonzero(faults == tabulation.NO_EVENT)):
            changes = numbers(positions)[after - 1], spells.status[after - 1], spells.status[after]
            found.unmarked.append(np.array(changes))
            faults[after] = 0
        found.add(faults, positions, spells.person)
        return in_order

    def _hold(self, batch: Batch) -> None:
        self._held.append(_records(batch, slice(None)))
        if sum(map(len, self._held)) >= HELD_ROWS:
            self._deal()

    def _deal(self) -> None:
        if self._folder is None:
            self._folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="nuptia-")))
        while self._held:
            records = self._held.pop()
            # The top byte of Fibonacci hashing: even shares, whatever pattern the ids have.
            mixed = records["person"].astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
            shares = (mixed >> np.uint64(56)).astype(np.uint8)
            ends = np.cumsum(np.bincount(shares))[:-1]
            for share, part in enumerate(np.split(records[shares.argsort(kind="stable")], ends)):
                if len(part):
                    with (self._folder / str(share)).open("ab") as file:
                        file.write(part.tobytes())

    def _shares(self) -> Iterator[NDArray[Any]]:
        if self._folder is None:
            yield np.concatenate(self._held)
            return
        self._deal()
        for path in self._folder.iterdir():
            yield np.fromfile(path, RECORD)


def _records(batch: Batch, rows: slice) -> NDArray[Any]:
    spells, positions = batch
    records = np.empty(len(positions[rows]), RECORD)
    records["position"] = numbers(positions[rows])
    for name in Spells._fields:
        records[name] = getattr(spells, name)[rows]
    return records


def _batch(records: NDArray[Any]) -> Batch:
    return read_only(*(records[name] for name in Spells._fields)), records["position"]
