"""Yearly totals of events that a projection must meet."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..tables.errors import InputError, warn
from .arrays import Floats, Ints
from .grid import Grid
from .intensities import unknown_region
from .reading import Column, Schema, Source, Table, read_table
from .space import StateSpace


@dataclass(frozen=True, kw_only=True)
class Target:
    """One series. A blank sex or region means all; `totals` is NaN in a year with no target."""

    event: str
    sex: str
    region: str
    totals: Floats
    table: str


def read_targets(source: Source, space: StateSpace) -> Table:
    events = (*(b.name for b in space.balances if not b.against), "death", "birth", "emigration")
    columns = (
        Column("year", "year"),
        Column("region", "text", required=False, blank=True),
        Column("event", "label", labels=events),
        Column("sex", "sex", required=False, blank=True),
        Column("total", "count"),
    )
    return read_table(source, Schema("targets", columns))


def build_targets(table: Table, grid: Grid, years: Ints) -> list[Target]:
    frame = table.frame
    keys = pd.DataFrame({key: frame.get(key, "") for key in ("event", "sex", "region")}).astype(str)
    series: dict[tuple[str, str, str], Floats] = {}
    seen: dict[tuple[str, int], list[tuple[int, str, str]]] = {}
    for (line, event, sex, region), year, total in zip(
        keys.itertuples(), frame["year"], frame["total"], strict=True
    ):
        if region not in ("", *grid.regions):
            raise unknown_region(table.where(line), region, grid)
        if sex and event not in ("death", "emigration"):
            raise InputError(f"{table.where(line)}: a {event} total has no sex. Leave sex blank.")
        for other, other_sex, other_region in seen.setdefault((event, year), []):
            if len({sex, other_sex} - {""}) < 2 and len({region, other_region} - {""}) < 2:
                raise InputError(
                    f"{table.where(line)} overlaps {table.where(other)}: both set the {event} "
                    f"total of {year}. Remove one."
                )
        seen[event, year].append((line, sex, region))
        if years[0] <= year <= years[-1]:
            totals = series.setdefault((event, sex, region), np.full(len(years), np.nan))
            totals[year - years[0]] = total
    if not series:
        warn(f"{table.name}: none of its years is among those projected, {years[0]}-{years[-1]}.")
    return [
        Target(event=event, sex=sex, region=region, totals=totals, table=table.name)
        for (event, sex, region), totals in series.items()
    ]
