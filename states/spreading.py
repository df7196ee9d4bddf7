"""Spreading grouped counts smoothly over single cells."""

import numpy as np

from .arrays import Floats, Ints

_ROUNDS = 60  # enough to take the steps out of ten-year groups


def spread(totals: Floats, rows: Ints, cells: Ints, shape: Floats) -> Floats:
    """Cell values that are smooth, never negative, and sum to each row's total.

    `rows` and `cells` pair each row with its cells, as `cover` gives them. `shape` is the pattern
    that the values follow apart from a smooth factor; it is 0 in impossible cells, and each row
    needs one cell where it is not. The method is Tobler's (1979): average each cell's factor with
    its neighbours', bring each row back to its total, and repeat. Cells of no row are not
    neighbours, so a lone group stays level.
    """
    possible = shape.flat[cells] > 0
    rows, cells = rows[possible], cells[possible]
    pattern = shape.flat[cells]
    owner = np.full(shape.shape, -1)
    owner.flat[cells] = np.arange(len(cells))
    around = np.pad(owner, 1, constant_values=-1)
    sides = (around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:])
    neighbours = np.array([np.where(side < 0, owner, side).flat[cells] for side in sides])

    def to_totals(factor: Floats) -> Floats:
        sums = np.bincount(rows, factor * pattern, len(totals))
        return factor * np.divide(totals, sums, out=np.zeros(len(totals)), where=sums > 0)[rows]

    factor = to_totals(np.ones(len(cells)))
    if len(cells) > len(np.unique(rows)):
        for _ in range(_ROUNDS):
            factor = to_totals(factor + factor[neighbours].sum(axis=0))
    values = np.zeros(shape.shape)
    values.flat[cells] = factor * pattern
    return values
