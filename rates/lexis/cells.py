"""Events and exposure in single years: what both kinds of evidence are brought to."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...states.arrays import Flags
from ...states.space import StateSpace
from ..checks import check_choice

Span = tuple[int, int]


@dataclass(frozen=True, kw_only=True)
class Resolution:
    """How finely the evidence tells cells apart.

    A cut is true where a group may start: `age_cuts` has the shape (age,) and `duration_cuts`
    (age, duration). `open_age` and `open_duration` say whether the last group is open.
    """

    age_cuts: Flags
    duration_cuts: Flags
    open_age: bool
    open_duration: bool

    @classmethod
    def single_years(cls, ages: int, durations: int) -> "Resolution":
        return cls(
            age_cuts=np.ones(ages, bool),
            duration_cuts=np.ones((ages, durations), bool),
            open_age=False,
            open_duration=False,
        )

    def __and__(self, other: "Resolution") -> "Resolution":
        return Resolution(
            age_cuts=self.age_cuts & other.age_cuts,
            duration_cuts=self.duration_cuts & other.duration_cuts,
            open_age=self.open_age or other.open_age,
            open_duration=self.open_duration or other.open_duration,
        )


@dataclass(frozen=True, kw_only=True)
class LexisCounts:
    """One transition's `events` and `exposure`, each of the shape (year, sex, age, duration + 1).

    The last slot holds those without a duration. `observed` (year, sex, age) is true where the
    evidence has anyone, in any status. `status` is the one at risk, or None if there are several.
    Weighted evidence also has `squares`, the exposure under the squares of the weights.
    """

    transition: str
    status: str | None
    years: NDArray[np.int64]
    events: NDArray[Any]
    exposure: NDArray[np.float64]
    observed: Flags
    resolution: Resolution
    region: str | None = None
    squares: NDArray[np.float64] | None = None


def chosen_transitions(names: str | Iterable[str], space: StateSpace) -> set[str]:
    """The names, with every kind of those that stand for a group."""
    known = (*space.transition_names, *space.groups, "birth")
    chosen: set[str] = set()
    for name in [names] if isinstance(names, str) else names:
        check_choice("transition", name, known)
        chosen |= {name, *space.groups.get(name, ())}
    return chosen


def resolve_moves(words: Iterable[str], space: StateSpace, missing: int) -> NDArray[np.int8]:
    """The transition that each word means for someone in each status, as (word, status).

    It is `missing` where the word names no way out of the status, or more than one.
    """
    words = list(words)
    moves = np.full((len(words), len(space.statuses)), missing, np.int8)
    for row, word in enumerate(words):
        kinds = space.groups.get(word, (word,))
        for column, status in enumerate(space.status_names):
            exits = [
                index
                for index, move in enumerate(space.transitions)
                if move.source == status and move.name in kinds
            ]
            if len(exits) == 1:
                moves[row, column] = exits[0]
    return moves
