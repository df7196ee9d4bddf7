"""Time and peak memory of reading one and ten million rows.

    python -m benchmarks.reading [--rows 1000000 10000000]

A population by region is read whole, and spells are read in batches, each from CSV and from
Parquet. Every reading has a process of its own, and its sum is checked against what was written.
"""

import argparse
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from nuptia.states.reading import Column, Schema, read_batches, read_table
from nuptia.states.schemas import population_schema
from nuptia.states.space import MARITAL, SEXES

STATUSES = MARITAL.status_names
POPULATION = population_schema()
SPELLS = Schema(
    "histories",
    (
        Column("id", "text"),
        Column("sex", "sex"),
        Column("status", "label", labels=STATUSES),
        *(Column(name, "time") for name in ("birth", "since", "start", "end")),
    ),
    records=True,
)


def pieces(kind: str, rows: int) -> Iterator[pa.Table]:
    random = np.random.default_rng(1)
    for start in range(0, rows, 250_000):
        at = np.arange(start, min(start + 250_000, rows))
        columns = {
            "sex": pa.array(SEXES).take(at % 2),
            "status": pa.array(STATUSES).take(at // 2 % 4),
        }
        if kind == "population":
            columns |= {"age": at // 8 % 100, "region": at // 800}
            columns["persons"] = random.integers(0, 5000, len(at))
        else:
            birth = random.uniform(1900, 2000, len(at))
            columns |= {"id": at // 3, "birth": birth, "since": birth, "start": birth + 20}
            columns["end"] = birth + 30
        yield pa.table(columns)


def write(kind: str, rows: int, path: Path) -> float:
    """Write a table, and give the sum of its last column."""
    opener = pyarrow.csv.CSVWriter if path.suffix == ".csv" else pyarrow.parquet.ParquetWriter
    total = 0.0
    with opener(path, next(pieces(kind, rows)).schema) as writer:
        for piece in pieces(kind, rows):
            writer.write_table(piece)
            total += piece.columns[-1].to_numpy().sum()
    return total


def read(kind: str, path: Path) -> tuple[float, float, float]:
    """The sum of the last column, the seconds taken, and this process's peak memory in MB."""
    start = time.perf_counter()
    if kind == "population":
        total = read_table(path, POPULATION).frame["persons"].sum()
    else:
        total = sum(batch.frame["end"].sum() for batch in read_batches(path, SPELLS))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return (
        total,
        time.perf_counter() - start,
        peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, nargs="+", default=[1_000_000, 10_000_000])
    sizes = parser.parse_args().rows
    print("| Table | Format | Rows | Seconds | Peak MB |\n|---|---|---:|---:|---:|")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
    ):
        for kind in ("population", "spells"):
            for suffix in ("csv", "parquet"):
                for rows in sizes:
                    path = Path(folder) / f"table.{suffix}"
                    written = pool.submit(write, kind, rows, path).result()
                    total, seconds, peak = pool.submit(read, kind, path).result()
                    if not np.isclose(total, written, rtol=1e-12):
                        sys.exit(f"{kind} in {suffix}: wrote {written}, but read {total}")
                    print(f"| {kind} | {suffix} | {rows:,} | {seconds:.1f} | {peak:,.0f} |")


if __name__ == "__main__":
    main()
