import json
from typing import Annotated

import typer

from ..options import AsJson, Workers
from ..terminal import progress_bar, show_table

_NAMES = {
    "runs_per_second": "runs a second",
    "cell_years_per_second": "cell-years a second",
    "lives_per_second": "lives a second",
    "passes_per_year": "solver passes a year",
    "speedup_over_numpy": "speed-up over NumPy (one run, one thread)",
    "difference_from_numpy": "largest relative difference from NumPy",
    "stored_mb": "stored, MB",
    "peak_memory_mb": "peak memory, MB",
}


def bench(
    workload: Annotated[str, typer.Option(help="cohorts, regions or lives.")] = "cohorts",
    runs: Annotated[int, typer.Option(min=1, help="Cohorts: how many runs.")] = 1000,
    years: Annotated[
        int | None, typer.Option(min=1, help="How many years: 100, or 30 for regions.")
    ] = None,
    regions: Annotated[int, typer.Option(min=2, help="Regions: how many.")] = 356,
    persons: Annotated[int, typer.Option(min=1, help="Lives: how many.")] = 1_000_000,
    workers: Workers = None,
    as_json: AsJson = False,
) -> None:
    """Time cohort runs, regions or simulated lives. Scratch files go to TMPDIR.

    \b
    Examples:
      nuptia bench --runs 1000 --years 100
      nuptia bench --workload regions --regions 356
    """
    from ...projections.benchmarking import workloads

    with progress_bar("lives" if workload == "lives" else "runs") as progress:
        figures = workloads.bench(
            workload,
            runs=runs,
            years=years,
            persons=persons,
            regions=regions,
            workers=workers,
            progress=progress,
        )
    if as_json:
        print(json.dumps({name: x if x == x else None for name, x in figures.items()}, indent=2))
        return
    del figures["workload"]
    rows = [
        [_NAMES.get(name, name.replace("_", " ")), f"{x:,.0f}" if x >= 100 else f"{x:.3g}"]
        for name, x in figures.items()
    ]
    show_table(f"Workload: {workloads.WORKLOADS[workload]}", ["measure", "value"], rows)
