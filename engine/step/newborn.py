"""The year's births, and what befalls them before its end."""

import math

from ..compiler.jit import inlined, lean
from ..compiler.lanes import WIDTH, fill, load, total
from ..compiler.loops import upto
from .graph import LEAVES, NOBODY, FlowGraph, between
from .year import Year


@lean
def add_newborn(graph: FlowGraph, year: Year) -> None:
    """Births fall evenly over the year. The newborn can die or emigrate in it, and nothing else."""
    for flow in upto(len(graph.source)):
        state = graph.child[flow]
        if state == NOBODY:
            continue
        births = fill(0.0)
        for age in upto(0, graph.ages, WIDTH):
            births += load(year.events, (1, flow, age))
        for sex in upto(2):
            born, exits = total(births) * year.newborn[sex], 0.0
            ways_out = between(graph.first_flow, state)
            for out in ways_out:
                exits += _infant_rate(graph, year, sex, out)
            if exits > 1e-3:
                lived = born * (exits + math.expm1(-exits)) / (exits * exits)
            else:  # the same, without the cancellation
                lived = born * (1 / 2 - exits * (1 / 6 - exits * (1 / 24 - exits / 120)))
            year.closing[sex, graph.first_cell[state], 0] += born - exits * lived
            year.exposure[sex, state, 0] += lived
            for out in ways_out:
                year.events[sex, out, 0] += _infant_rate(graph, year, sex, out) * lived


@inlined
def _infant_rate(graph: FlowGraph, year: Year, sex: int, flow: int) -> float:
    if graph.target[flow] != LEAVES:
        return 0.0
    rate: float = year.rates[sex, graph.row[flow], 0]
    return rate * float(year.weight[sex, flow, 0] * year.factor[sex, flow])
