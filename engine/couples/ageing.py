"""Couples at the turn of the year: they are counted, and both ages and the duration move one on."""

from ...states.arrays import Floats
from ..compiler.jit import inlined, lean
from ..compiler.lanes import WIDTH, add, fill, load, store, total
from ..compiler.loops import upto
from .state import Couples


@lean
def count_spouses(couples: Couples, first_cell: int, ages: int) -> None:
    """Add the closing couples to `persons`, and to `by_ages`."""
    for husband in upto(ages):
        for d in upto(len(couples.youngest)):
            if couples.youngest[d] <= husband:
                row = fill(0.0)
                for wife in upto(couples.youngest[d] // WIDTH * WIDTH, ages, WIDTH):
                    pairs = load(couples.closing, (husband, d, wife))
                    add(couples.persons, (1, first_cell + d, wife), pairs)
                    add(couples.by_ages, (husband, wife), pairs)
                    row += pairs
                couples.persons[0, first_cell + d, husband] += total(row)


@lean
def age_couples(couples: Couples, ages: int) -> None:
    """`opening` is last year's `closing`, seen one cell on in both ages and in duration. So nobody
    is moved but the open groups, which each join the one before."""
    before, youngest = couples.before, couples.youngest
    top, last = ages - 1, len(youngest) - 1
    if last:
        youngest[last - 1] = min(youngest[last - 1], youngest[last])
        for husband in upto(youngest[last], ages):
            _join(before, (husband, last), (husband, last - 1))
    for d in upto(last, -1, -1):
        youngest[d] = min(youngest[d], youngest[max(d - 1, 0)] + 1, top - 1)
        _join(before, (top, d), (top - 1, d))
        for husband in upto(youngest[d], top):
            before[husband, d, top - 1] += before[husband, d, top]
            before[husband, d, top] = 0.0


@inlined
def _join(couples: Floats, row: tuple[int, int], into: tuple[int, int]) -> None:
    for wife in upto(0, couples.shape[2], WIDTH):
        add(couples, (into[0], into[1], wife), load(couples, (row[0], row[1], wife)))
        store(couples, (row[0], row[1], wife), fill(0.0))
