"""From age groups to single ages, and from completed ages to exact ages."""

import numpy as np
from scipy.optimize import nnls

from ...states.arrays import Floats, Ints

# Sprague's multipliers. A row is one year of age and a column one five-year group.
_END_PANELS = 1e-4 * np.array(
    [
        [3616, -2768, 1488, -336],
        [2640, -960, 400, -80],
        [1840, 400, -320, 80],
        [1200, 1360, -720, 160],
        [704, 1968, -848, 176],
        [336, 2272, -752, 144],
        [80, 2320, -480, 80],
        [-80, 2160, -80, 0],
        [-160, 1840, 400, -80],
        [-176, 1408, 912, -144],
    ]
)
_MID_PANEL = 1e-4 * np.array(
    [
        [-128, 848, 1504, -240, 16],
        [-16, 144, 2224, -416, 64],
        [64, -336, 2544, -336, 64],
        [64, -416, 2224, 144, -16],
        [16, -240, 1504, 848, -128],
    ]
)
# Greville's multipliers for the first fifth of the second of five intervals.
_GREVILLE = np.array([0.0420, 0.1936, -0.0248, -0.0192, 0.0084])

_CONSTRAINT_WEIGHT = 1e6


def sprague(totals: Floats) -> Floats:
    """Split the totals of at least four five-year groups into single years, keeping each total."""
    middle = [_MID_PANEL @ totals[i - 2 : i + 3] for i in range(2, len(totals) - 2)]
    last = (_END_PANELS @ totals[:-5:-1])[::-1]
    return np.concatenate([_END_PANELS @ totals[:4], *middle, last])


def sprague_proportions(means: Floats) -> Floats:
    """Single ages from five-year proportions single, everyone being single before the first."""
    return sprague(5 * np.concatenate([[1.0, 1.0], means]))[10:]


def monotone_split(widths: Ints, means: Floats) -> Floats:
    """The smoothest falling series within 0 and 1 that has these means over groups of these widths.

    The unknowns are the yearly falls d >= 0, so W = 1 - cumsum(d) cannot rise. The sum of squared
    second differences of d, which is 0 before the first age, is least. The `means` must not rise.
    """
    ages = int(widths.sum())
    averaging = np.repeat(np.eye(len(widths)) / widths[:, None], widths, axis=1)
    # One more unknown takes up those who never marry, which keeps the last W from going below 0.
    constraints = np.vstack([averaging @ np.tri(ages, ages + 1), np.ones(ages + 1)])
    roughness = np.diff(np.eye(ages + 1, k=-1), 2, axis=0)
    falls, _ = nnls(
        np.vstack([_CONSTRAINT_WEIGHT * constraints, roughness]),
        np.concatenate([_CONSTRAINT_WEIGHT * np.append(1 - means, 1), np.zeros(len(roughness))]),
        maxiter=100 * ages,
    )
    return np.clip(1 - np.cumsum(falls[:ages]), 0, 1)


def linear_exact_ages(single: Floats) -> Floats:
    """S(x) = (W(x - 1) + W(x)) / 2, and 1 at the first age."""
    return np.concatenate([[1.0], (single[:-1] + single[1:]) / 2])


def greville_exact_ages(single: Floats) -> Floats:
    """S(x) as the mean of Greville's values for the fifths of a year on each side of age x."""
    after = np.concatenate([np.zeros(3), 5 * _GREVILLE])  # weights of W(x - 4) to W(x + 3)
    padded = np.concatenate([np.ones(4), single, np.full(3, single[-1])])
    exact = np.correlate(padded, (after + after[::-1]) / 2)
    exact[0] = 1
    return exact
