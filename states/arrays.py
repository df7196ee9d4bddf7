"""Names for array types, the expansion of grouped rows into cells, and interpolation."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]


def runs(sizes: Ints) -> tuple[Ints, Ints]:
    """For runs of these sizes laid end to end, each item's run and its place within it."""
    run = np.arange(len(sizes)).repeat(sizes)
    return run, np.arange(len(run)) - (sizes.cumsum() - sizes)[run]


def cover(ages: Ints, durations: Ints, shape: tuple[int, int]) -> tuple[Ints, Ints]:
    """Every pair of a row and a cell that it covers, the cell as a flat index into `shape`.

    `ages` and `durations` hold each row's inclusive bounds, shape (rows, 2). A bound beyond
    `shape` is cut to it.
    """
    ages, durations = np.minimum(ages, shape[0] - 1), np.minimum(durations, shape[1] - 1)
    heights, widths = ages[:, 1] - ages[:, 0] + 1, durations[:, 1] - durations[:, 0] + 1
    rows, cells = np.arange(len(ages)), ages[:, 0] * shape[1] + durations[:, 0]
    if heights.sum() > len(rows):
        rows, down = runs(heights)
        cells, widths = cells[rows] + down * shape[1], widths[rows]
    if widths.sum() > len(rows):
        line, across = runs(widths)
        rows, cells = rows[line], cells[line] + across
    return rows, cells


def first_overlap(rows: Ints, cells: Ints) -> tuple[int, int, int] | None:
    """Two rows that share a cell, and that cell, from the result of `cover`."""
    shared = np.flatnonzero(np.bincount(cells) > 1)
    if not len(shared):
        return None
    first, second = rows[cells == shared[0]][:2]
    return int(first), int(second), int(shared[0])


def between(knots: Ints, years: Ints | Floats) -> tuple[Ints, Floats]:
    """For each year, the last knot not after it (or the first) and how far it is to the next."""
    position = np.interp(years, knots, np.arange(len(knots)))
    before = position.astype(np.int64)
    return before, position - before


def interpolate(knots: Ints, values: Floats, years: Ints | Floats) -> Floats:
    """`values` by knot along their first axis, at these years. The nearest holds beyond them."""
    if len(knots) == 1:
        return values.repeat(len(years), axis=0)
    before, share = between(knots, years)
    change = values[np.minimum(before + 1, len(knots) - 1)] - values[before]
    return np.asarray(values[before] + share.reshape(-1, *[1] * (values.ndim - 1)) * change)
