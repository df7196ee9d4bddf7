"""The couples model's arrays."""

from typing import NamedTuple

import numpy as np

from ...states.arrays import Floats, Ints
from ..compiler.bundles import bundle
from ..compiler.jit import inlined
from ..compiler.lanes import WIDTH, Lanes, aligned_zeros, padded
from ..step.graph import FlowGraph

YEARS, DIVORCES, BEREAVED = range(3)
"""What each span of the year adds up by a spouse's age."""

PART, DEATH, EMIGRATION = range(3)
"""A spouse's own rates. That of divorce is held as its part of the rule."""

NO_FLOW = -1


class Roles(NamedTuple):
    """Which of the graph's flows the couples take over, and how the sexes agree on them."""

    married: int  # a state; the year's own cells of it hold those whose spouse is outside
    marriages: Ints
    divorce: int
    widowhood: int
    death: int
    emigration: int  # of the married, or NO_FLOW
    rule: int
    marriage_dominance: float
    divorce_dominance: float
    steps: int


@bundle
class Couples(NamedTuple):
    """A year has `steps` + 1 spans, with a step of marriages between each and the next."""

    opening: Floats  # (husband's age, duration, wife's age), once all have moved one cell on
    before: Floats  # the same memory, as it closed last year
    closing: Floats
    youngest: Ints  # (duration,): no spouse has been younger. It rises, but for migrants.
    others: Floats  # (sex, cell, age): the opening stock of those who are in no couple
    persons: Floats  # (sex, cell, age): the closing stock of everyone, when it has been counted
    by_ages: Floats  # (husband's age, wife's age): the closing couples, counted with them
    # What is given for the year:
    factor: Floats  # (sex, flow): what the solver multiplies the rates by
    matched: Floats  # (sex,): the share of its marriages that make a couple
    usual: Floats  # (husband's age, wife's age): who marries whom
    pattern: Floats  # the same, moved towards the year's demand
    pattern_sums: Floats  # (sex, age)
    arrivals: Floats  # as `opening`: the couples that migrate, net; empty with no migration
    migrants: Floats  # (sex, cell, age): the net arrivals among the others
    # What comes of it:
    events: Floats  # (sex, flow, age)
    outside: Floats  # (sex, flow, age): those of the married with a spouse outside
    unmatched: Floats  # (sex, age): marriages to a spouse outside
    weddings: Floats  # (husband's age, wife's age)
    widowings: Floats  # (the dead spouse's sex, husband's age, wife's age)
    wished: Floats  # (sex, marriages or divorces, age): at that sex's own rates
    limited: Floats  # (sex, age): marriages asked for beyond the partners that there were
    lived: Floats  # (sex, duration, age): person-years in couples
    unmet: Floats  # (sex, cell, age): net emigration that found nobody to take
    # Working space:
    rates: Floats  # (sex, 3, duration, age)
    sums: Floats  # (span, sex, 3, age)
    stayers: Floats  # (span, sex, duration, age): whose spouse emigrates; empty with no such rates
    row_sums: Floats  # (span, 4, wife's age): of one husband's age
    his_sums: Floats  # (span, 3, lanes): of one husband's age
    his_years: Floats  # (duration, lanes)
    terms: Floats  # (span, 5, lanes)
    offers: Floats  # (sex, cell, age)
    demand: Floats  # (sex, age)
    parts: Floats  # (sex, age)
    agreed: Floats  # (husband's age, wife's age)
    margins: Floats  # (sex, age)


def new_couples(graph: FlowGraph, roles: Roles, *, migration: bool) -> tuple[Couples, Couples]:
    """Two sets for the years to take in turn. Each opens with what the other closed with, and
    they share all other arrays."""
    ages, cells, flows = padded(graph.ages), graph.first_cell[-1], len(graph.source)
    durations = graph.first_cell[roles.married + 1] - graph.first_cell[roles.married]
    spans, stocks = roles.steps + 1, aligned_zeros(2, ages + 2, durations, ages)
    start = (durations - (durations > 1)) * ages - 1
    moved = stocks.reshape(2, -1)[:, start : start + stocks[0, 2:].size]
    opening, closing = moved.reshape(2, ages, durations, ages), stocks[:, 2:]
    first = Couples(
        opening=opening[1],
        before=closing[1],
        closing=closing[0],
        youngest=np.zeros(durations, np.int64),
        others=aligned_zeros(2, cells, ages),
        persons=aligned_zeros(2, cells, ages),
        by_ages=aligned_zeros(ages, ages),
        factor=np.ones((2, flows)),
        matched=np.ones(2),
        usual=aligned_zeros(ages, ages),
        pattern=aligned_zeros(ages, ages),
        pattern_sums=aligned_zeros(2, ages),
        arrivals=aligned_zeros(ages * migration, durations, ages),
        migrants=aligned_zeros(2, cells, ages),
        events=aligned_zeros(2, flows, ages),
        outside=aligned_zeros(2, flows, ages),
        unmatched=aligned_zeros(2, ages),
        weddings=aligned_zeros(ages, ages),
        widowings=aligned_zeros(2, ages, ages),
        wished=aligned_zeros(2, 2, ages),
        limited=aligned_zeros(2, ages),
        lived=aligned_zeros(2, durations, ages),
        unmet=aligned_zeros(2, cells * migration, ages),
        rates=aligned_zeros(2, 3, durations, ages),
        sums=aligned_zeros(spans, 2, 3, ages),
        stayers=aligned_zeros(spans * (roles.emigration != NO_FLOW), 2, durations, ages),
        row_sums=aligned_zeros(spans, 4, ages),
        his_sums=aligned_zeros(spans, 3, WIDTH),
        his_years=aligned_zeros(durations, WIDTH),
        terms=aligned_zeros(spans, 5, WIDTH),
        offers=aligned_zeros(2, cells, ages),
        demand=aligned_zeros(2, ages),
        parts=aligned_zeros(2, ages),
        agreed=aligned_zeros(ages, ages),
        margins=aligned_zeros(2, ages),
    )
    return first, first._replace(opening=opening[0], before=closing[0], closing=closing[1])


@inlined
def decay(x: Lanes) -> tuple[Lanes, Lanes]:
    """The share left after a time in which the exit rate adds up to x, and the mean share.

    exp(-x) is taken as 1 over the first five terms of exp(x). That is of fourth order and never
    negative, and the two results add up exactly: left + x × mean = 1.
    """
    tail = 1.0 + x * (0.5 + x * (1 / 6 + x * (1 / 24)))
    left = 1.0 / (1.0 + x * tail)
    return left, left * tail
