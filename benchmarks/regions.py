"""How one run with a migrant pool scales with its regions and with threads.

    python -m benchmarks.regions

Each job is `nuptia bench --workload regions` in a fresh process, with its own peak memory.
"""

from benchmarks.many_runs import bench


def main():
    jobs = []
    for regions, workers in ((36, 1), (356, 1), (356, 2)):
        jobs.append(
            job := bench("--workload", "regions", "--regions", regions, "--workers", workers)
        )
        print(
            f"{regions:3} regions, {workers} threads: {job['seconds']:5.1f} s, "
            f"{job['peak_memory_mb']:4.0f} MB, "
            f"{job['share_outside_kernels']:.0%} outside the kernels"
        )
    small, one, two = jobs
    time, memory = (one[key] / small[key] for key in ("seconds", "peak_memory_mb"))
    print(f"Ten times the regions take {time:.1f} times as long and {memory:.1f} times the memory.")
    print(f"Two threads are {one['seconds'] / two['seconds']:.2f} times as fast as one.")


if __name__ == "__main__":
    main()
