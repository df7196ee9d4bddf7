"""The durations above 0 of a family of states, such as a status in regions with moves between.

At each duration the family's cells are a small system of their own. A chunk of four durations goes
through the recursion side by side, and shares the work of finding each link.
"""

from ..compiler.jit import inlined
from ..compiler.lanes import WIDTH, fill, larger, load, store
from .block import Block
from .feeds import pass_on_flow, pass_on_state
from .graph import FlowGraph, between
from .year import CHUNK, Scratch, Year


@inlined
def solve_family(
    graph: FlowGraph, year: Year, work: Scratch, block: Block, family: int, terms: int
) -> None:
    """Pass on the sums of the first `terms` terms, and write the closing stocks."""
    sex, age, _, shift, stock, _ = block
    members = between(graph.first_member, family)
    cells = year.occupied[sex, age // WIDTH, graph.members[members.start]]
    series = work.chunk_terms
    for start in range(1, cells, CHUNK):
        size = min(CHUNK, cells - start)
        for member in members:
            _gather(graph, year, work, block, member, start, size)
        # The last round takes the mean stocks in place of a term, and so gives the net gains.
        for m in range(terms):
            if m == terms - 1:
                for member in members:
                    _sum_up(graph, work, member, terms)
            for member in members:
                _multiply(graph, work, member, m)
        for member in members:
            cell = graph.first_cell[graph.members[member]] + start
            for j in range(size):
                mean = load(series, (terms - 1, member, j))
                gain = load(series, (terms, member, j)) - shift * mean
                people = load(stock, (sex, cell + j, age)) + load(work.arrivals, cell + j)
                store(year.closing, (sex, cell + j, age), larger(people + gain, fill(0.0)))


@inlined
def _gather(
    graph: FlowGraph, year: Year, work: Scratch, block: Block, member: int, start: int, size: int
) -> None:
    """A member's stocks, migrants and rates in a chunk. Past `size` durations it holds nobody."""
    sex, age, span, shift, stock, _ = block
    state = graph.members[member]
    for j in range(CHUNK):
        cell, real = graph.first_cell[state] + start + min(j, size - 1), 1.0 if j < size else 0.0
        store(work.chunk_terms, (0, member, j), load(stock, (sex, cell, age)) * real)
        store(work.chunk_terms, (1, member, j), load(work.arrivals, cell) * real)
        store(work.chunk_diagonal, (member, j), shift - load(work.exits, cell) * span)
    for i in between(graph.first_varying, state):
        flow = graph.varying[i]
        for j in range(CHUNK):
            rate = load(year.rates, (sex, graph.row[flow] + start + min(j, size - 1), age))
            store(work.chunk_rates, (flow, j), rate * load(work.scale, flow) * span)


@inlined
def _multiply(graph: FlowGraph, work: Scratch, member: int, m: int) -> None:
    """A member's term m + 1, from the family's terms m."""
    series, diagonal, rates = work.chunk_terms, work.chunk_diagonal, work.chunk_rates
    a = load(diagonal, (member, 0)) * load(series, (m, member, 0))
    b = load(diagonal, (member, 1)) * load(series, (m, member, 1))
    c = load(diagonal, (member, 2)) * load(series, (m, member, 2))
    d = load(diagonal, (member, 3)) * load(series, (m, member, 3))
    if m == 0:  # the migrants
        a, b = a + load(series, (1, member, 0)), b + load(series, (1, member, 1))
        c, d = c + load(series, (1, member, 2)), d + load(series, (1, member, 3))
    for i in between(graph.first_link, 2 * member):
        rate, source = load(work.coefficient, graph.link[i]), graph.link_source[i]
        a += rate * load(series, (m, source, 0))
        b += rate * load(series, (m, source, 1))
        c += rate * load(series, (m, source, 2))
        d += rate * load(series, (m, source, 3))
    for i in between(graph.first_link, 2 * member + 1):
        flow, source = graph.link[i], graph.link_source[i]
        a += load(rates, (flow, 0)) * load(series, (m, source, 0))
        b += load(rates, (flow, 1)) * load(series, (m, source, 1))
        c += load(rates, (flow, 2)) * load(series, (m, source, 2))
        d += load(rates, (flow, 3)) * load(series, (m, source, 3))
    store(series, (m + 1, member, 0), a)
    store(series, (m + 1, member, 1), b)
    store(series, (m + 1, member, 2), c)
    store(series, (m + 1, member, 3), d)


@inlined
def _sum_up(graph: FlowGraph, work: Scratch, member: int, terms: int) -> None:
    """Pass on the sums over a member's chunk, and put its mean stocks in place of its last term."""
    series, state = work.chunk_terms, graph.members[member]
    varying = between(graph.first_varying, state)
    for m in range(terms, (terms + 3) // 4 * 4):
        for j in range(CHUNK):
            store(series, (m, member, j), fill(0.0))
    for m in range(0, terms, 4):
        for i in range(varying.start, varying.stop + 1):
            plain = i == varying.stop
            a = b = c = d = fill(0.0)
            for j in range(CHUNK):
                rate = fill(1.0) if plain else load(work.chunk_rates, (graph.varying[i], j))
                a += rate * load(series, (m, member, j))
                b += rate * load(series, (m + 1, member, j))
                c += rate * load(series, (m + 2, member, j))
                d += rate * load(series, (m + 3, member, j))
            if plain:
                pass_on_state(graph, work, state, m, (a, b, c, d))
            else:
                pass_on_flow(graph, work, graph.varying[i], m, (a, b, c, d))
    for j in range(CHUNK):
        mean = fill(0.0)
        for m in range(terms):
            mean += load(work.integrals, m) * load(series, (m, member, j))
        store(series, (terms - 1, member, j), mean)
