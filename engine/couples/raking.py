"""Iterative proportional fitting of a table by (husband's age, wife's age)."""

import numpy as np

from ...states.arrays import Floats
from ..compiler.jit import kernel
from ..compiler.lanes import WIDTH, add, aligned_zeros, fill, load, padded, total
from ..compiler.loops import upto

_FURTHEST = 1e100  # where the margins cannot be met, multipliers would grow for ever
_SETTLED = 1e-11


def raked(seed: Floats, men: Floats, women: Floats, rounds: int) -> Floats:
    """The seed with its rows and columns scaled towards these sums. None of them is exceeded."""
    table = np.zeros(seed.shape)
    if men.any() and women.any():
        rows, columns = (slice(x[0], x[-1] + 1) for x in (men.nonzero()[0], women.nonzero()[0]))
        height, width = seed[rows, columns].shape
        part, hers = aligned_zeros(height, padded(width)), aligned_zeros(2, padded(width))
        part[:, :width], his = seed[rows, columns], np.zeros((2, height))
        _find_multipliers(part, men[rows].copy(), women[columns].copy(), rounds, his, hers)
        fitted = table[rows, columns]
        np.multiply(seed[rows, columns], hers[0, :width], out=fitted)
        fitted *= np.minimum(his[0], his[1])[:, None]
    return table


@kernel
def _find_multipliers(
    seed: Floats, men: Floats, women: Floats, rounds: int, his: Floats, hers: Floats
) -> None:
    """`hers[0]` meets the columns' sums with `his[1]`, and `his[0]` the rows' with `hers[0]`."""
    for wife in upto(len(women)):
        hers[0, wife] = women[wife]
    for done in upto(rounds + 1):
        everyone = moved = 0.0
        for husband in upto(len(men)):
            row = fill(0.0)
            for wife in upto(0, len(women), WIDTH):
                row += load(seed, (husband, wife)) * load(hers, (0, wife))
            partners, his[1, husband] = total(row), his[0, husband]
            his[0, husband] = min(men[husband] / max(partners, 1e-190), _FURTHEST)
            everyone += men[husband]
            moved += abs(his[0, husband] - his[1, husband]) * partners
        if done == rounds or (done and moved <= _SETTLED * everyone):
            return
        for husband in upto(len(men)):
            for wife in upto(0, len(women), WIDTH):
                add(hers, (1, wife), load(seed, (husband, wife)) * his[0, husband])
        for wife in upto(len(women)):
            hers[0, wife] = min(women[wife] / max(hers[1, wife], 1e-190), _FURTHEST)
            hers[1, wife] = 0.0
