"""The Lexis plan: stocks and events of one year and sex on a common grid (appendix A.2).

Arrays are (age, duration + 1), by age and duration at the end of the year.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...states.arrays import Floats
from ...tables.text.spans import BLANK, OPEN
from .cells import Span
from .count_tables import SQUARE
from .single_years import single_years

_AGE_AT_INFANT_DEATH = 0.15


@dataclass(frozen=True)
class Stocks:
    """Each cohort's number at the start and at the end of the year."""

    opening: Floats
    closing: Floats

    def __add__(self, other: "Stocks") -> "Stocks":
        return Stocks(self.opening + other.opening, self.closing + other.closing)

    def exposure(self, entrants: Floats | None = None) -> Floats:
        """The mean stock, (B(x-1, v-1, t-1) + B(x, v, t)) / 2, which at duration 0 is B / 2.

        Given the year's `entrants` S by age, duration 0 is (S + B) / 4 instead: those who entered
        and left again add a quarter of a year each.
        """
        mean = (self.opening + self.closing) / 2
        if entrants is not None:
            mean[:, 0] = (entrants + self.closing[:, 0]) / 4
        return mean


def moved_on(stock: Floats) -> Floats:
    """Last year's closing stock by this year's age and duration. The grid has room for that."""
    moved = np.zeros_like(stock)
    moved[1:, 1:-1] = stock[:-1, :-2]
    moved[1:, -1] = stock[:-1, -1]
    return moved


def cohort_events(rows: pd.DataFrame, stocks: Stocks, open_age: int | None) -> Floats:
    """Events by age at the end of the year, whatever age they came by.

    Those at completed age x are shared between the cohorts x and x + 1 as the exposures of the two
    triangles. If a cohort goes evenly from P to C and birthdays fall evenly, it lives P/3 + C/6
    before its birthdays and P/6 + C/3 after them. Infants are the exception, as most die in
    their first weeks: the share born the year before equals their mean age at death.

    Events at the completed duration v are likewise shared between v, whose closing stock has had
    its anniversary, and v + 1, whose opening stock has not.
    """
    shape = stocks.closing.shape
    timed = (rows["duration_from"] != BLANK).any()

    def share_out(label: Span, events: Floats) -> Floats:
        slots = slice(label[0], min(label[1] + 1, shape[1] - 1))
        if label[0] == BLANK:
            slots = slice(-1 if timed else 0, None)
        opening, closing = (part[:, slots].sum(axis=1) for part in (stocks.opening, stocks.closing))
        if open_age:  # the closing stock there holds all the older cohorts too
            closing[open_age] = opening[open_age]
        after, before = opening / 6 + closing / 3, opening / 3 + closing / 6
        both = after[:-1] + before[1:]
        older = events[:-1] * np.divide(
            before[1:], both, out=np.full_like(both, 0.5), where=both > 0
        )
        older[0] = events[0] * _AGE_AT_INFANT_DEATH
        return np.asarray(events - np.diff(older, prepend=0, append=0))

    events = np.zeros(shape)
    for _, part in rows.groupby(["shape", "status", "completed"]):
        found = single_years(part, shape, share_out if part["shape"].iloc[0] == SQUARE else None)
        if part["completed"].iloc[0]:
            after, before = stocks.closing[:, :-2], stocks.opening[:, 1:-1]
            both = after + before
            later = found[:, :-2] * np.divide(before, both, out=np.zeros_like(both), where=both > 0)
            found[:, :-1] -= np.diff(later, prepend=0, append=0)
        events += found
    return events


def split_first_durations(events: Floats, ages: Span, stocks: Stocks, entrants: Floats) -> None:
    """Share the events G of durations 0 and 1 between them, in place, for one group of ages.

    The stocks say how many left each duration: d0 = S - B(x, 0, t) and
    d1 = B(x-1, 0, t-1) - B(x, 1, t). The U = d0 + d1 - G who died or emigrated are shared as the
    exposures M, so G0 = d0 - U M0 / (M0 + M1). It is kept between 0 and G.
    """
    here = slice(ages[0], ages[1] + 1 if ages[1] != OPEN else None)
    pooled = events[here, :2].sum(axis=1)
    total, exposure = pooled.sum(), stocks.exposure(entrants)[here, :2].sum(axis=0)
    if total > 0 and exposure.any():
        left_0 = (entrants - stocks.closing[:, 0])[here].sum()
        left_1 = (stocks.opening - stocks.closing)[here, 1].sum()
        first = left_0 - (left_0 + left_1 - total) * exposure[0] / exposure.sum()
        share = np.clip(first / total, 0, 1) if exposure.all() else float(exposure[0] > 0)
        events[here, 0], events[here, 1] = pooled * share, pooled * (1 - share)
