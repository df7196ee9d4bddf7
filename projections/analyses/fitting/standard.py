"""The standard schedules, which stand in for whatever the data cannot tell.

Their shapes are those of Norway in 1977 (the shipped example), rounded, and with floors so that a
multiplier can lift any adult's rate. Arrays have the axes (..., sex, age), ages being those at the
end of the year.
"""

import numpy as np

from ....states.arrays import Floats, Ints
from ....states.space import MARITAL
from ....tables.text.spans import OPEN, span_label

TOP = 100
"""The open age of every fit."""
AGES = np.arange(TOP + 1)
AGE_LABELS = np.array([span_label(age, age if age < TOP else OPEN) for age in range(TOP + 1)])
ADULT = 15
STATUSES = MARITAL.status_names
NEVER, MARRIED, DIVORCED, WIDOWED = range(4)

MOVES = MARITAL.transition_names[:5]
FIRST, AFTER_DIVORCE, AFTER_WIDOWHOOD, DIVORCE, WIDOWHOOD = range(5)
MARRIAGES = (FIRST, AFTER_DIVORCE, AFTER_WIDOWHOOD)
RISKS = tuple(range(5, 9))
"""After the five moves come each status's deaths, or its relative risk of death."""
KINDS = MARITAL.transition_names
SOURCE = np.array([STATUSES.index(move.source) for move in MARITAL.transitions])
TARGET = np.array([STATUSES.index(move.target) for move in MARITAL.transitions[:5]])

# Rates per 1,000, men's and then women's, at these ages. They are log-linear in between.
_KNOTS = (15, 17, 19, 22, 26, 32, 37, 42, 52, 62, 72, 85, 100)
_MARITAL = (
    (
        (0.02, 0.5, 8, 65, 125, 85, 42, 21, 6.5, 2.2, 0.8, 0.3, 0.1),
        (0.3, 6, 45, 130, 145, 80, 41, 21, 5.5, 1.6, 0.5, 0.15, 0.05),
    ),
    (
        (10, 30, 70, 120, 150, 135, 105, 72, 31, 13, 5.5, 1.6, 0.4),
        (30, 80, 130, 155, 142, 105, 73, 47, 16, 4.5, 1.2, 0.3, 0.1),
    ),
    (
        (10, 25, 55, 100, 130, 115, 88, 61, 27, 11, 3.5, 0.6, 0.1),
        (20, 45, 70, 80, 68, 44, 26, 15, 4.7, 1.6, 0.5, 0.1, 0.02),
    ),
    (
        (1, 2, 4, 9, 13, 13.5, 12, 9.5, 4.4, 1.7, 0.6, 0.2, 0.1),
        (1, 3, 6, 11, 14, 12.5, 10.5, 7.7, 3.2, 1.1, 0.4, 0.15, 0.1),
    ),
)
_DEATH_KNOTS = (0, 1, 2, 10, 14, 19, 30, 42, 52, 62, 72, 82, 92, 100)
_DEATHS = (
    (18, 2.2, 0.8, 0.3, 0.45, 1.2, 1.1, 2.5, 6.8, 17, 46, 118, 290, 560),
    (14, 1.7, 0.6, 0.2, 0.25, 0.35, 0.45, 1.2, 3.2, 8, 24, 83, 250, 500),
)
_DEATHS_OF = 1977
# The unmarried die sooner nearly everywhere, the more so the younger they are: logs of their risk
# over that of the married, at ages 45 and 95.
_EXCESS = ((0.65, 0.08), (0.45, 0.06))

DECLINE = 0.016 * np.interp(AGES, (10, 30, 75, TOP), (2, 1, 1, 0.3))
"""The yearly fall in the log of death rates, where nothing else is known."""


def marital_logs() -> Floats:
    """Log rates of the first four moves, by (move, sex, age)."""
    return _curves(_KNOTS, np.log(np.array(_MARITAL) / 1000))


def risk_logs() -> Floats:
    """Log relative risks of death, by (status, sex, age)."""
    excess = _curves((ADULT, 45, 95), np.insert(_EXCESS, 0, 0, axis=1))
    return np.array([excess * (status != MARRIED) for status in range(len(STATUSES))])


def death_logs(years: Ints | Floats) -> Floats:
    """Log death rates by (year, sex, age)."""
    logs = _curves(_DEATH_KNOTS, np.log(np.array(_DEATHS) / 1000))
    return np.asarray(logs - (years - _DEATHS_OF)[:, None, None] * DECLINE)


def widowhood_logs(deaths: Floats, survivors: Floats) -> Floats:
    """Log rates of widowhood from the married's `deaths` by (year, sex, age). A husband is 2.5
    years older than his wife, give or take 5, as far as `survivors` by (sex, age) allow."""
    gaps = np.exp(-(((AGES[:, None] - AGES - 2.5) / 5) ** 2) / 2)
    spouses = np.array([gaps, gaps.T]) * (survivors[::-1] * (AGES >= ADULT) + 1e-12)[:, None]
    spouses /= spouses.sum(axis=2, keepdims=True)
    return np.asarray(np.log(np.einsum("sab,tsb->tsa", spouses, deaths[:, ::-1])))


def birth_shares() -> Floats:
    """Total fertility's shares by the mother's age: a beta curve over 15-49 with mean 29."""
    x = np.clip((AGES - 14.5) / 35, 0, 1)
    shares = x**2.6 * (1 - x) ** 4.1
    return np.asarray(shares / shares.sum())


def _curves(knots: tuple[int, ...], values: Floats) -> Floats:
    return np.asarray(np.apply_along_axis(lambda own: np.interp(AGES, knots, own), -1, values))
