"""The state space as data: statuses, the transitions between them, and what the sexes share."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from ..tables.errors import InputError, suggest

SEXES = ("male", "female")
DEAD = "dead"
ABROAD = "abroad"
_OF_EVERY_STATUS = ("birth", "emigration", "move")


@dataclass(frozen=True, kw_only=True)
class Status:
    """A living status. With `duration`, its people are also held by years since they entered it.

    `married` says whether life tables and figures count them as married. By default they do if
    the name is `married` or starts with `married_`.
    """

    name: str
    duration: bool = True
    married: bool | None = None


@dataclass(frozen=True, kw_only=True)
class Transition:
    """A move from the status `source` to `target`, which is a status or `dead`.

    It starts duration anew unless it `keeps_duration`. A `birth` is for women only and also adds
    a child to the population, as a move from one parity to the next does.
    """

    name: str
    source: str
    target: str
    keeps_duration: bool = False
    birth: bool = False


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
        _distinct("status", [*self.status_names, DEAD, ABROAD])
        _known("the status of the newborn", self.born, self.status_names)
        for move in self.transitions:
            _known(f"the source of '{move.name}'", move.source, self.status_names)
            _known(f"the target of '{move.name}'", move.target, (*self.status_names, DEAD))
            if move.keeps_duration and self.counts_duration(move.source) != self.counts_duration(
                move.target
            ):
                raise InputError(
                    f"State space: '{move.name}' keeps duration, but only one of '{move.source}' "
                    f"and '{move.target}' counts it. Let both count it, or drop keeps_duration."
                )
        _distinct("transition", [*(kind.name for kind in self.kinds), *_OF_EVERY_STATUS])
        # A life table has a column for each status and transition.
        _distinct("name", [*self.status_names, *self.transition_names, "sex", "age"])
        _distinct("balance", [*(balance.name for balance in self.balances), "death", "birth"])
        for balance in self.balances:
            for name in (*balance.transitions, *balance.against):
                _known(f"a transition of the balance '{balance.name}'", name, self.transition_names)
        balanced = [name for b in self.balances for name in (*b.transitions, *b.against)]
        _distinct("balanced transition", balanced)

    @cached_property
    def status_names(self) -> tuple[str, ...]:
        return tuple(status.name for status in self.statuses)

    @property
    def transition_names(self) -> tuple[str, ...]:
        return tuple(move.name for move in self.transitions)

    @property
    def married(self) -> tuple[str, ...]:
        return tuple(
            s.name
            for s in self.statuses
            if (s.name.partition("_")[0] == "married" if s.married is None else s.married)
        )

    def counts_duration(self, name: str) -> bool:
        return any(status.duration for status in self.statuses if status.name == name)

    @cached_property
    def kinds(self) -> tuple[Transition, ...]:
        """All that can have a rate: the transitions, and each status's births, emigration and
        moves between regions, named `birth_married` and so on."""
        kinds = list(self.transitions)
        for name in self.status_names:
            stays = {"source": name, "target": name}
            if not any(move.birth and move.source == name for move in self.transitions):
                kinds.append(
                    Transition(name=f"birth_{name}", keeps_duration=True, birth=True, **stays)
                )
            kinds.append(Transition(name=f"emigration_{name}", source=name, target=ABROAD))
            kinds.append(Transition(name=f"move_{name}", keeps_duration=True, birth=False, **stays))
        return tuple(kinds)

    @cached_property
    def groups(self) -> dict[str, tuple[str, ...]]:
        """Names that stand for several transitions: `remarriage` for each `remarriage_*`, a
        balance's name for its transitions, and `death` for every move to `dead`."""
        taken = {*self.transition_names, *_OF_EVERY_STATUS}
        groups = _prefixes(self.transition_names) | self._declared_events()
        return {name: kinds for name, kinds in groups.items() if name not in taken}

    @cached_property
    def rate_labels(self) -> dict[str, tuple[str, ...]]:
        """The kinds that each name in a rates table stands for."""
        names = tuple(kind.name for kind in self.kinds)
        shared = {
            "birth": tuple(kind.name for kind in self.kinds if kind.birth),
            "emigration": tuple(f"emigration_{name}" for name in self.status_names),
            "move": tuple(f"move_{name}" for name in self.status_names),
        }
        return _prefixes(names) | self.groups | shared | {name: (name,) for name in names}

    @cached_property
    def events(self) -> dict[str, tuple[str, ...]]:
        """As `rate_labels`, but a balance's name always means all of its transitions."""
        return self.rate_labels | self._declared_events()

    def _declared_events(self) -> dict[str, tuple[str, ...]]:
        deaths = tuple(move.name for move in self.transitions if move.target == DEAD)
        return {balance.name: balance.transitions for balance in self.balances} | {"death": deaths}


def _prefixes(names: tuple[str, ...]) -> dict[str, tuple[str, ...]]:
    """Each run of words that several names start with, and those names."""
    starts = (name[:end] for name in names for end, sign in enumerate(name) if sign == "_")
    found = {start: tuple(n for n in names if n.startswith(start + "_")) for start in starts}
    return {start: kinds for start, kinds in found.items() if len(kinds) > 1}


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
