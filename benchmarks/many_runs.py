"""How large jobs scale with threads and with size.

    python -m benchmarks.many_runs

Each job is `nuptia bench` in a fresh process, so that its peak memory is its own.
"""

import json
import subprocess
import sys
from pathlib import Path

NUPTIA = Path(sys.executable).with_name("nuptia")


def bench(*options):
    return json.loads(subprocess.check_output([NUPTIA, "bench", "--json", *map(str, options)]))


def main():
    jobs = {}
    for runs, workers in ((1000, 1), (1000, 2), (10_000, 2)):
        job = jobs[runs, workers] = bench("--runs", runs, "--workers", workers)
        print(
            f"{runs:6,} runs, {workers} threads: {job['seconds']:6.1f} s, "
            f"{job['runs_per_second']:4.0f} runs a second, {job['peak_memory_mb']:4.0f} MB, "
            f"{job['share_outside_kernels']:.0%} outside the kernels, {job['stored_mb']:.0f} MB "
            "stored"
        )
    one, two, large = jobs.values()
    print(f"Two threads are {one['seconds'] / two['seconds']:.2f} times as fast as one.")
    time, memory = (large[key] / two[key] for key in ("seconds", "peak_memory_mb"))
    print(f"Ten times the runs take {time:.2f} times as long and {memory:.2f} times the memory.")


if __name__ == "__main__":
    main()
