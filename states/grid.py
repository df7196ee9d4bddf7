"""The cells that a population is counted in."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..tables.errors import InputError, suggest
from .arrays import Floats, Ints
from .space import SEXES, StateSpace

HIGHEST_AGE = 150
"""No age or duration may be higher."""

MOST_CELLS = 20_000_000
"""The most cells of sex, region, status, duration and age together."""

WHOLE = ("",)
"""The regions of a population that has none."""


@dataclass(frozen=True, kw_only=True)
class Grid:
    """Ages 0 to `max_age`, and durations 0 to each status's `max_duration`. The highest are open.

    Arrays on the grid have the axes (sex, cell, age). A *state* is a status in a region, and its
    durations are consecutive cells; states run through the statuses region by region.
    """

    space: StateSpace
    max_age: int
    max_duration: tuple[int, ...]
    regions: tuple[str, ...] = WHOLE

    def __post_init__(self) -> None:
        cells = len(SEXES) * len(self.regions) * sum(d + 1 for d in self.max_duration) * self.ages
        if cells > MOST_CELLS:
            raise InputError(
                f"The grid would have {cells:,} cells, and the limit is {MOST_CELLS:,}. "
                "Use fewer regions or statuses, or lower [grid] max_duration."
            )

    @classmethod
    def fit(
        cls,
        space: StateSpace,
        *,
        max_age: int,
        needed: Mapping[str, int],
        chosen: Mapping[str, int],
        regions: tuple[str, ...] = WHOLE,
    ) -> "Grid":
        """The grid with the `chosen` highest durations, and elsewhere those that inputs need."""
        timed = [status.name for status in space.statuses if status.duration]
        for name in chosen:
            if name not in timed:
                raise InputError(
                    f"[grid] max_duration: '{name}' is not a status with duration. "
                    + suggest(name, timed)
                )
        highest = dict.fromkeys(space.status_names, 0)
        for family in _families(space, timed):
            given = {chosen[name] for name in family if name in chosen}
            if len(given) > 1:
                raise InputError(
                    f"[grid] max_duration: {', '.join(sorted(family))} hand their duration on to "
                    "each other. Give them the same highest duration."
                )
            top = given.pop() if given else max(1, *(needed.get(name, 0) for name in family))
            highest |= dict.fromkeys(family, top)
        durations = tuple(highest.values())
        return cls(space=space, max_age=max_age, max_duration=durations, regions=regions)

    @property
    def ages(self) -> int:
        return self.max_age + 1

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(SEXES), int(self.first_cell[-1]), self.ages

    @cached_property
    def first_cell(self) -> Ints:
        """Each state's cell of duration 0, and last the number of cells."""
        widths = np.tile(np.add(self.max_duration, 1), len(self.regions))
        return np.concatenate([[0], np.cumsum(widths)]).astype(np.int64)

    @cached_property
    def states(self) -> list[tuple[str, str]]:
        """Each state's region and status."""
        return [(region, name) for region in self.regions for name in self.space.status_names]

    def state(self, region: str, status: str) -> int:
        return self._numbers[region, status]

    @cached_property
    def _numbers(self) -> dict[tuple[str, str], int]:
        return {state: number for number, state in enumerate(self.states)}

    def cells(self, state: int) -> slice:
        return slice(int(self.first_cell[state]), int(self.first_cell[state + 1]))

    def by_status(self, stock: Floats) -> Floats:
        """The sums over regions and durations, with the axes (sex, status, age)."""
        cells = self.first_cell[len(self.max_duration)]
        national = stock.reshape(len(SEXES), -1, cells, stock.shape[2]).sum(axis=1)
        return np.add.reduceat(national, self.first_cell[: len(self.max_duration)], axis=1)

    def durations(self, status: str) -> int:
        return self.max_duration[self.space.status_names.index(status)] + 1


def _families(space: StateSpace, timed: list[str]) -> set[frozenset[str]]:
    """The sets of statuses joined by moves that keep duration."""
    family = {name: frozenset([name]) for name in timed}
    for move in space.transitions:
        if move.keeps_duration and move.source in family:
            joined = family[move.source] | family[move.target]
            family |= dict.fromkeys(joined, joined)
    return set(family.values())
