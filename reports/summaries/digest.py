"""All that the figures need of one scenario, read once and only when asked for."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ...states.arrays import Floats
from ...states.space import DEAD, SEXES, StateSpace
from ...tables.errors import InputError, suggest
from ..looks import status_looks
from .tally import ScenarioReader, Tally

MOST_DRAWS = 1000
_OF_EACH_STATUS = {
    "migration": "net migration",
    "emigration": "emigration",
    "move_in": "moves in from other regions",
    "move_out": "moves out to other regions",
    "alignment": "alignment to outside totals",
}


def event_kinds(space: StateSpace) -> dict[str, str]:
    """The kind of event that each name in the events table is summed under, in a reader's order."""
    kinds = {name: balance.name for balance in space.balances for name in balance.transitions}
    for move in sorted(space.transitions, key=lambda move: move.target == DEAD):
        kinds.setdefault(move.name, "death" if move.target == DEAD else move.name)
    kinds["birth"] = "birth"
    for prefix, kind in _OF_EACH_STATUS.items():
        for status in space.status_names:
            kinds.setdefault(f"{prefix}_{status}", kind)
    return kinds | {"shortfall": kinds.get("shortfall", "emigrants who were not there")}


def first_ages(keys: dict[str, Any]) -> list[int]:
    """The first age of each group that a scenario stores. The last group is open."""
    return list(range(0, keys["grid"]["max_age"] + 1, keys["output"]["age_groups"]))


def age_labels(firsts: Sequence[int]) -> list[str]:
    """27, 25-29 or 90+ for each group, given their first ages."""
    closed = [str(a) if b == a + 1 else f"{a}-{b - 1}" for a, b in pairwise(firsts)]
    return [*closed, f"{firsts[-1]}+"]


class Digest:
    """Totals are held for each draw, so that their quantiles are right. Detail by age is held as
    the mean of the draws, since means add up. A `region` of None is the sum of all regions."""

    def __init__(
        self, source: ScenarioReader, name: str | None = None, draws: int = MOST_DRAWS
    ) -> None:
        if draws < 1:
            raise InputError(f"draws is {draws}. It must be at least 1.")
        result = source.result
        self._source = source
        self.name = result.reference if name is None else source.chosen(name)[0]
        self.keys = result.scenarios[self.name]
        self.space, self.years = result.space(self.name), result.years(self.name)
        self.all_draws = source.draws(self.name)
        self.draws = min(draws, self.all_draws)
        self.ages, self.width = first_ages(self.keys), int(self.keys["output"]["age_groups"])
        self.age_labels = age_labels(self.ages)
        self.adjusted = self.keys["consistency"]["rule"] != "none"
        self.has_couples = bool(self.keys.get("couples"))
        spaces = result.manifest["state_spaces"]
        self.looks = status_looks(s["name"] for space in spaces for s in space["statuses"])

    @property
    def regions(self) -> list[str]:
        return [region for region in self._stocks[0].labels("region") if region]

    def persons(self, region: str | None, statuses: Sequence[str] | None = None) -> Floats:
        """By (draw, year, sex), in some statuses or in all."""
        values = self._within(self._stocks[0], region)
        total: Floats = values[..., self.positions(statuses)].sum(axis=-1)
        return total

    def by_age(self, region: str | None) -> Floats:
        """Persons by (year, sex, age, status)."""
        return self._within(self._stocks[1], region) / self.draws

    def positions(self, statuses: Sequence[str] | None) -> list[int]:
        names = self.space.status_names
        for status in set(statuses or ()) - set(names):
            raise InputError(f"'{self.name}' has no status '{status}'. {suggest(status, names)}")
        return [names.index(status) for status in (names if statuses is None else statuses)]

    def events(self, region: str | None) -> dict[str, Floats]:
        """Each kind that ever occurs, by (draw, projected year, sex)."""
        found = self._split(self._events[0], "transition", region)
        return {kind: values for kind, values in found.items() if values.any()}

    def counterparts(self, region: str | None) -> dict[str, Floats]:
        """For each balance with `against`, those transitions by (draw, projected year, sex)."""
        return self._split(self._events[1], "transition", region)

    def first_marriages(self) -> Floats:
        """Moves from the newborn's status to a married one, by (projected year, sex, age)."""
        return self._split(self._events[2], "transition", None)["first"] / self.draws

    def factors(self) -> dict[str, dict[str, Floats]]:
        """By region ("" for the nation) and event, each by (draw, projected year, sex)."""
        tally = self._factors
        return {r: self._split(tally, "event", r) for r in tally.labels("region")}

    @cached_property
    def couples(self) -> tuple[Floats, Floats]:
        """Couples and marriages, each by (year, husband's age, wife's age)."""
        if not self.has_couples:
            raise InputError(
                f"'{self.name}' did not use the couples model. Give the scenario a `couples` table."
            )
        axes = {"year": self.years, "husband_age": self.ages, "wife_age": self.ages}
        stock, flow = self._filled("couples", Tally("couples", axes), Tally("marriages", axes))
        return stock.values / self.draws, flow.values / self.draws

    @cached_property
    def _stocks(self) -> Sequence[Tally]:
        statuses = self.space.status_names
        totals = self._axes(self.years, drawn=True, status=statuses)
        detail = self._axes(self.years, drawn=False, age=self.ages, status=statuses)
        return self._filled("population", Tally("persons", totals), Tally("persons", detail))

    @cached_property
    def _events(self) -> Sequence[Tally]:
        space, years = self.space, self.years[1:]
        against = {name: balance.name for balance in space.balances for name in balance.against}
        firsts = {
            move.name: "first"
            for move in space.transitions
            if move.source == space.born and move.target in space.married
        }
        kinds = event_kinds(space)

        def tally(labels: Any, fold: Callable[[str], Any], **axes: Any) -> Tally:
            shape = self._axes(years, drawn=not axes, **axes, transition=dict.fromkeys(labels))
            return Tally("events", shape, {"transition": fold})

        return self._filled(
            "events",
            tally(kinds.values(), lambda name: kinds.get(name, name)),
            tally(against.values(), against.get),
            tally(["first"], firsts.get, age=self.ages),
            years=years,
        )

    @cached_property
    def _factors(self) -> Tally:
        axes = self._axes(self.years[1:], drawn=True, event=())
        return self._filled("consistency", Tally("factor", axes))[0]

    def _axes(self, years: Sequence[int], *, drawn: bool, **more: Any) -> dict[str, Any]:
        draws = {"draw": range(self.draws)} if drawn else {}
        return {"region": (), **draws, "year": years, "sex": SEXES, **more}

    def _filled(
        self, table: str, *tallies: Tally, years: Sequence[int] | None = None
    ) -> Sequence[Tally]:
        self._source.fill(table, self.name, tallies, draws=self.draws, years=years)
        return tallies

    def _within(self, tally: Tally, region: str | None) -> Floats:
        if region and region not in self.regions:
            remedy = suggest(region, self.regions) if self.regions else "It has no regions."
            raise InputError(f"'{self.name}' has no region '{region}'. {remedy}")
        chosen = [region in (None, label) for label in tally.labels("region")]
        total: Floats = tally.values[np.array(chosen, bool)].sum(axis=0)
        return total

    def _split(self, tally: Tally, axis: str, region: str | None) -> dict[str, Floats]:
        values = np.moveaxis(self._within(tally, region), -1, 0)
        return {k: v for k, v in zip(tally.labels(axis), values, strict=True) if k is not None}
