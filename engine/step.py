"""The year step: closing stocks, person-years and events at given intensities, to rounding error.

For one sex and age the stocks follow n' = Q n + u, with u the migrants. Their Taylor coefficients
are a[0] = n, a[1] = Q n + u and a[m + 1] = Q a[m], and the person-years are the sum of
a[m] / (m + 1)!. A cell that only loses people, at the rate x, has a[m + 1] = (u - x n) (-x)^m. Its
terms never reach memory: they are summed along duration into the *feed* of the state they go to.
Only the few receivers need the full recursion.

Events are rates times person-years, and the closing stock is what the events leave, so the
accounts close whatever the rounding.
"""

import math

from ..states.arrays import Floats
from .chart import LEAVES, NOBODY, STAYS, Chart
from .jit import inlined, lean
from .lanes import WIDTH, fill, highest, larger, load, store, total
from .series import FASTEST, INVERSE_FACTORIAL, MOST_EXITS, terms_for
from .year import Scratch, Year


@lean
def step_year(chart: Chart, year: Year, work: Scratch) -> bool:
    """Fill in the year's results at its present factors. False if a rate is beyond `FASTEST`."""
    for sex in range(2):
        for age in range(0, chart.ages, WIDTH):
            fastest = _add_up_exits(chart, year, work, sex, age)
            if not fastest <= FASTEST:
                return False
            steps = max(1, math.ceil(fastest / MOST_EXITS))
            for step in range(steps):
                stock = year.closing if step else year.opening
                _step_block(chart, year, work, stock, sex, age, 1.0 / steps, step > 0)
    _add_newborn(chart, year)
    return True


@inlined
def _add_up_exits(chart: Chart, year: Year, work: Scratch, sex: int, age: int) -> float:
    """Each flow's multiplier and each cell's exit rate. Returns the highest of those rates."""
    fastest = 0.0
    for state in range(len(work.pace)):
        first, cells = chart.first_cell[state], year.occupied[sex, age // WIDTH, state]
        flows = range(chart.first_flow[state], chart.first_flow[state + 1])
        level = fill(0.0)
        for flow in flows:
            scale = load(year.weight, (sex, flow, age)) * year.factor[sex, flow]
            store(work.scale, flow, scale)
            if chart.stride[flow] == 0 and chart.target[flow] != STAYS:
                level += scale * load(year.rates, (sex, chart.row[flow], age))
        for d in range(cells):
            store(work.exits, first + d, level)
        peak = level
        for flow in flows:
            if chart.stride[flow] == 1 and chart.target[flow] != STAYS:
                scale, row = load(work.scale, flow), chart.row[flow]
                for d in range(cells):
                    rate = load(work.exits, first + d) + scale * load(
                        year.rates, (sex, row + d, age)
                    )
                    store(work.exits, first + d, rate)
                    peak = larger(rate, peak)
        work.pace[state] = highest(peak)
        fastest = max(fastest, work.pace[state])
    return fastest


@inlined
def _step_block(
    chart: Chart,
    year: Year,
    work: Scratch,
    stock: Floats,
    sex: int,
    age: int,
    span: float,
    adding: bool,
) -> None:
    """Take eight ages of one sex through a step of `span` years."""
    states = len(work.pace)
    if year.migrants.shape[1]:
        _admit(chart, year, work, stock, sex, age, span, adding)
    spread = _gather_receivers(chart, year, work, stock, sex, age, span)
    depth = terms_for(spread)
    for state in range(states):
        depth = max(depth, _whole_fours(terms_for(work.pace[state] * span)) + 1)
    for term in range(depth):
        for state in range(states):
            store(work.feed, (term, state), fill(0.0))
    for state in range(states):
        _drain(chart, year, work, stock, sex, age, span, state)
    _solve_receivers(chart, work, depth)
    _settle(chart, year, work, stock, sex, age, span, adding)


@inlined
def _whole_fours(terms: int) -> int:
    return (terms + 3) // 4 * 4


@inlined
def _admit(
    chart: Chart,
    year: Year,
    work: Scratch,
    stock: Floats,
    sex: int,
    age: int,
    span: float,
    adding: bool,
) -> None:
    """The step's net arrivals. A cell gives up no more than n (1 - x/2), which it can bear at all
    times however few enter it; the rest stays `unmet` until the end of the year."""
    for state in range(len(work.pace)):
        first = chart.first_cell[state]
        for cell in range(first, first + year.occupied[sex, age // WIDTH, state]):
            wanted = load(year.migrants, (sex, cell, age)) * span
            share = larger(1.0 - load(work.exits, cell) * (span / 2), fill(0.0))
            arrivals = larger(wanted, 0.0 - load(stock, (sex, cell, age)) * share)
            store(work.arrivals, cell, arrivals)
            before = load(year.unmet, (sex, cell, age)) if adding else fill(0.0)
            store(year.unmet, (sex, cell, age), before + (arrivals - wanted))


@inlined
def _gather_receivers(
    chart: Chart, year: Year, work: Scratch, stock: Floats, sex: int, age: int, span: float
) -> float:
    """Copy out the receivers' small system. Returns a bound on the norm of its matrix."""
    norm = fill(0.0)
    for state in range(len(work.pace)):
        first = chart.first_receiver[state]
        leaving = fill(0.0)
        for flow in range(chart.first_flow[state], chart.first_flow[state + 1]):
            scale, peak = load(work.scale, flow) * span, fill(0.0)
            for d in range(chart.first_slot[flow + 1] - chart.first_slot[flow]):
                rate = scale * load(year.rates, (sex, chart.row[flow] + d, age))
                store(work.coefficient, chart.first_slot[flow] + d, rate)
                peak = larger(rate, peak)
            leaving += peak
        for d in range(chart.first_receiver[state + 1] - first):
            cell = chart.first_cell[state] + d
            loss = load(work.exits, cell) * span
            store(work.loss, first + d, loss)
            store(work.terms, (0, first + d), load(stock, (sex, cell, age)))
            norm = larger(loss + leaving, norm)
    return highest(norm)


@inlined
def _drain(
    chart: Chart,
    year: Year,
    work: Scratch,
    stock: Floats,
    sex: int,
    age: int,
    span: float,
    state: int,
) -> None:
    """The mean stocks of a state's cells that only lose people, and their part of the feeds."""
    first = chart.first_cell[state]
    start = first + chart.first_receiver[state + 1] - chart.first_receiver[state]
    stop = first + year.occupied[sex, age // WIDTH, state]
    if start >= stop:
        return
    terms = _whole_fours(terms_for(work.pace[state] * span))
    for cell in range(start, stop):
        people, x = load(stock, (sex, cell, age)), load(work.exits, cell) * -span
        slope = load(work.arrivals, cell) + x * people
        series = fill(0.0)
        square = x * x
        for m in range(terms, 0, -4):
            high = x * INVERSE_FACTORIAL[m + 1] + INVERSE_FACTORIAL[m]
            low = x * INVERSE_FACTORIAL[m - 1] + INVERSE_FACTORIAL[m - 2]
            series = series * (square * square) + (high * square + low)
        store(work.slope, cell, slope)
        store(work.lived, cell, people + slope * series)
    for flow in range(chart.first_flow[state], chart.first_flow[state + 1]):
        target = chart.target[flow]
        if target < 0:
            continue
        scale, stride = load(work.scale, flow) * span, chart.stride[flow]
        row = chart.row[flow] - first * stride
        a = fill(0.0)
        for cell in range(start, stop):
            rate = load(year.rates, (sex, row + cell * stride, age))
            a += rate * load(stock, (sex, cell, age))
            store(work.power, cell, rate * load(work.slope, cell))
        store(work.feed, (0, target), load(work.feed, (0, target)) + scale * a)
        for m in range(1, terms, 4):
            a = b = c = d = fill(0.0)
            for cell in range(start, stop):
                term, x = load(work.power, cell), load(work.exits, cell) * -span
                square = x * x
                later = term * square
                a += term
                b += term * x
                c += later
                d += later * x
                store(work.power, cell, later * square)
            store(work.feed, (m, target), load(work.feed, (m, target)) + scale * a)
            store(work.feed, (m + 1, target), load(work.feed, (m + 1, target)) + scale * b)
            store(work.feed, (m + 2, target), load(work.feed, (m + 2, target)) + scale * c)
            store(work.feed, (m + 3, target), load(work.feed, (m + 3, target)) + scale * d)


@inlined
def _solve_receivers(chart: Chart, work: Scratch, depth: int) -> None:
    """The receivers' mean stocks over the step, by the full recursion."""
    for receiver in range(len(work.held)):
        store(work.held, receiver, load(work.terms, (0, receiver)))
    for m in range(depth):
        now, weight = m & 1, INVERSE_FACTORIAL[m + 2]
        for state in range(len(work.pace)):
            first = chart.first_receiver[state]
            term = load(work.feed, (m, state))
            for receiver in range(first, chart.first_receiver[state + 1]):
                if m == 0:
                    term += load(work.arrivals, chart.first_cell[state] + receiver - first)
                term -= load(work.loss, receiver) * load(work.terms, (now, receiver))
                for edge in range(chart.first_edge[receiver], chart.first_edge[receiver + 1]):
                    source = load(work.terms, (now, chart.edge_source[edge]))
                    term += load(work.coefficient, chart.edge_slot[edge]) * source
                store(work.terms, (1 - now, receiver), term)
                store(work.held, receiver, load(work.held, receiver) + term * weight)
                term = fill(0.0)


@inlined
def _settle(
    chart: Chart,
    year: Year,
    work: Scratch,
    stock: Floats,
    sex: int,
    age: int,
    span: float,
    adding: bool,
) -> None:
    """Book the step's person-years and events, and the stocks they leave."""
    states, nothing = len(work.pace), fill(0.0)
    for state in range(states):
        first, receiver = chart.first_cell[state], chart.first_receiver[state]
        for d in range(chart.first_receiver[state + 1] - receiver):
            store(work.lived, first + d, load(work.held, receiver + d))
        store(work.feed, (0, state), nothing)
    for state in range(states):
        first, cells = chart.first_cell[state], year.occupied[sex, age // WIDTH, state]
        exposure = nothing
        for cell in range(first, first + cells):
            lived = larger(load(work.lived, cell), nothing) * span
            store(work.lived, cell, lived)
            exposure += lived
            people = load(stock, (sex, cell, age)) + load(work.arrivals, cell)
            store(year.closing, (sex, cell, age), people - load(work.exits, cell) * lived)
        before = load(year.exposure, (sex, state, age)) if adding else nothing
        store(year.exposure, (sex, state, age), before + exposure)
        for flow in range(chart.first_flow[state], chart.first_flow[state + 1]):
            row = chart.row[flow]
            if chart.stride[flow]:
                events = nothing
                for d in range(cells):
                    events += load(year.rates, (sex, row + d, age)) * load(work.lived, first + d)
            else:
                events = load(year.rates, (sex, row, age)) * exposure
            events *= load(work.scale, flow)
            before = load(year.events, (sex, flow, age)) if adding else nothing
            store(year.events, (sex, flow, age), before + events)
            target = chart.target[flow]
            if target >= 0 and not chart.keeps[flow]:
                store(work.feed, (0, target), load(work.feed, (0, target)) + events)
    for flow in range(len(chart.source)):
        if chart.target[flow] >= 0 and chart.keeps[flow]:
            first, into = chart.first_cell[chart.source[flow]], chart.first_cell[chart.target[flow]]
            scale, row, stride = load(work.scale, flow), chart.row[flow], chart.stride[flow]
            for d in range(chart.first_cell[chart.source[flow] + 1] - first):
                rate = scale * load(year.rates, (sex, row + d * stride, age))
                people = load(year.closing, (sex, into + d, age))
                store(
                    year.closing, (sex, into + d, age), people + rate * load(work.lived, first + d)
                )
    for state in range(states):
        first = chart.first_cell[state]
        entrants = load(work.feed, (0, state))
        for cell in range(
            first, first + chart.first_receiver[state + 1] - chart.first_receiver[state]
        ):
            people = load(year.closing, (sex, cell, age)) + entrants
            store(year.closing, (sex, cell, age), larger(people, nothing))
            entrants = nothing


@inlined
def _add_newborn(chart: Chart, year: Year) -> None:
    """Births fall evenly over the year. The newborn can die or emigrate in it, and nothing else."""
    for flow in range(len(chart.source)):
        state = chart.child[flow]
        if state == NOBODY:
            continue
        births = fill(0.0)
        for age in range(0, chart.ages, WIDTH):
            births += load(year.events, (1, flow, age))
        for sex in range(2):
            born, exits = total(births) * year.newborn[sex], 0.0
            ways_out = range(chart.first_flow[state], chart.first_flow[state + 1])
            for out in ways_out:
                exits += _infant_rate(chart, year, sex, out)
            if exits > 1e-3:
                lived = born * (exits + math.expm1(-exits)) / (exits * exits)
            else:  # the same, without the cancellation
                lived = born * (1 / 2 - exits * (1 / 6 - exits * (1 / 24 - exits / 120)))
            year.closing[sex, chart.first_cell[state], 0] += born - exits * lived
            year.exposure[sex, state, 0] += lived
            for out in ways_out:
                year.events[sex, out, 0] += _infant_rate(chart, year, sex, out) * lived


@inlined
def _infant_rate(chart: Chart, year: Year, sex: int, flow: int) -> float:
    if chart.target[flow] != LEAVES:
        return 0.0
    rate: float = year.rates[sex, chart.row[flow], 0]
    return rate * float(year.weight[sex, flow, 0] * year.factor[sex, flow])
