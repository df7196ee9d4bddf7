"""The marriage function: each sex's demand for every pair of ages, reconciled by the rule."""

from ...states.arrays import Floats
from ..compiler.jit import kernel, lean
from ..compiler.lanes import WIDTH, add, fill, larger, load, smaller, store, total
from ..solver.rules import combine, part, plain_rule
from ..step.graph import FlowGraph, between
from ..step.year import Year
from .state import Couples, Roles, decay


@kernel
def weigh_partners(rule: int, dominance: float, shares: Floats, partners: Floats) -> None:
    """The `shares` of partners, by (sex, husband's age, wife's age), as parts of the rule."""
    for sex in range(2):
        say = 1 - dominance if sex else dominance
        for husband in range(shares.shape[1]):
            for wife in range(shares.shape[2]):
                share = shares[sex, husband, wife]
                partners[sex, husband, wife] = part(plain_rule(rule, dominance), say, share, True)


@kernel
def agree(
    rule: int,
    dominance: float,
    demand: Floats,
    partners: Floats,
    parts: Floats,
    agreed: Floats,
    margins: Floats,
) -> None:
    """The events of each pair of ages, and their `margins`, from the `demand` by (sex, age)."""
    rule, ages = plain_rule(rule, dominance), demand.shape[1]
    for age in range(ages):
        parts[0, age] = part(rule, dominance, demand[0, age], False)
        parts[1, age] = part(rule, 1 - dominance, demand[1, age], False)
        margins[1, age] = 0.0
    for husband in range(ages):
        row = fill(0.0)
        for wife in range(0, ages, WIDTH):
            his = load(partners, (0, husband, wife)) * parts[0, husband]
            both = combine(rule, his, load(partners, (1, husband, wife)) * load(parts, (1, wife)))
            store(agreed, (husband, wife), both)
            add(margins, (1, wife), both)
            row += both
        margins[0, husband] = total(row)


@lean
def marry(graph: FlowGraph, year: Year, roles: Roles, couples: Couples, span: float) -> None:
    """`span` years of marriages and nothing else, by the midpoint method: the demand at the start
    tells how fast each age is used up, and the demand of the mean stocks is the one that counts."""
    margins, demand, agreed = couples.margins, couples.demand, couples.agreed
    ages = demand.shape[1]
    for stage in range(2):
        _offer(graph, year, roles, couples, span, stage)
        agree(
            roles.rule,
            roles.marriage_dominance,
            demand,
            couples.partners,
            couples.parts,
            agreed,
            margins,
        )
    _limit(graph, year, roles, couples)
    for sex in range(2):
        for age in range(ages):
            couples.wanted[0, sex] += demand[sex, age]
            couples.wanted[0, 2] += margins[sex, age] / 2
            if margins[sex, age] > 0:
                couples.youngest[0] = min(couples.youngest[0], age)
        for age in range(0, ages, WIDTH):
            _take(graph, year, roles, couples, sex, age)
    for husband in range(ages):
        for wife in range(0, ages, WIDTH):
            new = load(agreed, (husband, wife))
            add(couples.stock, (0, husband, wife), new)
            add(couples.weddings, (husband, wife), new)


@lean
def _offer(
    graph: FlowGraph, year: Year, roles: Roles, couples: Couples, span: float, stage: int
) -> None:
    """Each cell's own wish to marry, and their sum by age."""
    for sex in range(2):
        for age in range(0, couples.demand.shape[1], WIDTH):
            asked = larger(load(couples.demand, (sex, age)), fill(1e-200))
            pace = load(couples.margins, (sex, age)) / asked if stage else fill(0.0)
            pace = smaller(pace, fill(1e30))
            demand = fill(0.0)
            for flow in roles.marriages:
                first, weight = (
                    graph.first_cell[graph.source[flow]],
                    load(year.weight, (sex, flow, age)),
                )
                for d in range(graph.first_cell[graph.source[flow] + 1] - first):
                    row = graph.row[flow] + d * graph.stride[flow]
                    rate = load(year.rates, (sex, row, age)) * weight * span
                    offer = rate * decay(load(year.closing, (sex, first + d, age)), rate * pace)[1]
                    store(couples.offers, (sex, first + d, age), offer)
                    demand += offer
            store(couples.demand, (sex, age), demand)


@lean
def _limit(graph: FlowGraph, year: Year, roles: Roles, couples: Couples) -> None:
    """Cut back the marriages of any age that has fewer people with a rate above 0."""
    margins, agreed, ages = couples.margins, couples.agreed, graph.ages
    for sex in range(2):
        for age in range(ages):
            there = 0.0
            for flow in roles.marriages:
                state = graph.source[flow]
                for cell in between(graph.first_cell, state):
                    there += year.closing[sex, cell, age] * (couples.offers[sex, cell, age] > 0)
            if margins[sex, age] > there:
                couples.limited[sex, age] += margins[sex, age] - there
                kept = there / margins[sex, age]
                for other in range(ages):
                    agreed[(other, age) if sex else (age, other)] *= kept
                for other in range(ages):
                    margins[1 - sex, other] = 0.0
                    for own in range(ages):
                        margins[1 - sex, other] += agreed[(other, own) if sex else (own, other)]
                margins[sex, age] = there


@lean
def _take(graph: FlowGraph, year: Year, roles: Roles, couples: Couples, sex: int, age: int) -> None:
    """Take an age's marriages from its cells in proportion to their offers. What a cell cannot
    give comes from the others, in proportion to what they have left."""
    tiny, offers = fill(1e-200), couples.offers
    owed = load(couples.margins, (sex, age))
    share, spare = owed / larger(load(couples.demand, (sex, age)), tiny), fill(0.0)
    for again in range(2):
        for flow in roles.marriages:
            state, events = graph.source[flow], load(couples.events, (sex, flow, age))
            for cell in between(graph.first_cell, state):
                people, offer = load(year.closing, (sex, cell, age)), load(offers, (sex, cell, age))
                taken = smaller(offer * share, people)
                willing = (people - taken) * (offer / larger(offer, fill(1e-308)))
                store(year.closing, (sex, cell, age), people - taken)
                store(offers, (sex, cell, age), willing)
                events += taken
                if not again:
                    owed -= taken
                    spare += willing
            store(couples.events, (sex, flow, age), events)
        share = larger(owed, fill(0.0)) / larger(spare, tiny)
