"""A state space laid out on cells, as the kernels want it."""

from typing import NamedTuple

import numpy as np

from ..states.arrays import Flags, Ints

LEAVES = -1
"""The target of a flow out of the population."""

STAYS = -2
"""The target of a flow that is counted but moves nobody, as a birth does."""

NOBODY = -1


class Chart(NamedTuple):
    """States, and the flows between them, which are sorted by source.

    Within a year most cells only lose people. The few that also gain, the *receivers*, are the
    cell of duration 0 of each state, and all cells of a state that a duration-keeping move touches.
    """

    ages: int
    widest: int  # the state with the most cells
    # By state, with one more entry at the end:
    first_cell: Ints
    first_flow: Ints
    first_receiver: Ints
    # By flow:
    source: Ints
    target: Ints
    keeps: Flags
    row: Ints  # its row of the rates at duration 0
    stride: Ints  # 1 if it has a row for each duration, else 0
    first_slot: Ints  # its coefficients among the receivers, one a row that they use
    child: Ints  # the state that a child is born into, or NOBODY
    # By receiver:
    cell: Ints
    fed: Ints  # the state whose entrants it takes, or the number of states if it takes none
    first_edge: Ints  # with one more entry at the end
    # By edge into a receiver:
    edge_source: Ints
    edge_slot: Ints


def draw_chart(
    *,
    ages: int,
    first_cell: Ints,
    source: Ints,
    target: Ints,
    keeps: Flags,
    row: Ints,
    stride: Ints,
    child: Ints,
) -> Chart:
    """Find the receivers, and the edges between them."""
    widths = np.diff(first_cell)
    states = len(widths)
    moving = target >= 0
    linked = np.zeros(states, bool)
    linked[source[moving & keeps]] = linked[target[moving & keeps]] = True
    depth = np.where(linked, widths, 1)
    first_receiver = _starts(depth)
    first_slot = _starts(np.where(stride == 1, depth[source], 1) * moving)

    state = np.repeat(np.arange(states), depth)
    place = np.arange(len(state)) - first_receiver[state]

    edges = depth[source] * moving
    flow = np.repeat(np.arange(len(source)), edges)
    duration = np.arange(len(flow)) - _starts(edges)[flow]
    into = first_receiver[target[flow]] + duration * keeps[flow]
    order = np.argsort(into, kind="stable")
    return Chart(
        ages=ages,
        widest=int(widths.argmax()),
        first_cell=first_cell,
        first_flow=_starts(np.bincount(source, minlength=states)),
        first_receiver=first_receiver,
        source=source,
        target=target,
        keeps=keeps,
        row=row,
        stride=stride,
        first_slot=first_slot,
        child=child,
        cell=first_cell[state] + place,
        fed=np.where(place == 0, state, states),
        first_edge=_starts(np.bincount(into, minlength=first_receiver[-1])),
        edge_source=(first_receiver[source[flow]] + duration)[order],
        edge_slot=(first_slot[flow] + duration * stride[flow])[order],
    )


def _starts(sizes: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)
