"""Spreading grouped counts smoothly over single cells."""

import numpy as np

from .arrays import Floats, Ints

_ROUNDS = 60  # enough to take the steps out of ten-year groups


def spread(totals: Floats, rows: Ints, cells: Ints, shape: Floats) -> Floats:
    """Cell values that are smooth, never negative, and sum to each row's total.

    `rows` and `cells` pair each row with its cells, as `cover` gives them. `shape` is the pattern
    that the values follow apart from a smooth factor; it is 0 in impossible cells, and each row
    needs one cell where it is not.
    """
    down, across = np.divmod(cells, shape.shape[1])
    width, values = shape.shape[1] + 1, np.zeros(shape.shape)
    values.flat[cells] = smooth(totals, rows, down * width + across, shape.flat[cells], width)
    return values


def smooth(totals: Floats, rows: Ints, cells: Ints, pattern: Floats, width: int) -> Floats:
    """As `spread`, by the pair. The `cells` lie in lines of this `width`, whose last is empty.

    The method is Tobler's (1979): average each cell's factor with its neighbours', bring each row
    back to its total, and repeat. Cells of no row are not neighbours, so a lone group stays level.
    """
    sums = np.bincount(rows, pattern, len(totals))
    factor = np.divide(totals, sums, out=np.zeros(len(totals)), where=sums > 0)[rows]
    possible = pattern > 0
    free = possible & (np.bincount(rows, possible, len(totals))[rows] > 1) & (factor > 0)
    if not (count := int(free.sum())):
        return factor * pattern
    # Only the free cells change, so they come first.
    order = np.concatenate([np.flatnonzero(free), np.flatnonzero(possible & ~free)])
    owner = np.full(cells.max() + width + 1, -1, np.int32)
    owner[cells[order]] = np.arange(len(order))
    sides = owner[cells[order[:count]] + np.array([[-width], [width], [-1], [1]])]
    neighbours = np.where(sides < 0, np.arange(count), sides)
    factors, weights, row = factor[order], pattern[order[:count]], rows[order[:count]]
    first = np.r_[True, row[1:] != row[:-1]]
    totals, row, starts = totals[row[first]], first.cumsum() - 1, np.flatnonzero(first)
    own, near, spare = factors[:count], np.empty(neighbours.shape), np.empty(count)
    for _ in range(_ROUNDS):
        own += factors.take(neighbours, out=near, mode="clip").sum(axis=0, out=spare)
        sums = np.add.reduceat(np.multiply(own, weights, out=spare), starts)
        own *= (totals / sums).take(row, out=spare, mode="clip")
    factor[order[:count]] = own
    return factor * pattern
