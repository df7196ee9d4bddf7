"""How many terms of a Taylor series make it exact to rounding error."""

import math

import numpy as np

from .jit import inlined

MOST_EXITS = 2.0
"""The most that an exit rate times a step may be. Beyond it a series that alternates in sign
would start to lose digits, so the year is cut into shorter steps."""

FASTEST = 20_000.0
"""The highest exit rate that the engine will step through."""

MOST_TERMS = 36
INVERSE_FACTORIAL = np.array([1 / math.factorial(m) for m in range(MOST_TERMS + 3)])

# The first term left out is x^m / (m + 2)!, against a leading term of 1/2.
_REACH = np.array(
    [0.0, *((2.0**-54 * math.factorial(m + 2)) ** (1 / m) for m in range(1, MOST_TERMS + 1))]
)


@inlined
def terms_for(x: float) -> int:
    """The number of terms needed when no rate, times the step, exceeds `x`."""
    terms = 4
    while terms < MOST_TERMS and _REACH[terms] < x:
        terms += 1
    return terms
