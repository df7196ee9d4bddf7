"""How couples end: by divorce, or by either spouse's death."""

from ..compiler.in_place import clear
from ..compiler.jit import lean
from ..compiler.lanes import WIDTH, add, fill, load, store, total
from ..solver.rules import combine, part, plain_rule
from ..step.graph import NOBODY, FlowGraph, between
from ..step.year import Year
from .state import BEREAVED, BIRTHS, DEATHS, DIVORCES, YEARS, Couples, Roles, decay

_DIVORCE, _PART, _DEATH, _BIRTH = range(4)


@lean
def set_spouse_rates(graph: FlowGraph, year: Year, roles: Roles, couples: Couples) -> None:
    """Each spouse's own rates this year, by duration and age."""
    rates, rule = couples.rates, plain_rule(roles.rule, roles.divorce_dominance)
    for sex in range(2):
        say = 1 - roles.divorce_dominance if sex else roles.divorce_dominance
        for d in range(len(couples.stock)):
            for age in range(0, graph.ages, WIDTH):
                store(rates, (sex, _BIRTH, d, age), fill(0.0))
            for flow in between(graph.first_flow, roles.married):
                kind = (
                    _DIVORCE if flow == roles.divorce else _DEATH if flow == roles.death else _BIRTH
                )
                if kind == _BIRTH and graph.child[flow] == NOBODY:
                    continue
                row = graph.row[flow] + d * graph.stride[flow]
                for age in range(0, graph.ages, WIDTH):
                    rate = load(year.rates, (sex, row, age)) * load(year.weight, (sex, flow, age))
                    store(rates, (sex, kind, d, age), rate)
            for age in range(rates.shape[3]):
                rates[sex, _PART, d, age] = part(rule, say, rates[sex, _DIVORCE, d, age], True)


@lean
def dissolve(roles: Roles, couples: Couples, ages: int, span: float) -> None:
    """Let `span` years pass. `sums` gets what happened, by each spouse's age."""
    stock, rates, sums, rows = couples.stock, couples.rates, couples.sums, couples.row_sums
    rule, wives = plain_rule(roles.rule, roles.divorce_dominance), couples.wives
    clear(sums)
    clear(rows)
    his_wish = her_wish = fill(0.0)
    for d in range(len(stock)):
        start = couples.youngest[d] // WIDTH * WIDTH
        clear(wives)
        for husband in range(couples.youngest[d], ages):
            his_part = fill(rates[0, _PART, d, husband])
            his_death = fill(rates[0, _DEATH, d, husband])
            divorces = bereaved = years = fill(0.0)
            for wife in range(start, ages, WIDTH):
                divorce = combine(rule, his_part, load(rates, (1, _PART, d, wife)))
                her_death = load(rates, (1, _DEATH, d, wife))
                exits = (divorce + his_death + her_death) * span
                left, mean = decay(load(stock, (d, husband, wife)), exits)
                store(stock, (d, husband, wife), left)
                divorces += divorce * mean
                bereaved += her_death * mean
                years += mean
                add(sums, (1, DIVORCES, wife), divorce * mean)
                add(sums, (1, BEREAVED, wife), his_death * mean)
                add(wives, (wife,), mean)
            add(rows, (husband, DIVORCES), divorces)
            add(rows, (husband, BEREAVED), bereaved)
            add(rows, (husband, DEATHS), his_death * years)
            add(rows, (husband, YEARS), years)
            his_wish += years * rates[0, _DIVORCE, d, husband]
        for wife in range(start, ages, WIDTH):
            years = load(wives, (wife,))
            add(sums, (1, DEATHS, wife), years * load(rates, (1, _DEATH, d, wife)))
            add(sums, (1, BIRTHS, wife), years * load(rates, (1, _BIRTH, d, wife)))
            add(sums, (1, YEARS, wife), years)
            her_wish += years * load(rates, (1, _DIVORCE, d, wife))
    for age in range(ages):
        for kind in range(sums.shape[1]):
            sums[0, kind, age] = total(load(rows, (age, kind))) * span
            sums[1, kind, age] *= span
        couples.wanted[1, 2] += sums[0, DIVORCES, age]
    couples.wanted[1, 0] += total(his_wish) * span
    couples.wanted[1, 1] += total(her_wish) * span
