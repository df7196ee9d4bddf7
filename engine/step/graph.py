"""A state space laid out on cells, as the kernels want it."""

from typing import NamedTuple

import numpy as np

from ...states.arrays import Flags, Ints
from ..compiler.bundles import bundle
from ..compiler.in_place import at
from ..compiler.jit import inlined
from ..compiler.lanes import WIDTH, padded
from ..compiler.loops import upto

LEAVES = -1
"""The target of a flow out of the population."""

STAYS = -2
"""The target of a flow that is counted but moves nobody, as a birth does."""

POOLED = -3
"""The target of a flow into its source's pool, which shares its people out at once."""

CHUNK = 4
"""How many durations, moments or rows are solved side by side. The kernels spell out all four."""

NOBODY = -1
SEVERAL = -2


@bundle
class FlowGraph(NamedTuple):
    """States, and the flows between them, which are sorted by source.

    A flow leads to duration 0 of its target, unless it is a *link*, which keeps the duration
    running. States that links join make a *family*. Any other state is a family of one. The *nodes*
    are the states and then the pools.
    """

    ages: int
    widest: int  # the state with the most cells
    pools: int
    ahead: int  # what to fetch early, as an offset: the next block, or with many flows a later row
    # By state, with one more entry at the end:
    first_cell: Ints
    first_flow: Ints
    state: Ints  # by cell
    # By flow:
    source: Ints
    target: Ints
    keeps: Flags
    row: Ints  # its row of the rates at duration 0
    stride: Ints  # 1 if it has a row for each duration, else 0
    child: Ints  # the state that a child is born into, or NOBODY
    # The flows out of each state whose rates vary with duration, and so are not *level*:
    first_varying: Ints  # by state, with one more at the end
    varying: Ints
    lead: Ints  # by state: the place in `varying` of the one that moves people, NOBODY or SEVERAL
    # By state:
    pool: Ints  # counted from 0, or NOBODY
    share_row: Ints  # the row of the rates with its share of that pool
    # The ways into duration 0 of each node:
    rows: int  # of `Scratch.series`
    entries: Ints  # (sum, 7): see `_in_threes`
    # The nodes of each family, and the links into each node:
    first_member: Ints  # by family, for its pools and then its states; and one more
    members: Ints
    common_row: Ints  # by family: the row that all its varying flows have, NOBODY or SEVERAL
    first_link: Ints  # by member, for its level links and then its varying ones; and one more
    # (link, 2): a row of `Scratch.coefficient` or a place in `varying`, and the source's *seat*,
    # which is CHUNK times its place among its family's members:
    links: Ints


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
    pool: Ints,
    share_row: Ints,
) -> FlowGraph:
    """Find the families, and the ways into each node."""
    states, flows, pools = len(first_cell) - 1, len(source), int(pool.max()) + 1
    nodes, timed, sharing = states + pools, np.diff(first_cell) > 1, np.flatnonzero(pool >= 0)
    varying, place = np.flatnonzero(stride), np.cumsum(stride) - 1
    # A way is a flow between nodes, or a state's share of a pool.
    moves = np.flatnonzero((target >= 0) | (target == POOLED))
    way = np.concatenate([moves, flows + sharing])
    start = np.concatenate([source[moves], states + pool[sharing]])
    end = np.concatenate(
        [np.where(target == POOLED, states + pool[source], target)[moves], sharing]
    )
    linked = np.concatenate([keeps[moves], timed[sharing]])
    varies = np.concatenate([stride[moves], 0 * sharing])

    # Each way enters from duration 0, and one that starts duration anew from the longer ones too.
    # Last, each state keeps its own.
    anew, own = moves[~keeps[moves] & timed[source[moves]]], np.arange(states)
    one, rows = flows + 2 * states, -(-(nodes + states + len(varying)) // CHUNK) * CHUNK
    longer = np.where(
        stride[anew],
        [np.full(len(anew), one), nodes + states + place[anew]],
        [anew, nodes + source[anew]],
    )
    entries = np.hstack([longer, [way, start], [flows + states + own, own]]).T
    entered = np.concatenate([target[anew], end, own])
    entered[entered < states] += rows  # a state's next term, which comes after a pool's present one

    family = _families(nodes, start[linked], end[linked])
    families, kind = int(family.max()) + 1, 2 * family + (np.arange(nodes) < states)
    members, first_member = np.argsort(kind, kind="stable"), _starts(kind, 2 * families)
    member = np.argsort(members)
    links = np.column_stack([way, CHUNK * (member - first_member[2 * family])[start]])
    links[varies > 0, 0] = place[way[varies > 0]]
    into = (2 * member[end] + varies)[linked]
    moving = varying[target[varying] != STAYS]
    return FlowGraph(
        ages=ages,
        widest=int(np.diff(first_cell).argmax()),
        pools=pools,
        ahead=WIDTH if flows < 100 else 8 * padded(ages),
        first_cell=first_cell,
        first_flow=_starts(source, states),
        state=np.arange(states).repeat(np.diff(first_cell)),
        source=source,
        target=target,
        keeps=keeps,
        row=row,
        stride=stride,
        child=child,
        first_varying=_starts(source[varying], states),
        varying=varying,
        lead=_only(place[moving], source[moving], states),
        pool=pool,
        share_row=share_row,
        rows=rows,
        entries=_in_threes(entries, entered, zero=one + 1),
        first_member=first_member,
        members=members,
        common_row=_only(row[varying], family[source[varying]], families),
        first_link=_starts(into, 2 * nodes),
        links=links[linked][np.argsort(into, kind="stable")].copy(),
    )


@inlined
def between(starts: Ints, i: int) -> range:
    """The places of the i-th run in a list, given where each run starts."""
    return upto(at(starts, i), at(starts, i + 1))


def _starts(runs: Ints, count: int) -> Ints:
    return np.concatenate([[0], np.cumsum(np.bincount(runs, minlength=count))]).astype(np.int64)


def _in_threes(products: Ints, rows: Ints, zero: int) -> Ints:
    """Sums of three products, each of a coefficient and a row of the series, and then the row that
    the sum goes to, or NOBODY if it goes on. All are offsets. A short sum starts with `zero`s."""
    order = np.argsort(rows, kind="stable")
    written, counts = np.unique(rows, return_counts=True)
    sums = -(-counts // 3)
    ends = np.cumsum(sums)
    table = np.column_stack([np.full(3 * ends[-1], zero), np.zeros(3 * ends[-1], np.int64)])
    table[np.arange(len(rows)) + np.repeat(3 * ends - np.cumsum(counts), counts)] = products[order]
    into = np.full(ends[-1], NOBODY)
    into[ends - 1] = WIDTH * written
    return np.column_stack([WIDTH * table.reshape(-1, 6), into])


def _families(nodes: int, start: Ints, end: Ints) -> Ints:
    """Each node's family. The lowest number spreads along the links until all agree."""
    lowest = np.arange(nodes)
    while (lowest[start] != lowest[end]).any():
        np.minimum.at(lowest, start, lowest[end])
        np.minimum.at(lowest, end, lowest[start])
    return np.unique(lowest, return_inverse=True)[1]


def _only(values: Ints, groups: Ints, count: int) -> Ints:
    """The value that each group's members share, NOBODY if it has none, or else SEVERAL."""
    only = np.full(count, NOBODY)
    only[groups] = values
    only[groups[only[groups] != values]] = SEVERAL
    return only
