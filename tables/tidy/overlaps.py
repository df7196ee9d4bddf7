"""Age and duration groups that overlap: subtotals if their parts add up to them, else errors."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..errors import InputError
from ..raw import Ints, group_codes
from ..text.spans import OPEN
from .coded import UNKNOWN, Axis, CodedTable, sums_for
from .rounding import Rounding

_STRIDE = OPEN + 1
_Span = tuple[int, int]


def may_overlap(cells: CodedTable) -> bool:
    """False if groups that agree on all the axes before one are the same or apart on that one.

    That is so in any table that is broken down by age, and each age by duration.
    """
    axes = [axis for axis in cells.axes if axis.column.kind == "span"]
    bounds = [axis.bounds(np.arange(UNKNOWN, len(axis.categories))) for axis in axes]
    orders = [np.lexsort((last, first)) for first, last in bounds]
    bounds = [(first[at], last[at]) for (first, last), at in zip(bounds, orders, strict=True)]
    if not any((first[1:] <= last[:-1]).any() for first, last in bounds):
        return False
    if math.prod(map(len, orders)) >= 1 << 22:
        return True
    key = cells.key(but=axes)
    for axis, order in zip(axes, orders, strict=True):
        key = key * len(order) + np.argsort(order)[cells[axis.name] - UNKNOWN]
    key = np.sort(key)
    for first, last in reversed(bounds):
        key, rank = np.divmod(key[np.append(True, key[1:] != key[:-1])[: len(key)]], len(first))
        if ((key[1:] == key[:-1]) & (first[rank[1:]] <= last[rank[:-1]])).any():
            return True
    return False


def drop_subtotals(cells: CodedTable, rounding: Rounding) -> None:
    """Leave out each group such as `15+` that holds two or more others and equals their sum."""
    for axis in _overlapping_axes(cells):
        _drop_second_grouping(axis, cells, rounding)
        _drop_subtotals(axis, cells, rounding)


def _drop_second_grouping(axis: Axis, cells: CodedTable, rounding: Rounding) -> None:
    """Beside 15, 16 and 17+, the groups 15-64 and 65+ are between them a subtotal of 15+."""
    used = pd.unique(cells.frame[axis.name].to_numpy())
    spans = sorted(zip(*(bound.tolist() for bound in axis.bounds(used[used >= 0])), strict=True))
    for run in _crossing_runs(spans):
        frame, keys = cells.frame, cells.keys(but=[axis])
        codes = frame[axis.name].to_numpy()
        coarse, fine = (np.isin(codes, [axis.code(span) for span in each]) for each in run)
        totals, own = sums_for(frame[coarse], frame[coarse], keys, cells.counts)
        sums, number = sums_for(frame[coarse], frame[fine], keys, cells.counts)
        both = (own == len(run[0])) & (number > 0) & ~np.isnan(sums).any(axis=1)
        coarse[coarse] = both & rounding.agrees(totals, sums, number + own)
        cells.drop(coarse, "in a second grouping of the same ages")


def _crossing_runs(spans: list[_Span]) -> Iterator[tuple[list[_Span], list[_Span]]]:
    """Runs of groups that cut across the finest grouping, each with the part of that it covers."""
    longest: dict[int, list[_Span]] = {spans[0][0]: []} if spans else {}
    for span in spans:
        if span[0] in longest and len(longest[span[0]]) >= len(longest.get(span[1] + 1, ())):
            longest[span[1] + 1] = [*longest[span[0]], span]
    finest = longest[max(longest)] if longest else []
    edges = {edge for first, last in finest for edge in (first, last + 1)}
    following = {span[0]: span for span in reversed(spans) if span[0] not in edges}
    for span in spans:
        run = [span]
        while span[0] in edges and run[-1][1] + 1 in following:
            run.append(following[run[-1][1] + 1])
        if len(run) > 1 and run[-1][1] + 1 in edges:
            yield run, [each for each in finest if span[0] <= each[0] <= run[-1][1]]


def _drop_subtotals(axis: Axis, cells: CodedTable, rounding: Rounding) -> None:
    frame = cells.frame
    order, first, last = _in_order(frame, axis, cells)
    holds = np.zeros(len(order), bool)
    holds[:-1] = np.minimum.accumulate(last[::-1])[::-1][1:] <= last[:-1]
    wholes, parts = order[holds], order[~holds]
    _refuse_neighbours(frame, parts, first[~holds], last[~holds], cells)
    if not len(wholes):
        return
    start = np.searchsorted(first[~holds], first[holds])
    stop = np.searchsorted(last[~holds], last[holds], side="right")
    figures = frame[cells.counts].to_numpy(float)
    totals, kept = figures[wholes], np.ones(len(frame), bool)

    # Where a country has no figures within 85+, that group is the cell and not a subtotal.
    given = np.concatenate([[0], np.cumsum(~np.isnan(figures[parts]).all(axis=1))])
    finest = np.flatnonzero((given[start] == given[stop]) & ~np.isnan(totals).all(axis=1))
    if len(finest):
        for whole in finest:
            kept[parts[start[whole] : stop[whole]]] = False
        cells.drop(~kept, "within a wider group")
        _drop_subtotals(axis, cells, rounding)
        return

    padded = np.vstack([figures[parts], np.zeros(len(cells.counts))])
    sums = np.add.reduceat(padded, np.ravel([start, stop], order="F"))[::2]
    agreed = rounding.agrees(totals, sums, stop - start)
    agreed &= (stop - start > 1) | ~(np.abs(totals) > 0).any(axis=1)
    if not agreed.all() and cells.context.options.totals == "check":
        at = int(agreed.argmin())
        why = (
            f" It is no subtotal: it has {totals[at, 0]:,.12g}, and the groups within it have "
            f"{sums[at, 0]:,.12g}."
        )
        several = stop[at] - start[at] > 1
        raise _overlap(frame, wholes[at], parts[start[at]], cells, why if several else "")
    rounding.record(totals[agreed], sums[agreed])
    kept[wholes] = False
    cells.drop(~kept, "subtotals")


def refuse_overlaps(cells: CodedTable) -> None:
    """Stop if two cells share a year of age and of duration."""
    axes, frame = _overlapping_axes(cells), cells.frame
    if len(axes) == 1:
        _refuse_neighbours(frame, *_in_order(frame, axes[0], cells), cells)
    elif axes:
        groups, _ = group_codes([frame], cells.keys(but=axes))
        first, last = np.stack([axis.bounds(frame[axis.name].to_numpy()) for axis in axes], axis=2)
        order = np.lexsort((first[:, 0], groups))
        begin, end = (groups[order] * 2 * _STRIDE + bound[order, 0] for bound in (first, last))
        reach = np.searchsorted(begin, end, side="right")
        for at in np.flatnonzero(reach > np.arange(len(order)) + 1):
            row, later = order[at], order[at + 1 : reach[at]]
            shared = ((first[later] <= last[row]) & (first[row] <= last[later])).all(axis=1)
            if shared.any():
                raise _overlap(frame, later[shared.argmax()], row, cells)


def _overlapping_axes(cells: CodedTable) -> list[Axis]:
    """The axes on which two of the groups in use share a year."""
    found = []
    for axis in cells.axes:
        if axis.column.kind == "span":
            first, last = axis.bounds(pd.unique(cells.frame[axis.name].to_numpy()))
            order = np.argsort(first)
            if (first[order][1:] <= last[order][:-1]).any():
                found.append(axis)
    return found


def _in_order(frame: pd.DataFrame, axis: Axis, cells: CodedTable) -> tuple[Ints, Ints, Ints]:
    """The rows by group, first year and falling width, with bounds that keep groups apart."""
    rows = np.flatnonzero(frame[axis.name].to_numpy() >= 0)
    groups = group_codes([frame], cells.keys(but=[axis]))[0][rows]
    first, last = (groups * _STRIDE + b for b in axis.bounds(frame[axis.name].to_numpy()[rows]))
    order = np.lexsort((-last, first))
    return rows[order], first[order], last[order]


def _refuse_neighbours(
    frame: pd.DataFrame, order: Ints, first: Ints, last: Ints, cells: CodedTable
) -> None:
    if (shared := first[1:] <= last[:-1]).any():
        at = int(shared.argmax())
        raise _overlap(frame, order[at + 1], order[at], cells)


def _overlap(
    frame: pd.DataFrame, one: int, other: int, cells: CodedTable, why: str = ""
) -> InputError:
    this, that = frame.iloc[int(one)], frame.iloc[int(other)]
    return cells.error(
        this,
        f"{cells.describe(this)} overlaps {cells.context.row_word} {cells.line(that)} "
        f"({cells.describe(that)}).{why} Remove one, or select the groups to keep.",
    )
