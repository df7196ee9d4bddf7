"""Person-years and events from spells, against R's `survival::pyears`.

    python -m benchmarks.tabulation [--spells 200000] [--repeats 15]

Both sides start from the same spells, already in memory as typed columns, and end with arrays of
person-years and events by year, sex, status, age and duration: R's are rectangular, and nuptia's
hold the cells that can exist. Each runs on one core, after a warm-up. They take turns `--repeats`
times, so that both meet the same changes in the machine's speed, and the medians are compared.
nuptia's time includes checking every spell, alone and against its person's others, and it keeps
each transition's events apart. R counts all exits together, in one call, with its columns prepared
beforehand. The call can be written in two ways; the faster counts.

The whole of `rates_from_histories`, which also reads the DataFrame and builds the tidy table of
rates and intervals, is timed too. R has no counterpart of those steps here.
"""

import argparse
import platform
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from nuptia.rates.lexis.cells import LexisCounts
from nuptia.rates.lexis.groups import Pooling
from nuptia.rates.lexis.histories import rates_from_histories, tabulate
from nuptia.rates.lexis.spells import SpellTables
from nuptia.rates.lexis.tally import SpellTotals
from nuptia.states.reading import Table
from nuptia.states.space import DEAD, MARITAL, SEXES
from nuptia.tables.errors import collect_warnings

OPENS, CLOSES = 1990, 2020
MEAN_STAY = 18.8
TARGET = 30

PYEARS = """
suppressMessages(library(survival))
arguments <- commandArgs(trailingOnly = TRUE)
d <- read.csv(arguments[1], stringsAsFactors = TRUE)
d$time <- d$end - d$start
d$exit <- as.numeric(d$event != "")
timed <- !is.na(d$since)
whole <- function(from, to) floor(min(from)):ceiling(max(to))
d$year <- tcut(d$start, whole(d$start, d$end))

# Age and duration as clocks that turn at the new year. Those with no duration stay in one class.
age <- d$start - floor(d$birth)
d$age <- tcut(age, whole(age, age + d$time))
duration <- d$start - floor(d$since)
longest <- ceiling(max((duration + d$time)[timed]))
d$duration <- tcut(ifelse(timed, duration, -1000), c(-1000, 0:longest))
clocks <- Surv(time, exit) ~ year + sex + status + age + duration

# The same cells by year of birth and year of entry, which do not change along a spell.
d$born <- factor(floor(d$birth))
d$entered <- addNA(factor(floor(d$since)))
cohorts <- Surv(time, exit) ~ year + sex + status + born + entered

fit <- pyears(clocks, data = d, scale = 1)
at <- which(fit$pyears > 0, arr.ind = TRUE)
write.csv(data.frame(
  year = floor(min(d$start)) + at[, 1] - 1, sex = levels(d$sex)[at[, 2]],
  status = levels(d$status)[at[, 3]], age = floor(min(age)) + at[, 4] - 1, duration = at[, 5] - 2,
  exposure = fit$pyears[at], events = fit$event[at]
), arguments[2], row.names = FALSE)
invisible(pyears(cohorts, data = d, scale = 1))
cat(R.version$major, R.version$minor, format(packageVersion("survival")), "\\n")

# A turn for each line of input.
seconds <- function(formula) system.time(pyears(formula, data = d, scale = 1))[["elapsed"]]
turns <- file("stdin", "r")
while (length(readLines(turns, 1))) cat(seconds(clocks), seconds(cohorts), "\\n")
"""


def make_spells(count: int) -> pd.DataFrame:
    """A register's adults, first seen at ages 18-70 and followed for 12 years on average."""
    random = np.random.default_rng(1)
    start = random.uniform(OPENS, CLOSES - 10, count)
    age = random.uniform(18, 70, count)
    status = random.choice(len(MARITAL.statuses), count, p=[0.3, 0.5, 0.12, 0.08])
    since = np.where(status > 0, start - random.random(count) * (age - 18), np.nan)
    end = start + random.exponential(MEAN_STAY, count)
    event = np.empty(count, object)
    for index, name in enumerate(MARITAL.status_names):
        exits = [move.name for move in MARITAL.transitions if move.source == name]
        event[status == index] = random.choice(exits, (status == index).sum())
    return pd.DataFrame(
        {
            "id": np.arange(count),
            "sex": pd.Categorical(random.choice(SEXES, count)),
            "birth": start - age,
            "status": pd.Categorical.from_codes(status, pd.Index(MARITAL.status_names)),
            "since": since,
            "start": start,
            "end": np.minimum(end, CLOSES),
            "event": pd.Categorical(np.where(end < CLOSES, event, "")),
        }
    )


def tabulated(tables: list[Table]) -> SpellTotals:
    single_years = Pooling.of(MARITAL, 1, 1, None, 1, None, None, "separate", 0.95)
    tally = SpellTotals(MARITAL, (-np.inf, np.inf), single_years)
    if len(tabulate(tables, tally, MARITAL)):
        raise SystemExit("The generated spells have faults.")
    tally.close()
    return tally


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats + 1):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times[1:])


def has_pyears() -> bool:
    probe = ["Rscript", "-e", "library(survival)"]
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(probe, capture_output=True).returncode
    )


def race(
    spells: pd.DataFrame, ours: Callable[[], object], repeats: int
) -> tuple[list[float], list[str], pd.DataFrame]:
    """The median times of ours and of R's two calls, R's versions, and its cells."""
    with tempfile.TemporaryDirectory() as folder:
        script, given, cells = (Path(folder) / name for name in ("run.R", "in.csv", "out.csv"))
        script.write_text(PYEARS)
        spells.to_csv(given, index=False)
        command, pipe, times = ["Rscript", script, given, cells], subprocess.PIPE, []
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as r:
            versions = r.stdout.readline().split()
            for _ in range(repeats):
                own = median_seconds(ours, 5)
                print(file=r.stdin, flush=True)
                times.append([own, *map(float, r.stdout.readline().split())])
        return list(np.median(times, axis=0)), versions, pd.read_csv(cells)


def by_status(cells: list[LexisCounts]) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each status's person-years and exits."""
    deaths = {move.name for move in MARITAL.transitions if move.target == DEAD}
    return {
        str(one.status): (
            one.exposure,
            np.sum([c.events for c in cells if c.status == one.status], 0),
        )
        for one in cells
        if one.transition in deaths
    }


def largest_differences(cells: list[LexisCounts], theirs: pd.DataFrame) -> list[float]:
    """In any cell's person-years and events. A duration of -1, none, is the last slot."""
    gaps = []
    for status, tables in by_status(cells).items():
        part = theirs[theirs["status"] == status]
        year, sex = part["year"] - cells[0].years[0], part["sex"].map(SEXES.index)
        rest = np.array(tables)
        rest[:, year, sex, part["age"], part["duration"]] -= (
            part[["exposure", "events"]].to_numpy().T
        )
        gaps.append(np.abs(rest).max(axis=(1, 2, 3, 4)))
    return list(np.max(gaps, axis=0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--spells", type=int, default=200_000)
    parser.add_argument("--repeats", type=int, default=15)
    options = parser.parse_args()
    spells = make_spells(options.spells)
    tables = list(SpellTables(spells, MARITAL))
    cells = list(tabulated(tables).cells(MARITAL.transition_names))
    years, events = np.sum([[part.sum() for part in own] for own in by_status(cells).values()], 0)
    with collect_warnings():
        whole = median_seconds(lambda: rates_from_histories(spells), 5)
    print(f"{len(spells):,} spells on {platform.machine()}, Python {platform.python_version()}")
    print(f"rates_from_histories{whole:9.4f} s (with reading, the tidy table and its intervals)")
    line = "{:20}{:9.4f} s {:18,.6f} person-years {:9,.0f} events".format
    work = partial(tabulated, tables)
    if not has_pyears():
        print(line("nuptia tabulation", median_seconds(work, options.repeats), years, events))
        print("R is skipped: it needs Rscript and the package survival (r-cran-survival).")
        return
    (ours, clocks, cohorts), (major, minor, version), theirs = race(spells, work, options.repeats)
    best = min(clocks, cohorts)
    print(line("nuptia tabulation", ours, years, events))
    print(line("R survival::pyears", best, theirs["exposure"].sum(), theirs["events"].sum()))
    print(f"  R {major}.{minor}, survival {version}: {clocks} s by clocks, {cohorts} s by cohorts")
    time_gap, event_gap = largest_differences(cells, theirs)
    print(f"Largest difference in a cell: {time_gap:.1e} person-years, {event_gap:.0f} events")
    if time_gap > 1e-7 or event_gap:
        raise SystemExit("The two tabulations differ.")
    print(
        f"The tabulation is {best / ours:.1f} times as fast as pyears (target: {TARGET}): "
        f"{clocks / ours:.1f} by clocks, {cohorts / ours:.1f} by cohorts."
    )


if __name__ == "__main__":
    main()
