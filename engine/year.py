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
    pace: Floats  # (state,), no lanes: the highest exit rate of its cells
    exits: Floats  # (cell)
    arrivals: Floats  # (cell)
    lived: Floats  # (cell)
    slope: Floats  # (cell)
    power: Floats  # (cell)
    feed: Floats  # (term, state)
    coefficient: Floats  # (slot)
    terms: Floats  # (2, receiver)
    loss: Floats  # (receiver)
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
        pace=np.zeros(states),
        exits=aligned_zeros(cells, WIDTH),
        arrivals=aligned_zeros(cells, WIDTH),
        lived=aligned_zeros(cells, WIDTH),
        slope=aligned_zeros(cells, WIDTH),
        power=aligned_zeros(cells, WIDTH),
        feed=aligned_zeros(MOST_TERMS + 1, states, WIDTH),
        coefficient=aligned_zeros(chart.first_slot[-1], WIDTH),
        terms=aligned_zeros(2, receivers, WIDTH),
        loss=aligned_zeros(receivers, WIDTH),
        held=aligned_zeros(receivers, WIDTH),
    )
    return year, scratch
