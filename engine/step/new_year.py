"""The turn of the year: everyone moves one cell on, and the year's rates are set."""

from typing import NamedTuple

from ...states.arrays import Flags, Floats, Ints
from ..compiler.bundles import bundle
from ..compiler.in_place import clear
from ..compiler.jit import inlined, lean
from ..compiler.lanes import WIDTH, add, anyone, fill, keep_rolled, load, one_older, store, within
from ..compiler.loops import upto
from .allotments import Allotments, share_all
from .graph import FlowGraph
from .year import Year, sexes_of


@bundle
class Plan(NamedTuple):
    """What is given for each year of a run."""

    rates: Floats  # (knot, sex, row, age)
    knot: Ints  # (year,): the knot at or before the year
    onward: Floats  # (year,): how far the year is towards the next knot
    weight: Floats  # (sex, flow, age): a multiplier in all years
    touched: Flags  # (assumption, sex, flow)
    ages: Ints  # (assumption, 2), inclusive
    paths: Floats  # (assumption, year): its multiplier
    migration: Allotments
    totals: Allotments  # an outside projection that the closing stocks are scaled to


@inlined
def open_year(graph: FlowGraph, plan: Plan, year: Year, t: int) -> None:
    """Turn the closing stock of the year before into the opening of year `t`."""
    clear(year.unmet)
    open_parts(graph, plan, year, t, 0, len(year.capped))
    place_migrants(graph, plan, year, t, 0, len(year.capped))


@lean
def open_parts(graph: FlowGraph, plan: Plan, year: Year, t: int, first: int, stop: int) -> None:
    """A share of the new year's work, but for the migrants. Ageing runs across the blocks, so the
    parts of a sex share its states and its rows of rates between them."""
    keep_rolled()
    blocks, states, rows = len(year.capped) // 2, len(graph.lead), year.rates.shape[1]
    for sex in upto(2):
        low, high = max(first - sex * blocks, 0), min(stop - sex * blocks, blocks)
        if low >= high:
            continue
        own = states * low // blocks, states * high // blocks
        for state in upto(own[0], own[1]):
            _age(graph, year, sex, state)
        _set_weights(plan, year, t, sex, graph.first_flow[own[0]], graph.first_flow[own[1]])
        if t == 0 or plan.knot[t] != plan.knot[t - 1] or plan.onward[t] != plan.onward[t - 1]:
            _set_rates(plan, year, t, sex, rows * low // blocks, rows * high // blocks)
            for part in upto(sex * blocks + low, sex * blocks + high):
                for family in upto(len(graph.common_row)):
                    year.searched[part, family] = 0


@lean
def place_migrants(graph: FlowGraph, plan: Plan, year: Year, t: int, first: int, stop: int) -> None:
    """Those aged 0 are not yet born, so last year's infants stand in for them meanwhile."""
    for sex in sexes_of(year, first, stop if year.migrants.shape[1] else first):
        opening, closing = year.opening[sex], year.closing[sex]
        clear(year.migrants[sex])
        clear(year.multiple[sex])
        for cell in upto(len(opening)):
            opening[cell, 0] = closing[cell, 0]
        share_all(graph, plan.migration, year, t, sex)
        for cell in upto(len(opening)):
            opening[cell, 0] = 0.0


@inlined
def _age(graph: FlowGraph, year: Year, sex: int, state: int) -> None:
    first, last = graph.first_cell[state], graph.first_cell[state + 1] - 1
    top = (graph.ages - 1) // WIDTH * WIDTH  # the block of the open age
    lane, before, after = graph.ages - 1 - top, year.closing, year.opening
    real, staying = within(0, lane), within(lane, lane)
    for cell in upto(first, last + 1):
        # The open duration keeps its own people too. They wait at duration 0 meanwhile.
        into = first if cell == last else cell + 1
        older = one_older(fill(0.0), load(before, (sex, cell, 0)))
        for age in upto(0, top, WIDTH):
            store(after, (sex, into, age), older)
            older = load(before, (sex, cell, age + WIDTH - 1))
        store(after, (sex, into, top), older * real + load(before, (sex, cell, top)) * staying)
    for age in upto(0, top + 1 if first < last else 0, WIDTH):
        add(after, (sex, last, age), load(after, (sex, first, age)))
        store(after, (sex, first, age), fill(0.0))


@inlined
def _set_weights(plan: Plan, year: Year, t: int, sex: int, first: int, stop: int) -> None:
    for flow in upto(first, stop):
        weighted = False
        for age in upto(0, year.weight.shape[2], WIDTH):
            weight = load(plan.weight, (sex, flow, age))
            store(year.weight, (sex, flow, age), weight)
            weighted |= anyone(weight - 1.0)
        year.weighted[sex, flow] = weighted
    for i in upto(len(plan.paths)):
        youngest, oldest, multiplier = max(plan.ages[i, 0], 0), plan.ages[i, 1], plan.paths[i, t]
        for flow in upto(first, stop):
            if plan.touched[i, sex, flow]:
                year.weighted[sex, flow] = True
                for age in upto(youngest - youngest % WIDTH, oldest + 1, WIDTH):
                    inside = within(youngest - age, oldest - age)
                    weight = load(year.weight, (sex, flow, age))
                    store(
                        year.weight, (sex, flow, age), weight * (1.0 - inside + inside * multiplier)
                    )


@inlined
def _set_rates(plan: Plan, year: Year, t: int, sex: int, first: int, stop: int) -> None:
    knot, onward = plan.knot[t], plan.onward[t]
    following = min(knot + 1, len(plan.rates) - 1)
    for row in upto(first, stop):
        for age in upto(0, year.rates.shape[2], WIDTH):
            rate = load(plan.rates, (knot, sex, row, age))
            change = load(plan.rates, (following, sex, row, age)) - rate
            store(year.rates, (sex, row, age), rate + change * onward)
