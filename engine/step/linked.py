"""The durations above 0 of a family of states, such as a status in regions with moves between.

At each duration the family's cells are a small system of their own. A chunk of four durations goes
through the recursion side by side, and shares the work of finding each link. If the family's rates
vary with duration in one common way, its moments obey the same recursion, except that a varying
flow takes from the next moment. They then stand in for all the chunks.
"""

from ..compiler.in_place import at
from ..compiler.jit import inlined
from ..compiler.lanes import Lanes, add, fetch_past, fill, larger, load, smaller, store
from ..compiler.loops import upto
from .block import Block
from .graph import CHUNK, NOBODY, STAYS, FlowGraph, between
from .moments import place
from .series import FASTEST, integrate_terms, terms_for
from .year import Scratch, Year

_AHEAD = 4  # members


@inlined
def sum_family(
    graph: FlowGraph, year: Year, work: Scratch, block: Block, family: int, depth: int, terms: int
) -> None:
    """The series of each member's people and varying flows, from `depth` moments, or with a depth
    of 0 from the cells themselves."""
    members, chunk = between(graph.first_member, 2 * family + 1), work.chunk
    plain, events = len(graph.lead) + graph.pools, 2 * len(graph.lead) + graph.pools
    cells, migration = (
        year.occupied[block.part, at(graph.members, members.start)],
        block.arrivals.shape[1] > 0,
    )
    for start in upto(1, 2 if depth else max(cells, 2), CHUNK):
        _gather(graph, year, work, block, family, start, depth)
        for m in upto(terms + 1):
            now = m & 1
            for member in members:
                state = at(graph.members, member)
                people = load(chunk, (now, state, 0))
                for j in upto(1, 0 if depth else CHUNK):
                    people += load(chunk, (now, state, j))
                _collect(work, m, plain + state, people, start > 1)
                for i in between(graph.first_varying, state):
                    taken = fill(0.0)
                    for j in upto(1 if depth else CHUNK):
                        taken += load(work.chunk_rates, (i, j)) * load(
                            chunk, (now, state, j + min(depth, 1))
                        )
                    _collect(work, m, events + i, taken, start > 1)
            slope = migration and m == 0
            shift, places = (
                fill(0.0) if slope else block.shift,
                (now, 1 - now, 2 if slope else NOBODY),
            )
            # A moment is left out once it can no longer reach the first two.
            width = min(depth, terms + 1 - m) if depth else CHUNK
            for j in upto(0, width if m < terms else 0, CHUNK):
                _multiply(graph, work, family, places, j, min(depth, 1), shift, fill(1.0))


@inlined
def _collect(work: Scratch, m: int, row: int, amount: Lanes, more: bool) -> None:
    if more:
        add(work.series, (m, row), amount)
    else:
        store(work.series, (m, row), amount)


@inlined
def close_family(graph: FlowGraph, year: Year, work: Scratch, block: Block, family: int) -> None:
    """The closing stocks: the opening ones plus the integral of their slope, by Horner's rule."""
    members = between(graph.first_member, 2 * family + 1)
    cells = year.occupied[block.part, at(graph.members, members.start)]
    fastest, slowest = fill(0.0), fill(FASTEST)
    for member in members:
        state = at(graph.members, member)
        fastest = larger(load(work.level, state) + load(work.spread, state), fastest)
        slowest = smaller(load(work.level, state) - load(work.linking, state), slowest)
    terms, integrals = terms_for(fastest - slowest), work.integrals
    survival = integrate_terms(fastest, terms, False, integrals)
    last = load(integrals, terms)
    for m in upto(terms + 1):
        store(integrals, m, load(integrals, m) / last)
    for start in upto(1, cells, CHUNK):
        _gather(graph, year, work, block, family, start, 0)
        # The slope goes to place 1, and the places 0 and 2 then take turns.
        source, into, added, shift = 0, 1, 2 if block.arrivals.shape[1] else NOBODY, fill(0.0)
        for m in upto(terms, -1, -1):
            _multiply(graph, work, family, (source, into, added), 0, 0, shift, load(integrals, m))
            source, into, added, shift = into, 2 * (m & 1), 1, fastest
        for member in members:
            state = at(graph.members, member)
            for j in upto(min(CHUNK, cells - start)):
                cell = block.sex, at(graph.first_cell, state) + start + j, block.age
                gain = load(work.chunk, (source, state, j)) * (last * survival)
                store(year.closing, cell, larger(load(block.stock, cell) + gain, fill(0.0)))


@inlined
def _gather(
    graph: FlowGraph, year: Year, work: Scratch, block: Block, family: int, start: int, depth: int
) -> None:
    """Put a chunk's people in place 0 and its migrants in place 2, or else `depth` moments of each,
    and set its rates. Past the occupied cells a chunk holds nobody."""
    part, sex, age, chunk = block.part, block.sex, block.age, work.chunk
    members, migration = between(graph.first_member, 2 * family + 1), block.arrivals.shape[1] > 0
    for member in members:
        state = at(graph.members, member)
        last = year.occupied[part, state] - 1
        if member + _AHEAD < members.stop:
            _fetch(graph, year, block, at(graph.members, member + _AHEAD), start, depth)
        if depth:
            held, coming = place(graph, year, part, state, 0), place(graph, year, part, state, 1)
            for j in upto(depth):
                store(chunk, (0, state, j), load(year.moments, held + j))
            for j in upto(depth if migration else 0):
                store(chunk, (2, state, j), load(year.moments, coming + j))
            store(chunk, (0, state, depth), fill(0.0))
            store(chunk, (1, state, depth), fill(0.0))
        for j in upto(CHUNK):
            duration, exits = min(start + j, last), fill(0.0)
            if not depth:
                cell, real = (
                    at(graph.first_cell, state) + duration,
                    1.0 if start + j <= last else 0.0,
                )
                store(chunk, (0, state, j), load(block.stock, (sex, cell, age)) * real)
                if migration:
                    store(chunk, (2, state, j), load(block.arrivals, (sex, cell, age)) * real)
            for i in between(graph.first_varying, state):
                flow, rate = at(graph.varying, i), load(work.scale, i)
                if not depth:
                    rate *= load(year.rates, (sex, at(graph.row, flow) + duration, age))
                store(work.chunk_rates, (i, j), rate)
                if at(graph.target, flow) != STAYS:
                    exits += rate
            store(work.chunk_exits, (state, j), exits)


@inlined
def _fetch(graph: FlowGraph, year: Year, block: Block, state: int, start: int, depth: int) -> None:
    """A large family does not fit in the cache, so what a member will need is asked for early."""
    for j in upto(depth):
        fetch_past(year.moments, place(graph, year, block.part, state, 0) + j, 0)
    for j in upto(0 if depth else CHUNK):
        cell = block.sex, at(graph.first_cell, state) + start + j, block.age
        fetch_past(block.stock, cell, 0)
        fetch_past(year.closing, cell, 0)


@inlined
def _multiply(
    graph: FlowGraph,
    work: Scratch,
    family: int,
    places: tuple[int, int, int],
    j: int,
    onward: int,
    shift: Lanes,
    weight: Lanes,
) -> None:
    """From j to j + 3, the second of the `places` becomes (Q + shift) times the first, plus
    `weight` times any third. Varying flows take from `onward` further on. A pool comes before the
    states, and holds what enters it at this very term."""
    x, rates, (source, into, added), v = work.chunk, work.chunk_rates, places, j + onward
    for member in upto(at(graph.first_member, 2 * family), at(graph.first_member, 2 * family + 2)):
        node = at(graph.members, member)
        a = b = c = d = fill(0.0)
        if node < len(graph.lead):
            own, exits = shift - load(work.level, node), work.chunk_exits
            a, b = own * load(x, (source, node, j)), own * load(x, (source, node, j + 1))
            c, d = own * load(x, (source, node, j + 2)), own * load(x, (source, node, j + 3))
            if added != NOBODY:
                a += weight * load(x, (added, node, j))
                b += weight * load(x, (added, node, j + 1))
                c += weight * load(x, (added, node, j + 2))
                d += weight * load(x, (added, node, j + 3))
            if at(graph.lead, node) != NOBODY:
                a -= load(exits, (node, 0)) * load(x, (source, node, v))
                b -= load(exits, (node, 1)) * load(x, (source, node, v + 1))
                c -= load(exits, (node, 2)) * load(x, (source, node, v + 2))
                d -= load(exits, (node, 3)) * load(x, (source, node, v + 3))
        for link in between(graph.first_link, 2 * node):
            rate, other = (
                load(work.coefficient, at(graph.links, 2 * link)),
                at(graph.links, 2 * link + 1),
            )
            a += rate * load(x, (source, other, j))
            b += rate * load(x, (source, other, j + 1))
            c += rate * load(x, (source, other, j + 2))
            d += rate * load(x, (source, other, j + 3))
        for link in between(graph.first_link, 2 * node + 1):
            i, other = at(graph.links, 2 * link), at(graph.links, 2 * link + 1)
            a += load(rates, (i, 0)) * load(x, (source, other, v))
            b += load(rates, (i, 1)) * load(x, (source, other, v + 1))
            c += load(rates, (i, 2)) * load(x, (source, other, v + 2))
            d += load(rates, (i, 3)) * load(x, (source, other, v + 3))
        written = into if node < len(graph.lead) else source
        store(x, (written, node, j), a)
        store(x, (written, node, j + 1), b)
        store(x, (written, node, j + 2), c)
        store(x, (written, node, j + 3), d)
