"""`simulate`: individual life histories from a scenario's intensities."""

import json
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, overload

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ...engine.lives.simulation import (
    ALIGNED,
    BORN,
    IMMIGRATES,
    PRESENT,
    DrawnSpells,
    LifeChances,
    live,
)
from ...engine.step.graph import NOBODY
from ...engine.step.record import DROPPED
from ...states.arrays import Floats
from ...states.grid import Grid
from ...states.space import SEXES
from ...tables.errors import InputError, warn
from ...tables.writing import arrow_file, replacing, table_suffix, write_csv
from ..models.choice import one_model
from ..models.model import Model
from ..models.stepper import bare_record
from ..scenarios.variants import ScenarioSource, load_scenarios

MOST_PERSONS = 1_000_000_000
MOST_PERSONS_IN_MEMORY = 10_000_000
_MOST_BYTES = 2e9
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
    """Spells for `persons` lives, drawn at random from the base population and the immigrants, and
    followed through the projected years at the projection's own intensities, its factors included.

    With `births`, they are drawn from the projection's newborn as well. The spells are streamed to
    `output`, a .parquet or .csv file, or else returned. The frame, and that which pandas reads
    from the Parquet file, says in `attrs["persons_per_life"]` how many people each life stands for.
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
    model = one_model(scenario, variant, overrides, without=("couples",))
    lives, everyone = _lives(model, births)
    batches = _batches(model, lives, persons, seed, progress)
    attrs = {"persons_per_life": everyone / persons}
    if output is None:
        frame: pd.DataFrame = pa.concat_tables(batches).to_pandas()
        frame.attrs.update(attrs.items())
        return frame
    with replacing(output) as scratch:
        if table_suffix(output) == ".csv":
            _write_csv(batches, scratch)
        else:
            _write_parquet(batches, scratch, attrs)
    pa.default_memory_pool().release_unused()
    return Path(output)


def _lives(model: Model, births: bool) -> tuple[LifeChances, float]:
    """Run the projection a year at a time, and note who comes, who is taken, and the intensities
    that it ends up with. Also gives the number of people that the lives are drawn from."""
    inputs, stepper = model.inputs, model.started(model.stepper())
    layout, year, years = inputs.layout, stepper.year, len(inputs.years)
    graph, grid, ages = layout.graph, layout.grid, layout.grid.ages
    losing = bool((inputs.migration.people < 0).any() or len(inputs.totals.blocks))
    gaining = bool((inputs.migration.people > 0).any() or len(inputs.totals.blocks))
    cell_bytes = 16 * losing + 32 * gaining
    if years * 2 * ages * (8 * len(layout.flows) + cell_bytes * grid.shape[1]) > _MOST_BYTES:
        raise InputError(
            f"{model.place}: too many years and regions to simulate at once. Use fewer years, "
            "lower [grid] max_duration, or sum_over the regions."
        )
    starts = [_starts(grid, PRESENT, -1, inputs.stock)]
    multiplier = np.zeros((years, 2, ages, len(layout.flows)))
    losses = np.zeros((years * losing, 2, ages, grid.shape[1], 4), np.float32)
    record = bare_record(layout, np.full(years + 1, DROPPED), len(model.balances.equations.kind))
    mothers = np.flatnonzero((graph.child != NOBODY) & births)
    for t in range(years):
        model.advance(stepper, model.plan, record, range(t, t + 1), model.place)
        multiplier[t] = (year.weight * year.factor[:, :, None])[..., :ages].swapaxes(1, 2)
        children = [(BORN, t, sex, graph.child[flow], 0, 0) for flow in mothers for sex in (0, 1)]
        born = np.outer(year.events[1, mothers].sum(axis=1), year.newborn).ravel()
        starts += [
            (np.array(children, np.int32).reshape(-1, 6), born),
            _starts(grid, IMMIGRATES, t, year.migrants),
            _starts(grid, ALIGNED, t, year.aligned),
        ]
        if losing:
            migrants, aligned = (x if x.size else 0.0 for x in (year.migrants, year.aligned))
            left = np.maximum(year.closing - aligned, 0)
            taken = np.maximum(-aligned, 0) / np.where(left > 0, left, 1)
            columns = np.broadcast_arrays(year.opening, np.maximum(-migrants, 0), left, taken)
            losses[t] = np.stack(columns, axis=-1)[:, :, :ages].swapaxes(1, 2)
    if births and not len(mothers):
        warn(f"{model.place} has no birth rates, so nobody is born.")
    places, people = (np.concatenate(part) for part in zip(*starts, strict=True))
    cumulative = np.cumsum(people)
    everyone = float(cumulative[-1])
    return LifeChances(places, cumulative / everyone, multiplier, losses), everyone


def _starts(grid: Grid, way: int, year: int, people: Floats) -> tuple[np.ndarray, Floats]:
    """The cells in which `people`, by (sex, cell, age), are above 0, and those people."""
    sex, cell, age = found = np.nonzero(people > 0)
    state = np.searchsorted(grid.first_cell, cell, "right") - 1
    columns = np.broadcast_arrays(way, year, sex, state, cell - grid.first_cell[state], age)
    return np.stack(columns, axis=1, dtype=np.int32), people[found]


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


def _write_parquet(batches: Iterator[pa.Table], path: Path, attrs: dict[str, float]) -> None:
    first = next(batches)
    labels = [field.name for field in first.schema if pa.types.is_dictionary(field.type)]
    with (
        arrow_file(path, "w") as sink,
        pq.ParquetWriter(sink, first.schema, store_schema=False, use_dictionary=labels) as writer,
    ):
        writer.add_key_value_metadata({"PANDAS_ATTRS": json.dumps(attrs)})
        writer.write_table(first)
        for batch in batches:
            writer.write_table(batch)


def _write_csv(batches: Iterator[pa.Table], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        for number, batch in enumerate(batches):
            write_csv(batch.to_pandas(), file, header=not number)
