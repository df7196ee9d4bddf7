"""From a table to the schedules in it, one for each year, sex, region or other group."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...states.reading import Column, Schema, Source, Table, TableOptions, read_table
from ...states.schemas import DURATION, rates_schema
from ...states.space import MARITAL
from ...tables.errors import InputError, warn
from ...tables.text.spans import BLANK, span_label
from ..checks import overlapping
from .functions import EVER
from .observations import VALUES, observations
from .schedule import BOUNDS, Group, Schedule

GROUPS = (
    Column("region", "text", required=False, blank=True),
    Column("year", "year", required=False, blank=True),
    Column("cohort", "year", required=False, blank=True),
    Column("sex", "sex", required=False, blank=True),
)
_PERSONS = Column("persons", "count", blank=True)
_STATUS = Column("status", "label", required=False, blank=True, labels=MARITAL.status_names)


def read_groups(
    source: Source,
    name: str,
    columns: Sequence[Column],
    by: Sequence[str],
    unnamed: Column,
) -> tuple[Table, list[str]]:
    """Read a table with these columns, and name those that tell its groups apart."""
    known = {column.name for column in (*GROUPS, *columns)}
    extra = [Column(key, "text", blank=True) for key in dict.fromkeys(by) if key not in known]
    summed = TableOptions.of(source).sum_over
    wanted = tuple(c for c in (*GROUPS, *columns, *extra) if not (summed and c.kind == "rate"))
    table = _read(source, Schema(name, wanted), unnamed)
    if table.frame.empty:
        raise InputError(f"{table.name} has no rows. Check the file and any `select`.")
    keys = [column.name for column in (*GROUPS, *extra)] + ["transition", "status"]
    for key in by:
        if key not in keys and key != "duration":
            raise InputError(f"{table.name}: '{key}' is fitted and cannot name groups. Drop it.")
        if key not in table.frame and f"{key}_from" not in table.frame:
            raise InputError(f"{table.name} has no column '{key}' to group by. Check the name.")
    return table, [key for key in keys if key in table.frame]


def _read(source: Source, schema: Schema, unnamed: Column) -> Table:
    """Offices often leave their one column of figures without a name. It is then taken for
    persons if the table is by marital status, and otherwise for the column `unnamed`."""
    fault, found = None, []
    try:
        table = read_table(source, schema)
    except InputError as error:
        if not TableOptions.of(source).sum_over:  # summing fails on figures that have no name
            raise
        fault = error
    else:
        found = list(table.frame.columns)
        if any(column.is_value and column.name in found for column in schema.columns):
            return table
    labels = [column for column in schema.columns if not column.is_value]
    attempts = [(*labels, unnamed)]
    if _STATUS in labels and "transition" not in found:
        by_status = [replace(c, required=True) if c == _STATUS else c for c in labels]
        attempts.insert(0, (*by_status, _PERSONS))
    for columns in attempts:
        try:
            table = read_table(source, Schema(schema.name, columns))
        except InputError as error:
            last = error
            continue
        warn(
            f"{table.name}: the figures are taken as {columns[-1].name}. If not, name their column."
        )
        return table
    raise fault or last


def split(frame: pd.DataFrame, keys: list[str]) -> Iterator[tuple[Group, pd.DataFrame]]:
    if not keys:
        yield {}, frame
        return
    for values, rows in frame.groupby(keys, observed=True, sort=False):
        group: Group = {}
        for key, value in zip(keys, values, strict=True):
            if value not in ("", BLANK):
                group[key] = value if isinstance(value, str) else int(str(value))
        yield group, rows


def place_of(table: Table, group: Group) -> str:
    return ", ".join([table.name, *(f"{key} {value}" for key, value in group.items())])


def read_schedules(
    source: Source,
    *,
    by: Sequence[str],
    measures: str,
    age_basis: str | None,
    keep_duration: bool,
    entry_age: int,
) -> list[Schedule]:
    """The table's schedules. Without `keep_duration`, counts are summed over durations."""
    labels = next(c.labels for c in rates_schema().columns if c.name == "transition")
    transition = Column("transition", "label", required=False, labels=labels, others=True)
    columns = (transition, Column("age", "span"), DURATION, _STATUS, *VALUES)
    table, keys = read_groups(source, "schedule", columns, by, Column("rate", "rate", blank=True))
    frame, measures = observations(table, measures)
    census = measures == EVER and "status" in keys
    if census:
        keys.remove("status")
    if "duration_from" not in frame:
        frame["duration_from"] = frame["duration_to"] = BLANK
    if "duration" in by:
        frame["duration"] = list(map(span_label, frame["duration_from"], frame["duration_to"]))
        frame["duration_from"] = frame["duration_to"] = BLANK
        keys.append("duration")
    if (unknown := frame["age_from"] == BLANK).any():
        warn(f"{table.where(frame.index[unknown][0])}: rows of unknown age are left out.")
        frame = frame[~unknown]
    completed = measures == EVER or (age_basis or table.options.age_basis) == "event"
    schedules = []
    for group, rows in split(frame, keys):
        blank = rows["duration_from"] == BLANK
        if census or (not keep_duration and not blank.all()):
            parts = [_pooled(rows, table, census=census)]
        else:
            parts = [part for part in (rows[~blank], rows[blank]) if len(part)]
        for part in parts:
            check_overlaps(part, table, BOUNDS)
            if "events" in part:
                part = part.assign(observed=part["events"] / part["exposure"].replace(0, np.nan))
            schedules.append(
                Schedule(
                    cells=part.sort_values(["age_from", "duration_from"]),
                    group=group,
                    place=place_of(table, group),
                    measures=measures,
                    offset=0.5 if completed else 0.0,
                    completed_durations=table.options.duration_basis == "event",
                    entry_age=entry_age,
                )
            )
    if not schedules:
        raise InputError(f"{table.name} has no row with a known age. Check the column of ages.")
    return schedules


def check_overlaps(rows: pd.DataFrame, table: Table, bounds: list[str]) -> None:
    """Refuse two rows that share a cell; `bounds` names the ends of two ranges."""
    if pair := overlapping(ends := rows[bounds].to_numpy()):
        raise InputError(
            f"{table.where(rows.index[pair[1]])}: age {span_label(*ends[pair[1], :2])} overlaps "
            f"row {rows.index[pair[0]]}. Keep one level of grouping, or name the column that "
            "tells the schedules apart with --by."
        )


def _pooled(rows: pd.DataFrame, table: Table, *, census: bool) -> pd.DataFrame:
    """Sums over statuses and durations, in the finest age groups that they all share."""
    if "events" not in rows:
        raise InputError(
            f"{table.name}: rates without exposures cannot be summed over durations. "
            "Use --by duration for a curve at each duration, or --curve p-spline."
        )
    for _, part in split(rows, ["status"] if census else []):
        check_overlaps(part, table, BOUNDS)
    if not census:
        warn(f"{table.name}: durations are summed. Use --by duration to keep them apart.")
    rows = rows.sort_values("age_from", kind="stable")
    starts = rows["age_from"] > rows["age_to"].cummax().shift(fill_value=BLANK)
    groups = rows.assign(row=rows.index).groupby(starts.cumsum().to_numpy())
    pooled = groups.agg(
        {"age_from": "min", "age_to": "max", "events": "sum", "exposure": "sum", "row": "first"}
    )
    return pooled.set_index("row").assign(duration_from=BLANK, duration_to=BLANK)
