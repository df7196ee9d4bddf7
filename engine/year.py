"""The arrays that one run works on."""

from typing import NamedTuple

import numpy as np

from ..states.arrays import Floats, Ints
from .chart import Chart
from .lanes import WIDTH, aligned_zeros, padded
from .series import MOST_TERMS


class Year(NamedTuple):
    """What a year starts from and what comes of it. Ages are padded to whole blocks."""

    opening: Floats  # (sex, cell, age): the stock once everyone has moved one cell on
    occupied: Ints  # (sex, block, state): how many of a state's cells may hold anyone
    rates: Floats  # (sex, row, age)
    weight: Floats  # (sex, flow, age): what the scenario's assumptions multiply the rates by
    factor: Floats  # (sex, flow): what the solver multiplies them by
    migrants: Floats  # (sex, cell, age): net arrivals; no cells at all in a closed population
    newborn: Floats  # (sex,): each sex's share of the births
    closing: Floats  # (sex, cell, age)
    events: Floats  # (sex, flow, age)
    exposure: Floats  # (sex, state, age): person-years
    unmet: Floats  # (sex, cell, age): net emigration that found nobody to take
    aligned: Floats  # (sex, cell, age): people added to meet outside totals; no cells without them


class Scratch(NamedTuple):
    """Working space for one block of ages: the last axis is the lanes."""

    scale: Floats  # (flow)
    lowest: Floats  # (state): bounds on the exit rates of its cells
    highest: Floats  # (state)
    entrants: Floats  # (state + 1): the last stays 0
    exposure: Floats  # (state): of its cells that only lose people
    events: Floats  # (flow): from those cells, before scaling
    integrals: Floats  # (term)
    exits: Floats  # (cell)
    arrivals: Floats  # (cell)
    lived: Floats  # (cell): its mean stock
    power: Floats  # (cell): the next term of its series
    sums: Floats  # (2, term)
    feed: Floats  # (term, state + 1): the last stays 0
    coefficient: Floats  # (slot)
    terms: Floats  # (2, receiver)
    diagonal: Floats  # (receiver)
    held: Floats  # (receiver)


def allocate(chart: Chart, rows: int, *, migration: bool, totals: bool) -> tuple[Year, Scratch]:
    ages, flows = padded(chart.ages), len(chart.source)
    states, cells = len(chart.first_cell) - 1, chart.first_cell[-1]
    receivers = chart.first_receiver[-1]
    year = Year(
        opening=aligned_zeros(2, cells, ages),
        occupied=np.zeros((2, ages // WIDTH, states), np.int64),
        rates=aligned_zeros(2, rows, ages),
        weight=aligned_zeros(2, flows, ages),
        factor=np.ones((2, flows)),
        migrants=aligned_zeros(2, cells * migration, ages),
        newborn=np.zeros(2),
        closing=aligned_zeros(2, cells, ages),
        events=aligned_zeros(2, flows, ages),
        exposure=aligned_zeros(2, states, ages),
        unmet=aligned_zeros(2, cells * migration, ages),
        aligned=aligned_zeros(2, cells * totals, ages),
    )
    scratch = Scratch(
        scale=aligned_zeros(flows, WIDTH),
        lowest=aligned_zeros(states, WIDTH),
        highest=aligned_zeros(states, WIDTH),
        entrants=aligned_zeros(states + 1, WIDTH),
        exposure=aligned_zeros(states, WIDTH),
        events=aligned_zeros(flows, WIDTH),
        integrals=aligned_zeros(2 * MOST_TERMS, WIDTH),
        exits=aligned_zeros(cells, WIDTH),
        arrivals=aligned_zeros(cells, WIDTH),
        lived=aligned_zeros(cells, WIDTH),
        sums=aligned_zeros(2, MOST_TERMS, WIDTH),
        power=aligned_zeros(cells, WIDTH),
        feed=aligned_zeros(MOST_TERMS, states + 1, WIDTH),
        coefficient=aligned_zeros(chart.first_slot[-1], WIDTH),
        terms=aligned_zeros(2, receivers, WIDTH),
        diagonal=aligned_zeros(receivers, WIDTH),
        held=aligned_zeros(receivers, WIDTH),
    )
    return year, scratch
