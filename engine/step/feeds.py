"""What the longer durations come to: their mean stock, their events, and the *feed* that each of
their terms gives the cells of duration 0. They are passed on as sums, four terms at a time."""

from ..compiler.jit import inlined
from ..compiler.lanes import Lanes, add, load
from .graph import FlowGraph, between
from .year import Scratch

Four = tuple[Lanes, Lanes, Lanes, Lanes]


@inlined
def pass_on_state(graph: FlowGraph, work: Scratch, state: int, m: int, sums: Four) -> None:
    """Take in the terms m to m + 3 of a state's longer durations, summed over them."""
    add(work.exposure, state, _integral(work, m, sums))
    for i in between(graph.first_level, state):
        flow = graph.level[i]
        _feed(work, graph.target[flow], m, times(load(work.coefficient, flow), sums))


@inlined
def pass_on_flow(graph: FlowGraph, work: Scratch, flow: int, m: int, sums: Four) -> None:
    """The same for a flow whose rate varies with duration: the sums are of terms times rates."""
    add(work.events, flow, _integral(work, m, sums))
    if graph.target[flow] >= 0 and not graph.keeps[flow]:
        _feed(work, graph.target[flow], m, sums)


@inlined
def times(rate: Lanes, sums: Four) -> Four:
    return rate * sums[0], rate * sums[1], rate * sums[2], rate * sums[3]


@inlined
def _integral(work: Scratch, m: int, sums: Four) -> Lanes:
    early = load(work.integrals, m) * sums[0] + load(work.integrals, m + 1) * sums[1]
    return early + (load(work.integrals, m + 2) * sums[2] + load(work.integrals, m + 3) * sums[3])


@inlined
def _feed(work: Scratch, state: int, m: int, sums: Four) -> None:
    add(work.feed, (state, m), sums[0])
    add(work.feed, (state, m + 1), sums[1])
    add(work.feed, (state, m + 2), sums[2])
    add(work.feed, (state, m + 3), sums[3])
