"""A scenario's balances and targets: their equations, their factors, and their faults in words."""

import copy
from typing import NamedTuple, Self

import numpy as np

from ...engine.solver import rules
from ...engine.solver.consistency import AT_FAULT, NO_EVENTS, TOO_FAST, Solver
from ...engine.solver.equations import FOLLOWER, PAIR, TARGET
from ...states.arrays import Floats
from ...states.grid import WHOLE
from ...states.space import SEXES
from ...states.targets import fill_gaps
from ...tables.errors import InputError, suggest
from ..scenarios.keys import Consistency, Scenario
from .equating import BOTH, aiming, as_arrays, balancing, rest_where_settled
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


class Balances:
    """`equations` for the engine, and `series`, the factors that a result reports. A model that
    makes the sexes agree by other means is not `balanced`, and gets only its targets' equations."""

    def __init__(self, inputs: Inputs, scenario: Scenario, *, balanced: bool = True) -> None:
        layout, years, self._consistency = inputs.layout, inputs.years, scenario.consistency
        self._people, grid = inputs.stock.sum(axis=(1, 2)), layout.grid
        self._shared = [balance.name for balance in grid.space.balances]
        self._pairs = [balance.name for balance in grid.space.balances if not balance.against]
        self.targets = fill_gaps(
            inputs.targets, years, scenario.targets_between, scenario.targets_after
        )
        rule, regional = self._consistency.rule, self._consistency.scope == "regional"
        scope = grid.regions if regional else WHOLE
        self._listed = balancing(layout, scope if balanced and rule in RULES else (), len(years))
        rest_where_settled(self._listed, self.targets, len(grid.regions))
        self._listed += aiming(layout, self.targets, agreeing=rule in RULES)
        self.equations = as_arrays(
            self._listed,
            len(years),
            RULES.get(rule, rules.GEOMETRIC),
            _NEGLIGIBLE * float(self._people.sum()),
        )
        self._counts = self.equations.counts

        events = dict.fromkeys([*self._shared, *(t.event for t in self.targets)])
        regions = grid.regions if any(t.region for t in self.targets) else scope
        self.series = [
            Series(event, sex, region)
            for region in regions
            for event in events
            for sex in (SEXES[1:] if event == "birth" else SEXES)
        ]
        # A series is the product of at most a balance's factor and the targets' factors.
        rows = {series: row for row, series in enumerate(self.series)}
        self._parts = [
            (rows[series], i, sex if e.kind == PAIR else 0)
            for i, e in enumerate(self._listed)
            for region in ([e.region] if e.region else regions)
            for sex in (BOTH if e.kind == PAIR else e.sexes)
            if (series := Series(e.event, SEXES[sex], region)) in rows
        ]

    def under(self, consistency: Consistency, place: str) -> Self:
        """The same equations at the dominance and the unmatched shares of `consistency`, which has
        this rule and scope."""
        for key, events in (("male_dominance", self._pairs), ("unmatched", self._shared)):
            if isinstance(given := getattr(consistency, key), dict):
                for name in given.keys() - {*events, "others"}:
                    raise InputError(
                        f"{place}: 'consistency.{key}' has no event '{name}'. "
                        + suggest(name, events)
                    )
        for target in self.targets if consistency.rule in RULES else ():
            shared = target.event in self._pairs
            if shared and target.sex and not any(consistency.unmatched_shares(target.event)):
                raise InputError(
                    f"{target.place}: a {target.event} total has no sex while men's and women's "
                    "must agree. Leave sex blank, or set consistency.unmatched."
                )
        unmatched = np.array(
            [
                (0, 0) if e.kind == TARGET else consistency.unmatched_shares(e.event)
                for e in self._listed
            ]
        ).reshape(-1, 2)
        equation, _, sex, _ = self.equations.members.T
        twin = copy.copy(self)
        twin._consistency = consistency
        twin.equations = self.equations._replace(
            dominance=np.array([consistency.dominance(e.event) for e in self._listed], float),
            counts=self._counts * (1 - unmatched[equation, sex]),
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
        who = " and ".join(_PEOPLE[sex] for sex in at_fault.sexes if at_fault.counts[sex])
        if at_fault.kind == TARGET:
            reason = (
                "there are none to scale"
                if outcome == NO_EVENTS
                else f"no factor gives that many (the nearest was {own:,.0f})"
            )
            return (
                f"the target of {other:,.0f} for {event} in {at_fault.table} cannot be met: "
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
