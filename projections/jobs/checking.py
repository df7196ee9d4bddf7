"""`check`: how a scenario's inputs were understood."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...states.arrays import Floats
from ...states.space import DEAD, SEXES
from ...tables.errors import warn
from ...tables.text.spans import OPEN, span_label
from ..models.model import Model
from ..models.start import FIT
from ..scenarios.size import BYTES_A_ROW, size_in_words
from ..scenarios.variants import ScenarioSource, load_scenarios
from .job import Job

_MOST_NAMED = 8
_MOST_REGIONS = 30


def check(
    scenario: ScenarioSource,
    *,
    variant: str | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> str:
    """Read and check every input as `project` would, and say what was found. Nothing is run, so a
    rule or target that cannot be met in some year is not found here."""
    scenarios = load_scenarios(scenario, overrides)
    name, job = scenarios.pick(variant), Job(scenarios)
    for message in job.warnings:
        warn(message)
    model = job.models[name]
    sections = {
        "Tables": _tables(job),
        "Grid": _grid(model),
        f"Population on 31 December {model.scenario.base_year}": _population(model),
        "Rates": _rates(model),
        "Assumptions": _assumptions(model),
        "Runs": _runs(job, name),
    }
    return "\n\n".join("\n  ".join([title, *lines]) for title, lines in sections.items())


def _tables(job: Job) -> Iterator[str]:
    for role, table in job.shared.tables:
        yield f"{role}: {table.name}, {len(table.frame):,} rows"
        yield from (f"  {note}" for note in table.notes)
        if table.options.measure == "probability":
            yield "  One-year probabilities were converted to intensities."


def _grid(model: Model) -> Iterator[str]:
    grid = model.inputs.layout.grid
    yield f"ages 0 to {grid.max_age}+"
    for status, top in zip(grid.space.statuses, grid.max_duration, strict=True):
        yield f"{status.name}: " + (f"durations 0 to {top}+" if status.duration else "no duration")
    if any(grid.regions):
        more = ", ..." * (len(grid.regions) > _MOST_REGIONS)
        yield f"{len(grid.regions)} regions: {', '.join(grid.regions[:_MOST_REGIONS])}{more}"


def _population(model: Model) -> Iterator[str]:
    grid = model.inputs.layout.grid
    names = grid.space.status_names
    for sex, persons in zip(SEXES, grid.by_status(model.inputs.stock).sum(axis=2), strict=True):
        parts = ", ".join(
            f"{name} {count:,.0f}" for name, count in zip(names, persons, strict=True)
        )
        yield f"{sex}: {persons.sum():,.0f} ({parts})"


def _rates(model: Model) -> Iterator[str]:
    layout = model.inputs.layout
    grid = layout.grid
    by_kind: dict[str, dict[int, Floats]] = defaultdict(dict)
    for flow in layout.flows:
        by_kind[flow.kind.name][id(flow.rates)] = flow.rates
    for kind in grid.space.kinds:
        arrays = list(by_kind[kind.name].values())
        positive = np.any([(rates > 0).any(axis=(0, 2)) for rates in arrays], axis=0)
        if not positive.any():
            if kind in grid.space.transitions:
                yield f"{kind.name}: none, so it never happens"
            continue
        parts = [
            f"{sex} {span_label(ages[0], OPEN if ages[-1] == grid.max_age else ages[-1])}"
            for sex, ages in zip(SEXES, map(np.flatnonzero, positive), strict=True)
            if len(ages)
        ]
        parts += ["by duration"] * any(rates.shape[2] > 1 for rates in arrays)
        if any(np.nanmax(np.ptp(np.nan_to_num(rates), axis=0)) > 0 for rates in arrays):
            parts.append(f"changing by year within {layout.knots[0]}-{layout.knots[-1]}")
        yield f"{kind.name}: {', '.join(parts)}; highest {max(map(np.nanmax, arrays)):.3g}"
    if layout.flows and all(flow.kind.target == DEAD or flow.kind.birth for flow in layout.flows):
        yield FIT
    if not any(flow.kind.birth for flow in layout.flows):
        yield "birth: none, so the cohorts just age"


def _assumptions(model: Model) -> Iterator[str]:
    scenario, inputs = model.scenario, model.inputs
    said = {"base_year", "years", "population", "rates", "grid", "state_space", "output"}
    for key, value in scenario.stored().items():
        for entry in value if isinstance(value, list) else [value]:
            if key in said or not entry:
                continue
            if isinstance(entry, dict):
                yield f"{key}: " + ", ".join(f"{k} = {v}" for k, v in entry.items() if v != [])
            else:
                yield f"{key}: {entry}"
    if scenario.migration:
        net = inputs.migration.people.sum(axis=1)
        yield "net migration: " + ", ".join(f"{net[t]:,.0f} in {inputs.years[t]}" for t in (0, -1))
    for target in inputs.targets:
        years = inputs.years[~np.isnan(target.totals)]
        name = " ".join(filter(None, (target.event, target.sex, target.region)))
        yield f"target for {name}: {len(years)} years within {years[0]}-{years[-1]}"


def _runs(job: Job, described: str) -> Iterator[str]:
    years = job.models[described].inputs.years
    size = size_in_words(job.cells * BYTES_A_ROW)
    yield f"{job.runs:,} of {years[0]}-{years[-1]}, to be stored in about {size} or less"
    for name in list(job.models)[:_MOST_NAMED]:
        yield name + (" (described above)" if name == described and len(job.models) > 1 else "")
    if len(job.models) > _MOST_NAMED:
        yield f"and {len(job.models) - _MOST_NAMED:,} more scenarios"
