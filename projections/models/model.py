"""One scenario, checked and ready to run."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ...engine.solver.consistency import SOLVED
from ...engine.step.new_year import Plan
from ...engine.step.record import Record
from ...states.arrays import Floats
from ...tables.errors import InputError, warn
from ..scenarios.keys import Scenario
from .assumptions import assume
from .balances import Balances, Series
from .draws import Draws
from .inputs import SharedInputs
from .recorder import Recorder, YearRows
from .stepper import Stepper, plain_plan


@dataclass
class RunWarnings:
    """Warnings from runs. Each kind keeps its first message and a count of the runs that had it."""

    kinds: dict[str, tuple[str, int]] = field(default_factory=dict)

    def add(self, kind: str, message: str, runs: int = 1) -> None:
        first, count = self.kinds.get(kind, (message, 0))
        self.kinds[kind] = first, count + runs

    def messages(self) -> list[str]:
        return [
            message + (f" So it was in {runs - 1:,} more runs." if runs > 1 else "")
            for message, runs in self.kinds.values()
        ]


class Model:
    """The aggregate model. What scenarios have in common is shared through the `SharedInputs`."""

    balanced = True  # whether it is the solver that makes the sexes agree

    def __init__(
        self, scenario: Scenario, shared: SharedInputs, place: str, *, alone: bool
    ) -> None:
        self.scenario, self.place = scenario, place
        self.inputs = inputs = shared.inputs(scenario, place)
        plain = shared.once(
            ("plan", inputs),
            lambda: plain_plan(inputs.layout, inputs.years, inputs.migration, inputs.totals),
        )
        self.plan = assume(plain, scenario, inputs.layout, inputs.years, place)
        self.draws = Draws(scenario, shared, inputs, self.plan, place)
        consistency, gaps = scenario.consistency, (scenario.targets_between, scenario.targets_after)
        self.balances = shared.once(
            (inputs, consistency.rule, consistency.scope, *gaps, self.balanced),
            lambda: Balances(inputs, scenario, balanced=self.balanced),
        ).under(consistency, place)
        if scenario.couples_model and not scenario.couples:
            warn(f"{place}: [couples_model] plays no part without the key couples.")
        self.output = scenario.output
        if self.output.by_duration is None:
            self.output = self.output.model_copy(update={"by_duration": alone})
        self.recorder = shared.once(
            (inputs, self.output, *self.series()),
            lambda: Recorder(inputs, self.output, self.series()),
        )

    def series(self) -> list[Series]:
        """The series of factors that a run reports."""
        return self.balances.series

    def stepper(self, threads: int = 1) -> Stepper:
        migration, totals = (len(x.blocks) > 0 for x in (self.inputs.migration, self.inputs.totals))
        return Stepper(self.inputs.layout, migration=migration, totals=totals, threads=threads)

    def place_of(self, draw: int) -> str:
        return self.place + (f", draw {draw}" if self.scenario.uncertainty else "")

    @property
    def cells(self) -> int:
        """The most rows that one run can add to the result."""
        return self.recorder.cells

    def started(self, stepper: Stepper) -> Stepper:
        boys = self.scenario.births.sex_ratio / (1 + self.scenario.births.sex_ratio)
        stepper.start(self.inputs.stock, self.balances.equations, (boys, 1 - boys))
        return stepper

    def run(self, draw: int, stepper: Stepper, run_warnings: RunWarnings) -> Iterator[YearRows]:
        plan = self.draws.plan(draw)
        place = self.place_of(draw)
        self.started(stepper)
        factors = np.ones((len(self.inputs.years), len(self.series())))
        shortfall, waived = np.zeros(len(factors)), np.zeros(len(factors), bool)
        for start, stop, record in self.recorder.windows(len(self.balances.equations.kind)):
            factors[start:stop] = self.advance(stepper, plan, record, range(start, stop), place)
            shortfall += record.shortfall
            waived |= record.waived
            yield from self.recorder.year_rows(record, factors)
        self.warn_of_factors(factors, place, run_warnings)
        if waived.any():
            run_warnings.add(
                "waived",
                f"{place}: from {self.inputs.years[waived.argmax()]}, the sexes cannot agree on an "
                "event that next to nobody has any more. Its factors are left at 1.",
            )
        if shortfall.any():
            run_warnings.add(
                "shortfall",
                f"{place}: from {self.inputs.years[np.flatnonzero(shortfall)[0]]}, net emigration "
                f"exceeds the people present, by {shortfall.sum():,.6g} persons in all. The events "
                "record it as shortfall. Check the migration table's ages and statuses.",
            )

    def advance(
        self, stepper: Stepper, plan: Plan, record: Record, years: range, place: str
    ) -> Floats:
        """Run some years, and give their factors by (year, series)."""
        outcome, t = stepper.advance(plan, record, years.start, years.stop)
        if outcome != SOLVED:
            raise self.unsolved(outcome, stepper, t, place)
        return self.balances.factors(record.factors[years.start : years.stop])

    def unsolved(self, outcome: int, stepper: Stepper, t: int, place: str) -> InputError:
        reason = self.balances.explain(outcome, stepper.solver)
        sooner = f" The years before can be run with years = {t}." if t else ""
        return InputError(f"{place}: in {self.inputs.years[t]}, {reason}{sooner}")

    def warn_of_factors(self, factors: Floats, place: str, run_warnings: RunWarnings) -> None:
        outside = (factors < 0.5) | (factors > 2)
        told = set()
        for column in np.flatnonzero(outside.any(axis=0)):
            event, sex, region = self.series()[column]
            t = outside[:, column].argmax()
            if event not in told:
                told.add(event)
                run_warnings.add(
                    f"factor {event}",
                    f"{place}: the {event} factor for {sex}{f' in {region}' if region else ''} is "
                    f"{factors[t, column]:.3g} in {self.inputs.years[t]}. A factor outside 1/2 to "
                    "2 usually means a wrong input: check these rates and the population.",
                )
