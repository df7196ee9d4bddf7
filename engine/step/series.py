"""Series in exp(-c t) t^m / m!: how many terms make one exact, and the integral of each."""

import math

import numpy as np

from ...states.arrays import Floats
from ..compiler.jit import inlined
from ..compiler.lanes import Lanes, fill, highest, load, store

MOST_EXITS = 2.0
"""The most that an exit rate times a step may be. Beyond it a series that alternates in sign
would start to lose digits, so the year is cut into shorter steps."""

FASTEST = 20_000.0
"""The highest exit rate that the engine will step through."""

MOST_TERMS = 40
_INVERSE_FACTORIAL = np.array([1 / math.factorial(m) for m in range(2 * MOST_TERMS)])

# After the terms 0 to m, the first one left out is x^(m + 1) / (m + 2)! of the leading one.
_REACH = np.array([(2.0**-53 * math.factorial(m + 2)) ** (1 / (m + 1)) for m in range(MOST_TERMS)])
_STEPS_A_UNIT = 256
_TERMS = np.searchsorted(_REACH, np.arange(1, 5 * _STEPS_A_UNIT) / _STEPS_A_UNIT)


@inlined
def terms_for(x: float) -> int:
    """How many terms must follow the leading one, when they grow by a factor of at most `x`."""
    if x <= _REACH[4]:
        return 3 if x <= _REACH[3] else 4
    return int(_TERMS[min(int(x * _STEPS_A_UNIT), len(_TERMS) - 1)])


@inlined
def integrate_terms(c: Lanes, terms: int, integrals: Floats) -> None:
    """The integrals from 0 to 1 of exp(-c t) t^m / m!, for m up to `terms`.

    Each is exp(-c) times G[m] = 1 / (m + 1)! + c G[m + 1], and exp(c) = 1 + c G[0]. The recursion
    runs downwards and adds only positive numbers.
    """
    g = fill(0.0)
    for m in range(max(terms, terms_for(highest(c))) + 2, -1, -1):
        g = c * g + _INVERSE_FACTORIAL[m + 1]
        store(integrals, m, g)
    survival = 1.0 / (1.0 + c * g)
    for m in range(terms + 1):
        store(integrals, m, load(integrals, m) * survival)
