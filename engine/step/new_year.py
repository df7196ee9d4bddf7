"""The turn of the year: everyone moves one cell on, and the year's rates are set."""

from typing import NamedTuple

from ...states.arrays import Flags, Floats, Ints
from ..compiler.in_place import clear
from ..compiler.jit import inlined, lean
from ..compiler.lanes import WIDTH, fill, highest, larger, load, store
from .allotments import Allotments, share_out
from .graph import FlowGraph, between
from .year import Year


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


@lean
def open_year(graph: FlowGraph, plan: Plan, year: Year, t: int) -> None:
    """Turn the closing stock of the year before into the opening of year `t`."""
    _age(graph, year)
    if year.migrants.shape[1]:
        _place_migrants(plan, year, t)
    _find_occupied(graph, year)
    _set_weights(plan, year, t)
    if t == 0 or plan.knot[t] != plan.knot[t - 1] or plan.onward[t] != plan.onward[t - 1]:
        _set_rates(plan, year, plan.knot[t], plan.onward[t])


@inlined
def _age(graph: FlowGraph, year: Year) -> None:
    closing, opening, top = year.closing, year.opening, graph.ages - 1
    for sex in range(2):
        for state in range(len(graph.first_cell) - 1):
            first, last = graph.first_cell[state], graph.first_cell[state + 1] - 1
            for into in range(min(first + 1, last), last + 1):
                cell = max(into - 1, first)
                for age in range(0, top - WIDTH + 1, WIDTH):
                    store(opening, (sex, into, age + 1), load(closing, (sex, cell, age)))
                if top >= WIDTH:
                    ending = load(closing, (sex, cell, top - WIDTH))
                    store(opening, (sex, into, top - WIDTH + 1), ending)
                else:
                    opening[sex, into, top] = 0.0
                    for age in range(top):
                        opening[sex, into, age + 1] = closing[sex, cell, age]
                opening[sex, into, top] += closing[sex, cell, top]
            if last > first:  # the open duration keeps its own people too
                for age in range(top + 1):
                    opening[sex, last, min(age + 1, top)] += closing[sex, last, age]


@inlined
def _place_migrants(plan: Plan, year: Year, t: int) -> None:
    """Those aged 0 are not yet born, so last year's infants stand in for them meanwhile."""
    clear(year.migrants)
    clear(year.unmet)
    for sex in range(2):
        for cell in range(year.opening.shape[1]):
            year.opening[sex, cell, 0] = year.closing[sex, cell, 0]
    for allotment in range(len(plan.migration.blocks)):
        if plan.migration.people[t, allotment] != 0:
            people = plan.migration.people[t, allotment]
            share_out(plan.migration, allotment, people, year.opening, year.migrants)
    for sex in range(2):
        for cell in range(year.opening.shape[1]):
            year.opening[sex, cell, 0] = 0.0


@inlined
def _find_occupied(graph: FlowGraph, year: Year) -> None:
    """Most long durations are impossible at young ages, and the step skips them."""
    for sex in range(2):
        for block in range(year.occupied.shape[1]):
            age = block * WIDTH
            for family in range(len(graph.first_member) - 1):
                members = between(graph.first_member, family)
                cells = 1
                for member in members:
                    state = graph.members[member]
                    first, cell = graph.first_cell[state], graph.first_cell[state + 1] - 1
                    while cell >= first + cells:
                        people = load(year.opening, (sex, cell, age))
                        if year.migrants.shape[1]:
                            migrants = load(year.migrants, (sex, cell, age))
                            people += larger(migrants, 0.0 - migrants)
                        if highest(people) > 0:
                            break
                        store(year.closing, (sex, cell, age), fill(0.0))
                        cell -= 1
                    cells = cell + 1 - first
                for member in members:
                    year.occupied[sex, block, graph.members[member]] = cells


@inlined
def _set_weights(plan: Plan, year: Year, t: int) -> None:
    for sex in range(2):
        for flow in range(year.weight.shape[1]):
            for age in range(0, year.weight.shape[2], WIDTH):
                store(year.weight, (sex, flow, age), load(plan.weight, (sex, flow, age)))
            for i in range(len(plan.paths)):
                if plan.touched[i, sex, flow]:
                    weights, multiplier = year.weight[sex, flow], plan.paths[i, t]
                    for age in range(max(plan.ages[i, 0], 0), plan.ages[i, 1] + 1):
                        weights[age] *= multiplier


@inlined
def _set_rates(plan: Plan, year: Year, knot: int, onward: float) -> None:
    following = min(knot + 1, len(plan.rates) - 1)
    for sex in range(2):
        for row in range(year.rates.shape[1]):
            for age in range(0, year.rates.shape[2], WIDTH):
                rate = load(plan.rates, (knot, sex, row, age))
                change = load(plan.rates, (following, sex, row, age)) - rate
                store(year.rates, (sex, row, age), rate + change * onward)
