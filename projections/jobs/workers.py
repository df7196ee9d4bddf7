"""Running a job's tasks on this machine's threads."""

import itertools
import os
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from .job import Job, TaskOutcome


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_threads(
    job: Job, tasks: Sequence[int], folder: Path | None, workers: int
) -> Generator[tuple[int, TaskOutcome], None, None]:
    """The kernels and the Parquet writer release the GIL. Only a few tasks wait at a time, so
    memory does not grow with the job, and they report in order, so the first fault is the same."""
    threads = max(workers // max(len(tasks), 1), 1)  # what is left over goes to each run
    if len(tasks) == 1:
        yield tasks[0], job.run(tasks[0], folder, threads)
        return
    pool, remaining = ThreadPoolExecutor(workers), iter(tasks)
    running: deque[tuple[int, Future[TaskOutcome]]] = deque()
    try:
        while True:
            for task in itertools.islice(remaining, 3 * workers - len(running)):
                running.append((task, pool.submit(job.run, task, folder, threads)))
            if not running:
                return
            task, future = running.popleft()
            yield task, future.result()
    finally:
        pool.shutdown(cancel_futures=True)
