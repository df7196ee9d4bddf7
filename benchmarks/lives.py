"""One and ten million simulated lives of 50 years, to Parquet and back into rates.

python -m benchmarks.lives
"""

from benchmarks.many_runs import bench


def main():
    jobs = [bench("--workload", "lives", "--persons", n, "--years", 50) for n in (10**6, 10**7)]
    for job in jobs:
        print(
            f"{job['persons']:10,} lives: {job['simulation_seconds']:5.1f} s to simulate, "
            f"{job['tabulation_seconds']:5.1f} s to tabulate, {job['peak_memory_mb']:4.0f} MB"
        )
    print(f"Ten times the lives take {jobs[1]['seconds'] / jobs[0]['seconds']:.1f} times as long.")


if __name__ == "__main__":
    main()
