"""The couples model, as a scenario's model."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ....engine.couples.state import NO_FLOW, Roles
from ....engine.solver.consistency import SOLVED
from ....engine.step.new_year import Plan
from ....engine.step.record import DROPPED, Record
from ....states.arrays import Floats
from ....states.partners import ratio
from ....states.space import SEXES
from ....tables.errors import InputError
from ...scenarios.keys import CouplesKeys, Scenario
from ..balances import RULES, Balances, Series
from ..inputs import SharedInputs
from ..marriage import marriage_of
from ..model import Model, RunWarnings
from ..recorder import YearRows
from ..stepper import Stepper
from .ledger import CouplesTables, Ledger, Notes
from .start import start_of
from .stepper import CouplesStepper


class _Stepper(CouplesStepper):
    ledger: Ledger


class CouplesModel(Model):
    def __init__(
        self, scenario: Scenario, shared: SharedInputs, place: str, *, alone: bool
    ) -> None:
        if scenario.partners:
            raise InputError(
                f"{place}: the couples model does not take 'partners', which stands in for it in "
                "the aggregate model. Remove it, or 'couples'."
            )
        consistency = scenario.consistency
        if consistency.rule not in RULES:
            raise InputError(
                f"{place}: a couple needs both sexes to agree, so the rule cannot be 'none'. "
                "Choose another, or set couples = false for this scenario."
            )
        super().__init__(scenario, shared, place, alone=alone)
        self.balances = Balances(self.inputs, scenario, balanced=False).under(consistency, place)
        layout = self.inputs.layout
        marriage = marriage_of(layout.grid.space, place)
        changed = [*scenario.scale, *(n for x in scenario.assumptions for n in x.transition)]
        if any(marriage.widowhood.name in layout.named(name, place) for name in changed):
            raise InputError(
                f"{place}: in the couples model widowhood is the spouse's death. Change "
                f"'{marriage.death.name}' instead."
            )
        divorce, widowhood, death = (layout.numbers([move.name])[0] for move in marriage[2:])
        self.roles = Roles(
            married=layout.graph.source[death].item(),
            marriages=np.array(layout.numbers(marriage.entries), np.int64),
            divorce=divorce,
            widowhood=widowhood,
            death=death,
            emigration=[*layout.numbers([f"emigration_{marriage.status}"]), NO_FLOW][0],
            rule=RULES[consistency.rule],
            marriage_dominance=float(consistency.dominance("marriage")),
            divorce_dominance=float(consistency.dominance("divorce")),
            steps=(scenario.couples_model or CouplesKeys()).steps,
        )
        self.start = start_of(scenario, shared, self.inputs, self.roles, place)
        self._tables = shared.once(
            ("couples", self.recorder), partial(CouplesTables, self.recorder, layout, self.roles)
        )
        self._matched = self._matched_shares()
        events = layout.grid.space.events
        self._flows = [layout.numbers(events[series.event]) for series in self.series()]

    def series(self) -> list[Series]:
        return [series for series in self.balances.series if series.event != "widowhood"]

    @property
    def cells(self) -> int:
        return self.recorder.cells + len(self.recorder.kept) * self._tables.year_cells

    def stepper(self, threads: int = 1) -> _Stepper:
        """Those who leave a couple enter the year step as migrants do. It takes one thread."""
        totals = len(self.inputs.totals.blocks) > 0
        return _Stepper(self.inputs.layout, migration=True, totals=totals)

    def started(self, stepper: Stepper) -> _Stepper:
        assert isinstance(stepper, _Stepper)
        super().started(stepper)
        stepper.begin(self.start, self.roles, self.plan)
        stepper.ledger = Ledger(self._tables)
        return stepper

    def run(self, draw: int, stepper: Stepper, run_warnings: RunWarnings) -> Iterator[YearRows]:
        assert isinstance(stepper, _Stepper)
        for year_rows in super().run(draw, stepper, run_warnings):
            yield year_rows
            yield from stepper.ledger.new_rows()
        notes = stepper.ledger.notes()
        yield stepper.ledger.survivors(notes)
        limited = notes.limited
        if limited.sum() > 1e-9 * self.inputs.stock.sum():
            _, sex, age = np.unravel_index(limited.argmax(), limited.shape)
            first = self.inputs.years[limited.any(axis=(1, 2)).argmax()]
            run_warnings.add(
                "limited",
                f"{self.place_of(draw)}: from {first}, the rule asks for more partners than there "
                f"are, most of all {SEXES[sex]} aged {age}. The marriages are limited to what is "
                f"possible: {limited.sum():,.6g} fewer in all.",
            )

    def advance(
        self, stepper: Stepper, plan: Plan, record: Record, years: range, place: str
    ) -> Floats:
        assert isinstance(stepper, _Stepper)
        if years.start == 0:
            stepper.record(record, record.slot[0])
            stepper.ledger.keep(stepper, 0)
        for t in years:
            stepper.couples.matched[:] = self._matched[t]
            if (outcome := stepper.step(plan, record, t)) != SOLVED:
                raise self.unsolved(outcome, stepper, t, place)
            stepper.ledger.note(stepper)
            if record.slot[t + 1] != DROPPED:
                stepper.ledger.keep(stepper, t + 1)
        return self._factors(stepper.ledger.notes(years.start))

    def _factors(self, notes: Notes) -> Floats:
        """A target's factor, times what the market or the couple makes of each sex's own rates."""
        events, wished = notes.events.sum(axis=3), notes.wished.sum(axis=3)
        divorces = events[:, :, self.roles.divorce] - notes.divorced_outside.sum(axis=2)
        agreed = np.stack([events[:, :, self.roles.marriages].sum(axis=2), divorces], axis=2)
        bent = np.divide(agreed, wished, out=np.ones(wished.shape), where=wished > 0)
        by_event = {"marriage": bent[:, :, 0], "divorce": bent[:, :, 1]}
        factors = np.ones((len(events), len(self._flows)))
        for i, ((event, name, _), flows) in enumerate(zip(self.series(), self._flows, strict=True)):
            sex = SEXES.index(name)
            if flows:
                factors[:, i] = notes.factor[:, sex, flows[0]]
            if event in by_event:
                factors[:, i] *= by_event[event][:, sex]
        return factors

    def _matched_shares(self) -> Floats:
        """By (year, sex), the share of marriages that make a couple. Where both sexes have a
        target, the one with fewer matched marriages keeps its share, and the other's follows."""
        given = 1 - np.array(self.scenario.consistency.unmatched_shares("marriage"))
        matched = np.tile(given, (len(self.inputs.years), 1))
        own = {x.sex: x for x in self.balances.targets if x.event == "marriage"}
        if own.keys() >= {*SEXES}:
            totals = np.array([own[sex].totals for sex in SEXES]).T
            both = (totals > 0).all(axis=1)
            matched[both] = ratio((given * totals[both]).min(axis=1, keepdims=True), totals[both])
            for t in np.flatnonzero(own["male"].held & own["female"].held):
                matched[t] = matched[t - 1]
        return matched
