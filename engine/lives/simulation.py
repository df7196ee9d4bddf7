"""Life histories drawn from intensities that are constant within each cell and year."""

import math
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from ...states.arrays import Floats, Ints
from ..compiler.jit import inlined, kernel, lean
from ..step.graph import LEAVES, POOLED, STAYS, FlowGraph, between
from ..step.new_year import Plan

CENSORED = -1
PRESENT, BORN, IMMIGRATES, ALIGNED = range(4)
"""How a life starts: in the base population, in the course of a year, or as that year ends."""

_LAST_MOMENT = 1 - 1e-6  # what is done on 31 December is done before the stock is counted


class LifeChances(NamedTuple):
    """Where lives start, and the intensities they meet. Time is in years from the base date."""

    starts: npt.NDArray[np.int32]  # (start, 6): the way, year, sex, state, duration and age
    cumulative: Floats  # (start,): the share of all lives that start there or at an earlier one
    multiplier: Floats  # (year, sex, age, flow): assumptions and factors together
    # (year, sex, age, cell, 4), with no years if nobody is taken: the opening stock, the net
    # emigrants, the stock that they leave, and the share of it that outside totals then take.
    losses: npt.NDArray[np.float32]


class DrawnSpells(NamedTuple):
    whole: Ints  # (4, spell): person, sex, state, and the flow that ended it or CENSORED
    times: Floats  # (4, spell): birth, since, start, end


class _Place(NamedTuple):
    year: int
    sex: int
    age: int
    duration: int
    newborn: bool  # they can only die or emigrate in the year of their birth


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

    Each spell draws one unit exponential, and lasts until the intensity has added up to it, unless
    net emigration or outside totals take the person first.
    """
    count, years, top = 0, len(lives.multiplier), graph.ages - 1
    for person in range(persons):
        chosen = np.searchsorted(lives.cumulative, random.random())
        way, year, sex, state, duration, age = lives.starts[chosen].astype(np.int64)
        start = now = year + (random.random() if way == IMMIGRATES else 1.0)
        if way == ALIGNED:
            start = year + _LAST_MOMENT
        born = year - (max(age, duration) if age == top else age)
        birth = born + random.random() * min(start - born, 1.0)
        entered = max(year - duration, born)
        earliest = max(entered, birth)
        since = earliest + random.random() * (min(entered + 1, start) - earliest)
        if way == BORN:
            since = start = now = birth
        year, flow = year + (way in (PRESENT, ALIGNED)), 0
        while flow != CENSORED and state != LEAVES:
            first, last = graph.first_cell[state], graph.first_cell[state + 1] - 1
            budget, flow = random.standard_exponential(), CENSORED
            while year < years:
                age, cell = min(year - born, top), min(first + year - entered, last)
                place = _Place(year, sex, age, cell - first, way == BORN and year == born)
                rate, until = 0.0, year + 1.0
                for out in between(graph.first_flow, state):
                    rate += _intensity(graph, plan, lives, place, out)
                if len(lives.losses):
                    losses, luck = (
                        lives.losses[year, sex, age, cell],
                        random.standard_exponential(),
                    )
                    until = max(year + _departure(losses, rate, now - year, luck), now)
                if budget < rate * (until - now):
                    now += budget / rate
                    flow = _which(graph, plan, lives, place, state, rate * random.random())
                    break
                budget, now = budget - rate * (until - now), until
                if until < year + 1:
                    break
                year += 1
            if count == spells.whole.shape[1]:
                return -1
            for row, number in enumerate((person, sex, state, flow)):
                spells.whole[row, count] = number
            for row, time in enumerate((birth, since, start, now)):
                spells.times[row, count] = time
            count, start = count + 1, now
            if flow != CENSORED:
                if graph.target[flow] == POOLED:
                    state = _destination(graph, plan, place, state, random.random())
                else:
                    state = graph.target[flow]
                if not graph.keeps[flow]:
                    since, entered = now, min(math.floor(now), year)
    return count


@inlined
def _intensity(graph: FlowGraph, plan: Plan, lives: LifeChances, place: _Place, flow: int) -> float:
    year, sex, age, duration, newborn = place
    if graph.target[flow] == STAYS or (newborn and graph.target[flow] != LEAVES):
        return 0.0
    rate = _rate(plan, place, graph.row[flow] + duration * graph.stride[flow])
    if graph.target[flow] == POOLED:  # the share that comes straight back makes no move
        rate *= max(1 - _rate(plan, place, graph.share_row[graph.source[flow]]), 0.0)
    return rate * float(lives.multiplier[year, sex, age, flow])


@inlined
def _rate(plan: Plan, place: _Place, row: int) -> float:
    knot, onward = plan.knot[place.year], plan.onward[place.year]
    rate: float = plan.rates[knot, place.sex, row, place.age]
    if onward > 0:
        following = min(knot + 1, len(plan.rates) - 1)
        rate += onward * (plan.rates[following, place.sex, row, place.age] - rate)
    return rate


@lean
def _destination(graph: FlowGraph, plan: Plan, place: _Place, origin: int, luck: float) -> int:
    """The state at which the other regions' shares of the pool add up to `luck` of their sum."""
    chosen, share = origin, luck * (1 - _rate(plan, place, graph.share_row[origin]))
    for state in range(len(graph.pool)):
        if state != origin and graph.pool[state] == graph.pool[origin]:
            own = _rate(plan, place, graph.share_row[state])
            if own > 0:
                chosen, share = state, share - own
                if share < 0:
                    break
    return chosen


@lean
def _which(
    graph: FlowGraph, plan: Plan, lives: LifeChances, place: _Place, state: int, share: float
) -> int:
    """The flow at which the cell's intensities add up to `share`."""
    chosen = CENSORED
    for flow in between(graph.first_flow, state):
        rate = _intensity(graph, plan, lives, place, flow)
        if rate > 0:
            chosen, share = flow, share - rate
            if share < 0:
                break
    return chosen


@lean
def _departure(losses: npt.NDArray[np.float32], rate: float, now: float, luck: float) -> float:
    """When in the year someone who is in a cell from `now` is taken from it, or 1 for never.
    `luck` is a unit exponential, and `rate` the cell's exit rate m.

    As in the year step, u net emigrants go evenly, as far as the opening stock can bear it, and
    the rest on 31 December. Each person then has the intensity u / n(t). With c the cell's net
    inflow, taken as even, and s = (exp(m t) - 1) / m, the stock is n(t) = (n(0) + c s) exp(-m t),
    so the intensity adds up to u / c times the growth of ln(n(0) + c s).
    """
    opening, emigrants, closing, aligned = losses[0], losses[1], losses[2], losses[3]
    even = min(emigrants, opening * max(1 - rate / 2, 0.0))
    late = emigrants - even
    if even > 0:
        m = max(rate, 1e-9)
        begun, ended = math.expm1(m * now) / m, math.expm1(m) / m
        inflow = ((closing + late) * math.exp(m) - opening) / ended or 1e-100
        there = opening + inflow * begun
        leaves = begun + there * math.expm1(inflow * luck / even) / inflow
        if leaves < ended:
            return math.log1p(m * leaves) / m
        luck -= even / inflow * math.log1p(inflow * (ended - begun) / there)
    stays = (1.0 - aligned) * (closing / (closing + late) if late > 0 else 1.0)
    return _LAST_MOMENT if stays < 1 and math.exp(-luck) > stays else 1.0
