"""Summing a year's results into the years, age groups and columns that are kept."""

from typing import NamedTuple

import numpy as np

from ...states.arrays import Flags, Floats, Ints
from ..compiler.bundles import bundle
from ..compiler.in_place import at
from ..compiler.jit import inlined, lean
from ..compiler.lanes import WIDTH, anyone, load, padded, store
from ..compiler.loops import upto
from .graph import FlowGraph
from .year import Year

DROPPED = -1


@bundle
class Record(NamedTuple):
    """Where each result goes, and the arrays that receive them. Year 0 is the base year."""

    slot: Ints  # (year + 1,): its place among the kept years, or DROPPED
    group: Ints  # (age,)
    cell_column: Ints  # (cell,)
    flow_columns: Ints  # (flow, 2): a flow can count under two names
    # (4 or 5, state): of exposure, migrants, unmet emigration, alignment, and arrivals from a pool
    state_columns: Ints
    population: Floats  # (slot, sex, group, column)
    events: Floats  # (slot, sex, group, column)
    factors: Floats  # (year, equation, side)
    shortfall: Floats  # (year,)
    waived: Flags  # (year,): whether a negligible event was left unbalanced
    row: Floats  # (sex, age): working space


def new_record(
    *,
    slot: Ints,
    group: Ints,
    cell_column: Ints,
    flow_columns: Ints,
    state_columns: Ints,
    equations: int,
) -> Record:
    shape, years = (slot.max() + 1, 2, group.max() + 1), len(slot) - 1
    return Record(
        slot=slot,
        group=group,
        cell_column=cell_column,
        flow_columns=flow_columns,
        state_columns=state_columns,
        population=np.zeros((*shape, cell_column.max() + 1)),
        events=np.zeros((*shape, max(flow_columns.max(), state_columns.max()) + 1)),
        factors=np.ones((years, equations, 2)),
        shortfall=np.zeros(years),
        waived=np.zeros(years, bool),
        row=np.zeros((2, padded(len(group)))),
    )


@lean
def record_stock(record: Record, stock: Floats, slot: int, sex: int) -> None:
    _sum_runs(record, stock, sex, record.cell_column, record.population[slot])


@lean
def record_events(graph: FlowGraph, record: Record, year: Year, slot: int, sex: int) -> None:
    into, columns = record.events[slot], record.state_columns
    for name in upto(2):
        _sum_runs(record, year.events, sex, record.flow_columns[:, name], into)
    for state in upto(columns.shape[1]):
        first, stop = graph.first_cell[state], graph.first_cell[state + 1]
        _sum_rows(record, year.exposure, sex, state, state + 1, columns[0, state], into)
        _sum_rows(record, year.migrants, sex, first, stop, columns[1, state], into)
        _sum_rows(record, year.unmet, sex, first, stop, columns[2, state], into)
        _sum_rows(record, year.aligned, sex, first, stop, columns[3, state], into)
        if len(columns) > 4:
            _sum_rows(record, year.arrived, sex, state, state + 1, columns[4, state], into)


@inlined
def _sum_runs(record: Record, values: Floats, sex: int, columns: Ints, into: Floats) -> None:
    first = 0
    for stop in upto(1, len(columns) + 1):
        if stop == len(columns) or columns[stop] != columns[first]:
            _sum_rows(record, values, sex, first, stop, columns[first], into)
            first = stop


@lean
def _sum_rows(
    record: Record, values: Floats, sex: int, first: int, stop: int, column: int, into: Floats
) -> None:
    if column == DROPPED:
        return
    youngest = oldest = 0
    for age in upto(0, values.shape[2], WIDTH):
        people = load(values, (sex, first, age))
        for row in upto(first + 1, stop):
            people += load(values, (sex, row, age))
        store(record.row, (sex, age), people)
        if anyone(people):
            youngest, oldest = youngest if oldest else age, age + WIDTH
    ages, run = min(oldest, len(record.group)), 0.0
    for age in upto(youngest, ages):
        run += record.row[sex, age]
        if age == ages - 1 or at(record.group, age + 1) != at(record.group, age):
            into[sex, at(record.group, age), column] += run
            run = 0.0
