"""Life histories drawn from intensities that are constant within each cell and year."""

import math
from typing import NamedTuple

import numpy as np

from ...states.arrays import Floats, Ints
from ..compiler.jit import helper, kernel
from ..step.graph import LEAVES, STAYS, FlowGraph, between
from ..step.new_year import Plan

CENSORED = -1


class LifeChances(NamedTuple):
    """Where lives start, and the intensities they meet. Time is in years from the base date."""

    starts: Ints  # (start, 4): sex, state, duration, age; an age of -t is a birth in year t - 1
    cumulative: Floats  # (start,): the share of all lives that start there or at an earlier one
    multiplier: Floats  # (year, sex, flow, age): assumptions and factors together
    exits: Floats  # (year, sex, age, cell): the total intensity of leaving the cell


class DrawnSpells(NamedTuple):
    whole: Ints  # (4, spell): person, sex, state, and the flow that ended it or CENSORED
    times: Floats  # (4, spell): birth, since, start, end


@kernel
def live(
    graph: FlowGraph,
    plan: Plan,
    lives: LifeChances,
    random: np.random.Generator,
    persons: int,
    spells: DrawnSpells,
) -> int:
    """Fill in the spells of so many persons, and return their number, or -1 if they do not fit.

    Each spell draws one unit exponential, and lasts until the intensity has added up to it.
    """
    count, years, top = 0, len(lives.exits), graph.ages - 1
    for person in range(persons):
        sex, state, duration, age = lives.starts[np.searchsorted(lives.cumulative, random.random())]
        born = -1 - (max(age, duration) if age >= 0 else age)
        birth = born + random.random()
        entered = max(-1 - duration, born)
        since = max(entered, birth) + random.random() * (entered + 1 - max(entered, birth))
        if age < 0:
            since = birth
        start = now = max(birth, 0.0)
        year, flow = max(born, 0), 0
        while flow != CENSORED and state != LEAVES:
            first, last = graph.first_cell[state], graph.first_cell[state + 1] - 1
            budget, flow = random.standard_exponential(), CENSORED
            while year < years:
                age, cell = min(year - born, top), min(first + year - entered, last)
                rate = lives.exits[year, sex, age, cell]
                if budget < rate * (year + 1 - now):
                    now += budget / rate
                    share = rate * random.random()
                    flow = _which(graph, plan, lives, year, sex, state, cell - first, age, share)
                    break
                budget -= rate * (year + 1 - now)
                year += 1
                now = year
            if count == spells.whole.shape[1]:
                return -1
            for row, number in enumerate((person, sex, state, flow)):
                spells.whole[row, count] = number
            for row, time in enumerate((birth, since, start, now)):
                spells.times[row, count] = time
            count, start = count + 1, now
            if flow != CENSORED:
                state = graph.target[flow]
                if not graph.keeps[flow]:
                    since, entered = now, min(math.floor(now), year)
    return count


@helper
def _which(
    graph: FlowGraph,
    plan: Plan,
    lives: LifeChances,
    year: int,
    sex: int,
    state: int,
    duration: int,
    age: int,
    share: float,
) -> int:
    """The flow at which the cell's intensities add up to `share`."""
    knot, chosen = plan.knot[year], CENSORED
    for flow in between(graph.first_flow, state):
        row = graph.row[flow] + duration * graph.stride[flow]
        rate = plan.rates[knot, sex, row, age]
        rate += plan.onward[year] * (
            plan.rates[min(knot + 1, len(plan.rates) - 1), sex, row, age] - rate
        )
        rate *= lives.multiplier[year, sex, flow, age]
        if rate > 0 and graph.target[flow] != STAYS:
            chosen, share = flow, share - rate
            if share < 0:
                break
    return chosen
