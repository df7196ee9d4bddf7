"""The aggregate model's two lighter ways of heeding partners' ages (the 1976 paper, section 13).

Both set a multiplier on each age's rates before a year is run. The solver then makes the totals
agree exactly, as always.
"""

from collections.abc import Iterator

import numpy as np

from ....engine.couples.marriage import agree, follow
from ....engine.step.new_year import Plan
from ....engine.step.record import Record
from ....states.arrays import Floats
from ....states.partners import partner_shares
from ....tables.errors import InputError
from ...scenarios.keys import Scenario
from ..balances import RULES
from ..inputs import SharedInputs, identity
from ..model import Model
from ..stepper import Stepper
from .base import fit_couples, share_durations
from .pattern import marriages_by_ages

_FURTHEST = 20.0  # no age's rates are multiplied or divided by more
_SETTLED = 1e-7


class _Steered(Model):
    def __init__(
        self, scenario: Scenario, shared: SharedInputs, place: str, *, alone: bool
    ) -> None:
        super().__init__(scenario, shared, place, alone=alone)
        assert scenario.partners is not None
        table, layout = scenario.partners.table, self.inputs.layout
        self.key = (self.inputs, identity(table))
        self.marriages = shared.once(
            ("marriages", *self.key),
            lambda: self._padded(marriages_by_ages(shared, table, self.inputs, place)),
        )
        self.shares = partner_shares(self.marriages)
        self.weddings = layout.of_kinds(layout.grid.space.events["marriage"])

    def advance(
        self, stepper: Stepper, plan: Plan, record: Record, years: range, place: str
    ) -> Floats:
        """The factors reported include the multipliers, averaged over each event."""
        layout, factors = self.inputs.layout, []
        for t in years:
            weight = self._weights(stepper, plan, t)
            (solved,) = super().advance(
                stepper, plan._replace(weight=weight), record, range(t, t + 1), place
            )
            for i, (event, sex, _) in enumerate(self.balances.series):
                own = int(sex == "female"), layout.of_kinds(layout.grid.space.events[event])
                events = stepper.year.events[own]
                unweighted = np.divide(events, weight[own], out=0 * events, where=events > 0).sum()
                solved[i] *= events.sum() / unweighted if unweighted > 0 else 1
            factors.append(solved)
        return np.array(factors)

    def _weights(self, stepper: Stepper, plan: Plan, t: int) -> Floats:
        raise NotImplementedError

    def _padded(self, pairs: Floats) -> Floats:
        return np.pad(pairs, (0, self.inputs.stock.shape[2] - len(pairs)))


class RatioModel(_Steered):
    """Marriage rates at age x are multiplied by (R(x) / R(x) at the start) ^ elasticity. R is the
    unmarried of the other sex, weighted as x's partners are, over the unmarried of the same sex,
    weighted as those partners' partners are."""

    def _weights(self, stepper: Stepper, plan: Plan, t: int) -> Floats:
        assert self.scenario.partners is not None
        now, first = self._ratio(stepper.year.closing), self._ratio(self.inputs.stock)
        change = np.divide(now, first, out=np.ones(now.shape), where=(first > 0) & (now > 0))
        weight = plan.weight.copy()
        response = np.clip(change**self.scenario.partners.elasticity, 1 / _FURTHEST, _FURTHEST)
        weight[:, self.weddings] = response[:, None]
        return weight

    def _ratio(self, stock: Floats) -> Floats:
        layout = self.inputs.layout
        states = np.unique(layout.graph.source[self.weddings])
        by_state = np.add.reduceat(stock, layout.grid.first_cell[:-1], axis=1)
        men, women = np.roll(
            by_state[:, states].sum(axis=1), 1, axis=1
        )  # as the new year finds them
        his, hers = self.shares[0], self.shares[1].T
        partners, rivals = (
            np.array([his @ women, hers @ men]),
            np.array([his @ hers @ men, hers @ his @ women]),
        )
        ratio: Floats = np.divide(partners, rivals, out=np.zeros(rivals.shape), where=rivals > 0)
        return ratio


class KeysModel(_Steered):
    """Spøhr's keys hand one sex's events to the other sex's ages: marriages by the table, and
    divorces and deaths by the base year's couples. The rule reconciles the two sexes' versions."""

    def __init__(
        self, scenario: Scenario, shared: SharedInputs, place: str, *, alone: bool
    ) -> None:
        if scenario.consistency.rule not in RULES:
            raise InputError(
                f"{place}: keys make the sexes agree, so the rule cannot be 'none'. Choose another."
            )
        super().__init__(scenario, shared, place, alone=alone)
        self.couples = shared.once(("spouses", *self.key), self._base_couples)
        self.spouses = partner_shares(self.couples)

    def _base_couples(self) -> Floats:
        grid, stock = self.inputs.layout.grid, self.inputs.stock
        cells = [
            stock[:, grid.cells(grid.state("", name)), : grid.ages] for name in grid.space.married
        ]
        if not cells:
            raise InputError(
                f"{self.place}: keys need a married status. Mark one with married = true."
            )
        married = np.zeros((2, max(part.shape[1] for part in cells), grid.ages))
        for part in cells:
            married[:, : part.shape[1]] += part
        marriages = self.marriages[: grid.ages, : grid.ages]
        couples = fit_couples(share_durations(married), marriages).sum(axis=0)
        ages = np.arange(grid.ages)
        floor = np.exp(-np.abs(ages[:, None] - ages) / 2) * 1e-9 * max(couples.max(), 1)
        return self._padded(couples + floor)  # so that an age with no couples yet has a key

    def _weights(self, stepper: Stepper, plan: Plan, t: int) -> Floats:
        weight = plan.weight.copy()
        for _ in range(50):
            events, before = stepper.rehearse(plan._replace(weight=weight), t), weight.copy()
            for flows, wanted, own in self._handed(events, before):
                ratio = np.divide(wanted, own, out=np.ones(own.shape), where=own > 0)
                weight[:, flows] = np.clip(ratio, 1e-9, _FURTHEST)[:, None]
            if (np.abs(weight / before - 1) * events).sum() <= _SETTLED * events.sum():
                break
        return weight

    def _handed(
        self, events: Floats, weight: Floats
    ) -> Iterator[tuple[np.ndarray, Floats, Floats]]:
        """Each balance's flows, and its events by (sex, age): by the keys, and by its own rates."""
        layout, consistency = self.inputs.layout, self.scenario.consistency
        for balance in layout.grid.space.balances:
            flows = layout.of_kinds(balance.transitions)
            own = np.ascontiguousarray((events[:, flows] / weight[:, flows]).sum(axis=1))
            matched = 1 - np.array(consistency.unmatched_shares(balance.name))[:, None]
            if balance.against:
                men, women = events[:, layout.of_kinds(balance.against)].sum(axis=1) * matched
                handed = np.array([self.spouses[1] @ women, men @ self.spouses[0]])
                yield flows, handed / matched, own
                continue
            if balance.name == "marriage":
                pattern, sums = np.empty(self.couples.shape), np.zeros(own.shape)
                follow(np.ascontiguousarray(self.marriages), own, 0 * own, pattern, sums)
            else:
                pattern, sums = self.couples, np.array([self.couples.sum(1), self.couples.sum(0)])
            rule, dominance = RULES[consistency.rule], float(consistency.dominance(balance.name))
            parts, agreed, wanted = (np.empty(x.shape) for x in (own, pattern, own))
            agree(rule, dominance, own * matched, pattern, sums, parts, agreed, wanted)
            yield flows, wanted / matched, own
