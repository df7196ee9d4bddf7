"""Running a job's tasks on a Dask cluster."""

import itertools
import pickle
import uuid
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from pathlib import Path
from typing import Any

from distributed import Client, KilledWorker, WorkerPlugin, get_worker

from ...lazy import installed_version
from ...tables.errors import InputError, shown_path, warn
from ...tables.parts import part_name
from ...tables.writing import sync
from .job import Job, TaskOutcome
from .occupant import JOB, read_manifest


class _DiskError(Exception):
    """Carries a worker's `OSError`, which must not be taken for a lost connection."""


class _Inputs(WorkerPlugin):
    """Carries the job to each worker once, also to one that joins or restarts later."""

    def __init__(self, job: Job, fingerprint: str) -> None:
        self.name = f"nuptia-{uuid.uuid4().hex}"
        self.version, self.fingerprint = installed_version(), fingerprint
        self.packed = pickle.dumps(job)  # Dask's own packing makes arrays read-only

    def setup(self, worker: Any) -> None:
        self.job: Job | None = (
            pickle.loads(self.packed) if self.version == installed_version() else None
        )


def _run(plugin: str, task: int, folder: Path | None) -> TaskOutcome:
    worker = get_worker()
    inputs = worker.plugins[plugin]
    assert isinstance(inputs, _Inputs)
    if inputs.job is None:
        raise InputError(
            f"The worker at {worker.address} has nuptia {installed_version()}, but the job is of "
            f"{inputs.version}. Install the same version everywhere."
        )
    if folder and read_manifest(folder / JOB).get("fingerprint") != inputs.fingerprint:
        raise InputError(
            f"The worker at {worker.address} cannot see {shown_path(folder.parent)}. Write the "
            "result to storage that every worker mounts at the same path."
        )
    try:
        outcome = inputs.job.run(task, folder)
        if folder:  # only this machine can empty its own cache
            for table in outcome.parts:
                sync(folder / f"{table}.parquet" / part_name(task))
    except OSError as error:
        raise _DiskError(error) from None
    return outcome


def on_cluster(
    job: Job, tasks: Sequence[int], folder: Path | None, address: str, fingerprint: str
) -> Generator[tuple[int, TaskOutcome], None, None]:
    """A task that dies with its worker is run again by another, and writes the same part."""
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Check the address, which looks "
            "like tcp://127.0.0.1:8786, or start one with `dask scheduler`."
        ) from None
    way_out = (
        "What is done is kept. Finish the job with --resume, on a cluster or without one"
        if folder
        else "Run the job again, with a result folder so that it can be resumed"
    )
    try:
        yield from _submitted(client, _Inputs(job, fingerprint), tasks, folder)
    except _DiskError as error:
        raise error.args[0] from None
    except KilledWorker:
        raise ConnectionError(
            f"Every worker that was given one task died, perhaps for lack of memory. {way_out}"
        ) from None
    except Exception as error:  # Dask has many kinds, by what it was doing at the time
        if client.status == "running" and not isinstance(error, CancelledError | OSError):
            raise
        raise ConnectionError(
            f"The Dask scheduler at {address} went away, or dropped the job. {way_out}"
        ) from error
    finally:
        with suppress(OSError):
            client.close()


def _submitted(
    client: Client, inputs: _Inputs, tasks: Sequence[int], folder: Path | None
) -> Iterator[tuple[int, TaskOutcome]]:
    remaining = iter(tasks)
    running: deque[tuple[int, Any]] = deque()
    client.register_plugin(inputs)
    try:
        threads = sum(client.nthreads().values())
        if not threads:
            warn("The scheduler has no workers yet. The job waits for one.")
        while True:
            for task in itertools.islice(remaining, max(4 * threads, 64) - len(running)):
                key = f"{inputs.name}-{task}"
                future = client.submit(_run, inputs.name, task, folder, key=key, priority=-task)
                running.append((task, future))
            if not running:
                return
            task, future = running.popleft()
            yield task, future.result()
    finally:
        if client.status == "running":
            client.cancel([future for _, future in running])
            client.unregister_worker_plugin(inputs.name)
