"""From single-year cells to groups: summed events over summed exposure (appendix A.2.2)."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...states.arrays import Flags, Floats, Ints
from ...tables.text.spans import BLANK, OPEN
from .cells import LexisCounts, Resolution, Span
from .groups import Grouping, Pooling

_BLOCK_CELLS = 1 << 16


class Rows(NamedTuple):
    """The groups of some periods and sexes.

    `keys` has the first year, last year and sex of each, and `sizes` its number of rows. `group` is
    each row's place in `spans`, which holds age from and to, and duration from and to. `sums` are
    the rows' events, exposure and, if the evidence is weighted, exposure by squared weights.
    """

    keys: Ints
    sizes: Ints
    spans: NDArray[np.int16]
    group: NDArray[np.int32]
    sums: list[Floats]


def pool(cells: LexisCounts, pooling: Pooling) -> Iterator[Rows]:
    """Every group that has evidence, and every empty one among them that people could be in."""
    used = np.asarray(cells.exposure.any(axis=(0, 1)) | cells.events.any(axis=(0, 1)))
    ages, slots = np.nonzero(used)
    timed = slots < used.shape[1] - 1
    youngest = int((ages - slots * timed).min(initial=OPEN))
    by_age = pooling.ages.spans(cells.resolution.age_cuts, cells.resolution.open_age)
    durations = pooling.durations[cells.status] if timed.any() else None
    for_each = [(age, _durations(age, durations, cells.resolution)) for age in by_age]
    regular = _Layout(for_each, used)
    for keys, seen, sums in _blocks(cells, pooling):
        anyone = np.asarray(seen.any(axis=1))
        first, last = seen.argmax(axis=1), seen.shape[1] - 1 - seen[:, ::-1].argmax(axis=1)
        if pooling.min_exposure is None:
            age_from, age_to, duration_from, _ = regular.spans.T
            listed = (age_to >= first[:, None]) & (age_from <= last[:, None])
            listed &= (age_to - np.maximum(duration_from, 0) >= youngest) & anyone[:, None]
            yield regular.rows(keys, sums, listed, pooling)
            continue
        for i in np.flatnonzero(anyone):
            ours = [age for age in by_age if age[1] >= first[i]]
            groups = _widened(ours, durations, cells.resolution, sums[1][i], pooling.min_exposure)
            layout = _Layout(list(groups), used)
            listed = np.ones((1, len(layout.spans)), bool)
            yield layout.rows(keys[[i]], [part[[i]] for part in sums], listed, pooling)


def _blocks(cells: LexisCounts, pooling: Pooling) -> Iterator[tuple[Ints, Flags, list[Floats]]]:
    """A few periods at a time: keys, the ages seen and the sums, each by (period and sex, ...)."""
    periods, sexes = pooling.periods(cells.years.tolist()), cells.exposure.shape[1]
    measures = [x for x in (cells.events, cells.exposure, cells.squares) if x is not None]
    step = max(_BLOCK_CELLS // cells.exposure[0].size, 1)
    for block in (periods[i : i + step] for i in range(0, len(periods), step)):
        years = slice(block[0].start, block[-1].stop)
        parts: list[Any] = [part[years] for part in (cells.observed, *measures)]
        if len(block) < years.stop - years.start:
            starts = [period.start - years.start for period in block]
            parts = [np.add.reduceat(part, starts, dtype=float) for part in parts]
        seen, *sums = (part.reshape(-1, *part.shape[2:]) for part in parts)
        ends = [(cells.years[period.start], cells.years[period.stop - 1]) for period in block]
        keys = np.array([(*both, sex) for both in ends for sex in range(sexes)])
        yield keys, (seen > 0) | sums[0].any(axis=2), sums


class _Layout:
    """The row that each (age, slot) falls in. An age group's last row has no duration."""

    def __init__(self, groups: list[tuple[Span, Ints]], like: Flags) -> None:
        counts = np.array([len(durations) + 1 for _, durations in groups])
        self._age_group = np.repeat(np.arange(len(groups)), counts)
        self._first = counts.cumsum() - counts
        self.spans = np.full((counts.sum(), 4), BLANK, np.int16)
        self.spans[:, :2] = np.array([age for age, _ in groups])[self._age_group]
        row, slots = np.zeros(like.shape, np.intp), np.arange(like.shape[1] - 1)
        for ((first, last), durations), start in zip(groups, self._first.tolist(), strict=True):
            self.spans[start : start + len(durations), 2:] = durations
            row[first : last + 1, :-1] = start + durations[1:, 0].searchsorted(slots, "right")
            row[first : last + 1, -1] = start + len(durations)
        self._blank, self._row = self.spans[:, 2] == BLANK, row.ravel()
        self._pools = not np.array_equal(self._row, np.arange(len(self.spans)))

    def rows(self, keys: Ints, sums: list[Floats], listed: Flags, pooling: Pooling) -> Rows:
        """Sum the cells of each key, and keep the rows that are `listed` or have evidence."""
        sums = [self._sum(part.reshape(len(keys), -1)) for part in sums]
        if not self._blank.all():
            listed = listed & ~self._blank
            if any(part[:, self._blank].any() for part in sums):
                sums = [part.astype(float) for part in sums]
                listed &= ~self._settle_unknown(sums, pooling)
        keep = listed | (sums[0] > 0) | (sums[1] > 0)
        group = np.broadcast_to(np.arange(len(self.spans), dtype=np.int32), keep.shape)[keep]
        return Rows(keys, keep.sum(axis=1), self.spans, group, [part[keep] for part in sums])

    def _sum(self, values: Floats) -> Floats:
        if not self._pools:
            return values
        return np.array([np.bincount(self._row, cells, len(self.spans)) for cells in values])

    def _known(self, values: Floats) -> Floats:
        """For each row, the total of its age group over the known durations."""
        return np.add.reduceat(values * ~self._blank, self._first, axis=1)[:, self._age_group]

    def _settle_unknown(self, sums: list[Floats], pooling: Pooling) -> Flags:
        """Deal with the unknown durations, in place. Gives the ages at which only those were seen:
        there, their row stands for every duration."""
        blank, known = self._blank, self._known(sums[1])
        unknown = np.flatnonzero(blank)[self._age_group]
        # A lone group 0+ takes in the unknown durations, or two rows would speak for all of them.
        lone = (self.spans[:, 2] == 0) & (self.spans[:, 3] == OPEN)
        spreads = (known > 0) & (lone | np.roll(lone, 1) | (pooling.unknown == "spread"))
        by_exposure = np.divide(sums[1], known, out=np.zeros_like(known), where=known > 0)
        counted = self._known(sums[0])
        by_events = np.divide(sums[0], counted, out=by_exposure.copy(), where=counted > 0)
        for values, shares in zip(sums, (by_events, by_exposure, by_exposure), strict=False):
            if pooling.unknown == "drop":
                values[:, blank] = 0
            values += np.where(blank, -values, values[:, unknown] * shares) * spreads
        return np.asarray((known == 0) & (sums[1][:, unknown] > 0))


def _durations(age: Span, axis: Grouping | None, resolution: Resolution) -> Ints:
    if axis is None:
        return np.empty((0, 2), np.int64)
    cuts = resolution.duration_cuts[age[0] : age[1] + 1].all(axis=0)
    return _spans(axis, cuts.tobytes(), resolution.open_duration)


@lru_cache(maxsize=64)
def _spans(axis: Grouping, cuts: bytes, is_open: bool) -> Ints:
    """Most ages have the same cuts."""
    return np.array(axis.spans(np.frombuffer(cuts, bool), is_open))


def _widened(
    ages: list[Span], axis: Grouping | None, resolution: Resolution, exposure: Floats, least: float
) -> Iterator[tuple[Span, Ints]]:
    """Join ages, and then durations within them, until each group has `least` person-years."""
    timed = axis is not None and exposure[:, :-1].any()
    for age in _joined(ages, exposure[:, :-1].sum(axis=1) if timed else exposure[:, -1], least):
        by_duration = exposure[age[0] : age[1] + 1, :-1].sum(axis=0)
        spans = _durations(age, axis if timed else None, resolution)
        yield age, np.array(_joined(spans.tolist(), by_duration, least)) if timed else spans


def _joined(spans: list[Span], exposure: Floats, least: float) -> list[Span]:
    """Close a group as soon as it has enough. What is left joins the last, which is open."""
    joined: list[Span] = []
    start, total = spans[0][0], 0.0
    amounts = np.add.reduceat(exposure, [first for first, _ in spans]).tolist()
    for (_, last), amount in zip(spans, amounts, strict=True):
        total += amount
        if total >= least:
            joined.append((start, last))
            start, total = last + 1, 0.0
    return [*joined[:-1], (joined[-1][0] if joined else start, OPEN)]
