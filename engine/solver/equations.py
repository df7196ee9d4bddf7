"""The equations that make a year's realised events agree, and their residuals.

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
from ..compiler.jit import inlined, lean
from ..compiler.lanes import WIDTH, fill, load, total
from .rules import split_ratio

PAIR, FOLLOWER, TARGET = range(3)


class Equations(NamedTuple):
    rule: int
    negligible: float  # so few events need not balance, if they cannot
    # By equation:
    kind: Ints
    dominance: Floats
    targets: Floats  # (year, equation); NaN in a year with no target
    coupled: Flags  # (equation, equation): the entries of the Jacobian worth learning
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
        coupled=np.zeros((0, 0), bool),
        members=np.zeros((0, 4), np.int64),
        counts=np.zeros(0),
    )


@inlined
def factors_at(kind: int, rule: int, dominance: float, z: float) -> tuple[float, float]:
    """The factors of an equation's two sides."""
    return split_ratio(rule, dominance, math.exp(z)) if kind == PAIR else (math.exp(z), 1.0)


@lean
def set_factors(equations: Equations, t: int, z: Floats, sides: Floats, flows: Floats) -> None:
    """The factors at z in year `t`, by (equation, side) and by (sex, flow)."""
    for i in range(len(z)):
        kind = equations.kind[i]
        if kind == TARGET and math.isnan(equations.targets[t, i]):
            z[i] = 0.0
        sides[i, 0], sides[i, 1] = factors_at(kind, equations.rule, equations.dominance[i], z[i])
    members = equations.members
    for m in range(len(members)):
        flows[members[m, 2], members[m, 3]] = 1.0
    for m in range(len(members)):
        flows[members[m, 2], members[m, 3]] *= sides[members[m, 0], members[m, 1]]


@lean
def add_up(equations: Equations, t: int, events: Floats, totals: Floats) -> None:
    """The totals by (equation, side), from the events by (sex, flow, age)."""
    for i in range(len(totals)):
        totals[i, 0] = 0.0
        totals[i, 1] = equations.targets[t, i] if equations.kind[i] == TARGET else 0.0
    members = equations.members
    for m in range(len(members)):
        by_lane = fill(0.0)
        for age in range(0, events.shape[2], WIDTH):
            by_lane += load(events, (members[m, 2], members[m, 3], age))
        totals[members[m, 0], members[m, 1]] += equations.counts[m] * total(by_lane)
