"""All the runs of a scenario file, cut into tasks that do not depend on who runs them."""

import bisect
import hashlib
import itertools
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...lazy import installed_version
from ...states.reading import Table
from ...states.space import StateSpace
from ...tables.errors import collect_warnings, shown_path
from ...tables.parts import PartRecord
from ..models.choice import build_model
from ..models.inputs import Inputs, SharedInputs
from ..models.model import RunWarnings
from ..models.stepper import Stepper
from ..results.manifest import location_digest, stored_space
from ..results.schema import FORMAT_VERSION, table_schemas
from ..scenarios.variants import Scenarios
from .parts import write_parts
from .rows import Piece, batches, count_rows

_ROWS_A_TASK = 500_000


@dataclass
class TaskOutcome:
    """What a finished task reports. It has the `parts` written, or with no folder the `pieces`."""

    runs: int
    run_warnings: RunWarnings = field(default_factory=RunWarnings)
    rows: dict[str, int] = field(default_factory=dict)
    parts: dict[str, PartRecord] = field(default_factory=dict)
    pieces: list[Piece] = field(default_factory=list)
    kernel_seconds: float = 0.0
    passes: int = 0


class Job:
    """Making one reads and checks every input. `warnings` are those that the inputs gave."""

    def __init__(self, scenarios: Scenarios, threads: int = 1) -> None:
        self.reference = scenarios.reference
        self._first_run = [0, *itertools.accumulate(s.runs for s in scenarios.named.values())]
        self.runs = self._first_run[-1]
        self.shared = SharedInputs(scenarios.folder, threads)
        with collect_warnings() as self.warnings:
            self.models = {
                name: build_model(s, self.shared, scenarios.place_of(name), alone=self.runs == 1)
                for name, s in scenarios.named.items()
            }
        self._names = list(self.models)
        models = self.models.values()
        self.schemas = table_schemas(
            draws=any(model.scenario.uncertainty for model in models),
            regions=any(any(model.inputs.layout.grid.regions) for model in models),
            regional_factors=any(s.region for model in models for s in model.series()),
            couples=any(model.scenario.couples for model in models),
        )
        self.cells = sum(model.cells * model.scenario.runs for model in models)
        largest = max(model.cells for model in models)
        self._task_runs = max(1, min(_ROWS_A_TASK // largest, self.runs // 16, 32))
        self.tasks = -(-self.runs // self._task_runs)

    def __getstate__(self) -> dict[str, Any]:
        """Workers need the arrays, but not the tables that they were made from."""
        return self.__dict__ | {"shared": None}

    def run(self, task: int, folder: Path | None, threads: int = 1) -> TaskOutcome:
        """Run a task, and write one part of each table under `folder`."""
        runs = range(task * self._task_runs, min((task + 1) * self._task_runs, self.runs))
        outcome = TaskOutcome(len(runs), rows=dict.fromkeys(self.schemas, 0))
        gathered = batches(self._pieces(runs, threads, outcome))
        if folder is None:
            outcome.pieces = [piece for batch in gathered for piece in batch]
            for piece in outcome.pieces:
                outcome.rows[piece.keys.table] += count_rows(piece)
        else:
            outcome.parts = write_parts(gathered, self.schemas, folder, task, threads)
            outcome.rows = {table: part.rows for table, part in outcome.parts.items()}
        return outcome

    def files(self) -> list[Path]:
        """The files that its tables were read from."""
        sources = (table.options.file for _, table in self.shared.tables)
        return [source for source in sources if isinstance(source, Path)]

    def describe(self) -> dict[str, Any]:
        """What run.json says of the job before it has run."""
        scenarios = {}
        shared: dict[str, Any] = {}  # a large sweep repeats most values, which are held once
        spaces: dict[StateSpace, list[str]] = {}
        for name, model in self.models.items():
            grid = model.inputs.layout.grid
            highest = zip(grid.space.statuses, grid.max_duration, strict=True)
            keys = model.scenario.stored() | {
                "grid": {
                    "max_age": grid.max_age,
                    "max_duration": {
                        status.name: top for status, top in highest if status.duration
                    },
                },
                "output": model.output.model_dump(),
            }
            scenarios[name] = {k: shared.setdefault(json.dumps(v), v) for k, v in keys.items()}
            spaces.setdefault(grid.space, []).append(name)
        inputs = [self._described(role, table) for role, table in self.shared.tables]
        content = [installed_version(), self._task_runs, scenarios, [x["sha256"] for x in inputs]]
        return {
            "format_version": FORMAT_VERSION,
            "version": installed_version(),
            "fingerprint": hashlib.sha256(json.dumps(content).encode()).hexdigest(),
            "runs": self.runs,
            "reference": self.reference,
            "scenarios": scenarios,
            "state_spaces": [stored_space(space, names) for space, names in spaces.items()],
            "regions": [
                *{r: None for m in self.models.values() for r in m.inputs.layout.grid.regions}
            ],
            "inputs": inputs,
            "warnings": [*map(self.shorten, self.warnings)],
        }

    def shorten(self, text: str) -> str:
        """Results get passed on, so they name files as the scenario does, without its folder."""
        folder = re.escape(f"{shown_path(self.shared.folder)}/")
        return re.sub(rf"(?<![^\s(]){folder}", "", text)

    def _described(self, role: str, table: Table) -> dict[str, Any]:
        name, file = self.shorten(table.name), table.options.file
        known = {"role": role, "file": name, "sha256": table.sha256, "notes": table.notes}
        return known | ({"location": location_digest(file)} if isinstance(file, Path) else {})

    def _pieces(self, runs: range, threads: int, outcome: TaskOutcome) -> Iterator[Piece]:
        """The runs' numbers as they come. Their warnings and costs go to `outcome`."""
        steppers: dict[Inputs, Stepper] = {}
        for run in runs:
            position = bisect.bisect_right(self._first_run, run) - 1
            name, draw = self._names[position], run - self._first_run[position]
            model = self.models[name]
            if model.inputs not in steppers:
                steppers[model.inputs] = model.stepper(threads)
            for rows in model.run(draw, steppers[model.inputs], outcome.run_warnings):
                yield Piece(name, draw, rows.keys, rows.years, rows.values)
        outcome.kernel_seconds = sum(stepper.seconds for stepper in steppers.values())
        outcome.passes = sum(stepper.passes for stepper in steppers.values())
