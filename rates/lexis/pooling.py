"""From single-year cells to groups: summed events over summed exposure (appendix A.2.2)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...states.arrays import Flags, Floats
from ...tables.text.spans import BLANK, OPEN
from .cells import LexisCounts, Resolution, Span
from .groups import Grouping, Pooling


class Rows(NamedTuple):
    """The groups of one period and sex. `spans` holds age from and to, and duration from and to."""

    period: Span
    sex: int
    spans: NDArray[np.int16]
    events: Floats
    exposure: Floats


def pool(cells: LexisCounts, pooling: Pooling) -> Iterator[Rows]:
    """Every group that has evidence, and every empty one among them that people could be in."""
    used = cells.exposure.sum(axis=(0, 1)) + cells.events.sum(axis=(0, 1)) > 0
    ages, slots = np.nonzero(used)
    timed = slots < used.shape[1] - 1
    youngest = int((ages - slots * timed).min(initial=OPEN))
    by_age = pooling.ages.spans(cells.resolution.age_cuts, cells.resolution.open_age)
    durations = pooling.durations[cells.status] if timed.any() else None
    regular = _Layout([(age, _durations(age, durations, cells.resolution)) for age in by_age], used)
    for period in pooling.periods(cells.years.tolist()):
        years = cells.years[period]
        for sex in range(cells.exposure.shape[1]):
            events = cells.events[period, sex].sum(axis=0, dtype=float)
            exposure = cells.exposure[period, sex].sum(axis=0)
            present = np.flatnonzero(cells.observed[period, sex].any(axis=0) | events.any(axis=1))
            if not len(present):
                continue
            if pooling.min_exposure is None:
                layout = regular
                age_from, age_to, duration_from, _ = layout.spans.T
                listed = (age_to >= present[0]) & (age_from <= present[-1])
                listed &= age_to - np.maximum(duration_from, 0) >= youngest
            else:
                ours = [age for age in by_age if age[1] >= present[0]]
                groups = _widened(ours, durations, cells.resolution, exposure, pooling.min_exposure)
                layout = _Layout(list(groups), used)
                listed = np.ones(len(layout.spans), bool)
            events, exposure = layout.sum(events), layout.sum(exposure)
            keep = _settle_unknown(layout, events, exposure, listed, pooling)
            span = int(years[0]), int(years[-1])
            yield Rows(span, sex, layout.spans[keep], events[keep], exposure[keep])


class _Layout:
    """The row that each (age, slot) falls in. An age group's last row has no duration."""

    def __init__(self, groups: list[tuple[Span, list[Span]]], like: Flags) -> None:
        spans = [(*age, *d) for age, durations in groups for d in (*durations, (BLANK, BLANK))]
        self.spans = np.array(spans, np.int16)
        self.blank = self.spans[:, 2] == BLANK
        self.age_group = np.cumsum(self.blank) - self.blank
        self._row = np.zeros(like.shape, np.intp)
        row, slots = 0, np.arange(like.shape[1] - 1)
        for (first, last), durations in groups:
            starts = [start for start, _ in durations[1:]]
            self._row[first : last + 1, :-1] = row + np.searchsorted(starts, slots, side="right")
            self._row[first : last + 1, -1] = row + len(durations)
            row += len(durations) + 1

    def sum(self, values: Floats) -> Floats:
        return np.bincount(self._row.ravel(), values.ravel(), len(self.spans)).astype(float)

    def known(self, values: Floats) -> Floats:
        """For each row, the total of its age group over the known durations."""
        return np.asarray(np.bincount(self.age_group, values * ~self.blank)[self.age_group], float)


def _durations(age: Span, axis: Grouping | None, resolution: Resolution) -> list[Span]:
    if axis is None:
        return []
    cuts = np.logical_and.reduce(resolution.duration_cuts[age[0] : age[1] + 1])
    return axis.spans(cuts, resolution.open_duration)


def _widened(
    ages: list[Span], axis: Grouping | None, resolution: Resolution, exposure: Floats, least: float
) -> Iterator[tuple[Span, list[Span]]]:
    """Join ages, and then durations within them, until each group has `least` person-years."""
    timed = axis is not None and exposure[:, :-1].any()
    for age in _joined(ages, exposure[:, :-1].sum(axis=1) if timed else exposure[:, -1], least):
        by_duration = exposure[age[0] : age[1] + 1, :-1].sum(axis=0)
        yield age, _joined(_durations(age, axis, resolution), by_duration, least) if timed else []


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


def _settle_unknown(
    layout: _Layout, events: Floats, exposure: Floats, listed: Flags, pooling: Pooling
) -> Flags:
    """Deal with the rows of unknown duration, in place, and say which rows to keep."""
    blank, group = layout.blank, layout.age_group
    if blank.all():
        return listed | (exposure > 0) | (events > 0)
    known = layout.known(exposure)
    if pooling.unknown == "drop":
        events[blank] = exposure[blank] = 0
    else:
        # A lone group 0+ takes in the unknown durations, or two rows would speak for all of them.
        lone = (layout.spans[:, 2] == 0) & (layout.spans[:, 3] == OPEN)
        spreads = (known > 0) & (lone | np.roll(lone, 1) | (pooling.unknown == "spread"))
        by_exposure = np.divide(exposure, known, out=np.zeros_like(known), where=known > 0)
        counted = layout.known(events)
        by_events = np.divide(events, counted, out=by_exposure.copy(), where=counted > 0)
        for values, shares in ((events, by_events), (exposure, by_exposure)):
            values += np.where(blank, -values, values[blank][group] * shares) * spreads
    # Where only unknown durations were seen, their row stands for every duration.
    stands_alone = (known == 0) & (exposure[blank][group] > 0)
    keep: Flags = (listed & ~blank & ~stands_alone) | (exposure > 0) | (events > 0)
    return keep
