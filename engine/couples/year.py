"""A year of the couples model, by Strang splitting.

Marriage alternates with everything else: half a step of the rest, a step of marriages, a step of
the rest, and so on, ending on half a step. In the rest, couples dissolve, and the ordinary year
step carries the others, with those who leave a couple arriving evenly as migrants do.
"""

from ..compiler.in_place import add_to, clear, copy
from ..compiler.jit import kernel, lean
from ..compiler.lanes import WIDTH, add, fill, load, store
from ..compiler.loops import upto
from ..step.graph import FlowGraph, between
from ..step.new_year import Plan, open_year
from ..step.newborn import add_newborn
from ..step.record import DROPPED, Record, record_events, record_stock
from ..step.stepping import step_year
from ..step.year import UNEVEN, Scratch, Year
from .ageing import age_couples, count_spouses
from .dissolution import dissolve, own_rate, set_spouse_rates
from .marriage import follow, marry, offer
from .moments import dissolve_by_moments, low_enough
from .state import BEREAVED, DIVORCES, YEARS, Couples, Roles


@kernel
def open_couples_year(
    graph: FlowGraph, plan: Plan, roles: Roles, year: Year, couples: Couples, t: int
) -> None:
    """Move everyone one cell on, and fit the `pattern` to the demand that they open the year with.

    Migrants are allotted among everyone, so `persons` must then have been counted.
    """
    age_couples(couples, graph.ages)
    copy(year.closing, couples.others)
    for everyone in upto(1 if len(couples.arrivals) else 0, -1, -1):
        copy(couples.persons if everyone else couples.others, year.closing)
        clear(year.opening)
        open_year(graph, plan, year, t)
        if everyone:
            copy(year.migrants, couples.migrants)
    copy(year.opening, couples.others)
    copy(year.opening, year.closing)
    for stage in upto(2):  # each age is used up at its own pace
        offer(graph, year, roles, couples, 1.0, stage)
        copy(couples.demand, couples.margins)
    follow(couples.usual, couples.demand, couples.parts, couples.pattern, couples.pattern_sums)


@kernel
def step_couples_year(
    graph: FlowGraph, roles: Roles, year: Year, work: Scratch, couples: Couples
) -> bool:
    """The year's events and closing stocks at its present factors. False if a rate is too high."""
    for by_age in (couples.events, couples.outside, couples.widowings, couples.wished):
        clear(by_age)
    clear(couples.lived)
    clear(couples.unmet)
    for table in (couples.weddings, couples.limited, couples.unmatched):
        clear(table)
    clear(couples.sums)
    clear(couples.stayers)
    low = low_enough(set_spouse_rates(graph, year, roles, couples), roles.steps)
    if low and not (len(couples.arrivals) or len(couples.stayers) or graph.stride[roles.death]):
        dissolve_by_moments(roles, couples, graph.ages)
    else:
        dissolve(graph, roles, couples, upto(1, len(couples.youngest)), upto(roles.steps + 1))
    copy(couples.others, year.closing)
    stepped = True
    for span in upto(roles.steps + 1):
        if span:
            marry(graph, year, roles, couples, 1 / roles.steps)
        copy(year.closing, year.opening)
        dissolve(graph, roles, couples, upto(1), upto(span, span + 1))
        _hand_over(graph, year, roles, couples, span)
        stepped = step_year(graph, year, work)
        if not stepped:
            break
        add_to(year.events, couples.events)
        if len(couples.arrivals):
            add_to(year.unmet, couples.unmet)
    _book(graph, year, roles, couples)
    add_newborn(graph, year)
    return stepped


@kernel
def record_couples_year(
    graph: FlowGraph, married: int, year: Year, couples: Couples, record: Record, slot: int
) -> None:
    """Count `persons` and the couples `by_ages`, and record them with the events in a slot."""
    copy(year.closing, couples.persons)
    clear(couples.by_ages)
    count_spouses(couples, graph.first_cell[married], graph.ages)
    for sex in upto(0 if slot == DROPPED else 2):
        record_stock(record, couples.persons, slot, sex)
        record_events(graph, record, year, slot, sex)


@lean
def _hand_over(graph: FlowGraph, year: Year, roles: Roles, couples: Couples, span: int) -> None:
    """Set up the year step for a span with no marriages."""
    sums, length = couples.sums, (1.0 if 0 < span < roles.steps else 0.5) / roles.steps
    divorced = graph.first_cell[graph.target[roles.divorce]]
    widowed = graph.first_cell[graph.target[roles.widowhood]]
    moving = len(couples.arrivals) or len(couples.stayers)
    for sex in upto(2):
        for flow in upto(len(graph.source)):
            year.factor[sex, flow] = couples.factor[sex, flow] * length
        for flow in roles.marriages:
            year.factor[sex, flow] = 0.0
        for cell in upto(year.migrants.shape[1] if moving else 0):
            for age in upto(0, graph.ages, WIDTH):
                store(year.multiple, (sex, graph.state[cell], age), fill(UNEVEN))
                arriving = load(couples.migrants, (sex, cell, age)) * length
                store(year.migrants, (sex, cell, age), arriving)
        for age in upto(0, graph.ages, WIDTH):
            if not moving:
                store(year.migrants, (sex, divorced, age), fill(0.0))
                store(year.migrants, (sex, widowed, age), fill(0.0))
            bereaved = load(sums, (span, sex, BEREAVED, age))
            add(year.migrants, (sex, divorced, age), load(sums, (span, sex, DIVORCES, age)))
            add(year.migrants, (sex, widowed, age), bereaved)
            for d in upto(len(couples.youngest) if len(couples.stayers) else 0):
                stayers = load(couples.stayers, (span, sex, d, age))
                add(year.migrants, (sex, graph.first_cell[roles.married] + d, age), stayers)
            # A spouse outside dies as the spouses inside do, or with none, as one of the same age.
            coeval = own_rate(graph, year, couples, 1 - sex, roles.death, 0, age)
            years = load(sums, (span, sex, YEARS, age))
            rate = (bereaved + coeval * 1e-200) / (years + 1e-200)
            store(year.rates, (sex, graph.row[roles.widowhood], age), rate)
            store(year.weight, (sex, roles.widowhood, age), fill(1.0))


@lean
def _book(graph: FlowGraph, year: Year, roles: Roles, couples: Couples) -> None:
    """Add the couples' events to the others', and leave the whole year's in `year`."""
    events = couples.events
    for sex in upto(2):
        for age in upto(0, graph.ages, WIDTH):
            for flow in between(graph.first_flow, roles.married):
                inside = fill(0.0)
                for d in upto(len(couples.youngest) if flow != roles.widowhood else 0):
                    rate = own_rate(graph, year, couples, sex, flow, d, age)
                    inside += rate * load(couples.lived, (sex, d, age))
                if flow == roles.divorce:
                    store(couples.wished, (sex, 1, age), inside)
                    inside = fill(0.0)
                if flow in (roles.divorce, roles.widowhood):
                    kind = DIVORCES if flow == roles.divorce else BEREAVED
                    for span in upto(roles.steps + 1):
                        inside += load(couples.sums, (span, sex, kind, age))
                store(couples.outside, (sex, flow, age), load(events, (sex, flow, age)))
                add(events, (sex, flow, age), inside)
    copy(events, year.events)
    copy(couples.factor, year.factor)
