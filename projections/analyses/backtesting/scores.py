"""Measures of a forecast's error. Persons have the axes (..., age group, status)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....states.arrays import Floats
from ....tables.display import Summarised, Summary
from ..fitting.course import shares_of

LEVEL = 0.8
ENDS = ((1 - LEVEL) / 2, (1 + LEVEL) / 2)


@dataclass(frozen=True, kw_only=True, repr=False)
class Backtest(Summarised):
    """`errors` has every comparison, `summary` their means, and `by_age` the errors of each age
    group if ages were observed. docs/backtest.md lists the columns."""

    errors: pd.DataFrame
    summary: pd.DataFrame
    by_age: pd.DataFrame | None = None

    def _summary(self) -> Summary:
        rows = [[cell(value) for value in row] for row in self.summary.itertuples(index=False)]
        return Summary("Back-test", header=[*self.summary.columns], rows=rows, labels=2)


def cell(value: object) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.2f}"
    return str(value)


def share_error(forecast: Floats, seen: Floats) -> float:
    """The statuses' shares' mean absolute error in percentage points, weighted by those seen."""
    gaps = np.abs(shares_of(forecast) - shares_of(seen)).mean(axis=-1)
    return _per_cent(float((gaps * seen.sum(axis=-1)).sum()), float(seen.sum()))


def age_error(forecast: Floats, seen: Floats) -> float:
    """The absolute errors of all cells, in per cent of those seen."""
    return _per_cent(float(np.abs(forecast - seen).sum()), float(seen.sum()))


def interval_scores(lower: Floats, upper: Floats, seen: Floats) -> dict[str, float]:
    """The per cent of totals inside their intervals, and Gneiting and Raftery's (2007) score: the
    width plus 10 times any miss, in per cent of the total. It is low only if they are both narrow
    and right."""
    lower, upper = (end[seen > 0] / seen[seen > 0] for end in (lower, upper))
    missed = np.maximum(lower - 1, 0) + np.maximum(1 - upper, 0)
    return {
        "coverage": _per_cent(float((missed <= 1e-12).sum()), len(missed)),
        "interval_score": _per_cent(float((upper - lower + missed / ENDS[0]).sum()), len(missed)),
    }


def _per_cent(part: float, whole: float) -> float:
    return 100 * part / whole if whole > 0 else np.nan
