"""Yearly totals of events that a projection must meet, and what holds in the years with none."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..tables.errors import InputError, warn
from ..tables.text.spans import span_label
from .arrays import Flags, Floats, Ints
from .grid import Grid
from .intensities import unknown_region
from .reading import Column, Schema, Source, Table, read_table
from .space import StateSpace

_UNSHARED = ("death", "birth", "emigration")


@dataclass(frozen=True, kw_only=True)
class Target:
    """One series. A blank sex or region means all."""

    event: str
    sex: str
    region: str
    table: str
    place: str  # of its first row
    given: dict[int, float]  # the table's totals by year, also of years not projected
    taken: frozenset[int]  # the years in which it, or a series that overlaps it, has a total
    totals: Floats  # by projected year; NaN where there is none
    held: Flags  # the projected years that keep the factor of its last total


def read_targets(source: Source, space: StateSpace) -> Table:
    events = (*(b.name for b in space.balances if not b.against), *_UNSHARED)
    columns = (
        Column("year", "year"),
        Column("region", "text", required=False, blank=True),
        Column("event", "label", labels=events),
        Column("sex", "sex", required=False, blank=True),
        Column("total", "count"),
    )
    return read_table(source, Schema("targets", columns))


def build_targets(table: Table, grid: Grid, years: Ints) -> list[Target]:
    """The table's series as they stand. `fill_gaps` makes them ready for a run."""
    frame, regions = table.frame, {"", *grid.regions}
    keys = pd.DataFrame({key: frame.get(key, "") for key in ("event", "sex", "region")}).astype(str)
    series: dict[tuple[str, str, str], dict[int, float]] = defaultdict(dict)
    places: dict[tuple[str, str, str], str] = {}
    # Each row is filed under its own sex and region, and under None for any.
    lines: dict[tuple[str, str | None, str | None], dict[int, int]] = defaultdict(dict)

    def overlapping(event: str, sex: str, region: str) -> list[dict[int, int]]:
        sexes, areas = ((key, "") if key else (None,) for key in (sex, region))
        return [lines[event, s, r] for s in sexes for r in areas]

    for (line, event, sex, region), year, total in zip(
        keys.itertuples(), frame["year"], frame["total"], strict=True
    ):
        if region not in regions:
            raise unknown_region(table.where(line), region, grid)
        if sex and event == "birth":
            raise InputError(f"{table.where(line)}: a birth total has no sex. Leave sex blank.")
        for others in overlapping(event, sex, region):
            if year in others:
                raise InputError(
                    f"{table.where(line)} overlaps {table.where(others[year])}: both set the "
                    f"{event} total of {year}. Remove one."
                )
        for key in ((sex, region), (sex, None), (None, region), (None, None)):
            lines[event, *key].setdefault(year, line)
        if (event, sex, region) not in places:
            places[event, sex, region] = table.where(line)
        series[event, sex, region][year] = total
    return [
        Target(
            event=key[0],
            sex=key[1],
            region=key[2],
            table=table.name,
            place=places[key],
            given=given,
            taken=frozenset[int]().union(*overlapping(*key)),
            totals=np.array([given.get(year, np.nan) for year in years.tolist()], float),
            held=np.zeros(len(years), bool),
        )
        for key, given in series.items()
    ]


def fill_gaps(
    targets: list[Target], years: Ints, between: str | None, after: str | None
) -> list[Target]:
    """The series that bear on these years, under the keys `targets_between` and `targets_after`.
    A year that is left to the rates gets a warning, unless the key says "rates"."""
    filled = []
    bare: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    led: dict[tuple[str, str], set[int]] = defaultdict(set)  # one sex's total leads the other's
    for target in targets:
        if target.event not in _UNSHARED:
            led[target.event, target.region].update(target.given)
    for target in targets:
        taken = np.array(sorted(target.taken))
        own = np.array([target.given.get(year, np.nan) for year in taken.tolist()])
        free, totals = ~np.isin(years, taken), target.totals
        early, late = years < taken[0], years > taken[-1]
        if between == "interpolate":  # NaN next to a year that another series has
            totals = np.where(free, np.interp(years, taken, own, np.nan, np.nan), totals)
        if np.isnan(totals).all():
            continue
        held = late & (after == "hold") & ~np.isnan(own[-1])
        filled.append(replace(target, totals=totals, held=held))
        inner = free & ~early & ~late & np.isnan(totals)
        remedies = {
            'Add them, or set targets_between = "rates" if that is meant.': (
                (early | inner & (between is not None)) & (between != "rates")
            ),
            'Set targets_between = "interpolate", or "rates" if that is meant.': (
                inner & (between is None)
            ),
            'Set targets_after = "hold" to keep the last factors, or "rates" if that is meant.': (
                late & (after is None)
            ),
        }
        for remedy, marked in remedies.items():
            if left := set(years[marked].tolist()) - led[target.event, target.region]:
                bare[remedy][target.event] |= left
    for remedy, events in bare.items():
        listed = "; ".join(f"{event} in {_runs(left)}" for event, left in events.items())
        warn(f"{targets[0].table}: no target for {listed}. The rates then stand as given. {remedy}")
    if targets and not filled:
        warn(
            f"{targets[0].table}: none of its years is among those projected, "
            f"{years[0]}-{years[-1]}."
        )
    return filled


def _runs(years: Iterable[int]) -> str:
    ordered = np.array(sorted(years))
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return ", ".join(span_label(run[0], run[-1]) for run in runs)
