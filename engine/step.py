"""The year step: closing stocks, person-years and events at given intensities, to rounding error.

For one sex and age the stocks follow n' = Q n + u, with u the migrants. They are written as
exp(-c t) times a Taylor series, whose coefficients are a[0] = n, a[1] = (Q + c) n + u and
a[m + 1] = (Q + c) a[m]. The shift c is the exit rate that most of the age's cells have in common,
which leaves a short series even where death rates are high; with migrants it must be 0.

Most cells only lose people, and their terms never reach memory (`decay`). Only the few receivers
need the full recursion (`receivers`). Events are rates times person-years, and the closing stock is
what the events leave, so the accounts close whatever the rounding.
"""

import math

from .block import Block, add_up_exits, admit
from .chart import LEAVES, NOBODY, Chart
from .decay import decay_cells, terms_to_decay
from .jit import inlined, lean
from .lanes import WIDTH, fill, load, store, total
from .receivers import gather_receivers, settle, solve_receivers
from .series import FASTEST, MOST_EXITS, integrate_terms, terms_for
from .year import Scratch, Year


@lean
def step_year(chart: Chart, year: Year, work: Scratch) -> bool:
    """Fill in the year's results at its present factors. False if a rate is beyond `FASTEST`."""
    states, migration = len(work.lowest), year.migrants.shape[1] > 0
    for sex in range(2):
        for age in range(0, chart.ages, WIDTH):
            fastest = add_up_exits(chart, year, work, sex, age)
            if not fastest <= FASTEST:
                return False
            steps = max(1, math.ceil(fastest / MOST_EXITS))
            span = 1 / steps
            shift = fill(0.0) if migration else load(work.lowest, chart.widest) * span
            for step in range(steps):
                block = Block(sex, age, span, year.closing if step else year.opening, step > 0)
                if migration:
                    admit(chart, year, work, block)
                depth = terms_for(gather_receivers(chart, year, work, block, shift)) + migration
                for state in range(states):
                    depth = max(depth, terms_to_decay(chart, year, work, block, shift, state) + 1)
                integrate_terms(shift, depth, work.integrals)
                for term in range(depth):
                    for state in range(states):
                        store(work.feed, (term, state), fill(0.0))
                for state in range(states):
                    decay_cells(chart, year, work, block, shift, state)
                solve_receivers(chart, work, depth)
                settle(chart, year, work, block)
    _add_newborn(chart, year)
    return True


@inlined
def _add_newborn(chart: Chart, year: Year) -> None:
    """Births fall evenly over the year. The newborn can die or emigrate in it, and nothing else."""
    for flow in range(len(chart.source)):
        state = chart.child[flow]
        if state == NOBODY:
            continue
        births = fill(0.0)
        for age in range(0, chart.ages, WIDTH):
            births += load(year.events, (1, flow, age))
        for sex in range(2):
            born, exits = total(births) * year.newborn[sex], 0.0
            ways_out = range(chart.first_flow[state], chart.first_flow[state + 1])
            for out in ways_out:
                exits += _infant_rate(chart, year, sex, out)
            if exits > 1e-3:
                lived = born * (exits + math.expm1(-exits)) / (exits * exits)
            else:  # the same, without the cancellation
                lived = born * (1 / 2 - exits * (1 / 6 - exits * (1 / 24 - exits / 120)))
            year.closing[sex, chart.first_cell[state], 0] += born - exits * lived
            year.exposure[sex, state, 0] += lived
            for out in ways_out:
                year.events[sex, out, 0] += _infant_rate(chart, year, sex, out) * lived


@inlined
def _infant_rate(chart: Chart, year: Year, sex: int, flow: int) -> float:
    if chart.target[flow] != LEAVES:
        return 0.0
    rate: float = year.rates[sex, chart.row[flow], 0]
    return rate * float(year.weight[sex, flow, 0] * year.factor[sex, flow])
