"""`bench`: the stated workloads, timed on this machine."""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...engine.step.record import DROPPED
from ...states.arrays import Floats
from ...states.space import MARITAL
from ...tables.errors import InputError, collect_warnings, suggest
from ..examples import NORWAY, example
from ..jobs.job import Job
from ..jobs.running import Runner
from ..jobs.workers import all_cores
from ..models.choice import one_model
from ..models.model import Model
from ..models.stepper import bare_record
from ..scenarios.variants import load_scenarios
from .baseline import Baseline

WORKLOADS = {
    "cohorts": "Norway on the national grid, with random walks in marriage, divorce and death; "
    "every fifth year is written to Parquet in five-year age groups",
    "regions": "Norway cut into regions of unequal size, with moves through the pool; every fifth "
    "year is written to Parquet in five-year age groups",
    "lives": "lives drawn from Norway 1977, written to Parquet and tabulated back into rates",
}
_COARSE = {"every": 5, "age_groups": 5, "by_duration": False}


def bench(
    workload: str = "cohorts",
    *,
    runs: int = 1000,
    years: int | None = None,
    persons: int = 1_000_000,
    regions: int = 356,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> dict[str, Any]:
    """Time a workload: so many `runs` of cohorts, one run of so many `regions`, or so many
    `persons`' lives. They last 100 `years` by default, and regions 30.

    Compiling is left out. The peak memory is the whole process's, so call it in a fresh one.
    """
    if workload not in WORKLOADS:
        raise InputError(f"There is no workload '{workload}'. {suggest(workload, WORKLOADS)}")
    if years is None:
        years = 30 if workload == "regions" else 100
    with tempfile.TemporaryDirectory(prefix="nuptia-bench-") as folder, collect_warnings():
        if workload == "lives":
            figures = _lives(persons, years, Path(folder), progress)
        elif workload == "regions":
            figures = _regions(regions, years, workers or all_cores(), Path(folder))
        else:
            figures = _cohorts(runs, years, workers or all_cores(), Path(folder), progress)
        stored = sum(
            path.stat().st_size for path in Path(folder).rglob("*.parquet") if path.is_file()
        )
    sizes = {"stored_mb": stored / 1e6, "peak_memory_mb": peak_memory() / 1e6}
    return {"workload": workload, "years": years} | figures | sizes


def national_model(years: int) -> Model:
    return one_model(example(), None, {"years": years}, without=())


def engine_run(model: Model) -> Callable[[], tuple[Floats, int]]:
    """What a baseline does, on the engine: gives the closing stock and the number of passes."""
    stepper, years = model.stepper(), len(model.inputs.years)
    slots, equations = np.full(years + 1, DROPPED), len(model.balances.equations.kind)

    def run() -> tuple[Floats, int]:
        before, record = stepper.passes, bare_record(model.inputs.layout, slots, equations)
        model.advance(model.started(stepper), model.plan, record, range(years), model.place)
        return stepper.year.closing[:, :, : stepper.graph.ages], stepper.passes - before

    return run


def best_of(repeats: int, work: Callable[[], object]) -> float:
    """The shortest of several times, in seconds."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def difference(found: Floats, expected: Floats) -> float:
    """The largest difference in a cell, relative to its value or to one person."""
    return float((np.abs(found - expected) / np.maximum(expected, 1)).max())


def peak_memory() -> float:
    """The most memory that this process has held, in bytes; NaN where the system does not say."""
    if sys.platform == "win32":
        return float("nan")
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def _cohorts(
    runs: int, years: int, workers: int, folder: Path, progress: Callable[[int, int], None] | None
) -> dict[str, Any]:
    keys = {
        "years": years,
        "uncertainty": {"draws": runs, "sd": {"marriage": 0.03, "divorce": 0.03, "death": 0.01}},
        "output": _COARSE,
    }
    scenarios, model = load_scenarios(example(), keys), national_model(years)
    engine, baseline = engine_run(model), Baseline(model)
    apart = difference(engine()[0], baseline.run(years))
    speed_up = best_of(2, lambda: baseline.run(years)) / best_of(10, engine)

    began = time.perf_counter()
    runner = Runner(Job(scenarios), workers, progress=progress)
    runner.in_folder(folder)
    seconds, cells = time.perf_counter() - began, int(np.prod(model.inputs.layout.grid.shape))
    return {
        "runs": runs,
        "cells": cells,
        "workers": workers,
        "seconds": seconds,
        "runs_per_second": runs / seconds,
        "cell_years_per_second": runs * years * cells / seconds,
        "passes_per_year": runner.passes / (runs * years),
        "share_outside_kernels": 1
        - runner.kernel_seconds / (seconds * min(workers, runner.job.tasks)),
        "speedup_over_numpy": speed_up,
        "difference_from_numpy": apart,
    }


def _regions(count: int, years: int, workers: int, folder: Path) -> dict[str, Any]:
    engine_run(national_model(1))()
    names = [f"R{i}" for i in range(count)]
    sizes = np.arange(1, count + 1) / (count * (count + 1) / 2)
    nation = pd.read_csv(NORWAY / "population.csv", dtype={"age": str, "duration": str})
    shared = (
        nation.assign(region=name, persons=nation["persons"] * size)
        for name, size in zip(names, sizes, strict=True)
    )
    moves = {"transition": "move", "age": "0+", "rate": np.linspace(0.08, 0.02, count)}
    keys = {
        "years": years,
        "population": pd.concat(shared, ignore_index=True),
        "rates": [NORWAY / "rates.csv", pd.DataFrame({"region": names, **moves})],
        "destinations": pd.DataFrame({"region": names, "share": sizes}),
        "output": _COARSE,
    }
    began = time.perf_counter()
    runner = Runner(Job(load_scenarios(example(), keys), workers), workers)
    runner.in_folder(folder)
    seconds = time.perf_counter() - began
    (model,) = runner.job.models.values()
    cells = int(np.prod(model.inputs.layout.grid.shape))
    return {
        "regions": count,
        "cells": cells,
        "workers": workers,
        "seconds": seconds,
        "cell_years_per_second": years * cells / seconds,
        "passes_per_year": runner.passes / years,
        "share_outside_kernels": 1 - runner.kernel_seconds / seconds,
    }


def _lives(
    persons: int, years: int, folder: Path, progress: Callable[[int, int], None] | None
) -> dict[str, Any]:
    from ...rates.lexis.histories import rates_from_histories
    from ..analyses.simulation import simulate

    file, keys = folder / "lives.parquet", {"years": years}
    rates_from_histories(simulate(example(), file, persons=100, overrides=keys))
    began = time.perf_counter()
    simulate(example(), file, persons=persons, overrides=keys, progress=progress)
    simulated = time.perf_counter()
    rates = rates_from_histories(file)
    ended = time.perf_counter()
    return {
        "persons": persons,
        "person_years": float(
            rates["exposure"][rates["transition"].isin(MARITAL.events["death"])].sum()
        ),
        "seconds": ended - began,
        "simulation_seconds": simulated - began,
        "tabulation_seconds": ended - simulated,
        "lives_per_second": persons / (ended - began),
    }
