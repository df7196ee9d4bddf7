"""A year of the couples model, by Strang splitting.

Marriage alternates with everything else: half a step of the rest, a step of marriages, a step of
the rest, and so on, ending on half a step. In the rest, couples dissolve, and the ordinary year
step carries the unmarried, with those who leave a couple arriving evenly as migrants do.
"""

from ..compiler.in_place import add_to, clear, copy
from ..compiler.jit import kernel, lean
from ..compiler.lanes import WIDTH, add, fill, load, total
from ..step.graph import NOBODY, FlowGraph, between
from ..step.new_year import Plan, open_year
from ..step.record import DROPPED, Record, record_events, record_stock
from ..step.stepping import close_year, step_year
from ..step.year import Scratch, Year
from .ageing import age_couples
from .dissolution import dissolve, set_spouse_rates
from .marriage import marry
from .state import BEREAVED, BIRTHS, DEATHS, DIVORCES, YEARS, Couples, Roles


@kernel
def couples_year(
    graph: FlowGraph,
    plan: Plan,
    roles: Roles,
    year: Year,
    work: Scratch,
    couples: Couples,
    record: Record,
    t: int,
) -> bool:
    """Run year `t`, or with t = -1 just record the base year. False if a rate is too high."""
    if t >= 0:
        clear(year.opening)
        open_year(graph, plan, year, t)
        age_couples(couples, graph.ages)
        set_spouse_rates(graph, year, roles, couples)
    for sums in (couples.events, couples.outside):
        clear(sums)
    for table in (couples.weddings, couples.limited, couples.wanted):
        clear(table)
    for step in range(roles.steps + 1 if t >= 0 else 0):
        if step:
            marry(graph, year, roles, couples, 1 / roles.steps)
            copy(year.closing, year.opening)
        span = (1.0 if 0 < step < roles.steps else 0.5) / roles.steps
        dissolve(roles, couples, graph.ages, span)
        _hand_over(graph, year, roles, couples, span)
        if not step_year(graph, year, work):
            return False
        close_year(graph, year, work)
        _book(year, roles, couples)
    if record.slot[t + 1] != DROPPED:
        _count_spouses(graph, year, roles, couples)
        copy(couples.events, year.events)
        record_stock(record, couples.persons, record.slot[t + 1])
        record_events(graph, record, year, record.slot[t + 1])
    return True


@lean
def _hand_over(graph: FlowGraph, year: Year, roles: Roles, couples: Couples, span: float) -> None:
    """Set up the year step for `span` years with no marriages, and book the couples' events."""
    sums, events = couples.sums, couples.events
    divorced = graph.first_cell[graph.target[roles.divorce]]
    widowed = graph.first_cell[graph.target[roles.widowhood]]
    clear(year.migrants)
    for sex in range(2):
        for flow in range(len(graph.source)):
            year.factor[sex, flow] = span
        for flow in roles.marriages:
            year.factor[sex, flow] = 0.0
        for age in range(graph.ages):
            year.migrants[sex, divorced, age] += sums[sex, DIVORCES, age]
            year.migrants[sex, widowed, age] += sums[sex, BEREAVED, age]
            events[sex, roles.divorce, age] += sums[sex, DIVORCES, age]
            events[sex, roles.widowhood, age] += sums[sex, BEREAVED, age]
            events[sex, roles.death, age] += sums[sex, DEATHS, age]
            # A spouse outside the population dies as the spouses inside do.
            years = sums[sex, YEARS, age]
            if years > 1e-200:
                year.rates[sex, graph.row[roles.widowhood], age] = sums[sex, BEREAVED, age] / years
    for flow in between(graph.first_flow, roles.married):
        if graph.child[flow] != NOBODY:
            for age in range(graph.ages):
                events[1, flow, age] += sums[1, BIRTHS, age]
                for sex in range(2):
                    born = sums[1, BIRTHS, age] * year.newborn[sex]
                    year.migrants[sex, graph.first_cell[graph.child[flow]], 0] += born


@lean
def _book(year: Year, roles: Roles, couples: Couples) -> None:
    add_to(year.events, couples.events)
    for sex in range(2):
        for kind, flow in enumerate((roles.divorce, roles.widowhood, roles.death)):
            for age in range(0, year.events.shape[2], WIDTH):
                add(couples.outside, (sex, kind, age), load(year.events, (sex, flow, age)))


@lean
def _count_spouses(graph: FlowGraph, year: Year, roles: Roles, couples: Couples) -> None:
    persons, by_ages = couples.persons, couples.by_ages
    copy(year.closing, persons)
    clear(by_ages)
    for d in range(len(couples.stock)):
        cell = graph.first_cell[roles.married] + d
        for husband in range(couples.youngest[d], graph.ages):
            row = fill(0.0)
            for wife in range(couples.youngest[d] // WIDTH * WIDTH, graph.ages, WIDTH):
                pairs = load(couples.stock, (d, husband, wife))
                add(persons, (1, cell, wife), pairs)
                add(by_ages, (husband, wife), pairs)
                row += pairs
            persons[0, cell, husband] += total(row)
