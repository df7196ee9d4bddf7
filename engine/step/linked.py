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
from .year import CHUNKS, Scratch, Year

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
    first = _seat(graph, work, family)
    for start in upto(1, 2 if depth else max(cells, 2), CHUNK):
        _gather(graph, year, work, block, family, start, depth)
        for m in upto(terms + 1):
            now, onward = (m & 1) * CHUNKS, min(depth, 1)
            for member in members:
                state, seat = at(graph.members, member), CHUNK * (member - first)
                people = load(chunk, (now, seat))
                for j in upto(1, 0 if depth else CHUNK):
                    people += load(chunk, (now, seat + j))
                _collect(work, m, plain + state, people, start > 1)
                for i in between(graph.first_varying, state):
                    taken = fill(0.0)
                    for j in upto(1 if depth else CHUNK):
                        taken += load(work.chunk_rates, CHUNK * i + j) * load(
                            chunk, (now, seat + j + onward)
                        )
                    _collect(work, m, events + i, taken, start > 1)
            slope = migration and m == 0
            shift = fill(0.0) if slope else block.shift
            # A moment is left out once it can no longer reach the first two.
            width = min(depth, terms + 1 - m) if depth else CHUNK
            for c in upto((width + CHUNK - 1) // CHUNK if m < terms else 0):
                places = now + c, CHUNKS - now + c, 2 * CHUNKS + c if slope else NOBODY
                _multiply(graph, work, family, places, onward, shift, fill(1.0))


@inlined
def _seat(graph: FlowGraph, work: Scratch, family: int) -> int:
    """Set out the family's level rates, and return the member that has the first seat."""
    first = at(graph.first_member, 2 * family)
    for member in upto(first, at(graph.first_member, 2 * family + 2)):
        if at(graph.members, member) < len(graph.lead):
            level = load(work.level, at(graph.members, member))
            store(work.chunk_level, member - first, level)
        for link in between(graph.first_link, 2 * member):
            rate = load(work.coefficient, at(graph.links, 2 * link))
            store(work.link_rates, link - at(graph.first_link, 2 * first), rate)
    return first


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
    last, first = load(integrals, terms), _seat(graph, work, family)
    for m in upto(terms + 1):
        store(integrals, m, load(integrals, m) / last)
    for start in upto(1, cells, CHUNK):
        _gather(graph, year, work, block, family, start, 0)
        # The slope goes to the second place, and the first and third then take turns.
        source, into, shift = 0, CHUNKS, fill(0.0)
        added = 2 * CHUNKS if block.arrivals.shape[1] else NOBODY
        for m in upto(terms, -1, -1):
            _multiply(graph, work, family, (source, into, added), 0, shift, load(integrals, m))
            source, into, added, shift = into, 2 * CHUNKS * (m & 1), CHUNKS, fastest
        for member in members:
            state = at(graph.members, member)
            for j in upto(min(CHUNK, cells - start)):
                cell = block.sex, at(graph.first_cell, state) + start + j, block.age
                gain = load(work.chunk, (source, CHUNK * (member - first) + j)) * (last * survival)
                store(year.closing, cell, larger(load(block.stock, cell) + gain, fill(0.0)))


@inlined
def _gather(
    graph: FlowGraph, year: Year, work: Scratch, block: Block, family: int, start: int, depth: int
) -> None:
    """Put a chunk's people in the first place and its migrants in the third, or else `depth`
    moments of each, and set its rates. Past the occupied cells a chunk holds nobody."""
    part, sex, age, chunk = block.part, block.sex, block.age, work.chunk
    members, migration = between(graph.first_member, 2 * family + 1), block.arrivals.shape[1] > 0
    first = at(graph.first_member, 2 * family)
    for member in members:
        state, seat = at(graph.members, member), CHUNK * (member - first)
        last = year.occupied[part, state] - 1
        if member + _AHEAD < members.stop:
            _fetch(graph, year, block, at(graph.members, member + _AHEAD), start, depth)
        if depth:
            held, coming = place(graph, year, part, state, 0), place(graph, year, part, state, 1)
            for j in upto(depth):
                store(chunk, (j // CHUNK, seat + j % CHUNK), load(year.moments, held + j))
            for j in upto(depth if migration else 0):
                migrants = load(year.moments, coming + j)
                store(chunk, (2 * CHUNKS + j // CHUNK, seat + j % CHUNK), migrants)
            store(chunk, (depth // CHUNK, seat), fill(0.0))
            store(chunk, (CHUNKS + depth // CHUNK, seat), fill(0.0))
        for j in upto(CHUNK):
            duration, exits = min(start + j, last), fill(0.0)
            if not depth:
                cell, real = (
                    at(graph.first_cell, state) + duration,
                    1.0 if start + j <= last else 0.0,
                )
                store(chunk, (0, seat + j), load(block.stock, (sex, cell, age)) * real)
                if migration:
                    migrants = load(block.arrivals, (sex, cell, age)) * real
                    store(chunk, (2 * CHUNKS, seat + j), migrants)
            for i in between(graph.first_varying, state):
                flow, rate = at(graph.varying, i), load(work.scale, i)
                if not depth:
                    rate *= load(year.rates, (sex, at(graph.row, flow) + duration, age))
                store(work.chunk_rates, CHUNK * i + j, rate)
                if at(graph.target, flow) != STAYS:
                    exits += rate
            store(work.chunk_exits, seat + j, exits)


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
    onward: int,
    shift: Lanes,
    weight: Lanes,
) -> None:
    """The second of these chunks becomes (Q + shift) times the first, plus `weight` times any
    third. Varying flows take from `onward` further on, which is 0 or 1. A pool comes before the
    states, and holds what enters it at this very term."""
    x, rates, exits, (source, into, added) = work.chunk, work.chunk_rates, work.chunk_exits, places
    first, beyond, last = at(graph.first_member, 2 * family), source + onward, 3 - 3 * onward
    for member in upto(first, at(graph.first_member, 2 * family + 2)):
        node, seat = at(graph.members, member), CHUNK * (member - first)
        a = b = c = d = fill(0.0)
        if node < len(graph.lead):
            own = shift - load(work.chunk_level, member - first)
            a, b = own * load(x, (source, seat)), own * load(x, (source, seat + 1))
            c, d = own * load(x, (source, seat + 2)), own * load(x, (source, seat + 3))
            if added != NOBODY:
                a += weight * load(x, (added, seat))
                b += weight * load(x, (added, seat + 1))
                c += weight * load(x, (added, seat + 2))
                d += weight * load(x, (added, seat + 3))
            if at(graph.lead, node) != NOBODY:
                a -= load(exits, seat) * load(x, (source, seat + onward))
                b -= load(exits, seat + 1) * load(x, (source, seat + onward + 1))
                c -= load(exits, seat + 2) * load(x, (source, seat + onward + 2))
                d -= load(exits, seat + 3) * load(x, (beyond, seat + last))
        for link in between(graph.first_link, 2 * member):
            rate = load(work.link_rates, link - at(graph.first_link, 2 * first))
            other = at(graph.links, 2 * link + 1)
            a += rate * load(x, (source, other))
            b += rate * load(x, (source, other + 1))
            c += rate * load(x, (source, other + 2))
            d += rate * load(x, (source, other + 3))
        for link in between(graph.first_link, 2 * member + 1):
            i, other = at(graph.links, 2 * link), at(graph.links, 2 * link + 1)
            a += load(rates, CHUNK * i) * load(x, (source, other + onward))
            b += load(rates, CHUNK * i + 1) * load(x, (source, other + onward + 1))
            c += load(rates, CHUNK * i + 2) * load(x, (source, other + onward + 2))
            d += load(rates, CHUNK * i + 3) * load(x, (beyond, other + last))
        written = into if node < len(graph.lead) else source
        store(x, (written, seat), a)
        store(x, (written, seat + 1), b)
        store(x, (written, seat + 2), c)
        store(x, (written, seat + 3), d)
