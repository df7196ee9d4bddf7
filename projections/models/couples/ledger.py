"""What a run of the couples model adds to a result: couples, outside events and survivors."""

from typing import NamedTuple

import numpy as np

from ....engine.couples.state import NO_FLOW, Roles
from ....engine.step.graph import STAYS
from ....states.arrays import Floats, Ints
from ....states.space import ABROAD, SEXES
from ..layout import Layout
from ..recorder import KeyColumns, Labels, Recorder, YearRows
from .stepper import CouplesStepper
from .survivors import survivor_sums, widowed_years


class CouplesTables:
    """Their key columns, and the flows that they draw on."""

    def __init__(self, recorder: Recorder, layout: Layout, roles: Roles) -> None:
        self.base_year, self.groups, graph = recorder.base_year, recorder.ages, layout.graph
        flows = {
            "outside_divorce": roles.divorce,
            "outside_widowhood": roles.widowhood,
            "outside_death": roles.death,
            "outside_emigration": roles.emigration,
        }
        flows = {name: flow for name, flow in flows.items() if flow != NO_FLOW}
        self.outside_flows = list(flows.values())
        self.deaths = layout.numbers(layout.grid.space.events["death"])
        widowed = graph.target[roles.widowhood]
        durations = graph.first_cell[widowed + 1] - graph.first_cell[widowed]
        ends = np.flatnonzero((graph.source == widowed) & (graph.target != STAYS))
        # One who emigrates is still widowed.
        self.ends = ends[[layout.flows[flow].kind.target != ABROAD for flow in ends]]
        onward = graph.stride[self.ends, None] * np.arange(durations)
        self.end_rows = graph.row[self.ends, None] + onward  # by (flow, duration)
        self.roles, self.ages = roles, graph.ages

        ages = self.groups
        names = (*flows, "outside_marriage")
        sex, kind, age = np.indices((2, len(names), len(ages))).reshape(3, -1)
        events: dict[str, Labels | Ints] = {
            "region": Labels(0 * sex, ("",)),
            "sex": Labels(sex, SEXES),
            "age": ages[age],
            "transition": Labels(kind, names),
        }
        self.outside = KeyColumns("events", events)
        self.pairs = KeyColumns(
            "couples", {"husband_age": ages.repeat(len(ages)), "wife_age": np.tile(ages, len(ages))}
        )
        self.survivors = KeyColumns(
            "survivors",
            {"sex": Labels(np.arange(2).repeat(len(ages)), SEXES), "age": np.tile(ages, 2)},
        )
        self.year_cells = len(ages) * (len(ages) + 2 * len(names) + 2)


class Notes(NamedTuple):
    """Copies of a year's arrays, or of several years' along a first axis. They are worked on all
    at once, since Python is slow between the kernels, which empty the processor's cache."""

    events: Floats
    wished: Floats
    factor: Floats
    limited: Floats
    divorced_outside: Floats
    end_weights: Floats  # of the flows that end widowhood
    end_rates: Floats


class Ledger:
    """One run's rows. The survivors' must wait for its end, since they look ahead."""

    def __init__(self, tables: CouplesTables) -> None:
        self._tables = tables
        self._rows: list[YearRows] = []
        self._notes: list[Notes] = []
        self._deaths: dict[int, tuple[Floats, Floats, Floats]] = {}

    def note(self, stepper: CouplesStepper) -> None:
        """Take in a projected year."""
        year, couples, tables = stepper.year, stepper.couples, self._tables
        self._notes.append(
            Notes(
                events=year.events.copy(),
                wished=couples.wished.copy(),
                factor=couples.factor.copy(),
                limited=couples.limited.copy(),
                divorced_outside=couples.outside[:, tables.roles.divorce].copy(),
                end_weights=year.weight.take(tables.ends, axis=1),
                end_rates=year.rates.take(tables.end_rows, axis=1),
            )
        )

    def notes(self, first: int = 0) -> Notes:
        """Of the projected years from the `first` on."""
        return Notes(*map(np.array, zip(*self._notes[first:], strict=True)))

    def keep(self, stepper: CouplesStepper, elapsed: int) -> None:
        """Take in a year that the result keeps, so many years after the base year."""
        tables, couples, ages = self._tables, stepper.couples, stepper.graph.ages
        year = np.array([tables.base_year + elapsed])
        pairs = np.stack([couples.by_ages, couples.weddings], axis=2)[:ages, :ages]
        pairs = np.add.reduceat(np.add.reduceat(pairs, tables.groups), tables.groups, axis=1)
        outside = np.hstack([couples.outside[:, tables.outside_flows], couples.unmatched[:, None]])
        outside = np.add.reduceat(outside[:, :, :ages], tables.groups, axis=2)
        self._rows += [
            YearRows(tables.pairs, year, pairs.reshape(1, -1, 2)),
            YearRows(tables.outside, year, outside.reshape(1, -1)),
        ]
        if elapsed:
            events = stepper.year.events[:, :, :ages]
            self._deaths[elapsed] = (
                events[:, tables.deaths].sum(axis=1),
                events[:, stepper.roles.death].copy(),
                couples.widowings[:, :ages, :ages].copy(),
            )

    def new_rows(self) -> list[YearRows]:
        rows, self._rows = self._rows, []
        return rows

    def survivors(self, notes: Notes) -> YearRows:
        tables, marriages = self._tables, self._tables.roles.marriages
        wished, wed = notes.wished[:, :, :1], notes.events[:, :, marriages].sum(2, keepdims=True)
        pace = np.divide(wed, wished, out=np.ones(wed.shape), where=wished > 1e-200)
        scale = notes.end_weights * notes.factor[:, :, tables.ends, None]
        scale[:, :, np.isin(tables.ends, marriages)] *= pace
        exits = np.einsum("ysfda,ysfa->ysda", notes.end_rates, scale)
        years = widowed_years(exits[..., : tables.ages])
        sums = [survivor_sums(*x, years[t - 1], tables.groups) for t, x in self._deaths.items()]
        kept = tables.base_year + np.array(list(self._deaths))
        return YearRows(tables.survivors, kept, np.reshape(sums, (len(kept), -1, 4)))
