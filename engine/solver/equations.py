"""The equations that make a year's realised events agree.

Every equation sets one total of events equal to another, and has one unknown z:

- a *pair* sets men's events equal to women's. z is the log of the ratio of their factors, and the
  dominance rule splits that ratio;
- a *follower* sets some events equal to others that it leaves alone, with the factor exp(z);
- a *target* sets some events equal to a given number, with the factor exp(z).

The residual is the log of the ratio of the two totals, so the Jacobian is close to the identity.
"""

import math
from typing import NamedTuple

import numpy as np

from ...states.arrays import Flags, Floats, Ints
from ..compiler.bundles import bundle
from ..compiler.jit import inlined
from ..compiler.lanes import WIDTH, fill, load, total
from ..compiler.loops import upto
from ..step.graph import LEAVES, NOBODY, FlowGraph
from ..step.year import Year
from .rules import split_ratio

PAIR, FOLLOWER, TARGET = range(3)
NO_EQUATION = -1


@bundle
class Equations(NamedTuple):
    rule: int
    negligible: float  # so few events need not balance, if they cannot
    # By equation:
    kind: Ints
    dominance: Floats
    targets: Floats  # (year, equation): added to its second total; NaN in a year when it rests
    held: Flags  # (year, equation): whether it rests at the last year's z, and not at 0
    # Each region's own equations, filled up with NO_EQUATION, and then the national ones:
    blocks: Ints  # (region, place)
    regional: int  # how many places come before the national ones
    # By member, which is one sex's flow on one side of an equation:
    members: Ints  # (member, 4): equation, side, sex, flow
    counts: Floats  # what its events count for in that side's total


def no_equations(years: int) -> Equations:
    return Equations(
        rule=0,
        negligible=0.0,
        kind=np.zeros(0, np.int64),
        dominance=np.zeros(0),
        targets=np.zeros((years, 0)),
        held=np.zeros((years, 0), bool),
        blocks=np.zeros((1, 0), np.int64),
        regional=0,
        members=np.zeros((0, 4), np.int64),
        counts=np.zeros(0),
    )


def mark_members(equations: Equations, graph: FlowGraph, year: Year) -> None:
    """Tell the year step which flows the solver steers, and whose events it counts."""
    equation, side, sex, flow = equations.members.T
    moved = (side == 0) | (equations.kind[equation] == PAIR)
    year.steered[:] = year.counted[:] = False
    year.steered[sex[moved], flow[moved]] = year.counted[flow] = True
    births = np.flatnonzero(graph.child != NOBODY)
    left = set(graph.source[flow[graph.target[flow] == LEAVES]].tolist())
    if not left.isdisjoint(graph.child[births].tolist()):
        year.counted[births] = year.counted[-1] = True


@inlined
def factors_at(kind: int, rule: int, dominance: float, z: float) -> tuple[float, float]:
    """The factors of an equation's two sides."""
    return split_ratio(rule, dominance, math.exp(z)) if kind == PAIR else (math.exp(z), 1.0)


@inlined
def add_up(equations: Equations, t: int, events: Floats, totals: Floats) -> None:
    """The totals by (equation, side), from the events by (sex, flow, age)."""
    for i in upto(len(totals)):
        totals[i, 0], totals[i, 1] = 0.0, equations.targets[t, i]
    members = equations.members
    for m in upto(len(members)):
        by_lane = fill(0.0)
        for age in upto(0, events.shape[2], WIDTH):
            by_lane += load(events, (members[m, 2], members[m, 3], age))
        totals[members[m, 0], members[m, 1]] += equations.counts[m] * total(by_lane)
