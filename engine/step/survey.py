"""What a year's first pass finds out about a part, and what holds whatever the factors are."""

from ...states.arrays import Floats
from ..compiler.in_place import at
from ..compiler.jit import inlined
from ..compiler.lanes import Lanes, anyone, fill, highest, larger, load, smaller, store
from ..compiler.loops import upto
from .graph import STAYS, FlowGraph, between
from .year import UNEVEN, Year

BEARABLE = 1.5
"""Up to this exit rate, any cell can bear to give up a quarter of its opening stock."""


@inlined
def survey(graph: FlowGraph, year: Year, part: int, sex: int, age: int) -> None:
    """Most long durations are impossible at young ages, and the step skips them. A family whose
    links have no rates here, as men have no births, is stepped as lone states."""
    migration, lacking = year.migrants.shape[1] > 0, fill(0.0)
    vacant = not migration
    steered = fill(1.0 if age == 0 and year.counted[-1] else 0.0)  # every pass adds the newborn
    for family in upto(len(graph.common_row)):
        members, most, linking = between(graph.first_member, 2 * family + 1), 1, fill(0.0)
        for member in members:
            state = at(graph.members, member)
            first, last = at(graph.first_cell, state), at(graph.first_cell, state + 1) - 1
            cell = _last_held(year.opening, sex, age, first, last)
            if migration:
                cell, short = _survey_migrants(graph, year, part, sex, age, state, cell)
                lacking = smaller(short, lacking)
            year.occupied[part, state], year.depth[part, state] = cell + 1 - first, 0
            most = max(most, cell + 1 - first)
            vacant = vacant and not anyone(load(year.opening, (sex, cell, age)))
        for member in members:
            state = at(graph.members, member)
            i = at(graph.first_varying, state)
            for flow in between(graph.first_flow, state):
                row = at(graph.row, flow)
                peak = load(year.rates, (sex, row, age))
                if at(graph.stride, flow):
                    if year.searched[part, family] != most:
                        for duration in upto(1, most):
                            peak = larger(load(year.rates, (sex, row + duration, age)), peak)
                        store(year.peak, (part, i), peak)
                    peak, i = load(year.peak, (part, i)), i + 1
                if at(year.steered, sex * len(graph.source) + flow):
                    steered += peak
                if at(graph.keeps, flow) and at(graph.target, flow) != STAYS:
                    linking += peak
        year.searched[part, family], year.joined[part, family] = most, anyone(linking)
        if anyone(linking):
            for member in members:
                year.occupied[part, at(graph.members, member)] = most
    for cell in upto(year.unmet.shape[1] if year.capped[part] else 0):
        store(year.unmet, (sex, cell, age), fill(0.0))
    year.vacant[part], year.still[part] = vacant, not anyone(steered)
    year.capped[part] = anyone(lacking)


@inlined
def _survey_migrants(
    graph: FlowGraph, year: Year, part: int, sex: int, age: int, state: int, cell: int
) -> tuple[int, Lanes]:
    """From the last `cell` with people, the last with them or migrants; and a number below 0 if
    some cell may not bear its emigrants. Infants are allotted as last year's, so never evenly."""
    first, spare = at(graph.first_cell, state), 1 - BEARABLE / 2
    lowest = most = load(year.multiple, (sex, state, age))
    even = year.even[part, state] = age > 0 and highest(most) < UNEVEN
    lacking = lowest + spare if even else fill(0.0)
    if not even:
        cell = _last_held(year.migrants, sex, age, cell, at(graph.first_cell, state + 1) - 1)
        lowest = most = fill(0.0)
        for held in upto(first + 1, cell + 1):
            migrants = load(year.migrants, (sex, held, age))
            lowest, most = smaller(migrants, lowest), larger(migrants, most)
    year.reached[part, state] = anyone(lowest) or anyone(most)
    for held in upto(first, cell + 1 if not even and anyone(lowest) else first + 1):
        left = load(year.opening, (sex, held, age)) * spare
        lacking = smaller(left + load(year.migrants, (sex, held, age)), lacking)
    return cell, lacking


@inlined
def _last_held(people: Floats, sex: int, age: int, first: int, last: int) -> int:
    for cell in upto(last, first, -1):
        if anyone(load(people, (sex, cell, age))):
            return cell
    return first
