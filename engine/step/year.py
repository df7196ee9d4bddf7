"""The arrays that one run works on."""

from typing import NamedTuple

import numpy as np

from ...states.arrays import Flags, Floats, Ints
from ..compiler.bundles import bundle
from ..compiler.jit import inlined
from ..compiler.lanes import WIDTH, aligned_zeros, padded
from ..compiler.loops import upto
from .graph import CHUNK, FlowGraph
from .series import MOST_TERMS

UNEVEN = np.inf
CHUNKS = -(-MOST_TERMS // CHUNK) | 1  # odd, or places lie whole pages apart and clash


@bundle
class Year(NamedTuple):
    """What a year starts from and what comes of it. Ages are padded to whole blocks.

    A *part* is one block of one sex, the men's first. Parts can be stepped in any order.
    """

    opening: Floats  # (sex, cell, age): the stock once everyone has moved one cell on
    rates: Floats  # (sex, row, age)
    weight: Floats  # (sex, flow, age): what the scenario's assumptions multiply the rates by
    factor: Floats  # (sex, flow): what the solver multiplies them by
    migrants: Floats  # (sex, cell, age): net arrivals; no cells at all in a closed population
    # (sex, state, age): those above duration 0 as a multiple of the opening stock, or else UNEVEN:
    multiple: Floats
    weighted: Flags  # (sex, flow): whether any of its weights differs from 1
    steered: Flags  # (sex, flow): whether the solver may change its factor
    counted: Flags  # (flow,): whether the solver needs its events; and last, the newborn's
    newborn: Floats  # (sex,): each sex's share of the births
    closing: Floats  # (sex, cell, age)
    events: Floats  # (sex, flow, age)
    exposure: Floats  # (sex, state, age): person-years
    arrived: Floats  # (sex, state, age): from other regions through a pool; no states without one
    unmet: Floats  # (sex, cell, age): net emigration that found nobody to take
    aligned: Floats  # (sex, cell, age): people added to meet outside totals; no cells without them
    by_age: Floats  # (sex, 2, age): working space
    # What the year's first pass finds, and the later ones use:
    vacant: Flags  # (part,): whether it holds nobody, as most do when one cohort is followed
    still: Flags  # (part,): whether the solver changes nothing in it, as among children
    occupied: Ints  # (part, state): how many of its cells may hold anyone
    reached: Flags  # (part, state): whether any migrants have a duration above 0
    even: Flags  # (part, state): whether they are a `multiple` of its people
    joined: Flags  # (part, family): whether any of its links has a rate
    peak: Floats  # (part, varying flow, lane): its highest rate in those cells
    searched: Ints  # (part, family): in how many cells, or 0 once the rates have changed
    depth: Ints  # (part, state): how many moments have been taken
    moments: Floats  # (row, lane): see `moments.place`
    capped: Flags  # (part,): whether a cell may be asked for more emigrants than it can bear
    admitted: Floats  # (sex, cell, age): a step's net arrivals in such a part


@bundle
class Scratch(NamedTuple):
    """One thread's working space for one part: the last axis is the lanes. Rates are per step."""

    # Each flow's rate at duration 0; each state's share of its pool; each state's `diagonal`, which
    # is the shift less its exit rate at duration 0; and last 1 and 0:
    coefficient: Floats
    scale: Floats  # (varying flow): its multiplier
    level: Floats  # (state): its exit rate by level flows
    linking: Floats  # (state): the part of that by links
    spread: Floats  # (state): the most that varying flows add to it
    integrals: Floats  # (term)
    # (term, row): duration 0 of each node, then each state's longer durations summed, and then
    # each varying flow's events from them.
    series: Floats
    exits: Floats  # (1, duration): a state's exit rates by varying flows
    power: Floats  # (duration): what a cell adds to the next moment
    # A family's work lies seat by seat, since a large one is swept from a slower cache:
    chunk: Floats  # (3 × CHUNKS, seat + duration or moment in a chunk): three places for its terms
    chunk_exits: Floats  # (seat + duration in a chunk): the exit rate by varying flows
    chunk_level: Floats  # (member of the family): that by level ones
    link_rates: Floats  # (link of the family): those of the level ones
    chunk_rates: Floats  # (CHUNK × varying flow + duration in a chunk)


@inlined
def sexes_of(year: Year, first: int, stop: int) -> range:
    """Work that cannot be split by age goes with the first part of its sex: these parts' sexes."""
    blocks = len(year.capped) // 2
    return upto((first + blocks - 1) // blocks, (stop + blocks - 1) // blocks)


def allocate(graph: FlowGraph, rows: int, *, migration: bool, totals: bool) -> tuple[Year, Scratch]:
    ages, flows, varying = padded(graph.ages), len(graph.source), len(graph.varying)
    states, cells, parts = len(graph.lead), graph.first_cell[-1], 2 * ages // WIDTH
    year = Year(
        opening=aligned_zeros(2, cells, ages),
        rates=aligned_zeros(2, rows, ages),
        weight=aligned_zeros(2, flows, ages),
        factor=np.ones((2, flows)),
        migrants=aligned_zeros(2, cells * migration, ages),
        multiple=aligned_zeros(2, states * migration, ages),
        weighted=np.zeros((2, flows), bool),
        steered=np.zeros((2, flows), bool),
        counted=np.zeros(flows + 1, bool),
        newborn=np.zeros(2),
        closing=aligned_zeros(2, cells, ages),
        events=aligned_zeros(2, flows, ages),
        exposure=aligned_zeros(2, states, ages),
        arrived=aligned_zeros(2, states * (graph.pools > 0), ages),
        unmet=aligned_zeros(2, cells * migration, ages),
        aligned=aligned_zeros(2, cells * totals, ages),
        by_age=aligned_zeros(2, 2, ages),
        vacant=np.zeros(parts, bool),
        still=np.zeros(parts, bool),
        occupied=np.zeros((parts, states), np.int64),
        reached=np.zeros((parts, states), bool),
        even=np.zeros((parts, states), bool),
        joined=np.zeros((parts, len(graph.common_row)), bool),
        peak=aligned_zeros(parts, varying, WIDTH),
        searched=np.zeros((parts, len(graph.common_row)), np.int64),
        depth=np.zeros((parts, states), np.int64),
        moments=aligned_zeros((1 + migration) * parts * (states + varying) * MOST_TERMS, WIDTH),
        capped=np.zeros(parts, bool),
        admitted=aligned_zeros(2, cells * migration, ages),
    )
    return year, new_scratch(graph)


def new_scratch(graph: FlowGraph) -> Scratch:
    states, varying, longest = len(graph.lead), len(graph.varying), np.diff(graph.first_cell).max()
    linked, families = len(graph.links) > 0, graph.first_member[::2]
    seats, links = np.diff(families).max() * linked, np.diff(graph.first_link[2 * families]).max()
    coefficient = aligned_zeros(len(graph.source) + 2 * states + 2, WIDTH)
    coefficient[-2] = 1
    return Scratch(
        coefficient=coefficient,
        scale=aligned_zeros(varying, WIDTH),
        level=aligned_zeros(states, WIDTH),
        linking=aligned_zeros(states, WIDTH),
        spread=aligned_zeros(states, WIDTH),
        integrals=aligned_zeros(MOST_TERMS + 1, WIDTH),
        series=aligned_zeros(MOST_TERMS, graph.rows, WIDTH),
        exits=aligned_zeros(1, longest, WIDTH),
        power=aligned_zeros(longest, WIDTH),
        chunk=aligned_zeros(3 * CHUNKS, CHUNK * seats, WIDTH),
        chunk_exits=aligned_zeros(CHUNK * seats, WIDTH),
        chunk_level=aligned_zeros(seats, WIDTH),
        link_rates=aligned_zeros(links, WIDTH),
        chunk_rates=aligned_zeros(CHUNK * varying * linked, WIDTH),
    )
