"""Series in exp(-c t) t^m / m!: how many terms make one exact, and the integral of each."""

import math

import numpy as np

from ...states.arrays import Floats
from ..compiler.in_place import at
from ..compiler.jit import inlined
from ..compiler.lanes import Lanes, fill, highest, store
from ..compiler.loops import upto

MOST_EXITS = 2.0
"""The most that an exit rate times a step may be. Beyond it a series that alternates in sign
would start to lose digits, so the year is cut into shorter steps."""

FASTEST = 20_000.0
"""The highest exit rate that the engine will step through."""

MOST_TERMS = 29
"""Room for the series of such a step, and for the few terms that its users add."""

INVERSE_FACTORIAL = np.array([1 / math.factorial(m) for m in upto(MOST_TERMS + 2)])

# After the terms 0 to m, the first one left out is x^(m + 1) / (m + 2)! of the leading one.
_REACH = np.array([(2.0**-53 * math.factorial(m + 2)) ** (1 / (m + 1)) for m in upto(MOST_TERMS)])
_STEPS_A_UNIT = 256
_TERMS = np.searchsorted(_REACH, np.arange(1, MOST_EXITS * _STEPS_A_UNIT + 2) / _STEPS_A_UNIT)


@inlined
def terms_for(growth: Lanes) -> int:
    """How many terms must follow the leading one, when they grow by at most that factor."""
    x = highest(growth)
    if not x > _REACH[4]:
        return 4 if x > _REACH[3] else 3
    return at(_TERMS, int(min(x, MOST_EXITS) * _STEPS_A_UNIT))


@inlined
def integrate_terms(c: Lanes, terms: int, twice: bool, integrals: Floats) -> Lanes:
    """The integrals from 0 to 1 of exp(-c t) t^m / m!, for m up to `terms`, are these `integrals`
    times the result, exp(-c).

    They are G[m] = 1 / (m + 1)! + c G[m + 1], and exp(c) = 1 + c G[0]. For a series whose terms
    from 1 on are those of a slope, which is integrated `twice`, they are H[m] = G[m] + c H[m + 1].
    Both recursions run downwards and add only positive numbers.
    """
    g = h = fill(0.0)
    carry = c if twice else fill(0.0)
    for m in upto(max(terms, terms_for(c)) + 2, -1, -1):
        g = c * g + at(INVERSE_FACTORIAL, m + 1)
        h = carry * h + g
        store(integrals, m, h)
    return 1.0 / (1.0 + c * g)
