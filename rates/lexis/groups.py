"""The groups of years, ages and durations that a user asks for."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral
from typing import Literal, TypeAlias, get_args

import numpy as np

from ...states.arrays import Flags
from ...states.grid import HIGHEST_AGE
from ...states.space import StateSpace
from ...tables.errors import InputError, suggest
from ...tables.text.spans import OPEN
from ..checks import check_choice, check_confidence

Groups: TypeAlias = int | Sequence[int]
"""A width, or the first year of each group, the last of which is then open."""

Unknown: TypeAlias = Literal["separate", "spread", "drop"]


@dataclass(frozen=True)
class Grouping:
    """The groups of age or of duration. `top` is the first year of the open group, if any."""

    starts: tuple[int, ...]
    top: int | None

    @classmethod
    def of(cls, what: str, groups: Groups, top: int | None) -> "Grouping":
        if top is not None and not _whole(top, least=0):
            raise InputError(f"The highest {what} is {top}. Give a whole number, 0 or more.")
        if np.ndim(groups) == 0:
            if not _whole(groups, least=1):
                raise InputError(f"The width of {what} groups is {groups}. Give 1, 2, 3 and so on.")
            starts = list(range(0, max(top or 0, 2 * HIGHEST_AGE), np.asarray(groups).item()))
        else:
            starts = np.asarray(groups).tolist()
            rising = all(_whole(n, least=0) for n in starts) and starts == sorted(set(starts))
            if not (starts and rising):
                raise InputError(
                    f"The {what} groups are {starts}. Give the first year of each in rising "
                    "order, like 0,1,2,5,10."
                )
            top = starts[-1] if top is None else top
        if top is not None:
            starts = [*(start for start in starts if start < top), top]
        return cls(tuple(sorted({0, *starts})), top)

    def opens_below(self, bound: int) -> bool:
        return self.top is not None and self.top < bound

    def spans(self, cuts: Flags, is_open: bool) -> list[tuple[int, int]]:
        """The finest groups that respect both this axis and the evidence's `cuts`."""
        within = self.starts[: bisect_left(self.starts, len(cuts))]
        starts = [start for start in within if cuts[start]]
        spans = [(first, following - 1) for first, following in pairwise(starts)]
        if is_open or self.top is not None:
            return [*spans, (starts[-1], OPEN)]
        beyond = next((start for start in self.starts if start >= len(cuts)), len(cuts))
        return [*spans, (starts[-1], beyond - 1)]


@dataclass(frozen=True, kw_only=True)
class Pooling:
    """Checked options that say how single-year cells become the rows of a rates table."""

    years: int | Literal["all"]
    ages: Grouping
    durations: Mapping[str | None, Grouping]
    min_exposure: float | None
    unknown: Unknown
    confidence: float

    @classmethod
    def of(
        cls,
        space: StateSpace,
        year_groups: int | Literal["all"],
        age_groups: Groups,
        max_age: int | None,
        duration_groups: Groups,
        max_duration: int | Mapping[str, int] | None,
        min_exposure: float | None,
        unknown_duration: Unknown,
        confidence: float,
    ) -> "Pooling":
        check_confidence(confidence)
        if year_groups != "all" and not _whole(year_groups, least=1):
            raise InputError(f"The year groups are '{year_groups}'. Give a width, or 'all'.")
        if min_exposure is not None and not 0 < min_exposure < np.inf:
            raise InputError(f"The least exposure is {min_exposure:g}. Give a number above 0.")
        check_choice("choice for unknown durations named", unknown_duration, get_args(Unknown))
        tops: dict[str | None, int | None] = dict.fromkeys((None, *space.status_names))
        if isinstance(max_duration, Mapping):
            timed = [status.name for status in space.statuses if status.duration]
            for name, top in max_duration.items():
                if name not in timed:
                    raise InputError(f"No status '{name}' has a duration. {suggest(name, timed)}")
                tops[name] = top
        else:
            tops = dict.fromkeys(tops, max_duration)
        return cls(
            years=year_groups,
            ages=Grouping.of("age", age_groups, max_age),
            durations={s: Grouping.of("duration", duration_groups, top) for s, top in tops.items()},
            min_exposure=min_exposure,
            unknown=unknown_duration,
            confidence=confidence,
        )

    def periods(self, years: Sequence[int]) -> list[slice]:
        """The positions in the sorted `years` of each period, counted from the first year."""
        if self.years == "all":
            return [slice(0, len(years))]
        _, starts = np.unique((np.array(years) - years[0]) // self.years, return_index=True)
        return [slice(*bounds) for bounds in pairwise([*starts.tolist(), len(years)])]


def year_range(years: int | tuple[int, int]) -> tuple[int, int]:
    """The first and last of the calendar years asked for."""
    bounds = np.atleast_1d(years).tolist()
    whole = all(_whole(year, least=0) for year in bounds)
    if len(bounds) not in (1, 2) or not whole or bounds[0] > bounds[-1]:
        raise InputError(f"The years are {years}. Give one year, or the first and then the last.")
    return bounds[0], bounds[-1]


def _whole(value: object, *, least: int) -> bool:
    return isinstance(value, Integral) and int(value) >= least
