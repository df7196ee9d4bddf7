"""How couples end: by divorce, by either spouse's death, or by emigration."""

from ..compiler.jit import inlined, lean
from ..compiler.lanes import WIDTH, Lanes, add, fill, highest, larger, load, store, total
from ..compiler.loops import upto
from ..solver.rules import combine, part, plain_rule
from ..step.graph import FlowGraph
from ..step.year import Year
from .state import (
    BEREAVED,
    DEATH,
    DIVORCES,
    EMIGRATION,
    NO_FLOW,
    PART,
    YEARS,
    Couples,
    Roles,
    decay,
)

_HE_DIES, _SHE_DIES = 2, 3  # the sums of a row, after YEARS and DIVORCES


@inlined
def own_rate(
    graph: FlowGraph, year: Year, couples: Couples, sex: int, flow: int, d: int, age: int
) -> Lanes:
    """This year's rates of a flow at one duration, with the assumptions and the solver's factor."""
    rate = load(year.rates, (sex, graph.row[flow] + d * graph.stride[flow], age))
    return rate * load(year.weight, (sex, flow, age)) * float(couples.factor[sex, flow])


@lean
def set_spouse_rates(graph: FlowGraph, year: Year, roles: Roles, couples: Couples) -> float:
    """Each spouse's own `rates`. Returns the highest divorce rate at a duration above 0."""
    rates, rule, fastest = couples.rates, plain_rule(roles.rule, roles.divorce_dominance), fill(0.0)
    for sex in upto(2):
        say = 1 - roles.divorce_dominance if sex else roles.divorce_dominance
        for d in upto(len(couples.youngest)):
            start = couples.youngest[d] // WIDTH * WIDTH if d else 0
            for kind, flow in enumerate((roles.divorce, roles.death, roles.emigration)):
                for age in upto(start, graph.ages if flow != NO_FLOW else 0, WIDTH):
                    rate = own_rate(graph, year, couples, sex, flow, d, age)
                    store(rates, (sex, kind, d, age), rate)
                    fastest = larger(rate, fastest) if d and kind == PART else fastest
            for age in upto(start, graph.ages):
                rates[sex, PART, d, age] = part(rule, say, rates[sex, PART, d, age], True)
    return highest(fastest)


@lean
def dissolve(
    graph: FlowGraph, roles: Roles, couples: Couples, durations: range, spans: range
) -> None:
    """Take the couples of some durations through some spans of the year, and add up what happens.

    Nobody enters a duration above 0 but migrants, so those go through all the spans at once, with
    one exponential and one visit to memory. Migrants come and go between the spans. Spouses
    emigrate together at the lower of their two rates, and the other's excess leaves one behind.
    """
    rates, rows, ages, steps = couples.rates, couples.row_sums, graph.ages, roles.steps
    stock = couples.closing if spans.start else couples.opening
    rule, half = plain_rule(roles.rule, roles.divorce_dominance), 0.5 / steps
    emigration, migration = roles.emigration != NO_FLOW, len(couples.arrivals) > 0
    for husband in upto(ages):
        lowest = ages
        for d in durations:
            if couples.youngest[d] > husband:
                continue
            start = couples.youngest[d] // WIDTH * WIDTH
            lowest, cell = min(lowest, start), graph.first_cell[roles.married] + d
            his_part = fill(rates[0, PART, d, husband])
            his_death = fill(rates[0, DEATH, d, husband])
            his_leaving = fill(rates[0, EMIGRATION, d, husband])
            his_years = his_unmet = her_leaving = arrivals = fill(0.0)
            for wife in upto(start, ages, WIDTH):
                divorce = combine(rule, his_part, load(rates, (1, PART, d, wife)))
                her_death, leaving = load(rates, (1, DEATH, d, wife)), fill(0.0)
                if emigration:
                    her_leaving = load(rates, (1, EMIGRATION, d, wife))
                    leaving = larger(his_leaving, her_leaving)
                if migration:
                    arrivals = load(couples.arrivals, (husband, d, wife)) * (2 * half)
                left, mean = decay((divorce + his_death + her_death + leaving) * half)
                mean *= half
                both_left, both_mean = left * left, mean + left * mean
                people, lived, unmet = load(stock, (husband, d, wife)), fill(0.0), fill(0.0)
                for span in spans:
                    years = people * (both_mean if 0 < span < steps else mean)
                    people *= both_left if 0 < span < steps else left
                    lived += years
                    add(rows, (span, YEARS, wife), years)
                    add(rows, (span, DIVORCES, wife), divorce * years)
                    add(rows, (span, _HE_DIES, wife), his_death * years)
                    add(rows, (span, _SHE_DIES, wife), her_death * years)
                    if emigration:
                        add(couples.his_sums, (span, 0), (leaving - his_leaving) * years)
                        add(couples.stayers, (span, 1, d, wife), (leaving - her_leaving) * years)
                    if migration and span < steps:
                        moved = larger(arrivals, 0.0 - people)
                        people += moved
                        unmet += moved - arrivals
                store(couples.closing, (husband, d, wife), people)
                add(couples.lived, (1, d, wife), lived)
                his_years += lived
                if migration:
                    add(couples.unmet, (1, cell, wife), unmet)
                    his_unmet += unmet
            couples.lived[0, d, husband] += total(his_years)
            if migration:
                couples.unmet[0, cell, husband] += total(his_unmet)
            for span in upto(spans.start, spans.stop if emigration else 0):
                couples.stayers[span, 0, d, husband] += total(load(couples.his_sums, (span, 0)))
                store(couples.his_sums, (span, 0), fill(0.0))
        for span in upto(spans.start, spans.stop if lowest < ages else 0):
            _sum_row(couples, span, husband, lowest, ages)


@inlined
def _sum_row(couples: Couples, span: int, husband: int, start: int, ages: int) -> None:
    """Hand one husband's age's sums over duration on to both sexes, and leave them empty."""
    rows, sums = couples.row_sums, couples.sums
    all_years = all_divorces = widowers = fill(0.0)
    for wife in upto(start, ages, WIDTH):
        years, divorces = load(rows, (span, YEARS, wife)), load(rows, (span, DIVORCES, wife))
        he_dies, she_dies = load(rows, (span, _HE_DIES, wife)), load(rows, (span, _SHE_DIES, wife))
        for kind in upto(4):
            store(rows, (span, kind, wife), fill(0.0))
        add(sums, (span, 1, YEARS, wife), years)
        add(sums, (span, 1, DIVORCES, wife), divorces)
        add(sums, (span, 1, BEREAVED, wife), he_dies)
        add(couples.widowings, (0, husband, wife), he_dies)
        add(couples.widowings, (1, husband, wife), she_dies)
        all_years += years
        all_divorces += divorces
        widowers += she_dies
    sums[span, 0, YEARS, husband] += total(all_years)
    sums[span, 0, DIVORCES, husband] += total(all_divorces)
    sums[span, 0, BEREAVED, husband] += total(widowers)
