"""The marriage function: each sex's demand for every pair of ages, reconciled by the rule."""

import math

from ...states.arrays import Floats
from ..compiler.jit import inlined, kernel, lean
from ..compiler.lanes import WIDTH, Lanes, add, fill, larger, load, smaller, store, total
from ..compiler.loops import upto
from ..solver.rules import combine, part, plain_rule
from ..step.graph import FlowGraph, between
from ..step.year import Year
from .dissolution import own_rate
from .state import Couples, Roles, decay

FLOOR = 1e-7  # of a sex's demand, at an age that has none now and may have some later


@kernel
def follow(usual: Floats, demand: Floats, scale: Floats, pattern: Floats, sums: Floats) -> None:
    """The `usual` pattern moved towards a year's `demand`, and its `sums`, both by (sex, age).

    A whole step of scaling takes up any change where ages mix freely, and half a step more what
    the sexes have in common where they do not. A surplus of one sex among partners is left.
    """
    ages = demand.shape[1]
    for step in upto(3):
        for sex in upto(2):
            everyone = 0.0
            for age in upto(ages):
                everyone += demand[sex, age]
            for age in upto(ages):
                wanted = FLOOR + (demand[sex, age] / everyone if everyone > 1e-290 else 0.0)
                change = wanted / sums[sex, age] if sums[sex, age] > 1e-290 else 0.0
                change = change if step == 1 else math.sqrt(change)
                scale[sex, age], sums[sex, age] = scale[sex, age] * change if step else 1.0, 0.0
        for husband in upto(ages):
            row = fill(0.0)
            for wife in upto(0, ages, WIDTH):
                both = load(usual, (husband, wife)) * scale[0, husband] * load(scale, (1, wife))
                store(pattern, (husband, wife), both)
                add(sums, (1, wife), both)
                row += both
            sums[0, husband] = total(row)


@kernel
def agree(
    rule: int,
    dominance: float,
    demand: Floats,
    pattern: Floats,
    pattern_sums: Floats,
    parts: Floats,
    agreed: Floats,
    margins: Floats,
) -> None:
    """The events of each pair of ages, and their `margins`, from the `demand` by (sex, age), which
    each age shares among its partners as `pattern` does. The pattern factors out of every rule."""
    rule, ages = plain_rule(rule, dominance), demand.shape[1]
    for sex in upto(2):
        for age in upto(ages):
            size = pattern_sums[sex, age]
            keenness = demand[sex, age] / size if size > 0 else 0.0
            parts[sex, age] = part(rule, 1 - dominance if sex else dominance, keenness, True)
            margins[sex, age] = 0.0
    for husband in upto(ages):
        his, row = fill(parts[0, husband]), fill(0.0)
        for wife in upto(0, ages, WIDTH):
            both = load(pattern, (husband, wife)) * combine(rule, his, load(parts, (1, wife)))
            store(agreed, (husband, wife), both)
            add(margins, (1, wife), both)
            row += both
        margins[0, husband] = total(row)


@lean
def marry(graph: FlowGraph, year: Year, roles: Roles, couples: Couples, span: float) -> None:
    """`span` years of marriages and nothing else, by the midpoint method: the demand at the start
    tells how fast each age is used up, and the demand of the mean stocks is the one that counts.

    Only the `matched` share of each sex takes part in the market, and the rest keep pace with them.
    """
    margins, demand, agreed = couples.margins, couples.demand, couples.agreed
    ages, first = demand.shape[1], graph.first_cell[roles.married]
    for stage in upto(2):
        offer(graph, year, roles, couples, span, stage)
        agree(
            roles.rule,
            roles.marriage_dominance,
            demand,
            couples.pattern,
            couples.pattern_sums,
            couples.parts,
            agreed,
            margins,
        )
    _limit(graph, year, roles, couples)
    for sex in upto(2):
        matched = couples.matched[sex]
        for age in upto(couples.youngest[0]):
            if margins[sex, age] > 0:
                couples.youngest[0] = min(couples.youngest[0], age)
        for age in upto(0, ages, WIDTH):
            _take(graph, year, roles, couples, sex, age)
            unmatched = load(margins, (sex, age)) * (1 / matched - 1)
            add(year.closing, (sex, first, age), unmatched)
            add(couples.unmatched, (sex, age), unmatched)
            add(couples.wished, (sex, 0, age), load(demand, (sex, age)) / matched)
    for husband in upto(couples.youngest[0], graph.ages):
        for wife in upto(0, ages, WIDTH):
            new = load(agreed, (husband, wife))
            add(couples.closing, (husband, 0, wife), new)
            add(couples.weddings, (husband, wife), new)


@lean
def offer(
    graph: FlowGraph, year: Year, roles: Roles, couples: Couples, span: float, stage: int
) -> None:
    """Each cell's own wish to marry, and the matched share of their sum by age as `demand`."""
    for sex in upto(2):
        for age in upto(0, couples.demand.shape[1], WIDTH):
            asked = larger(load(couples.demand, (sex, age)), fill(1e-200))
            pace = smaller(load(couples.margins, (sex, age)) / asked, fill(1e30))
            demand = fill(0.0)
            for flow in roles.marriages:
                first = graph.first_cell[graph.source[flow]]
                for d in upto(graph.first_cell[graph.source[flow] + 1] - first):
                    rate = own_rate(graph, year, couples, sex, flow, d, age) * span
                    wish = rate * load(year.closing, (sex, first + d, age))
                    if stage:
                        wish *= decay(rate * pace)[1]
                    store(couples.offers, (sex, first + d, age), wish)
                    demand += wish
            store(couples.demand, (sex, age), demand * couples.matched[sex])


@lean
def _limit(graph: FlowGraph, year: Year, roles: Roles, couples: Couples) -> None:
    """Cut back the marriages of any age that has fewer people with a rate above 0."""
    margins, agreed, there, ages = couples.margins, couples.agreed, couples.parts, graph.ages
    for sex in upto(2):
        for age in upto(0, ages, WIDTH):
            people = fill(0.0)
            for flow in roles.marriages:
                for cell in between(graph.first_cell, graph.source[flow]):
                    willing = _any(load(couples.offers, (sex, cell, age)))
                    people += load(year.closing, (sex, cell, age)) * willing
            store(there, (sex, age), people * couples.matched[sex])
        for age in upto(ages):
            if margins[sex, age] > there[sex, age]:
                couples.limited[sex, age] += margins[sex, age] - there[sex, age]
                kept = there[sex, age] / margins[sex, age]
                for other in upto(ages):
                    agreed[(other, age) if sex else (age, other)] *= kept
                for other in upto(ages):
                    margins[1 - sex, other] = 0.0
                    for own in upto(ages):
                        margins[1 - sex, other] += agreed[(other, own) if sex else (own, other)]
                margins[sex, age] = there[sex, age]


@lean
def _take(graph: FlowGraph, year: Year, roles: Roles, couples: Couples, sex: int, age: int) -> None:
    """Take an age's marriages from its cells in proportion to their offers. What a cell cannot
    give comes from the others, in proportion to what they have left."""
    tiny, offers, agreed = fill(1e-200), couples.offers, load(couples.margins, (sex, age))
    owed, spare = agreed / couples.matched[sex], fill(0.0)
    share = agreed / larger(load(couples.demand, (sex, age)), tiny)
    for again in upto(2):
        for flow in roles.marriages:
            state, events = graph.source[flow], load(couples.events, (sex, flow, age))
            for cell in between(graph.first_cell, state):
                people, wish = load(year.closing, (sex, cell, age)), load(offers, (sex, cell, age))
                taken = smaller(wish * share, people)
                willing = (people - taken) * _any(wish)
                store(year.closing, (sex, cell, age), people - taken)
                store(offers, (sex, cell, age), willing)
                events += taken
                if not again:
                    owed -= taken
                    spare += willing
            store(couples.events, (sex, flow, age), events)
        share = larger(owed, fill(0.0)) / larger(spare, tiny)


@inlined
def _any(wish: Lanes) -> Lanes:
    """1 where there is a wish, and 0 where there is none."""
    return smaller(wish * 1e300, fill(1.0))
