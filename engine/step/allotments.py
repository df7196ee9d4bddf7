"""Sharing a number of people among a block of cells, in proportion to those who are there."""

from typing import NamedTuple

from ...states.arrays import Floats, Ints
from ..compiler.bundles import bundle
from ..compiler.in_place import at
from ..compiler.jit import inlined, lean
from ..compiler.lanes import WIDTH, add, fill, load, store
from ..compiler.loops import upto
from .graph import FlowGraph
from .year import UNEVEN, Year


@bundle
class Allotments(NamedTuple):
    """Blocks of one sex's cells and ages, with a number of people for each year.

    A block is the cells `first` to `stop`, again `repeats` times at a distance of `period`, at the
    ages `youngest` to `oldest`. If nobody is there, it all goes to the cell `fallback`, evenly over
    the ages `youngest` to `fallback_oldest`.
    """

    # (allotment, 8): sex, first, stop, repeats, youngest, oldest, fallback, fallback_oldest
    blocks: Ints
    period: int
    people: Floats  # (year, allotment); NaN where none is given


@lean
def present(allotments: Allotments, allotment: int, stock: Floats) -> float:
    block, people = allotments.blocks[allotment], 0.0
    for repeat in upto(block[3]):
        for cell in upto(
            block[1] + repeat * allotments.period, block[2] + repeat * allotments.period
        ):
            for age in upto(block[4], block[5] + 1):
                people += stock[block[0], cell, age]
    return people


@lean
def share_out(
    allotments: Allotments, allotment: int, people: float, stock: Floats, into: Floats
) -> None:
    """Add `people` to the block's cells of `into`, in proportion to `stock`."""
    block, there = allotments.blocks[allotment], present(allotments, allotment, stock)
    if there < 1e-200:
        _fall_back(block, people, into)
        return
    share = people / there
    for repeat in upto(block[3]):
        for cell in upto(
            block[1] + repeat * allotments.period, block[2] + repeat * allotments.period
        ):
            for age in upto(block[4], block[5] + 1):
                into[block[0], cell, age] += share * stock[block[0], cell, age]


@inlined
def share_all(graph: FlowGraph, allotments: Allotments, year: Year, t: int, sex: int) -> None:
    """`share_out` all of one sex's migrants of year `t`. Blocks that follow each other and differ
    only in their ages go together, in two sweeps of their cells."""
    blocks, people, first = allotments.blocks, allotments.people[t], 0
    stock, into, rows = year.opening, year.migrants, year.by_age[sex]
    while first < len(blocks):
        block, stop, youngest, oldest = blocks[first], first, stock.shape[2], -1
        while stop < len(blocks) and _same_cells(block, blocks[stop]):
            if people[stop] != 0 and block[0] == sex:
                youngest, oldest = min(youngest, blocks[stop, 4]), max(oldest, blocks[stop, 5])
            stop += 1
        youngest -= youngest % WIDTH
        for age in upto(youngest, oldest + 1, WIDTH):
            store(rows, (0, age), fill(0.0))
            store(rows, (1, age), fill(0.0))
        for sharing in upto(2 if oldest >= 0 else 0):
            for repeat in upto(block[3]):
                offset = repeat * allotments.period
                for cell in upto(block[1] + offset, block[2] + offset):
                    if sharing:
                        for age in upto(youngest, oldest + 1, WIDTH):
                            add(
                                into,
                                (sex, cell, age),
                                load(rows, (1, age)) * load(stock, (sex, cell, age)),
                            )
                    else:
                        for age in upto(youngest, oldest + 1, WIDTH):
                            add(rows, (0, age), load(stock, (sex, cell, age)))
                if sharing:
                    cells = block[1] + offset, block[2] + offset
                    _note_multiples(graph, year, sex, cells, upto(youngest, oldest + 1, WIDTH))
            for i in upto(first, first if sharing else stop):
                if people[i] == 0:
                    continue
                own, there = blocks[i], 0.0
                for age in upto(own[4], own[5] + 1):
                    there += rows[0, age]
                if there < 1e-200:
                    _fall_back(own, people[i], into)
                    state = at(graph.state, own[6])
                    for age in upto(own[4], own[7] + 1 if own[6] > graph.first_cell[state] else 0):
                        year.multiple[sex, state, age] = UNEVEN
                    continue
                share = people[i] / there
                for age in upto(own[4], own[5] + 1):
                    rows[1, age] += share
        first = stop


@inlined
def _note_multiples(
    graph: FlowGraph, year: Year, sex: int, cells: tuple[int, int], ages: range
) -> None:
    for state in upto(at(graph.state, cells[0]), at(graph.state, cells[1] - 1) + 1):
        longer, stop = at(graph.first_cell, state) + 1, at(graph.first_cell, state + 1)
        whole = cells[0] <= longer and stop <= cells[1]
        if longer < cells[1]:
            for age in ages:
                share = load(year.by_age, (sex, 1, age)) if whole else fill(UNEVEN)
                add(year.multiple, (sex, state, age), share)


@inlined
def _same_cells(a: Ints, b: Ints) -> bool:
    return bool(a[0] == b[0] and a[1] == b[1] and a[2] == b[2] and a[3] == b[3])


@inlined
def _fall_back(block: Ints, people: float, into: Floats) -> None:
    for age in upto(block[4], block[7] + 1):
        into[block[0], block[6], age] += people / (block[7] + 1 - block[4])
