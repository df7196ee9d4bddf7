"""Running a job's tasks on a Dask cluster."""

import itertools
import pickle
import uuid
from collections import deque
from collections.abc import Generator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from distributed import Client, WorkerPlugin, get_worker

from ...tables.errors import InputError, warn
from .job import Job, TaskOutcome
from .store import began_here


class _Inputs(WorkerPlugin):
    """Carries the job to each worker once, also to one that joins or restarts later."""

    def __init__(self, job: Job, fingerprint: str) -> None:
        self.name = f"nuptia-{uuid.uuid4().hex}"
        self.version, self.fingerprint = version("nuptia"), fingerprint
        self.packed = pickle.dumps(job)  # Dask's own packing makes arrays read-only

    def setup(self, worker: Any) -> None:
        self.job: Job | None = (
            pickle.loads(self.packed) if self.version == version("nuptia") else None
        )


def _run(plugin: str, task: int, folder: Path | None) -> TaskOutcome:
    worker = get_worker()
    inputs = worker.plugins[plugin]
    assert isinstance(inputs, _Inputs)
    if inputs.job is None:
        raise InputError(
            f"The worker at {worker.address} has nuptia {version('nuptia')}, but the job is of "
            f"{inputs.version}. Install the same version everywhere."
        )
    if folder and not began_here(folder, inputs.fingerprint):
        raise InputError(
            f"The worker at {worker.address} cannot see {folder.parent}. Write the result to "
            "storage that every worker mounts at the same path."
        )
    return inputs.job.run(task, folder)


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
    inputs, remaining = _Inputs(job, fingerprint), iter(tasks)
    running: deque[tuple[int, Any]] = deque()
    with client:
        client.register_plugin(inputs)
        try:
            threads = sum(client.nthreads().values())
            if not threads:
                warn(f"The scheduler at {address} has no workers yet. The job waits for one.")
            while True:
                for task in itertools.islice(remaining, max(4 * threads, 64) - len(running)):
                    key, rank = f"{inputs.name}-{task}", -task
                    running.append(
                        (
                            task,
                            client.submit(_run, inputs.name, task, folder, key=key, priority=rank),
                        )
                    )
                if not running:
                    return
                task, future = running.popleft()
                yield task, future.result()
        finally:
            if client.status == "running":
                client.cancel([future for _, future in running])
                client.unregister_worker_plugin(inputs.name)
