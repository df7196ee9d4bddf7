"""Tables of person-years and events that grow to hold the spells they are given."""

from collections.abc import Container, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...engine.lives import tabulation
from ...engine.lives.tabulation import FAR, OLDEST, Codes, Spells
from ...states.arrays import Floats, Ints
from ...states.grid import HIGHEST_AGE
from ...states.space import SEXES, StateSpace
from ...tables.errors import InputError
from .cells import LexisCounts, Resolution
from .groups import Pooling

_MOST_YEARS = 500
_HUGE_PAGE = 1 << 21
_SPARE = 4  # years, ages and durations added to a table that has to grow, so that it seldom does


class _Packing:
    """Where the cells lie, in the layout of `engine.lives.tabulation`.

    An extent holds the first year, the last year, the highest age, each status's highest duration
    and each status's lowest age at entry. Lower bounds are negated, so that it only ever rises.
    """

    def __init__(self, extent: Ints, sources: Ints) -> None:
        self.extent, self.sources = extent, sources
        self.years, self.ages = np.arange(-extent[0], extent[1] + 1), int(extent[2]) + 1
        self.longest, head_start = extent[3:].reshape(2, -1)
        possible = np.arange(self.ages) + head_start[:, None]
        possible[:, -1] = FAR  # the highest age may be open
        self.widths = np.clip(possible, -1, self.longest[:, None]) + 2
        ends = self.widths.cumsum().reshape(self.widths.shape)
        self.first = np.column_stack([ends - self.widths, ends[:, -1]])
        sizes = self.widths.sum(axis=1)[sources]
        self.shift = sizes.cumsum() - sizes - self.first[sources, 0]
        self.sizes = int(ends[-1, -1]), int(ends[-1, -1]), int(sizes.sum())

    def shared(self, other: "_Packing", status: int) -> tuple[Ints, Ints]:
        """The age and slot of the status's cells that both packings have."""
        ages = min(self.ages, other.ages)
        widths = np.minimum(self.widths[status, :ages], other.widths[status, :ages])
        age, slot = np.nonzero(np.arange(widths.max()) < widths[:, None])
        return age, slot

    def owners(self, table: int) -> list[tuple[int, int]]:
        """The status and the shift of each part of the exposure, arrivals or events."""
        if table < 2:
            return [(status, 0) for status in range(len(self.first))]
        return list(zip(self.sources.tolist(), self.shift.tolist(), strict=True))


class SpellTotals:
    """Sums spells over a `window` of time: `add` every batch, `close`, then take the `cells`."""

    def __init__(self, space: StateSpace, window: tuple[float, float], pooling: Pooling) -> None:
        self._space, self._window = space, window
        self._timed = np.array([status.duration for status in space.statuses])
        self._sources = np.array([space.status_names.index(m.source) for m in space.transitions])
        count = len(space.statuses)
        tops = [pooling.ages.top, *(pooling.durations[name].top for name in space.status_names)]
        highest = (HIGHEST_AGE if top is None else top for top in tops)
        self._limit = np.array([FAR, FAR, *highest, *[0] * count])
        self.oldest = -1
        self._needed = np.array([-FAR, -FAR, -1, *[-1] * count, *[-FAR] * count])
        self._tables: list[NDArray[Any]] = []
        self._packing: _Packing

    @property
    def empty(self) -> bool:
        return not self._tables

    def survey(self, spells: Spells) -> Codes:
        """The fault of each spell, which is 0 for those that are possible."""
        faults = np.zeros(len(spells.start), np.int8)
        longest, youngest = np.full(len(self._timed), -1), np.full(len(self._timed), OLDEST + 1)
        first, last, oldest = tabulation.survey(
            spells, *self._window, self._timed, faults, longest, youngest
        )
        self.oldest = max(self.oldest, oldest)
        found = np.minimum([-first, last, oldest, *longest, *-youngest], self._limit)
        self._needed = np.maximum(self._needed, found)
        return faults

    def add(self, spells: Spells, weights: Floats | None = None) -> Codes:
        """Count the possible spells, and give the faults. Give `weights` always or never."""
        faults = self.survey(spells)
        if self._needed[2] >= 0:
            if self.empty or (self._needed > self._packing.extent).any():
                self._grow(np.int32 if weights is None else np.float64)
            held, (exposure, arrivals, events) = self._packing, self._tables
            tabulation.enter(
                spells, weights, faults, *self._window, held.years[0], held.first, held.shift,
                exposure, arrivals, events,
            )  # fmt: skip
        return faults

    def close(self) -> None:
        """Complete every cell's person-years."""
        tabulation.carry(self._packing.first, self._tables[0], self._tables.pop(1))

    def cells(self, wanted: Container[str]) -> Iterator[LexisCounts]:
        """The cells of each wanted transition that anyone is at risk of. This empties the tally."""
        (exposure, events), self._tables = self._tables, []
        held, needed = self._packing, _Packing(self._needed, self._sources)
        rows = slice(needed.years[0] - held.years[0], needed.years[-1] - held.years[0] + 1)
        exposure, events = exposure[rows], events[rows]
        by_age = np.add.reduceat(exposure, held.first[:, :-1].ravel(), axis=2)
        by_status = by_age.reshape(*by_age.shape[:2], -1, held.ages) > 0
        observed, lived_in = (
            np.asarray(by_status.any(axis=2)),
            np.asarray(by_status.any(axis=(0, 1, 3))),
        )
        for move, (status, shift) in zip(self._space.transitions, held.owners(2), strict=True):
            own = slice(held.first[status, 0] + shift, held.first[status, -1] + shift)
            if move.name not in wanted or not (lived_in[status] or events[:, :, own].any()):
                continue
            age, slot = held.shared(needed, status)
            cell = held.first[status, age] + slot
            shape = (len(needed.years), len(SEXES), needed.ages, needed.longest[status] + 2)
            lived, moved = np.zeros(shape), np.zeros(shape, events.dtype)
            lived[:, :, age, slot - 1] = exposure[:, :, cell]
            moved[:, :, age, slot - 1] = events[:, :, cell + shift]
            at_risk = np.array([sex == "female" or not move.birth for sex in SEXES])
            lived[:, ~at_risk] = 0
            if move.birth and not (lived.any() or moved.any()):
                continue
            yield LexisCounts(
                transition=move.name,
                status=move.source,
                years=needed.years,
                events=moved,
                exposure=lived,
                observed=observed[:, :, : needed.ages] & at_risk[:, None],
                resolution=replace(
                    Resolution.single_years(shape[2], shape[3] - 1),
                    open_age=self.oldest > HIGHEST_AGE,
                    open_duration=bool(needed.longest[status] >= HIGHEST_AGE),
                ),
            )

    def _grow(self, counts: type) -> None:
        extent = self._needed
        if extent[0] + extent[1] >= _MOST_YEARS:
            raise InputError(
                f"The spells run from {-extent[0]} to {extent[1]}, which is more than "
                f"{_MOST_YEARS} years. Check the dates, or choose some years with --years."
            )
        if not self.empty:
            had = self._packing.extent
            extent = np.where(extent > had, np.minimum(extent + _SPARE, self._limit), had)
        new = _Packing(extent, self._sources)
        tables, self._tables = self._tables, []
        for index, table in enumerate(_zeros(len(new.years), new.sizes, counts)):
            self._tables.append(table)
            if tables:  # one at a time, so that the old tables go as the new ones come
                _copy(tables.pop(0), self._packing, self._tables[index], new, index)
        self._packing = new


def _zeros(years: int, cells: tuple[int, int, int], counts: type) -> Iterator[NDArray[Any]]:
    """Empty tables of exposure, arrivals and events.

    The first touch of small pages would cost more than the sums, so the tables lie on whole huge
    pages. Modest ones share a block. Large ones get a block each, which can be freed on its own.
    """
    kinds = [np.dtype(np.float64), np.dtype(counts), np.dtype(counts)]
    sizes = [years * len(SEXES) * n * kind.itemsize for n, kind in zip(cells, kinds, strict=True)]
    memory = np.empty(0, np.uint8)
    for size, kind in zip(sizes, kinds, strict=True):
        if size > len(memory):
            wanted = sum(sizes) if sum(sizes) < 12 * _HUGE_PAGE else size
            block = np.zeros(wanted + 2 * _HUGE_PAGE, np.uint8)
            memory = block[-block.ctypes.data % _HUGE_PAGE :][:wanted]
        yield memory[:size].view(kind).reshape(years, len(SEXES), -1)
        memory = memory[size:]


def _copy(
    source: NDArray[Any], old: _Packing, target: NDArray[Any], new: _Packing, table: int
) -> None:
    rows = slice(old.years[0] - new.years[0], old.years[-1] - new.years[0] + 1)
    for (status, was), (_, now) in zip(old.owners(table), new.owners(table), strict=True):
        age, slot = old.shared(new, status)
        part = source[:, :, old.first[status, age] + slot + was]
        target[rows, :, new.first[status, age] + slot + now] = part
