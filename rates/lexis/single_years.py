"""Rows of counts as arrays in single years, and how finely those arrays can be trusted.

Groups are spread only so that a cohort can be moved one year on. The result is summed back into
the groups that the rows came in.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator

from ...states.arrays import Floats
from ...tables.text.spans import BLANK, OPEN
from .cells import Resolution, Span


def spread(first: NDArray[Any], last: NDArray[Any], counts: Floats, size: int) -> Floats:
    """Groups along the first axis in single years, by a monotone cubic through their running sum.

    Each group keeps its total and no year is negative. An open group stays at its first year.
    """
    singles = np.zeros((size, *counts.shape[1:]))
    wide = (last > first) & (last != OPEN)
    if wide.any():
        closed = last != OPEN
        edges = np.unique([first[closed], last[closed] + 1])
        steps = np.zeros((len(edges), *counts.shape[1:]))
        np.add.at(steps, np.searchsorted(edges, last[closed] + 1), counts[closed])
        running = PchipInterpolator(edges, steps.cumsum(axis=0))(np.arange(edges[0], edges[-1] + 1))
        singles[edges[0] : edges[-1]] = np.diff(running, axis=0).clip(min=0)
        singles[first[closed & ~wide]] = 0
    np.add.at(singles, first[~wide], counts[~wide])
    return singles


def single_years(
    rows: pd.DataFrame, shape: Span, convert: Callable[[Span, Floats], Floats] | None = None
) -> Floats:
    """Rows that do not overlap, as (age, duration + 1) with unknown durations in the last slot.

    `convert` may rework the counts by age of each duration label.
    """
    cells = np.zeros(shape)
    age_from, age_to, duration_from, duration_to, count = (
        rows[name].to_numpy()
        for name in ("age_from", "age_to", "duration_from", "duration_to", "count")
    )
    by_age: dict[Span, Floats] = {}
    for label in sorted(set(zip(duration_from.tolist(), duration_to.tolist(), strict=True))):
        here = (duration_from == label[0]) & (duration_to == label[1])
        counts = spread(age_from[here], age_to[here], count[here], shape[0])
        by_age[label] = convert(label, counts) if convert else counts
    cells[:, -1] = by_age.pop((BLANK, BLANK), 0)
    # Labels may overlap from one age to another, so each run that does not is spread alone.
    runs: dict[int, list[Span]] = defaultdict(list)
    for label in by_age:
        runs[next((i for i, run in runs.items() if run[-1][1] < label[0]), len(runs))].append(label)
    for run in runs.values():
        first, last = np.array(run).T
        cells[:, :-1] += spread(first, last, np.array([by_age[k] for k in run]), shape[1] - 1).T
    return cells


def resolution(rows: pd.DataFrame, shape: Span, *, only_open: bool = False) -> Resolution:
    """Where these rows allow a group to start. With `only_open`, closed groups are no obstacle."""
    ages, durations = shape[0], shape[1] - 1
    labels = rows[["age_from", "age_to", "duration_from", "duration_to"]].drop_duplicates()
    age_cuts = np.ones(ages, bool)
    inside = np.zeros((ages, durations), bool)
    stated = np.zeros((ages, durations), bool)
    for age_from, age_to, first, last in labels.to_numpy().tolist():
        if age_to == OPEN or not only_open:
            age_cuts[age_from + 1 : age_to + 1] = False
        if first != BLANK:
            stated[age_from : age_to + 1, first : first + 1] = True
            if last == OPEN or not only_open:
                inside[age_from : age_to + 1, first + 1 : last + 1] = True
    return Resolution(
        age_cuts=age_cuts,
        # An age that lacks a group because its count is zero takes it from the other ages.
        duration_cuts=~inside & (stated | ~inside.any(axis=0)),
        open_age=bool((labels["age_to"] == OPEN).any()),
        open_duration=bool((labels["duration_to"] == OPEN).any()),
    )
