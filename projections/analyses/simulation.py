"""`simulate`: individual life histories from a scenario's intensities."""

import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, overload

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ...engine.lives.simulation import DrawnSpells, LifeChances, live
from ...engine.step.graph import LEAVES, NOBODY, STAYS
from ...engine.step.record import DROPPED
from ...states.space import SEXES
from ...tables.errors import InputError, warn
from ...tables.writing import arrow_file, replacing, table_suffix, write_csv
from ..models.choice import one_model
from ..models.model import Model
from ..models.stepper import bare_record
from ..scenarios.variants import ScenarioSource, load_scenarios

MOST_PERSONS = 1_000_000_000
MOST_PERSONS_IN_MEMORY = 10_000_000
_MOST_CELLS = 200_000_000
_BATCH = 50_000


@overload
def simulate(scenario: ScenarioSource, output: None = None, **options: Any) -> pd.DataFrame: ...
@overload
def simulate(scenario: ScenarioSource, output: str | os.PathLike[str], **options: Any) -> Path: ...
def simulate(  # type: ignore[misc]
    scenario: ScenarioSource,
    output: str | os.PathLike[str] | None = None,
    *,
    persons: int,
    seed: int = 1,
    births: bool = False,
    variant: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> pd.DataFrame | Path:
    """Spells for `persons` lives, drawn at random from the base population and followed through
    the projected years at the projection's own intensities, its factors included.

    With `births`, they are drawn from the projection's newborn as well. The spells are streamed to
    `output`, a .parquet or .csv file, or else returned.
    """
    limit = MOST_PERSONS_IN_MEMORY if output is None else MOST_PERSONS
    if not 1 <= persons <= limit:
        unless = " without a file to write to" if output is None else ""
        raise InputError(f"persons is {persons:,}. It must be from 1 to {limit:,}{unless}.")
    if seed < 0:
        raise InputError(f"seed is {seed}. It must not be negative.")
    if output is not None:
        table_suffix(output)
        load_scenarios(scenario, overrides).refuse_output(output)
    model = one_model(scenario, variant, overrides, without=("couples", "migration", "totals"))
    batches = _batches(model, _lives(model, births), persons, seed, progress)
    if output is None:
        frame: pd.DataFrame = pa.concat_tables(batches).to_pandas()
        return frame
    with replacing(output) as scratch:
        (_write_csv if table_suffix(scratch) == ".csv" else _write_parquet)(batches, scratch)
    pa.default_memory_pool().release_unused()
    return Path(output)


def _lives(model: Model, births: bool) -> LifeChances:
    """Run the projection a year at a time, and note the intensities that it ends up with."""
    inputs, stepper = model.inputs, model.started(model.stepper())
    layout, year, years = inputs.layout, stepper.year, len(inputs.years)
    graph, grid = layout.graph, layout.grid
    if years * 2 * grid.ages * (len(layout.flows) + grid.shape[1]) > _MOST_CELLS:
        raise InputError(
            f"{model.place}: too many years and regions to simulate at once. Use fewer years, or "
            "sum_over the regions."
        )
    sex, cell, age = np.nonzero(inputs.stock)
    state = np.searchsorted(grid.first_cell, cell, "right") - 1
    starts = [np.column_stack([sex, state, cell - grid.first_cell[state], age])]
    people = [inputs.stock[sex, cell, age]]
    multiplier = np.zeros((years, 2, len(layout.flows), grid.ages))
    exits = np.zeros((years, 2, grid.ages, grid.shape[1]))
    record = bare_record(layout, np.full(years + 1, DROPPED), len(model.balances.equations.kind))
    for t in range(years):
        model.advance(stepper, model.plan, record, range(t, t + 1), model.place)
        multiplier[t] = (year.weight * year.factor[:, :, None])[:, :, : grid.ages]
        multiplier[t, :, graph.target != LEAVES, 0] = 0  # the newborn can only die or emigrate
        for flow in np.flatnonzero(graph.target != STAYS):
            cells = grid.cells(graph.source[flow])
            rows = graph.row[flow] + np.arange(cells.stop - cells.start) * graph.stride[flow]
            rates = year.rates[:, rows, : grid.ages] * multiplier[t, :, flow, None]
            exits[t, :, :, cells] += rates.transpose(0, 2, 1)
        for flow in np.flatnonzero((graph.child != NOBODY) & births):
            starts.append(np.array([[sex, graph.child[flow], 0, -1 - t] for sex in (0, 1)]))
            people.append(year.events[1, flow].sum() * year.newborn)
    cumulative = np.cumsum(np.concatenate(people))
    if births and len(people) == 1:
        warn(f"{model.place} has no birth rates, so nobody is born.")
    return LifeChances(np.concatenate(starts), cumulative / cumulative[-1], multiplier, exits)


def _batches(
    model: Model,
    lives: LifeChances,
    persons: int,
    seed: int,
    progress: Callable[[int, int], None] | None,
) -> Iterator[pa.Table]:
    layout, room = model.inputs.layout, 4 * min(persons, _BATCH)
    for first in range(0, persons, _BATCH):
        count = -1
        while count < 0:
            spells = DrawnSpells(np.empty((4, room), np.int64), np.empty((4, room)))
            random = np.random.default_rng([seed, first])
            count = live(
                layout.graph, model.plan, lives, random, min(_BATCH, persons - first), spells
            )
            room *= 2 if count < 0 else 1
        yield _table(model, DrawnSpells(spells.whole[:, :count], spells.times[:, :count]), first)
        if progress:
            progress(min(first + _BATCH, persons), persons)


def _table(model: Model, spells: DrawnSpells, first: int) -> pa.Table:
    """Emigration and moves between regions end a spell as censoring does."""
    layout = model.inputs.layout
    space, regions = layout.grid.space, layout.grid.regions
    person, sex, state, flow = spells.whole
    birth, since, start, end = spells.times + model.inputs.years[0]
    region, status = np.divmod(state, len(space.statuses))
    timed = np.array([status.duration for status in space.statuses])[status]
    names = space.transition_names
    events = np.array(
        [*(names.index(f.kind.name) if f.kind.name in names else -1 for f in layout.flows), -1]
    )
    return pa.table(
        {"id": person + first + 1, "sex": _labels(sex, SEXES), "birth": birth}
        | ({"region": _labels(region, regions)} if any(regions) else {})
        | {
            "status": _labels(status, space.status_names),
            "since": pa.array(since, mask=~timed),
            "start": start,
            "end": end,
            "event": _labels(events[flow], names),
        }
    )


def _labels(codes: np.ndarray, words: tuple[str, ...]) -> pa.Array:
    return pa.DictionaryArray.from_arrays(pa.array(codes.astype(np.int32), mask=codes < 0), words)


def _write_parquet(batches: Iterator[pa.Table], path: Path) -> None:
    first = next(batches)
    labels = [field.name for field in first.schema if pa.types.is_dictionary(field.type)]
    with (
        arrow_file(path, "w") as sink,
        pq.ParquetWriter(sink, first.schema, store_schema=False, use_dictionary=labels) as writer,
    ):
        writer.write_table(first)
        for batch in batches:
            writer.write_table(batch)


def _write_csv(batches: Iterator[pa.Table], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        for number, batch in enumerate(batches):
            write_csv(batch.to_pandas(), file, header=not number)
