"""`project`: from a scenario to its result."""

import errno
import json
import os
import shutil
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from ...tables.errors import InputError, shown_path, warn
from ..examples import example
from ..models.model import RunWarnings
from ..results.result import Result, open_result
from ..scenarios.size import BYTES_A_ROW, MOST_BYTES_IN_MEMORY, size_in_words
from ..scenarios.variants import ScenarioSource, load_scenarios
from .job import Job, TaskOutcome
from .rows import HeldPart
from .store import Store
from .workers import all_cores, on_threads

_BYTES_A_ROW_IN_MEMORY = 60  # once a table is asked for whole


def project(
    scenario: ScenarioSource,
    output: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """Run a scenario with its variants, sweep and draws.

    `scenario` is the path of a scenario file, or its keys as a mapping, in which a DataFrame may
    stand for any file. `overrides` maps dotted keys to values, as `--set` does. The result is
    written to the folder `output`, or else held in memory. Runs are shared among `workers` threads
    (all cores by default) or sent to the Dask `scheduler` at that address. `progress` is called
    with the number of runs done and the number in all.
    """
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}. It must be at least 1.")
    if resume and output is None:
        raise InputError("Only a job with a result folder can be resumed. Give the folder.")
    workers = workers or all_cores()
    runner = Runner(Job(load_scenarios(scenario, overrides), workers), workers, scheduler, progress)
    if output is None:
        return runner.in_memory()
    return runner.in_folder(Path(output), resume=resume, overwrite=overwrite)


def demo(output: str | os.PathLike[str] | None = None, *, overwrite: bool = False) -> Result:
    """Norway from 1977 under equal, male and female dominance, and with no adjustment."""
    return project(example("dominance"), output, overwrite=overwrite)


class Runner:
    """Runs one job. `kernel_seconds` and `passes` add up over the tasks that it ran."""

    def __init__(
        self,
        job: Job,
        workers: int,
        scheduler: str | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> None:
        self.job, self.manifest = job, job.describe()
        self._workers, self._scheduler = workers, scheduler
        self._progress = progress or (lambda done, runs: None)
        self.kernel_seconds, self.passes = 0.0, 0

    def in_memory(self) -> Result:
        size = self.job.cells * _BYTES_A_ROW_IN_MEMORY
        if size > MOST_BYTES_IN_MEMORY:
            raise InputError(
                f"The result would take up to {size_in_words(size)} of memory, and the limit is "
                f"{size_in_words(MOST_BYTES_IN_MEMORY)}. Give a folder to write it to, or keep "
                "less with [output]."
            )
        outcomes = self._finish({}, None)
        pieces = [piece for outcome in outcomes for piece in outcome.pieces]
        tables = {
            name: HeldPart(schema, [piece for piece in pieces if piece.keys.table == name])
            for name, schema in self.job.schemas.items()
        }
        manifest = json.loads(json.dumps(self._completed(outcomes)))  # as a folder gives it back
        return Result(manifest, tables)

    def in_folder(self, folder: Path, *, resume: bool = False, overwrite: bool = False) -> Result:
        store = Store(folder, self.manifest, self.job.schemas, self.job.files())
        try:
            with store.opened(resume=resume, overwrite=overwrite) as needed:
                if needed:
                    tasks = range(self.job.tasks if resume else 0)
                    done = {task: found for task in tasks if (found := store.receipt(task))}
                    size, free = self.job.cells * BYTES_A_ROW, shutil.disk_usage(folder).free
                    if size > free and not done:
                        warn(
                            f"The result may take {size_in_words(size)}, and {size_in_words(free)} "
                            "is free."
                        )
                    outcomes = self._finish(done, store)
                    store.publish(self._completed(outcomes), outcomes)
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            raise OSError(
                error.errno,
                f"Cannot write to {shown_path(folder)}: the disk is full, or a limit on size is "
                "reached. No earlier result is harmed. Make room, then finish the job with "
                "--resume",
            ) from error
        return open_result(folder)

    def _finish(self, done: dict[int, TaskOutcome], store: Store | None) -> list[TaskOutcome]:
        """Run the tasks that are not done, and give every task's outcome in order."""
        for message in self.job.warnings:
            warn(message)
        runs = sum(outcome.runs for outcome in done.values())
        self._progress(runs, self.job.runs)
        tasks = [task for task in range(self.job.tasks) if task not in done]
        with closing(self._start(tasks, store.staging if store else None)) as outcomes:
            for task, outcome in outcomes:
                if store:
                    store.acknowledge(task, outcome)
                done[task] = outcome
                runs += outcome.runs
                self.kernel_seconds += outcome.kernel_seconds
                self.passes += outcome.passes
                self._progress(runs, self.job.runs)
        return [done[task] for task in range(self.job.tasks)]

    def _start(
        self, tasks: Sequence[int], folder: Path | None
    ) -> Generator[tuple[int, TaskOutcome], None, None]:
        if self._scheduler is None:
            return on_threads(self.job, tasks, folder, self._workers)
        try:
            from .cluster import on_cluster
        except ModuleNotFoundError:
            raise InputError(
                "A scheduler needs Dask. Install nuptia with the extra [cluster]: in its checkout, "
                'pip install ".[cluster]".'
            ) from None
        return on_cluster(self.job, tasks, folder, self._scheduler, self.manifest["fingerprint"])

    def _completed(self, outcomes: list[TaskOutcome]) -> dict[str, Any]:
        run_warnings = RunWarnings()
        for outcome in outcomes:
            for kind, (message, runs) in outcome.run_warnings.kinds.items():
                run_warnings.add(kind, message, runs)
        for message in run_warnings.messages():
            warn(message)
        return self.manifest | {
            "warnings": [
                *self.manifest["warnings"],
                *map(self.job.shorten, run_warnings.messages()),
            ],
            "tables": {
                name: {"parts": len(outcomes), "rows": sum(o.rows[name] for o in outcomes)}
                for name in self.job.schemas
            },
        }
