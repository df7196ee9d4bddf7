"""What is done on 31 December: emigrants still owed are taken, and outside totals are met."""

from ..compiler.in_place import add_to, clear
from ..compiler.jit import lean
from ..compiler.lanes import WIDTH, fill, highest, larger, load, smaller, store, total
from ..compiler.loops import upto
from .allotments import Allotments, present, share_out
from .year import Year


@lean
def take_owed(migration: Allotments, year: Year, t: int) -> float:
    """Take them from whoever is in their cell now, and then from the rest of their allotment.
    Returns the shortfall: net emigration beyond the people present."""
    closing, unmet, owed = year.closing, year.unmet, fill(0.0)
    for sex in upto(2):
        for cell in upto(unmet.shape[1]):
            for age in upto(0, unmet.shape[2], WIDTH):
                people = larger(load(closing, (sex, cell, age)), fill(0.0))
                taken = smaller(load(unmet, (sex, cell, age)), people)
                store(closing, (sex, cell, age), people - taken)
                store(unmet, (sex, cell, age), load(unmet, (sex, cell, age)) - taken)
                owed += load(unmet, (sex, cell, age))
    if not highest(owed) > 0:
        return 0.0
    add_to(unmet, year.migrants)
    shortfall = total(owed)
    for allotment in upto(len(migration.blocks)):
        asked = min(-migration.people[t, allotment], present(migration, allotment, unmet))
        taken_all = min(asked, present(migration, allotment, closing))
        if taken_all > 1e-200:
            share_out(migration, allotment, -taken_all, closing, year.migrants)
            share_out(migration, allotment, -taken_all, closing, closing)
            share_out(migration, allotment, -taken_all, unmet, unmet)
            shortfall -= taken_all
    return shortfall if shortfall > 1e-12 * total(owed) else 0.0


@lean
def align(totals: Allotments, year: Year, t: int) -> None:
    """Scale each allotment that has an outside total this year."""
    clear(year.aligned)
    for allotment in upto(len(totals.blocks)):
        gap = totals.people[t, allotment] - present(totals, allotment, year.closing)
        if abs(gap) > 1e-200:  # and not NaN, as in a year with no total
            share_out(totals, allotment, gap, year.closing, year.aligned)
    add_to(year.aligned, year.closing)
