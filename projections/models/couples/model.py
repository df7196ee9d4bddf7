"""The couples model, as a scenario's model."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ....engine.compiler.lanes import padded
from ....engine.couples.marriage import weigh_partners
from ....engine.couples.state import Couples, Roles, new_couples
from ....engine.couples.year import couples_year
from ....engine.step.new_year import Plan
from ....engine.step.record import DROPPED, Record
from ....states.arrays import Floats, Ints
from ....states.partners import partner_shares, read_couples
from ....states.space import SEXES
from ....tables.errors import InputError, warn
from ...scenarios.keys import CouplesKeys, Scenario
from ..assumptions import shocked
from ..balances import RULES, Series
from ..inputs import SharedInputs, identity
from ..marriage import marriage_of
from ..model import Model, RunWarnings
from ..recorder import KeyColumns, Labels, YearRows
from ..stepper import Stepper
from .base import fit_couples, given_couples, outside, share_durations, spouses
from .pattern import marriages_by_ages

_OUTSIDE = ("outside_divorce", "outside_widowhood", "outside_death")


@dataclass(frozen=True, kw_only=True)
class Start:
    shares: Floats  # (sex, husband's age, wife's age)
    couples: Floats
    stock: Floats  # everyone else


class CouplesModel(Model):
    def __init__(
        self, scenario: Scenario, shared: SharedInputs, place: str, *, alone: bool
    ) -> None:
        for name in ("migration", "targets", "totals", "partners"):
            if getattr(scenario, name):
                raise InputError(
                    f"{place}: the couples model does not take '{name}'. Remove it, or 'couples'."
                )
        if scenario.consistency.rule not in RULES:
            raise InputError(
                f"{place}: a couple needs both sexes to agree, so the rule cannot be 'none'. "
                "Choose another, or set couples = false for this scenario."
            )
        super().__init__(scenario, shared, place, alone=alone)
        layout, keys = self.inputs.layout, scenario.couples_model or CouplesKeys()
        marriage = marriage_of(layout.grid.space, place)
        entries, (divorce,), (widowhood,), (death,), emigration = (
            np.flatnonzero(layout.of_kinds(kinds))
            for kinds in (
                marriage.entries,
                *([move.name] for move in marriage[2:]),
                [f"emigration_{marriage.status}"],
            )
        )
        if len(emigration):
            raise InputError(
                f"{place}: couples cannot emigrate. Remove the emigration rates of the "
                f"{marriage.status}, or 'couples'."
            )
        if self.plan.touched[:, :, widowhood].any():
            raise InputError(
                f"{place}: in the couples model widowhood is the spouse's death. Change "
                f"'{marriage.death.name}' instead."
            )
        self.roles = Roles(
            married=layout.grid.state("", marriage.status),
            marriages=np.array(entries),
            divorce=int(divorce),
            widowhood=int(widowhood),
            death=int(death),
            rule=RULES[scenario.consistency.rule],
            marriage_dominance=float(scenario.consistency.dominance("marriage")),
            divorce_dominance=float(scenario.consistency.dominance("divorce")),
            steps=keys.steps,
        )
        key = (
            "couples",
            self.inputs,
            identity(scenario.couples),
            identity(keys.base),
            keys.surface,
        )
        self.start = shared.once(key, partial(self._start, shared, keys))
        self._pairs, self._outside = shared.once(("couples", self.recorder), self._keys)

    def series(self) -> list[Series]:
        return [Series(event, sex, "") for event in ("marriage", "divorce") for sex in SEXES]

    @property
    def cells(self) -> int:
        return self.recorder.cells + len(self.recorder.kept) * len(self.recorder.ages) ** 2

    def stepper(self) -> Stepper:
        """Those who leave a couple enter the year step as migrants do."""
        return Stepper(self.inputs.layout, migration=True)

    def begin(self, stepper: Stepper) -> Couples:
        self.started(stepper).year.closing[:] = self.start.stock
        couples, ages = new_couples(stepper.graph, self.roles.married), stepper.graph.ages
        couples.stock[:, :ages, :ages] = self.start.couples
        present = spouses(self.start.couples).sum(axis=0) > 0
        couples.youngest[:] = np.where(present.any(axis=1), present.argmax(axis=1), ages - 1)
        weigh_partners(
            self.roles.rule, self.roles.marriage_dominance, self.start.shares, couples.partners
        )
        return couples

    def step(self, stepper: Stepper, plan: Plan, couples: Couples, record: Record, t: int) -> None:
        began = time.perf_counter()
        if not couples_year(
            stepper.graph, plan, self.roles, stepper.year, stepper.work, couples, record, t
        ):
            raise InputError(
                f"{self.place}: in {self.inputs.years[t]}, the rates are too high to step. Check "
                "their unit."
            )
        stepper.seconds += time.perf_counter() - began

    def run(self, draw: int, stepper: Stepper, run_warnings: RunWarnings) -> Iterator[YearRows]:
        plan, couples = shocked(self.plan, self.scenario.uncertainty, draw), self.begin(stepper)
        years, ages = self.inputs.years, stepper.graph.ages
        factors, limited = np.ones((len(years), 4)), np.zeros((len(years), 2, ages))
        grouped = partial(np.add.reduceat, indices=self.recorder.ages)
        for start, stop, record in self.recorder.windows(0):
            for t in range(start or -1, stop):
                self.step(stepper, plan, couples, record, t)
                if t >= 0:
                    wanted, agreed = couples.wanted[:, :2].ravel(), couples.wanted[:, 2].repeat(2)
                    np.divide(agreed, wanted, out=factors[t], where=wanted > 0)
                    limited[t] = couples.limited[:, :ages]
                if record.slot[t + 1] != DROPPED:
                    year = years[:1] + t
                    pairs = np.stack([couples.by_ages, couples.weddings], axis=2)[:ages, :ages]
                    yield YearRows(
                        self._pairs, year, grouped(grouped(pairs), axis=1).reshape(1, -1, 2)
                    )
                    yield YearRows(
                        self._outside,
                        year,
                        grouped(couples.outside[:, :, :ages], axis=2).reshape(1, -1),
                    )
            yield from self.recorder.year_rows(record, factors)
        place = self.place_of(draw)
        self.warn_of_factors(factors, place, run_warnings)
        if limited.sum() > 1e-9 * self.inputs.stock.sum():
            _, sex, age = np.unravel_index(limited.argmax(), limited.shape)
            run_warnings.add(
                "limited",
                f"{place}: from {years[limited.any(axis=(1, 2)).argmax()]}, the rule asks for more "
                f"partners than there are, most of all {SEXES[sex]} aged {age}. The marriages are "
                f"limited to what is possible: {limited.sum():,.6g} fewer in all.",
            )

    def _start(self, shared: SharedInputs, keys: CouplesKeys) -> Start:
        assert self.scenario.couples is not None
        inputs, grid = self.inputs, self.inputs.layout.grid
        marriages = marriages_by_ages(
            shared, self.scenario.couples, inputs, self.place, keys.surface
        )
        stock = inputs.stock.copy()
        married = stock[:, grid.cells(self.roles.married), : grid.ages]
        estimated = grid.states[self.roles.married][1] in inputs.undated
        if estimated:
            married[:] = share_durations(married)
        if keys.base:
            couples = given_couples(shared.read("base couples", keys.base, read_couples), married)
        else:
            couples = fit_couples(married, marriages)
        left = outside(married, couples)
        moved = np.abs(spouses(couples) + left - married).sum() / 2
        if moved > 1e-3 * married.sum() and not estimated:
            warn(
                f"{self.place}: {moved:,.0f} married persons take their duration from the base "
                "couples, which differ from the population."
            )
        if left.sum() > 0.05 * married.sum():
            men, women = left.sum(axis=(1, 2))
            warn(
                f"{self.place}: {men:,.0f} married men and {women:,.0f} women have no spouse in "
                "the population at their duration. They stay married to one outside it."
            )
        married[:] = left
        spare = padded(grid.ages) - grid.ages
        shares = np.pad(partner_shares(marriages), ((0, 0), (0, spare), (0, spare)))
        return Start(shares=shares, couples=couples, stock=stock)

    def _keys(self) -> tuple[KeyColumns, KeyColumns]:
        ages = self.recorder.ages
        sex, kind, age = np.indices((2, len(_OUTSIDE), len(ages))).reshape(3, -1)
        pairs = {"husband_age": ages.repeat(len(ages)), "wife_age": np.tile(ages, len(ages))}
        events: dict[str, Labels | Ints] = {
            "region": Labels(0 * sex, ("",)),
            "sex": Labels(sex, SEXES),
            "age": ages[age],
            "transition": Labels(kind, _OUTSIDE),
        }
        return KeyColumns("couples", dict(pairs)), KeyColumns("events", events)
