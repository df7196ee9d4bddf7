"""Couples at the turn of the year: they are counted, and both ages and the duration move one on."""

from ..compiler.jit import lean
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
    """Make `opening` of `closing`. Each open group first joins the one before it there."""
    before, after, youngest = couples.closing, couples.opening, couples.youngest
    top, last = ages - 1, len(youngest) - 1
    if last:
        youngest[last - 1] = min(youngest[last - 1], youngest[last])
        for husband in upto(youngest[last], ages):
            for wife in upto(0, ages, WIDTH):
                add(before, (husband, last - 1, wife), load(before, (husband, last, wife)))
    for d in upto(last, -1, -1):
        youngest[d] = min(youngest[d], youngest[max(d - 1, 0)] + 1, top - 1)
        for wife in upto(0, ages, WIDTH):
            add(before, (top - 1, d, wife), load(before, (top, d, wife)))
    for husband in upto(top):
        for d in upto(min(last, 1), last + 1):
            source, start = max(d - 1, 0), youngest[d] // WIDTH * WIDTH
            if youngest[d] <= husband + 1:
                for wife in upto(max(start, WIDTH), ages, WIDTH):
                    store(after, (husband + 1, d, wife), load(before, (husband, source, wife - 1)))
                for wife in upto(start + 1, min(WIDTH, ages)):
                    after[husband + 1, d, wife] = before[husband, source, wife - 1]
                after[husband + 1, d, top] += before[husband, source, top]
                if ages % WIDTH:
                    after[husband + 1, d, ages] = 0.0
