"""`export`: a result as publication tables, in a workbook or a CSV file."""

import dataclasses
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...tables.errors import InputError, shown_path, suggest
from ...tables.writing import replacing, write_csv
from ..summaries.tally import ResultSource, ScenarioReader
from .tables import TableLayout, Tables
from .workbook import write_workbook

_WHO, _SPOUSES = ("region", "sex"), ("husband_age", "wife_age")
_PERSONS, _EVENTS, _TOTALS = ("population", "persons"), ("events", "events"), (*_WHO, "status")
_SHEETS = {
    "population": [
        TableLayout("Population", *_PERSONS, (*_WHO, "status"), _TOTALS),
        TableLayout("Population by age", *_PERSONS, (*_WHO, "age", "status"), _TOTALS),
    ],
    "events": [
        TableLayout("Events", *_EVENTS, ("region", "transition", "sex"), ("region",), kinds=True),
        TableLayout("Events by age", *_EVENTS, (*_WHO, "age", "transition"), ("region",)),
    ],
    "consistency": [TableLayout("Factors", "consistency", "factor", ("region", "event", "sex"))],
    "couples": [TableLayout("Couples", "couples", "couples", _SPOUSES)],
    "marriages": [TableLayout("Marriages", "couples", "marriages", _SPOUSES)],
    "survivors": [
        TableLayout("Survivors", "survivors", "value", ("sex", "age", "measure"), ("sex", "age"))
    ],
}
"""Each table's sheets. The last has the most detail, and is the one that a CSV file holds."""


def export(
    result: ResultSource,
    output: str | os.PathLike[str],
    *,
    table: str | None = None,
    by: str | Sequence[str] | None = None,
    scenarios: str | Sequence[str] | None = None,
    years: int | Iterable[int] | None = None,
    age_groups: int | None = None,
    open_age: int | None = None,
    level: float = 0.9,
) -> Path:
    """Write a result, or its folder, as tables by sex, age group, status and year.

    An .xlsx file gets every table, with totals and a column a year. A .csv file gets one tidy
    `table`, by default the population. `by` names the columns to keep, and the others are summed
    over. Ages go in groups `age_groups` wide (5, if the stored groups allow) up to `open_age`.
    Draws become medians and `level` prediction intervals, each draw being summed first.
    """
    source, suffix = ScenarioReader(result), Path(output).suffix.lower()
    source.refuse_own_file(output)
    if suffix not in (".xlsx", ".csv"):
        raise InputError(
            f"{shown_path(output)}: cannot export to this kind of file. Use .xlsx or .csv."
        )
    if not 0 < level < 1:
        raise InputError(f"The level is {level:g}. Give it between 0 and 1, such as 0.9.")
    if age_groups is not None and age_groups < 1:
        raise InputError(f"age_groups is {age_groups}. It must be at least 1.")
    names = source.chosen(scenarios)
    tables = Tables(source, _checked_years(source, names, years), age_groups, open_age, level)
    layouts = {
        layout: holders
        for layout in _layouts(source, table, by, tidy=suffix == ".csv")
        if (holders := [name for name in names if _holds(tables, name, layout)])
    }
    if not layouts:
        raise InputError(
            f"These scenarios and years have no table of {table}. The base year has only the "
            "population, and only the couples model has couples, marriages and survivors. Choose "
            "others."
        )
    intervals = any(source.draws(name) > 1 for name in names)
    with replacing(output) as scratch:
        if suffix == ".xlsx":
            write_workbook(scratch, tables, layouts, intervals=intervals)
        else:
            _write_csv(scratch, tables, *layouts.popitem(), intervals=intervals)
    return Path(output)


def _checked_years(
    source: ScenarioReader, names: Sequence[str], years: int | Iterable[int] | None
) -> list[int] | None:
    if years is None:
        return None
    listed = list(years) if isinstance(years, Iterable) else [years]
    kept = sorted({year for name in names for year in source.result.years(name)})
    for year in sorted(set(listed) - set(kept)):
        nearest = min(kept, key=lambda found: abs(found - year))
        raise InputError(f"The result does not keep the year {year}. The nearest is {nearest}.")
    return listed or None


def _layouts(
    source: ScenarioReader, table: str | None, by: str | Sequence[str] | None, *, tidy: bool
) -> list[TableLayout]:
    stored = source.result.manifest["tables"]
    offered = [name for name, sheets in _SHEETS.items() if sheets[0].table in stored]
    if table is not None and table not in offered:
        raise InputError(f"This result has no table '{table}'. {suggest(table, offered)}")
    single = tidy or by is not None
    chosen = [table or "population"] if table or single else offered
    layouts = []
    for layout in (sheet for name in chosen for sheet in _SHEETS[name][-1 if single else 0 :]):
        columns = [*source.result.columns(layout.table), "measure"]
        keys = [key for key in layout.keys if key in columns]
        title = layout.title
        if by is not None:
            asked = {by} if isinstance(by, str) else set(by)
            for key in asked - {"scenario", "year", *keys}:
                raise InputError(f"Cannot export {chosen[0]} by '{key}'. {suggest(key, keys)}")
            if layout.table == "consistency" and not asked >= set(keys):
                raise InputError("Factors do not add up. Export them without --by.")
            keys = [key for key in keys if key in {*asked, "measure"}]
            title = title.removesuffix(" by age")
        margins = () if tidy else layout.margins
        layouts.append(dataclasses.replace(layout, title=title, keys=tuple(keys), margins=margins))
    return layouts


def _holds(tables: Tables, name: str, layout: TableLayout) -> bool:
    coupled = tables.source.result.scenarios[name].get("couples")
    modelled = coupled or layout.table not in ("couples", "survivors")
    return bool(modelled and tables.years_of(name, layout))


def _write_csv(
    path: Path, tables: Tables, layout: TableLayout, names: Sequence[str], *, intervals: bool
) -> None:
    """A year at a time. A scenario without draws has no limits."""
    with path.open("w", encoding="utf-8", newline="") as file:
        for name in names:
            frames = tables.wide(name, layout)
            keys = frames[0].index.to_frame(index=False)[list(layout.keys)].astype("category")
            for year in frames[0].columns:
                columns: dict[str, Any] = {"scenario": name, "year": year}
                columns |= {key: keys[key] for key in layout.keys}
                for i, column in enumerate([layout.value, *["lower", "upper"] * intervals]):
                    columns[column] = frames[i][year].to_numpy() if i < len(frames) else np.nan
                write_csv(pd.DataFrame(columns), file, header=not file.tell())
