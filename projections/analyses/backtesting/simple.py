"""Two forecasts that need no model, for a fit to beat. Persons have the axes (sex, five-year age,
status).

Both take the population from the last five years' cohort ratios (Hamilton and Perry, 1962), with
the youngest group held as it is.
"""

import numpy as np

from ....states.arrays import Floats
from ..fitting.course import shares_of
from ..fitting.surface import aged


def simple_forecasts(now: Floats, before: Floats, apart: int, horizon: int) -> dict[str, Floats]:
    """`before` is the count of `apart` years ago, and the change since is scaled to five years.

    Under constant shares each age keeps its statuses. Under cohort change each cohort's shares move
    as those of the cohort before it did: a fall by the same ratio, a rise by the same difference.
    """
    start = _five_years_on(np.maximum(now - (now - before) * 5 / apart, 0))
    growth = now.sum(axis=2, keepdims=True) / (start.sum(axis=2, keepdims=True) + 1e-12)
    was, became = shares_of(start), shares_of(now)
    kept, gained = np.minimum(became / (was + 1e-12), 1), np.maximum(became - was, 0)
    steps, part = divmod(horizon / 5, 1)
    earlier = later = now
    for _ in range(int(steps) + 1):
        earlier, moved = later, _five_years_on(later)
        later = (
            shares_of(shares_of(moved) * kept + gained) * moved.sum(axis=2, keepdims=True) * growth
        )
    persons = (1 - part) * earlier + part * later
    return {
        "constant shares": became * persons.sum(axis=2, keepdims=True),
        "cohort change": persons,
    }


def _five_years_on(persons: Floats) -> Floats:
    older = aged(persons, axis=1)
    older[:, 0] = persons[:, 0]
    return older
