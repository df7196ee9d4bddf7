"""What a run of the couples model adds to a result: couples, outside events and survivors."""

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
        self.durations = graph.first_cell[widowed + 1] - graph.first_cell[widowed]
        self.ends_of_widowhood = [  # one who emigrates is still widowed
            (flow, slice(row, row + 1 + graph.stride[flow] * (self.durations - 1)))
            for flow in np.flatnonzero((graph.source == widowed) & (graph.target != STAYS))
            for row in [graph.row[flow]]
            if layout.flows[flow].kind.target != ABROAD
        ]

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


class Ledger:
    """One run's rows. The survivors' must wait for its end, since they look ahead."""

    def __init__(self, tables: CouplesTables) -> None:
        self._tables = tables
        self._rows: list[YearRows] = []
        self._exits: list[Floats] = []
        self._deaths: dict[int, tuple[Floats, Floats, Floats]] = {}
        self.limited: list[Floats] = []  # by (year, sex, age)

    def note(self, stepper: CouplesStepper) -> None:
        """Take in a projected year: the rates at which the widowed left their status in it."""
        year, couples, marriages = stepper.year, stepper.couples, stepper.roles.marriages
        wished, wed = couples.wished[:, 0], year.events[:, marriages].sum(axis=1)
        pace = np.divide(wed, wished, out=np.ones(wed.shape), where=wished > 1e-200)
        exits = np.zeros((2, self._tables.durations, wed.shape[1]))
        for flow, rows in self._tables.ends_of_widowhood:
            scale = year.weight[:, flow] * couples.factor[:, flow, None]
            exits += year.rates[:, rows] * (scale * pace if flow in marriages else scale)[:, None]
        self._exits.append(exits[:, :, : stepper.graph.ages])
        self.limited.append(couples.limited.copy())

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

    def survivors(self) -> YearRows:
        tables, years = self._tables, widowed_years(np.array(self._exits))
        sums = [survivor_sums(*x, years[t - 1], tables.groups) for t, x in self._deaths.items()]
        kept = tables.base_year + np.array(list(self._deaths))
        return YearRows(tables.survivors, kept, np.reshape(sums, (len(kept), -1, 4)))
