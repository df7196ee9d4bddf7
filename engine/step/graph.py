"""A state space laid out on cells, as the kernels want it."""

from typing import NamedTuple

import numpy as np

from ...states.arrays import Flags, Ints
from ..compiler.jit import inlined

LEAVES = -1
"""The target of a flow out of the population."""

STAYS = -2
"""The target of a flow that is counted but moves nobody, as a birth does."""

NOBODY = -1


class FlowGraph(NamedTuple):
    """States, and the flows between them, which are sorted by source.

    A flow leads to duration 0 of its target, unless it is a *link*, which keeps the duration
    running. States that links join make a *family*. Any other state is a family of one.
    """

    ages: int
    widest: int  # the state with the most cells
    # By state, with one more entry at the end:
    first_cell: Ints
    first_flow: Ints
    # By flow:
    source: Ints
    target: Ints
    keeps: Flags
    row: Ints  # its row of the rates at duration 0
    stride: Ints  # 1 if it has a row for each duration, else 0
    child: Ints  # the state that a child is born into, or NOBODY
    # The flows out of each state whose rates vary with duration:
    first_varying: Ints  # by state, with one more at the end
    varying: Ints
    # Those whose rates do not, if they lead to a state and are not links:
    first_level: Ints
    level: Ints
    # The flows into each state:
    first_entry: Ints  # by state, with one more at the end
    entry: Ints
    entry_source: Ints
    # The states, family by family, and the links into each:
    first_member: Ints  # by family, with one more at the end
    members: Ints
    first_link: Ints  # by member, for its level links and then its varying ones; and one more
    link: Ints
    link_source: Ints  # a member


def build_graph(
    *,
    ages: int,
    first_cell: Ints,
    source: Ints,
    target: Ints,
    keeps: Flags,
    row: Ints,
    stride: Ints,
    child: Ints,
) -> FlowGraph:
    """Find the families, and the ways into each state."""
    states = len(first_cell) - 1
    entries, links = np.flatnonzero(target >= 0), np.flatnonzero((target >= 0) & keeps)
    varying, level = np.flatnonzero(stride), np.flatnonzero((stride == 0) & (target >= 0) & ~keeps)
    family = np.arange(states)
    for flow in links:
        family[family == family[target[flow]]] = family[source[flow]]
    members = np.argsort(family, kind="stable")
    member = np.argsort(members)
    entries = entries[np.argsort(target[entries], kind="stable")]
    links = links[np.lexsort((stride[links], member[target[links]]))]
    return FlowGraph(
        ages=ages,
        widest=int(np.diff(first_cell).argmax()),
        first_cell=first_cell,
        first_flow=_starts(np.bincount(source, minlength=states)),
        source=source,
        target=target,
        keeps=keeps,
        row=row,
        stride=stride,
        child=child,
        first_varying=_starts(np.bincount(source[varying], minlength=states)),
        varying=varying,
        first_level=_starts(np.bincount(source[level], minlength=states)),
        level=level,
        first_entry=_starts(np.bincount(target[entries], minlength=states)),
        entry=entries,
        entry_source=source[entries],
        first_member=_starts(np.unique(family, return_counts=True)[1]),
        members=members,
        first_link=_starts(
            np.bincount(2 * member[target[links]] + stride[links], minlength=2 * states)
        ),
        link=links,
        link_source=member[source[links]],
    )


@inlined
def between(starts: Ints, i: int) -> range:
    """The places of the i-th run in a list, given where each run starts."""
    return range(starts[i], starts[i + 1])


def _starts(sizes: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)
