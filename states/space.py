"""The state space as data: statuses, the transitions between them, and what the sexes share."""

from collections import Counter
from dataclasses import dataclass

from .errors import InputError, suggest

SEXES = ("male", "female")
DEAD = "dead"


@dataclass(frozen=True, kw_only=True)
class Status:
    """A living status. With `duration`, its people are also held by years since they entered it."""

    name: str
    duration: bool = True


@dataclass(frozen=True, kw_only=True)
class Transition:
    """A move from the status `source` to `target`, which is another status or `dead`."""

    name: str
    source: str
    target: str


@dataclass(frozen=True, kw_only=True)
class Balance:
    """An event that the sexes must agree on, made of some transitions scaled by one factor a sex.

    Without `against`, men and women must have equally many of the event, and the dominance rule
    says who gives way. With it, each sex's events must equal the other sex's `against`
    transitions, which are left alone: new widows equal the married men who die.
    """

    name: str
    transitions: tuple[str, ...]
    against: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class StateSpace:
    """Statuses, transitions and balances. The newborn enter the status `born`."""

    statuses: tuple[Status, ...]
    transitions: tuple[Transition, ...]
    balances: tuple[Balance, ...] = ()
    born: str = "never_married"

    def __post_init__(self) -> None:
        _distinct("status", [*self.status_names, DEAD])
        _distinct("transition", [*self.transition_names, "birth"])
        _distinct("balance", [balance.name for balance in self.balances])
        _known("the status of the newborn", self.born, self.status_names)
        for move in self.transitions:
            _known(f"the source of '{move.name}'", move.source, self.status_names)
            _known(f"the target of '{move.name}'", move.target, (*self.status_names, DEAD))
        for balance in self.balances:
            for name in (*balance.transitions, *balance.against):
                _known(f"a transition of the balance '{balance.name}'", name, self.transition_names)
        _distinct("balanced transition", [n for b in self.balances for n in b.transitions])

    @property
    def status_names(self) -> tuple[str, ...]:
        return tuple(status.name for status in self.statuses)

    @property
    def transition_names(self) -> tuple[str, ...]:
        return tuple(move.name for move in self.transitions)

    @property
    def groups(self) -> dict[str, tuple[str, ...]]:
        """Names that stand for several transitions: `remarriage` for each `remarriage_*`, a
        balance's name for its transitions, and `death` for every move to `dead`."""
        groups: dict[str, tuple[str, ...]] = {}
        for name in self.transition_names:
            prefix = name.partition("_")[0]
            kinds = tuple(n for n in self.transition_names if n.startswith(prefix + "_"))
            if len(kinds) > 1:
                groups[prefix] = kinds
        groups |= {balance.name: balance.transitions for balance in self.balances}
        groups["death"] = tuple(move.name for move in self.transitions if move.target == DEAD)
        return {name: kinds for name, kinds in groups.items() if name not in self.transition_names}


def _distinct(what: str, names: list[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(
                f"State space: the {what} '{name}' is reserved or listed twice. Rename or drop one."
            )


def _known(what: str, name: str, known: tuple[str, ...]) -> None:
    if name not in known:
        raise InputError(f"State space: {what}, '{name}', is not declared. {suggest(name, known)}")


_STATUSES = ("never_married", "married", "divorced", "widowed")
_MARRIAGES = ("first_marriage", "remarriage_divorced", "remarriage_widowed")

MARITAL = StateSpace(
    statuses=tuple(Status(name=name, duration=name != "never_married") for name in _STATUSES),
    transitions=(
        Transition(name="first_marriage", source="never_married", target="married"),
        Transition(name="remarriage_divorced", source="divorced", target="married"),
        Transition(name="remarriage_widowed", source="widowed", target="married"),
        Transition(name="divorce", source="married", target="divorced"),
        Transition(name="widowhood", source="married", target="widowed"),
        *(Transition(name=f"death_{name}", source=name, target=DEAD) for name in _STATUSES),
    ),
    balances=(
        Balance(name="marriage", transitions=_MARRIAGES),
        Balance(name="divorce", transitions=("divorce",)),
        Balance(name="widowhood", transitions=("widowhood",), against=("death_married",)),
    ),
)
"""The four marital statuses of Mønnesland and Hoem (1976), section 7."""
