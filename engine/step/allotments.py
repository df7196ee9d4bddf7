"""Sharing a number of people among a block of cells, in proportion to those who are there."""

from typing import NamedTuple

from ...states.arrays import Floats, Ints
from ..compiler.jit import lean


class Allotments(NamedTuple):
    """Blocks of one sex's cells and ages, with a number of people for each year.

    A block is the cells `first` to `stop`, again `repeats` times at a distance of `period`, at the
    ages `youngest` to `oldest`. If nobody is there, it all goes to the cell `fallback`, evenly over
    the ages `youngest` to `fallback_oldest`.
    """

    # (pool, 8): sex, first, stop, repeats, youngest, oldest, fallback, fallback_oldest
    blocks: Ints
    period: int
    people: Floats  # (year, pool); NaN where none is given


@lean
def present(allotments: Allotments, allotment: int, stock: Floats) -> float:
    block, people = allotments.blocks[allotment], 0.0
    for repeat in range(block[3]):
        for cell in range(
            block[1] + repeat * allotments.period, block[2] + repeat * allotments.period
        ):
            for age in range(block[4], block[5] + 1):
                people += stock[block[0], cell, age]
    return people


@lean
def share_out(
    allotments: Allotments, allotment: int, people: float, stock: Floats, into: Floats
) -> None:
    """Add `people` to the pool's cells of `into`, in proportion to `stock`."""
    block, there = allotments.blocks[allotment], present(allotments, allotment, stock)
    if there < 1e-200:
        for age in range(block[4], block[7] + 1):
            into[block[0], block[6], age] += people / (block[7] + 1 - block[4])
        return
    share = people / there
    for repeat in range(block[3]):
        for cell in range(
            block[1] + repeat * allotments.period, block[2] + repeat * allotments.period
        ):
            for age in range(block[4], block[5] + 1):
                into[block[0], cell, age] += share * stock[block[0], cell, age]
