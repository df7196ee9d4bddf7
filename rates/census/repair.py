"""Proportions single cannot rise with age in a cohort. These mend a census in which they do."""

from dataclasses import dataclass, field
from itertools import groupby

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import isotonic_regression

from ...states.arrays import Floats, Ints
from ...tables.text.spans import span_label

ROUNDING = 1e-9
_LONGEST_ACCIDENT = 3
"""Mertens takes a longer run of rising ages for a change in nuptiality, not a miscount."""


@dataclass
class Repairs:
    """Every value that was changed, in the order of the changes."""

    rows: list[tuple[str, str, float, float, str]] = field(default_factory=list)

    def record(
        self,
        series: str,
        method: str,
        first_age: int,
        before: Floats,
        after: Floats,
        widths: Ints | None = None,
    ) -> Floats:
        """Note where `after` differs from `before`, and return it."""
        steps = np.ones(len(before), np.int64) if widths is None else widths
        edges = first_age + np.concatenate([[0], np.cumsum(steps)])
        for i in np.flatnonzero(~(np.abs(after - before) <= ROUNDING)):
            age = span_label(int(edges[i]), int(edges[i + 1]) - 1)
            self.rows.append((series, age, float(before[i]), float(after[i]), method))
        return after

    def frame(self) -> pd.DataFrame:
        frame = pd.DataFrame(self.rows, columns=["series", "age", "before", "after", "method"])
        return frame.astype({"series": str, "age": str, "before": float, "after": float})


def rising(single: Floats) -> NDArray[np.bool_]:
    """Which proportions exceed that of some younger age."""
    return single > np.minimum.accumulate(single) + ROUNDING


def bridge(single: Floats) -> Floats:
    """Replace each rising stretch by a straight line, or hold the last good value to the end."""
    bounded = np.clip(single, 0, 1)
    good = np.flatnonzero(~rising(bounded))
    return np.minimum.accumulate(np.interp(np.arange(len(single)), good, bounded[good]))


def pool(single: Floats, persons: Floats) -> Floats:
    """The nearest series that never rises: ages in conflict share their pooled proportion."""
    weights = np.maximum(persons, ROUNDING * persons.max())
    pooled = isotonic_regression(single, weights=weights, increasing=False).x
    return np.clip(pooled, 0, 1)


def is_accidental(single: Floats) -> bool:
    """Whether no more than three ages in a row are rising."""
    runs = (len(list(run)) for flagged, run in groupby(rising(single)) if flagged)
    return max(runs, default=0) <= _LONGEST_ACCIDENT


def replace_groups(single: Floats, graduated: Floats, span: int) -> Floats:
    """Take from `graduated` each five-year group with a rising age; after `span`, the age alone."""
    replaced = rising(single)
    replaced[:span] = np.repeat(replaced[:span].reshape(-1, 5).any(axis=1), 5)
    return np.where(replaced, graduated, single)
