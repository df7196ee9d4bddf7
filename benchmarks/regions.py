"""Sweden's 21 counties together, beside one of them.

    python -m benchmarks.regions BE0101A1.px

The file is Statistics Sweden's population by county, status, age and sex, with the year 2005. The
rates are Norway's. Each job is 100 years, from reading the files to a result in memory that keeps
every fifth year in five-year groups.
"""

import sys

import pandas as pd

from nuptia.projections.benchmarking.workloads import best_of
from nuptia.projections.examples import NORWAY
from nuptia.projections.jobs.job import Job
from nuptia.projections.jobs.running import Runner
from nuptia.projections.scenarios.variants import load_scenarios
from nuptia.states import convert
from nuptia.tables.errors import collect_warnings


def timed(population, rates=(), **keys):
    """The shortest time of the whole job, and of its kernels."""
    scenario = {
        "base_year": 2005,
        "years": 100,
        "population": population,
        "rates": [NORWAY / "rates.csv", *rates],
        "grid": {"max_age": 110, "max_duration": {"married": 65, "divorced": 13, "widowed": 13}},
        "output": {"every": 5, "age_groups": 5, "by_duration": False},
    }
    runners = []

    def run():
        runners.append(Runner(Job(load_scenarios(scenario | keys)), 1))
        runners[-1].in_memory()

    with collect_warnings():
        return best_of(5, run), min(runner.kernel_seconds for runner in runners)


def main():
    everyone = {"file": sys.argv[1], "select": {"year": 2005}}
    counties = convert(everyone)["region"].unique().tolist()
    pairs = [(a, b) for a in counties for b in counties if a != b]
    moves = pd.DataFrame(pairs, columns=["region", "destination"])
    moves = moves.assign(transition="move", age="0+", rate=0.001)
    one = timed(everyone | {"select": {"year": 2005, "region": counties[0]}})
    jobs = {
        "one county": one,
        f"{len(counties)}, balanced nationally": timed(everyone),
        f"{len(counties)}, balanced in each": timed(everyone, consistency={"scope": "regional"}),
        f"{len(counties)}, with all {len(pairs)} moves": timed(everyone, [moves]),
    }
    for name, (whole, kernels) in jobs.items():
        print(f"{name:26} {whole:6.2f} s, {whole / one[0]:5.1f} times;", end=" ")
        print(f"kernels {kernels:6.3f} s, {kernels / one[1]:5.1f} times")


if __name__ == "__main__":
    main()
