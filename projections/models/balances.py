"""The solver's equations for a scenario's balances and targets, and what they mean in words."""

import copy
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ...engine.solver import rules
from ...engine.solver.consistency import AT_FAULT, NO_EVENTS, TOO_FAST, Solver
from ...engine.solver.equations import FOLLOWER, PAIR, TARGET, Equations
from ...states.arrays import Flags, Floats
from ...states.space import SEXES
from ...states.targets import Target
from ...tables.errors import InputError, suggest
from ..scenarios.keys import Consistency
from .inputs import Inputs

RULES = {
    "geometric": rules.GEOMETRIC,
    "harmonic": rules.HARMONIC,
    "arithmetic": rules.ARITHMETIC,
    "minimum": rules.MINIMUM,
}
_PEOPLE = ("men", "women")
_NEGLIGIBLE = 1e-7  # of the base population


class Series(NamedTuple):
    """A series of factors in the results."""

    event: str
    sex: str
    region: str


@dataclass(frozen=True, kw_only=True)
class _Equation:
    kind: int
    event: str
    region: str
    sexes: tuple[int, ...]  # whose events are on its first side
    own: Flags
    other: Flags | None = None  # the flows on its second side, of the other sex
    target: Target | None = None


class Balances:
    """`equations` for the engine, and `series`, the factors that a result reports."""

    def __init__(self, inputs: Inputs, consistency: Consistency) -> None:
        self._layout, self._consistency = inputs.layout, consistency
        self._people, grid = inputs.stock.sum(axis=(1, 2)), inputs.layout.grid
        self._pairs = [balance.name for balance in grid.space.balances if not balance.against]
        regional = consistency.scope == "regional"
        self._listed = [
            *(e for region in (grid.regions if regional else ("",)) for e in self._shared(region)),
            *(e for target in inputs.targets for e in self._aimed(target)),
        ]
        self.equations = self._arrays(len(inputs.years))

        events = dict.fromkeys(
            [*(b.name for b in grid.space.balances), *(t.event for t in inputs.targets)]
        )
        regions = grid.regions if regional or any(t.region for t in inputs.targets) else ("",)
        self.series = [
            Series(event, sex, region)
            for region in regions
            for event in events
            for sex in (SEXES[1:] if event == "birth" else SEXES)
        ]
        # A series is the product of at most a balance's factor and the targets' factors.
        self._parts = [
            (row, i, sex if e.kind == PAIR else 0)
            for row, series in enumerate(self.series)
            for sex in [SEXES.index(series.sex)]
            for i, e in enumerate(self._listed)
            if e.event == series.event and e.region in ("", series.region)
            if e.kind == PAIR or sex in e.sexes
        ]

    def under(self, consistency: Consistency, place: str) -> Self:
        """The same equations at the dominance of `consistency`, which has this rule and scope."""
        if isinstance(consistency.male_dominance, dict):
            for name in consistency.male_dominance.keys() - {*self._pairs, "others"}:
                raise InputError(
                    f"{place}: 'consistency.male_dominance' has no event '{name}'. "
                    + suggest(name, self._pairs)
                )
        twin = copy.copy(self)
        dominance = np.array([consistency.dominance(e.event) for e in self._listed], float)
        twin._consistency, twin.equations = (
            consistency,
            self.equations._replace(dominance=dominance),
        )
        return twin

    def factors(self, solved: Floats) -> Floats:
        """The series by (year, series), from the solver's factors by (year, equation, side)."""
        factors = np.ones((len(solved), len(self.series)))
        for row, equation, side in self._parts:
            factors[:, row] *= solved[:, equation, side]
        return factors

    def explain(self, outcome: int, solver: Solver) -> str:
        """Why a year could not be solved, and what the user can change."""
        if outcome == TOO_FAST:
            return "the rates are too high to step. Check their unit and their multipliers."
        at_fault = self._listed[solver.counters[AT_FAULT]]
        own, other = solver.totals[solver.counters[AT_FAULT]]
        event = at_fault.event + (f" in {at_fault.region}" if at_fault.region else "")
        who = " and ".join(_PEOPLE[sex] for sex in at_fault.sexes)
        if at_fault.target:
            reason = (
                "there are none to scale"
                if outcome == NO_EVENTS
                else f"no factor gives that many (the nearest was {own:,.0f})"
            )
            return (
                f"the target of {other:,.0f} for {event} in {at_fault.target.table} cannot be met: "
                f"{reason}. Correct the target, or check that {who} have {at_fault.event} rates at "
                "the ages that people are."
            )
        if not self._people.all():
            return (
                f"the sexes cannot agree on {event}, since the population has no "
                f'{_PEOPLE[self._people.argmin()]}. Add them, or set consistency.rule = "none".'
            )
        if at_fault.kind == FOLLOWER:
            return (
                f"{event} among {who} must equal {other:,.6g}, the matching events among "
                f"{_PEOPLE[1 - at_fault.sexes[0]]}, but no factor gives that (the nearest was "
                f"{own:,.6g}). Give {who} {at_fault.event} rates at the ages they are, check the "
                "population, or set "
                'consistency.rule = "none".'
            )
        scarce = _PEOPLE[int(own > other)]
        return (
            f"no factors make the sexes agree on {event} under the {self._consistency.rule} rule "
            f"with male_dominance {self._consistency.dominance(at_fault.event):g}: men have "
            f"{own:,.6g} and women {other:,.6g}. There are too few {scarce} at ages with "
            f"{at_fault.event} rates. Check their rates and numbers, move male_dominance towards "
            f'{int(own < other)}, or set consistency.rule = "minimum" or "none".'
        )

    def _shared(self, region: str) -> list[_Equation]:
        equations = []
        for balance in self._layout.grid.space.balances if self._consistency.rule in RULES else ():
            own = self._layout.of_kinds(balance.transitions, [region])
            other = self._layout.of_kinds(balance.against, [region]) if balance.against else own
            kind = FOLLOWER if balance.against else PAIR
            equations += [
                _Equation(
                    kind=kind, event=balance.name, region=region, sexes=(sex,), own=own, other=other
                )
                for sex in ((0, 1) if balance.against else (0,))
            ]
        return equations

    def _aimed(self, target: Target) -> list[_Equation]:
        """With no rule to make the sexes agree, each must meet a shared total on its own."""
        own = self._layout.of_kinds(self._layout.grid.space.events[target.event], [target.region])
        groups: list[tuple[int, ...]] = [(SEXES.index(target.sex),) if target.sex else (0, 1)]
        if target.event in self._pairs and self._consistency.rule not in RULES:
            groups = [(0,), (1,)]
        return [
            _Equation(
                kind=TARGET,
                event=target.event,
                region=target.region,
                sexes=sexes,
                own=own,
                target=target,
            )
            for sexes in groups
        ]

    def _arrays(self, years: int) -> Equations:
        members, counts = [], []
        targets = np.full((years, len(self._listed)), np.nan)
        for i, equation in enumerate(self._listed):
            sides = [(0, sex, equation.own) for sex in equation.sexes]
            if equation.other is not None:
                sides.append((1, 1 - equation.sexes[0], equation.other))
            if equation.target:
                targets[:, i] = equation.target.totals
            # A marriage is an event for both a man and a woman, but counts once towards a target.
            count = 1 / len(equation.sexes) if equation.event in self._pairs else 1.0
            added = [
                (i, side, sex, flow) for side, sex, flows in sides for flow in np.flatnonzero(flows)
            ]
            members += added
            counts += [count] * len(added)
        regions = np.array([equation.region for equation in self._listed], str)
        return Equations(
            negligible=_NEGLIGIBLE * float(self._people.sum()),
            kind=np.array([equation.kind for equation in self._listed], np.int64),
            rule=RULES.get(self._consistency.rule, rules.GEOMETRIC),
            dominance=np.full(len(self._listed), 0.5),
            targets=targets,
            coupled=(regions == regions[:, None]) | (regions == "")[:, None] | (regions == ""),
            members=np.array(members, np.int64).reshape(-1, 4),
            counts=np.array(counts, float),
        )
