"""The couples model's working arrays, and the calls that take them through a year."""

import time
from dataclasses import dataclass

import numpy as np

from ....engine.couples.driving import NOT_BEGUN, NOT_STEPPED, STEPPED, end_year, next_factors
from ....engine.couples.state import Couples, Roles, new_couples
from ....engine.couples.year import open_couples_year, record_couples_year, step_couples_year
from ....engine.solver.consistency import AGAIN, SOLVED, TOO_FAST
from ....engine.step.new_year import Plan
from ....engine.step.record import DROPPED, Record
from ....states.arrays import Floats, Ints
from ..stepper import Stepper
from .migrants import pair_off


@dataclass(frozen=True, kw_only=True)
class Start:
    """The base year."""

    pattern: Floats  # (husband's age, wife's age), padded as the engine's are: who marries whom
    couples: Floats  # (husband's age, duration, wife's age)
    youngest: Ints  # (duration,): the youngest spouse at that duration or a longer one
    stock: Floats  # everyone else


class CouplesStepper(Stepper):
    """`year.closing` holds those who are in no couple, and `couples` the rest."""

    couples: Couples

    def begin(self, start: Start, roles: Roles, plan: Plan) -> None:
        """Begin a run, after `start`."""
        self.roles, blocks = roles, plan.migration.blocks
        self._open = len(blocks) + len(plan.totals.blocks) > 0
        self.couples, self._next = new_couples(self.graph, roles, migration=len(blocks) > 0)
        self.year.closing[:], self.couples.youngest[:] = start.stock, start.youngest
        self.year.events[:] = self.year.migrants[:] = self.year.unmet[:] = self.year.aligned[:] = 0
        self.couples.closing[: self.graph.ages, :, : self.graph.ages] = start.couples
        self.couples.usual[:] = start.pattern
        first, stop = self.graph.first_cell[roles.married : roles.married + 2]
        self._married = slice(first, stop)
        # Migrants are paired within the durations that their table tells apart.
        self._cuts = np.unique(np.clip([first, stop, *blocks[:, 1:3].ravel()], first, stop)) - first

    def step(self, plan: Plan, record: Record, t: int) -> int:
        """Run year `t`, and return the solver's outcome."""
        self.couples, self._next = self._next, self.couples
        began, year, couples = time.perf_counter(), self.year, self.couples
        open_couples_year(self.graph, plan, self.roles, year, couples, t)
        allotted = couples.migrants.copy() if self._open else couples.migrants
        if len(couples.arrivals):
            married = couples.migrants[:, self._married]
            married[:] = self._pair(married, couples.opening, couples.others, couples.arrivals)
        outcome = self._solve(t)
        if outcome == SOLVED:
            if self._open:
                record.shortfall[t] = self._end_year(plan, record, allotted, t)
            self.record(record, record.slot[t + 1])
        self.seconds += time.perf_counter() - began
        return outcome

    def record(self, record: Record, slot: int) -> None:
        if slot != DROPPED or self._open:  # migrants are allotted among the persons counted
            self._count(record, slot)

    def _count(self, record: Record, slot: int) -> None:
        record_couples_year(self.graph, self.roles.married, self.year, self.couples, record, slot)

    def _solve(self, t: int) -> int:
        def one_pass() -> bool:
            self.passes += 1
            return step_couples_year(self.graph, self.roles, self.year, self.work, self.couples)

        if not len(self.equations.kind):
            return SOLVED if one_pass() else TOO_FAST
        last, events, factor = NOT_BEGUN, self.year.events, self.couples.factor
        while (
            outcome := next_factors(self.equations, self.solver, t, last, events, factor)
        ) == AGAIN:
            last = STEPPED if one_pass() else NOT_STEPPED
        return outcome

    def _end_year(self, plan: Plan, record: Record, allotted: Floats, t: int) -> float:
        """What is done on 31 December is done to everyone, and then paired off."""
        year, couples = self.year, self.couples
        self._count(record, DROPPED)
        others = year.closing.copy()
        year.closing[:], year.migrants[:] = couples.persons, allotted
        year.unmet[:] = couples.unmet if len(couples.arrivals) else 0
        shortfall = end_year(plan, year, t)
        change = (year.closing - couples.persons)[:, self._married]
        if change.any():
            pairs = np.empty(couples.closing.shape)
            others[:, self._married] += self._pair(change, couples.closing, others, pairs)
            np.maximum(couples.closing + pairs, 0, out=couples.closing)
        year.closing[:, self._married] = np.maximum(others[:, self._married], 0)
        return shortfall

    def _pair(self, change: Floats, couples: Floats, others: Floats, into: Floats) -> Floats:
        youngest, firsts = self.couples.youngest, self._cuts[:-1]
        gaining = np.flatnonzero((change > 0).any(axis=(0, 1)))
        youngest[firsts] = np.minimum(youngest[firsts], gaining.min(initial=self.graph.ages))
        return pair_off(change, couples, others[:, self._married], self._cuts, into)
