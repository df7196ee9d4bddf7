"""The arrays that one run works on."""

from typing import NamedTuple

import numpy as np

from ...states.arrays import Floats, Ints
from ..compiler.lanes import WIDTH, aligned_zeros, padded
from .graph import FlowGraph
from .series import MOST_TERMS

CHUNK = 4
"""How many durations of a family are solved side by side. `linked` spells out all four."""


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

    scale: Floats  # (flow): its multiplier
    coefficient: Floats  # (flow): its rate at duration 0 over the step
    events: Floats  # (flow): from durations above 0, if its rate varies with them
    lowest: Floats  # (state): bounds on the exit rates of its cells
    highest: Floats  # (state)
    linking: Floats  # (state): a bound on the rate at which links lead out of its cells
    exposure: Floats  # (state): its mean stock at durations above 0
    entrants: Floats  # (state)
    diagonal: Floats  # (state)
    held: Floats  # (state): its mean stock at duration 0
    exits: Floats  # (cell)
    arrivals: Floats  # (cell)
    integrals: Floats  # (term)
    feed: Floats  # (state, term): what the longer durations add to the next term of duration 0
    terms: Floats  # (2, state): the last term of duration 0, and the next
    power: Floats  # (varying flow of a state, duration): a cell's last term times the flow's rate
    chunk_terms: Floats  # (term, member, duration in a chunk)
    chunk_diagonal: Floats  # (member, duration in a chunk)
    chunk_rates: Floats  # (flow, duration in a chunk)
    length: Ints  # (family,), with no lanes: how many terms its durations above 0 need


def allocate(graph: FlowGraph, rows: int, *, migration: bool, totals: bool) -> tuple[Year, Scratch]:
    ages, flows = padded(graph.ages), len(graph.source)
    states, cells = len(graph.first_cell) - 1, graph.first_cell[-1]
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
    chunk = CHUNK if len(graph.link) else 0
    varying, durations = np.diff(graph.first_varying).max(), np.diff(graph.first_cell).max()
    scratch = Scratch(
        scale=aligned_zeros(flows, WIDTH),
        coefficient=aligned_zeros(flows, WIDTH),
        events=aligned_zeros(flows, WIDTH),
        lowest=aligned_zeros(states, WIDTH),
        highest=aligned_zeros(states, WIDTH),
        linking=aligned_zeros(states, WIDTH),
        exposure=aligned_zeros(states, WIDTH),
        entrants=aligned_zeros(states, WIDTH),
        diagonal=aligned_zeros(states, WIDTH),
        held=aligned_zeros(states, WIDTH),
        exits=aligned_zeros(cells, WIDTH),
        arrivals=aligned_zeros(cells, WIDTH),
        integrals=aligned_zeros(2 * MOST_TERMS, WIDTH),
        feed=aligned_zeros(states, MOST_TERMS + 1, WIDTH),
        terms=aligned_zeros(2, states, WIDTH),
        power=aligned_zeros(varying, durations, WIDTH),
        chunk_terms=aligned_zeros(MOST_TERMS + 2, states, chunk, WIDTH),
        chunk_diagonal=aligned_zeros(states, chunk, WIDTH),
        chunk_rates=aligned_zeros(flows, chunk, WIDTH),
        length=np.zeros(len(graph.first_member) - 1, np.int64),
    )
    return year, scratch
