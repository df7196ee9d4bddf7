"""How couples age and end: by divorce, or by either spouse's death."""

from ..chart import NOBODY, Chart
from ..jit import lean
from ..lanes import WIDTH, fill, load, store, total
from ..rules import combine, part, plain_rule
from ..year import Year
from .state import BEREAVED, DEATHS, DIVORCES, YEARS, Couples, Roles, decay

_DIVORCE, _PART, _DEATH, _BIRTH = range(4)


@lean
def age_couples(couples: Couples, ages: int) -> None:
    """Both ages and the duration move one on, the open groups pooling."""
    stock, youngest, last, top = couples.stock, couples.youngest, len(couples.stock) - 1, ages - 1
    for into in range(last, -1, -1):
        source = into - 1 if into else 0
        pooled = into == last
        low = min(youngest[source], youngest[into])
        if pooled and into:  # the open duration keeps its own couples too
            for husband in range(low, ages):
                for wife in range(low // WIDTH * WIDTH, ages, WIDTH):
                    both = load(stock, (into, husband, wife)) + load(stock, (source, husband, wife))
                    store(stock, (source, husband, wife), both)
            youngest[source] = low
        if into == 0 and not pooled:
            for husband in range(low, ages):
                for wife in range(0, ages, WIDTH):
                    store(stock, (0, husband, wife), fill(0.0))
            youngest[0] = top
            continue
        plane, before = stock[into], stock[source]
        for wife in range(low, ages):
            before[top - 1, wife] += before[top, wife]
        low = min(low, top - 1)
        for husband in range(top, low, -1):
            row, younger = plane[husband], before[husband - 1]
            oldest = younger[top]
            wife = top
            while wife - WIDTH >= low:
                store(row, (wife - WIDTH + 1,), load(younger, (wife - WIDTH,)))
                wife -= WIDTH
            for rest in range(wife, low, -1):
                row[rest] = younger[rest - 1]
            row[top] += oldest
            row[low] = 0.0
        for wife in range(low, ages):
            plane[low, wife] = 0.0
        youngest[into] = min(youngest[source] + 1, top)


@lean
def set_spouse_rates(chart: Chart, year: Year, roles: Roles, couples: Couples) -> None:
    """Each spouse's own rates this year, by duration and age."""
    rates, rule = couples.rates, plain_rule(roles.rule, roles.divorce_dominance)
    for sex in range(2):
        say = 1 - roles.divorce_dominance if sex else roles.divorce_dominance
        for d in range(len(couples.stock)):
            for age in range(0, chart.ages, WIDTH):
                store(rates, (sex, _BIRTH, d, age), fill(0.0))
            for flow in range(chart.first_flow[roles.married], chart.first_flow[roles.married + 1]):
                kind = (
                    _DIVORCE if flow == roles.divorce else _DEATH if flow == roles.death else _BIRTH
                )
                if kind == _BIRTH and chart.child[flow] == NOBODY:
                    continue
                row = chart.row[flow] + d * chart.stride[flow]
                for age in range(0, chart.ages, WIDTH):
                    rate = load(year.rates, (sex, row, age)) * load(year.weight, (sex, flow, age))
                    store(rates, (sex, kind, d, age), rate)
            for age in range(rates.shape[3]):
                rates[sex, _PART, d, age] = part(rule, say, rates[sex, _DIVORCE, d, age], True)


@lean
def dissolve(roles: Roles, couples: Couples, ages: int, span: float) -> None:
    """Let `span` years pass. `sums` gets what happened by each spouse's age; for wives, YEARS
    holds their births and `wives` their person-years."""
    stock, rates, sums, rows = couples.stock, couples.rates, couples.sums, couples.row_sums
    rule, nothing = plain_rule(roles.rule, roles.divorce_dominance), fill(0.0)
    mine = couples.parts[1]  # wives' person-years at one duration
    for kind in range(4):
        for age in range(0, ages, WIDTH):
            store(sums, (1, kind, age), nothing)
            store(couples.wives, (age,), nothing)
        for age in range(ages):
            store(rows, (age, kind), nothing)
    his_wish = her_wish = nothing
    for d in range(len(stock)):
        start = couples.youngest[d] // WIDTH * WIDTH
        for wife in range(start, ages, WIDTH):
            store(mine, (wife,), nothing)
        for husband in range(couples.youngest[d], ages):
            his_part, his_death = (
                fill(rates[0, _PART, d, husband]),
                fill(rates[0, _DEATH, d, husband]),
            )
            divorces = bereaved = years = nothing
            for wife in range(start, ages, WIDTH):
                divorce = combine(rule, his_part, load(rates, (1, _PART, d, wife)))
                her_death = load(rates, (1, _DEATH, d, wife))
                exits = (divorce + his_death + her_death) * span
                left, mean = decay(load(stock, (d, husband, wife)), exits)
                store(stock, (d, husband, wife), left)
                divorces += divorce * mean
                bereaved += her_death * mean
                years += mean
                store(sums, (1, DIVORCES, wife), load(sums, (1, DIVORCES, wife)) + divorce * mean)
                store(sums, (1, BEREAVED, wife), load(sums, (1, BEREAVED, wife)) + his_death * mean)
                store(mine, (wife,), load(mine, (wife,)) + mean)
            store(rows, (husband, DIVORCES), load(rows, (husband, DIVORCES)) + divorces)
            store(rows, (husband, BEREAVED), load(rows, (husband, BEREAVED)) + bereaved)
            store(rows, (husband, DEATHS), load(rows, (husband, DEATHS)) + his_death * years)
            store(rows, (husband, YEARS), load(rows, (husband, YEARS)) + years)
            his_wish += years * rates[0, _DIVORCE, d, husband]
        for wife in range(start, ages, WIDTH):
            years = load(mine, (wife,))
            deaths, births = load(rates, (1, _DEATH, d, wife)), load(rates, (1, _BIRTH, d, wife))
            store(sums, (1, DEATHS, wife), load(sums, (1, DEATHS, wife)) + deaths * years)
            store(sums, (1, YEARS, wife), load(sums, (1, YEARS, wife)) + births * years)
            store(couples.wives, (wife,), load(couples.wives, (wife,)) + years * span)
            her_wish += years * load(rates, (1, _DIVORCE, d, wife))
    for kind in range(4):
        for age in range(ages):
            sums[0, kind, age] = total(load(rows, (age, kind))) * span
            sums[1, kind, age] *= span
    couples.wanted[1, 0] += total(his_wish) * span
    couples.wanted[1, 1] += total(her_wish) * span
    for age in range(ages):
        couples.wanted[1, 2] += sums[0, DIVORCES, age]
