"""The couples model's arrays."""

from typing import NamedTuple

import numpy as np

from ...states.arrays import Floats, Ints
from ..compiler.jit import inlined
from ..compiler.lanes import WIDTH, Lanes, aligned_zeros, padded
from ..step.graph import FlowGraph

DIVORCES, BEREAVED, DEATHS, YEARS, BIRTHS = range(5)
"""What a step adds up by each spouse's age."""


class Roles(NamedTuple):
    """Which of the chart's flows the couples take over, and how the sexes agree on them."""

    married: int  # a state; the year's own cells of it hold those whose spouse is outside
    marriages: Ints
    divorce: int
    widowhood: int
    death: int
    rule: int
    marriage_dominance: float
    divorce_dominance: float
    steps: int


class Couples(NamedTuple):
    stock: Floats  # (duration, husband's age, wife's age)
    youngest: Ints  # (duration,): no spouse is younger
    partners: Floats  # (sex, husband's age, wife's age): each sex's shares, as parts of the rule
    weddings: Floats  # (husband's age, wife's age): the year's marriages
    by_ages: Floats  # (husband's age, wife's age): the stock, summed over duration
    persons: Floats  # (sex, cell, age): everyone, the couples included
    events: Floats  # (sex, flow, age): the year's, so far
    outside: Floats  # (sex, DIVORCES or BEREAVED or DEATHS, age): those of them with no couple
    wanted: Floats  # (marriage or divorce, sex or agreed): the year's totals
    limited: Floats  # (sex, age): marriages asked for beyond the partners that there were
    # Working space:
    rates: Floats  # (sex, 4, duration, age): divorce, its part of the rule, death, and birth
    sums: Floats  # (sex, 5, age)
    row_sums: Floats  # (husband's age, 5, lanes)
    wives: Floats  # (age,): their mean number at one duration
    offers: Floats  # (sex, cell, age)
    demand: Floats  # (sex, age)
    parts: Floats  # (sex, age)
    agreed: Floats  # (husband's age, wife's age)
    margins: Floats  # (sex, age)


def new_couples(graph: FlowGraph, married: int) -> Couples:
    ages, cells, flows = padded(graph.ages), graph.first_cell[-1], len(graph.source)
    durations = graph.first_cell[married + 1] - graph.first_cell[married]
    return Couples(
        stock=aligned_zeros(durations, ages, ages),
        youngest=np.zeros(durations, np.int64),
        partners=aligned_zeros(2, ages, ages),
        weddings=aligned_zeros(ages, ages),
        by_ages=aligned_zeros(ages, ages),
        persons=aligned_zeros(2, cells, ages),
        events=aligned_zeros(2, flows, ages),
        outside=aligned_zeros(2, 3, ages),
        wanted=np.zeros((2, 3)),
        limited=aligned_zeros(2, ages),
        rates=aligned_zeros(2, 4, durations, ages),
        sums=aligned_zeros(2, 5, ages),
        row_sums=aligned_zeros(ages, 5, WIDTH),
        wives=aligned_zeros(ages),
        offers=aligned_zeros(2, cells, ages),
        demand=aligned_zeros(2, ages),
        parts=aligned_zeros(2, ages),
        agreed=aligned_zeros(ages, ages),
        margins=aligned_zeros(2, ages),
    )


@inlined
def decay(people: Lanes, x: Lanes) -> tuple[Lanes, Lanes]:
    """Those left after a step in which the exit rate times the time is x, and their mean number.

    exp(-x) is taken as 1 over the first five terms of exp(x). That is of fourth order and never
    negative, and the two results add up exactly: left + x × mean = people.
    """
    tail = 1.0 + x * (0.5 + x * (1 / 6 + x * (1 / 24)))
    left = people / (1.0 + x * tail)
    return left, left * tail
