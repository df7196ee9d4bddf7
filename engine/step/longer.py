"""The durations above 0 in one pass: which moments each state needs, and which way it is summed."""

from ..compiler.in_place import at
from ..compiler.jit import inlined
from ..compiler.lanes import fill, larger, load
from ..compiler.loops import upto
from .block import Block, Rows, varying_exits
from .decay import sum_state
from .graph import CHUNK, SEVERAL, FlowGraph, between
from .linked import sum_family
from .moments import take_moments
from .series import terms_for
from .year import Scratch, Year


@inlined
def sum_longer(
    graph: FlowGraph, year: Year, work: Scratch, block: Block, exact: int, terms: int, passing: bool
) -> None:
    """The series of the durations above 0, to so many `terms`. Moments are taken if there are too
    few for the `exact` number, and are not kept if the people that they are of are `passing`."""
    part = block.part
    for family in upto(len(graph.common_row)):
        members, joined = between(graph.first_member, 2 * family + 1), year.joined[part, family]
        row, depth = at(graph.common_row, family), 0
        if joined and row != SEVERAL:
            reach, linked = fill(0.0), 1.0
            for member in members:
                reach = larger(load(work.spread, at(graph.members, member)), reach)
            for member in upto(at(graph.first_member, 2 * family), members.stop):
                if len(between(graph.first_link, 2 * member + 1)):
                    linked = 2.0  # what a varying link takes from one state, it gives another
            depth = _whole(min(terms_for(reach * linked), exact) + 2)
        for member in upto(members.start, members.stop if depth or not joined else 0):
            state = at(graph.members, member)
            if at(graph.first_cell, state + 1) - at(graph.first_cell, state) == 1:
                continue
            if not joined:
                depth = _whole(min(terms_for(load(work.spread, state)), exact) + 1)
            if passing or year.depth[part, state] < depth:
                y, _ = varying_exits(graph, year, work, block, state)
                flows = len(between(graph.first_varying, state))
                if joined and row >= 0:
                    y, flows = Rows(year.rates, block.sex, row, block.age), 0
                take_moments(graph, year, work, block, state, y, depth, flows)
                lasting = not passing and (joined or at(graph.lead, state) != SEVERAL)
                year.depth[part, state] = depth if lasting else 0
            if not joined:
                sum_state(graph, year, work, block, state, min(depth, _whole(terms + 1)), terms)
        if joined:
            sum_family(graph, year, work, block, family, min(depth, _whole(terms + 2)), terms)


@inlined
def _whole(moments: int) -> int:
    return (moments + CHUNK - 1) & -CHUNK
