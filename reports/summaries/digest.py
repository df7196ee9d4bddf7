"""All that the figures need of one scenario, read once and only when asked for."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...projections.results.schema import NUMBERS
from ...states.arrays import Floats
from ...states.space import DEAD, SEXES, StateSpace
from ...tables.errors import InputError, suggest
from ..looks import status_looks
from .tally import ScenarioReader, Tally

MOST_DRAWS = 1000
_FEWEST_DRAWS = 20
USUAL_WIDTH = 5
_MOST_NUMBERS = 40_000_000  # in the totals of all draws
_OF_EACH_STATUS = {
    "migration": "net migration",
    "emigration": "emigration",
    "move_in": "moves in from other regions",
    "move_out": "moves out to other regions",
    "alignment": "alignment to outside totals",
}
_AS_ONE: dict[str, Callable[[Any], Any]] = {"region": lambda _: ""}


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


class AgeGroups(NamedTuple):
    """Groups `width` wide, by their first ages. The last is open."""

    width: int
    firsts: list[int]

    @classmethod
    def stored(cls, keys: dict[str, Any]) -> "AgeGroups":
        width = int(keys["output"]["age_groups"])
        return cls(width, list(range(0, keys["grid"]["max_age"] + 1, width)))

    def widened(self, width: int | None = None) -> "AgeGroups":
        """By default to groups of 5, if these make them."""
        width = width or (self.width if USUAL_WIDTH % self.width else USUAL_WIDTH)
        return AgeGroups(width, list(range(0, self.firsts[-1] + 1, width)))

    @property
    def labels(self) -> list[str]:
        """27, 25-29 or 90+ for each group."""
        closed = [str(a) if b == a + 1 else f"{a}-{b - 1}" for a, b in pairwise(self.firsts)]
        return [*closed, f"{self.firsts[-1]}+"]


def draws_that_fit(source: ScenarioReader, names: Sequence[str]) -> int:
    """How many draws of each of these scenarios to read by default. Many regions allow fewer."""
    result, numbers = source.result, 1
    for name in (name for name in names if source.draws(name) > 1):
        space = result.space(name)
        series = len(space.statuses) + len({*event_kinds(space).values()}) + 2 * len(space.balances)
        numbers += max(len(source.regions), 1) * len(result.years(name)) * len(SEXES) * series
    return max(min(MOST_DRAWS, _MOST_NUMBERS // numbers), _FEWEST_DRAWS)


class Digest:
    """Totals are held for each draw, so that their quantiles are right. Detail by age is held as
    the mean of the draws, since means add up. A `region` of None is the sum of all regions.
    If `compact`, each region's own ages are held in groups."""

    def __init__(
        self,
        source: ScenarioReader,
        name: str | None = None,
        draws: int | None = None,
        *,
        compact: bool = False,
    ) -> None:
        if draws is not None and draws < 1:
            raise InputError(f"draws is {draws}. It must be at least 1.")
        result = source.result
        self._source = source
        self.name = result.reference if name is None else source.chosen(name)[0]
        self.keys = result.scenarios[self.name]
        self.space, self.years = result.space(self.name), result.years(self.name)
        self.all_draws = source.draws(self.name)
        self.draws = min(draws or draws_that_fit(source, [self.name]), self.all_draws)
        self._groups = AgeGroups.stored(self.keys)
        self._regional_groups = self._groups.widened() if compact else self._groups
        self.width, self.ages = self._groups
        self.adjusted = self.keys["consistency"]["rule"] != "none"
        self.has_couples = bool(self.keys.get("couples"))
        self.has_survivors = self.has_couples and "survivors" in result.manifest["tables"]
        spaces = result.manifest["state_spaces"]
        self.looks = status_looks(s["name"] for space in spaces for s in space["statuses"])

    @cached_property
    def regions(self) -> list[str]:
        return [region for region in self._stocks[0].labels("region") if region]

    def persons(self, region: str | None, statuses: Sequence[str] | None = None) -> Floats:
        """By (draw, year, sex), in some statuses or in all."""
        values = self._within(self._stocks[0], region)
        total: Floats = values[..., self.positions(statuses)].sum(axis=-1)
        return total

    def by_status(self, region: str | None) -> dict[str, Floats]:
        """Each status's persons by (draw, year, sex)."""
        return self._split(self._stocks[0], "status", region)

    def grouping(self, region: str | None) -> AgeGroups:
        return self._regional_groups if region else self._groups

    def by_age(self, region: str | None) -> Floats:
        """Persons by (year, sex, age, status), in the ages of its `grouping`."""
        return self._within(self._stocks[-1 if region else 1], region) / self.draws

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

    @cached_property
    def factors(self) -> dict[str, dict[str, Floats]]:
        """By region ("" for the nation) and event, each by (draw, projected year, sex)."""
        axes = self._axes(self.years[1:], drawn=True, event=())
        (tally,) = self._filled("consistency", Tally("factor", axes))
        return {r: self._split(tally, "event", r) for r in tally.labels("region")}

    @cached_property
    def couples(self) -> tuple[Floats, Floats]:
        """Couples and marriages, each by (year, husband's age, wife's age)."""
        self._require(self.has_couples)
        axes = {"year": self.years, "husband_age": self.ages, "wife_age": self.ages}
        stock, flow = self._filled("couples", Tally("couples", axes), Tally("marriages", axes))
        return stock.values / self.draws, flow.values / self.draws

    @cached_property
    def survivors(self) -> dict[str, Floats]:
        """Each sum of the survivors table, by (projected year, sex, age at death)."""
        self._require(self.has_survivors)
        axes = {"year": self.years[1:], "sex": SEXES, "age": self.ages}
        tallies = self._filled("survivors", *(Tally(name, axes) for name in NUMBERS["survivors"]))
        return {tally.value: tally.values / self.draws for tally in tallies}

    def _require(self, stored: bool) -> None:
        if not stored:
            raise InputError(
                f"'{self.name}' is from before this table was stored. Run it again."
                if self.has_couples
                else f"'{self.name}' did not use the couples model. Give it the key `couples`."
            )

    @cached_property
    def _stocks(self) -> Sequence[Tally]:
        """The totals; the detail of the whole; and that of each region, if there are any."""
        years, statuses, (width, firsts) = (
            self.years,
            self.space.status_names,
            self._regional_groups,
        )
        totals = Tally("persons", self._axes(years, drawn=True, status=statuses))
        whole = self._axes(years, drawn=False, age=self.ages, status=statuses)
        details = [
            Tally("persons", whole, _AS_ONE),
            Tally("persons", whole | {"age": firsts}, {"age": lambda age: age - age % width}),
        ]
        return self._filled("population", totals, *details[: 1 + bool(self._source.regions)])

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
            return Tally("events", shape, {"transition": fold} | (_AS_ONE if axes else {}))

        return self._filled(
            "events",
            tally(kinds.values(), lambda name: kinds.get(name, name)),
            tally(against.values(), against.get),
            tally(["first"], firsts.get, age=self.ages),
            year=years,
        )

    def _axes(self, years: Sequence[int], *, drawn: bool, **more: Any) -> dict[str, Any]:
        draws = {"draw": range(self.draws)} if drawn else {}
        return {"region": (), **draws, "year": years, "sex": SEXES, **more}

    def _filled(self, table: str, *tallies: Tally, **where: Sequence[int]) -> Sequence[Tally]:
        self._source.fill(table, self.name, tallies, draws=self.draws, **where)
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
