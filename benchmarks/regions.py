"""How one run with a migrant pool scales with its regions and with threads.

    python -m benchmarks.regions

Each job is `nuptia bench --workload regions` in a fresh process, with its own peak memory. The jobs
take turns, and each figure is the median of the turns. Two one-thread jobs side by side show how
much the machine's second core is worth.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.many_runs import bench

TURNS = 9
FIGURES = "seconds", "peak_memory_mb", "share_outside_kernels"
JOBS = {
    "36 regions": (36, 1, 1),
    "356 regions": (356, 1, 1),
    "356 on two threads": (356, 2, 1),
    "356 twice at once": (356, 1, 2),
}


def measure(regions, workers, copies):
    options = "--workload", "regions", "--regions", regions, "--workers", workers
    with ThreadPoolExecutor(copies) as pool:
        jobs = pool.map(lambda _: bench(*options), range(copies))
    return np.mean([[job[figure] for figure in FIGURES] for job in jobs], axis=0)


def main():
    turns = np.array([[measure(*job) for job in JOBS.values()] for _ in range(TURNS)])
    for name, (seconds, memory, outside) in zip(JOBS, np.median(turns, axis=0), strict=True):
        print(f"{name:18} {seconds:5.1f} s, {memory:4.0f} MB, {outside:.0%} outside the kernels")
    small, one, two, twice = turns.transpose(1, 2, 0)
    for name, ratios in {
        "Ten times the regions, in time": one[0] / small[0],
        "Ten times the regions, in memory": one[1] / small[1],
        "Two threads, in speed": one[0] / two[0],
        "Two processes, in speed": 2 * one[0] / twice[0],
    }.items():
        print(f"{name}: {np.median(ratios):.2f} times ({ratios.min():.2f}-{ratios.max():.2f})")


if __name__ == "__main__":
    main()
