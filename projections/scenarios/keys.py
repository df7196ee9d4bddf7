"""The keys of one scenario, and their limits."""

from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ...states.grid import HIGHEST_AGE
from ...states.space import DEAD, MARITAL, SEXES, Balance, StateSpace, Status, Transition
from ...tables.request.settings import Settings
from ...tables.text.spans import parse_span
from .fields import Multiple, Names, Share, TableKey, TableOrTrue, Tables
from .uncertainty import Uncertainty

MOST_YEARS = 1000


def _span(given: Any) -> str:
    if parse_span(str(given)) is None:
        raise ValueError('Write ages like 27, "25-29" or "60+"')
    return str(given)


def _by_event_and_sex(given: Any) -> Any:
    """One share, shares by sex or by event, or both in either order, as {event: {sex: share}}."""
    found: dict[str, dict[str, Any]] = {}
    for key, value in (given if isinstance(given, Mapping) else {"others": given}).items():
        if key in SEXES:
            for event, share in (
                value if isinstance(value, Mapping) else {"others": value}
            ).items():
                found.setdefault(event, {})[key] = share
        else:
            shares = value if isinstance(value, Mapping) else dict.fromkeys(SEXES, value)
            found.setdefault(key, {}).update(shares)
    for sex, share in (pair for shares in found.values() for pair in shares.items()):
        if sex not in SEXES or isinstance(share, bool) or not isinstance(share, Real):
            raise ValueError("Write it like { male = 0.06, female = 0.05 }")
        if not 0 <= float(share) < 1:
            raise ValueError("Give each share as at least 0 and below 1, such as 0.06 for 6%")
    return found


class GridKeys(Settings):
    max_age: int | None = Field(default=None, ge=1, le=HIGHEST_AGE)
    max_duration: dict[str, Annotated[int, Field(ge=0, le=HIGHEST_AGE)]] = {}


class Consistency(Settings):
    rule: Literal["geometric", "harmonic", "arithmetic", "minimum", "none"] = "geometric"
    male_dominance: Share | dict[str, Share] = 0.5
    scope: Literal["national", "regional"] = "national"
    unmatched: Annotated[dict[str, dict[str, float]], BeforeValidator(_by_event_and_sex)] | None = (
        None
    )

    def unmatched_shares(self, event: str) -> tuple[float, float]:
        """The share of men's and of women's events that has no counterpart in the other sex."""
        given = self.unmatched or {}
        shares = given.get("others", {}) | given.get(event, {})
        return shares.get("male", 0.0), shares.get("female", 0.0)

    def dominance(self, event: str) -> float:
        given = self.male_dominance
        return given.get(event, given.get("others", 0.5)) if isinstance(given, Mapping) else given


class Births(Settings):
    sex_ratio: float = Field(default=1.059, gt=0, le=10)
    total_fertility: Annotated[float, Field(ge=0, le=20)] | TableKey | None = None
    shares: TableKey | None = None


class Assumption(Settings):
    """A multiplier on some rates: a constant `factor`, a steady `yearly_change`, or a straight
    path from 1 that reaches `level` in the year `by`. `start` is the first year that it acts."""

    transition: Names
    sex: Literal["male", "female"] | None = None
    ages: Annotated[str, BeforeValidator(_span)] = "0+"
    region: Names = ()
    start: int | None = None
    factor: Multiple | None = None
    yearly_change: float | None = Field(default=None, gt=-1, le=1)
    level: Multiple | None = None
    by: int | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        forms = [self.factor, self.yearly_change, self.level]
        if forms.count(None) != 2 or (self.level is None) != (self.by is None):
            raise ValueError("Give exactly one of factor, yearly_change, or level together with by")
        return self


class Output(Settings):
    by_duration: bool | None = None
    every: int = Field(default=1, ge=1)
    age_groups: int = Field(default=1, ge=1)


class CouplesKeys(Settings):
    steps: int = Field(default=4, ge=1, le=1024)
    base: TableKey | None = None
    surface: int | None = Field(default=None, ge=1, le=7)


class Partners(Settings):
    """The aggregate model's two ways of heeding the ages of partners."""

    method: Literal["keys", "ratio"]
    table: TableKey
    elasticity: Share = 0.5


class StatusKeys(Settings):
    name: str = Field(min_length=1)
    duration: bool = True
    married: bool | None = None


class TransitionKeys(Settings):
    name: str = Field(min_length=1)
    source: str = Field(alias="from")
    target: str = Field(alias="to")
    keeps_duration: bool = False
    birth: bool = False


class BalanceKeys(Settings):
    name: str = Field(min_length=1)
    transitions: Names = Field(min_length=1)
    against: Names = ()


class SpaceKeys(Settings):
    statuses: tuple[StatusKeys, ...] = Field(min_length=1)
    transitions: tuple[TransitionKeys, ...] = ()
    balances: tuple[BalanceKeys, ...] = ()
    born: str | None = None

    def build(self) -> StateSpace:
        """A status with no move to `dead` gets `death_<status>`; the newborn take the first."""
        moves = [Transition(**dict(keys)) for keys in self.transitions]
        mortal = {move.source for move in moves if move.target == DEAD}
        moves += [
            Transition(name=f"death_{keys.name}", source=keys.name, target=DEAD)
            for keys in self.statuses
            if keys.name not in mortal
        ]
        return StateSpace(
            statuses=tuple(Status(**dict(keys)) for keys in self.statuses),
            transitions=tuple(moves),
            balances=tuple(Balance(**dict(keys)) for keys in self.balances),
            born=self.born or self.statuses[0].name,
        )


class Scenario(Settings):
    """One scenario as resolved: its variant, its point in a sweep and any overrides applied."""

    base_year: int = Field(ge=0, le=9000)
    years: int = Field(ge=1, le=MOST_YEARS)
    population: TableKey
    rates: Tables = Field(min_length=1)
    migration: TableKey | None = None
    targets: TableKey | None = None
    targets_between: Literal["rates", "interpolate"] | None = None
    targets_after: Literal["rates", "hold"] | None = None
    totals: TableKey | None = None
    destinations: TableKey | None = None
    couples: TableOrTrue | None = None
    couples_model: CouplesKeys | None = None
    partners: Partners | None = None
    state_space: SpaceKeys | None = None
    grid: GridKeys = GridKeys()
    consistency: Consistency = Consistency()
    births: Births = Births()
    scale: dict[str, Multiple] = {}
    assumptions: tuple[Assumption, ...] = ()
    uncertainty: Uncertainty | None = None
    output: Output = Output()

    @model_validator(mode="before")
    @classmethod
    def _false_is_absent(cls, given: Any) -> Any:
        """TOML has no null, so a variant turns a key off with `false`."""
        keys = {key: value for key, value in given.items() if value is not False}
        if "population" in keys and "rates" not in keys:
            raise ValueError(
                "the key 'rates' is missing. Add it, or let nuptia fit find the rates from the "
                "population of two or more years: nuptia fit POPULATION -o FOLDER"
            )
        return keys

    @field_validator("uncertainty")
    @classmethod
    def _idle_without_draws(cls, keys: Uncertainty | None) -> Uncertainty | None:
        return keys if keys and keys.draws else None

    @property
    def runs(self) -> int:
        return (self.uncertainty and self.uncertainty.draws) or 1

    def space(self) -> StateSpace:
        return self.state_space.build() if self.state_space else MARITAL

    def stored(self) -> dict[str, Any]:
        """The keys as JSON would hold them. `project` takes the result as a scenario."""
        return self.model_dump(mode="json", by_alias=True, exclude_none=True)
