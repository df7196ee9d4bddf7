"""A quicker way through the year for the durations above 0, where all that differs between them is
a low divorce rate v. So it is in a population with no migration, and death rates by age alone.

What becomes of a couple of given ages is then a short power series in v. The series is stepped
through the spans once for all durations, which need only add up their couples times each power.
"""

from typing import TypeAlias

from ..compiler.jit import inlined, lean
from ..compiler.lanes import WIDTH, Lanes, add, fetch_past, fill, larger, load, store, total
from ..compiler.loops import upto
from ..solver.rules import combine, plain_rule
from .state import BEREAVED, DEATH, DIVORCES, PART, YEARS, Couples, Roles

_Series: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]


@inlined
def low_enough(divorce: float, steps: int) -> bool:
    """The first term left out is v^5 / 720 of the person-years, far below the splitting's error."""
    return divorce * max(steps, 4) <= 1


@lean
def dissolve_by_moments(roles: Roles, couples: Couples, ages: int) -> None:
    rates, youngest, sums = couples.rates, couples.youngest, couples.sums
    terms, his_sums, his_years = couples.terms, couples.his_sums, couples.his_years
    rule, stop = plain_rule(roles.rule, roles.divorce_dominance), 1
    for husband in upto(ages):
        while stop < len(youngest) and youngest[stop] <= husband:
            stop += 1
        last = 1
        for wife in upto(0, ages, WIDTH):
            while last < stop and youngest[last] < wife + WIDTH:
                last += 1
            if last == 1:
                continue
            he_dies, she_dies = rates[0, DEATH, 0, husband], load(rates, (1, DEATH, 0, wife))
            death = she_dies + he_dies
            c0, c1, c2, c3, c4 = _step_series(couples, death, roles.steps)
            m0 = m1 = m2 = m3 = m4 = m5 = fill(0.0)
            for d in upto(1, last):
                v = combine(rule, fill(rates[0, PART, d, husband]), load(rates, (1, PART, d, wife)))
                n0, square = load(couples.opening, (husband, d, wife)), v * v
                fetch_past(couples.opening, (husband + 1, d, wife), 0)
                fetch_past(couples.closing, (husband + 1, d, wife), 0)
                n1, n2 = n0 * v, n0 * square
                n3, n4 = n1 * square, n2 * square
                m0, m1, m2, m3, m4, m5 = m0 + n0, m1 + n1, m2 + n2, m3 + n3, m4 + n4, m5 + n4 * v
                lived = c0 * n0 + c1 * n1 + c2 * n2 + c3 * n3 + c4 * n4
                left = larger(n0 - (v + death) * lived, fill(0.0))
                store(couples.closing, (husband, d, wife), left)
                add(couples.lived, (1, d, wife), lived)
                add(his_years, d, lived)
            for span in upto(roles.steps + 1):
                a, b, c = load(terms, (span, 0)), load(terms, (span, 1)), load(terms, (span, 2))
                e, f = load(terms, (span, 3)), load(terms, (span, 4))
                years = a * m0 + b * m1 + c * m2 + e * m3 + f * m4
                divorces = a * m1 + b * m2 + c * m3 + e * m4 + f * m5
                add(sums, (span, 1, YEARS, wife), years)
                add(sums, (span, 1, DIVORCES, wife), divorces)
                add(sums, (span, 1, BEREAVED, wife), years * he_dies)
                add(his_sums, (span, YEARS), years)
                add(his_sums, (span, DIVORCES), divorces)
                add(his_sums, (span, BEREAVED), years * she_dies)
            years = c0 * m0 + c1 * m1 + c2 * m2 + c3 * m3 + c4 * m4
            add(couples.widowings, (0, husband, wife), years * he_dies)
            add(couples.widowings, (1, husband, wife), years * she_dies)
        for d in upto(1, stop):
            couples.lived[0, d, husband] += total(load(his_years, d))
            store(his_years, d, fill(0.0))
        for span in upto(roles.steps + 1):
            for kind in upto(3):
                sums[span, 0, kind, husband] += total(load(his_sums, (span, kind)))
                store(his_sums, (span, kind), fill(0.0))


@inlined
def _step_series(couples: Couples, death: Lanes, steps: int) -> _Series:
    """One couple's person-years as a series in v: each span's in `terms`, and the whole year's.

    Over a time h, term m is (-1)^m h^(m+1) exp(-x) G[m], where x is h times the death rate,
    G[m] = 1 / (m + 1)! + x G[m + 1], and exp(x) = 1 + x G[0].
    """
    h = 0.5 / steps
    x, zero = death * h, fill(0.0)
    g4 = 1 / 120 + x * (1 / 720 + x * (1 / 5040))
    g3 = 1 / 24 + x * g4
    g2 = 1 / 6 + x * g3
    g1 = 1 / 2 + x * g2
    g0 = 1.0 + x * g1
    k = h / (1.0 + x * g0)
    half = g0 * k, g1 * k * -h, g2 * k * (h * h), g3 * k * -(h * h * h), g4 * k * (h * h * h * h)
    there = _left((fill(1.0), zero, zero, zero, zero), half, death)
    whole, year, lived = _plus(half, _times(there, half)), (zero, zero, zero, zero, zero), half
    for span in upto(steps + 1):
        if span:
            lived = _times(there, whole if span < steps else half)
            there = _left(there, lived, death)
        year = _plus(year, lived)
        store(couples.terms, (span, 0), lived[0])
        store(couples.terms, (span, 1), lived[1])
        store(couples.terms, (span, 2), lived[2])
        store(couples.terms, (span, 3), lived[3])
        store(couples.terms, (span, 4), lived[4])
    return year


@inlined
def _left(there: _Series, lived: _Series, death: Lanes) -> _Series:
    """Those `there`, less the death rate and v times the years that they `lived`."""
    return (
        there[0] - death * lived[0],
        there[1] - death * lived[1] - lived[0],
        there[2] - death * lived[2] - lived[1],
        there[3] - death * lived[3] - lived[2],
        there[4] - death * lived[4] - lived[3],
    )


@inlined
def _plus(a: _Series, b: _Series) -> _Series:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4]


@inlined
def _times(a: _Series, b: _Series) -> _Series:
    return (
        a[0] * b[0],
        a[0] * b[1] + a[1] * b[0],
        a[0] * b[2] + a[1] * b[1] + a[2] * b[0],
        a[0] * b[3] + a[1] * b[2] + a[2] * b[1] + a[3] * b[0],
        a[0] * b[4] + a[1] * b[3] + a[2] * b[2] + a[3] * b[1] + a[4] * b[0],
    )
