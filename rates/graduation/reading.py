"""From a table to the schedules in it, one for each year, sex, region or other group."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ...states.errors import InputError, warn
from ...states.reading import Column, Schema, Source, Table, read_table
from ...states.schemas import DURATION, rates_schema
from ...states.space import MARITAL
from ...states.spans import BLANK, span_label
from .functions import EVER
from .schedule import BOUNDS, Group, Schedule

GROUPS = (
    Column("region", "text", required=False, blank=True),
    Column("cohort", "year", required=False, blank=True),
    Column("year", "year", required=False, blank=True),
    Column("sex", "sex", required=False, blank=True),
)
_COUNTS = ("events", "exposure", "ever", "never", "single", "total", "persons")
_VALUES = (
    *(Column(name, "count", required=False, blank=True) for name in _COUNTS),
    *(Column(name, "rate", required=False, blank=True) for name in ("rate", "proportion")),
    Column("status", "label", required=False, blank=True, labels=MARITAL.status_names),
)


def read_groups(
    source: Source, name: str, columns: Sequence[Column], by: Sequence[str]
) -> tuple[Table, list[str]]:
    """Read a table with these columns, and name those that tell its groups apart."""
    known = {column.name for column in (*GROUPS, *columns)}
    extra = [Column(key, "text", blank=True) for key in dict.fromkeys(by) if key not in known]
    table = read_table(source, Schema(name, (*GROUPS, *columns, *extra)))
    if table.frame.empty:
        raise InputError(f"{table.name} has no rows. Check the file and any `select`.")
    keys = [column.name for column in (*GROUPS, *extra)] + ["transition"]
    for key in by:
        if key not in keys and key != "duration":
            raise InputError(f"{table.name}: '{key}' is fitted and cannot name groups. Drop it.")
        if key not in table.frame and f"{key}_from" not in table.frame:
            raise InputError(f"{table.name} has no column '{key}' to group by. Check the name.")
    return table, [key for key in keys if key in table.frame]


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
    transition = Column("transition", "label", required=False, labels=labels)
    columns = (transition, Column("age", "span"), DURATION, *_VALUES)
    table, keys = read_groups(source, "schedule", columns, by)
    frame, measures = _observations(table, measures)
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
        if "status" in rows or (not keep_duration and not blank.all()):
            parts = [_pooled(rows, table)]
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
                    entry_age=entry_age,
                )
            )
    if not schedules:
        raise InputError(f"{table.name} has no row with a known age. Check the column of ages.")
    return schedules


def check_overlaps(rows: pd.DataFrame, table: Table, bounds: list[str]) -> None:
    """Refuse two rows that share a cell; `bounds` names the ends of two ranges."""
    first, last, low, high = rows[bounds].to_numpy().T
    for row in range(1, len(rows)):
        shared = (first[:row] <= last[row]) & (last[:row] >= first[row])
        shared &= (low[:row] <= high[row]) & (high[:row] >= low[row])
        if shared.any():
            raise InputError(
                f"{table.where(rows.index[row])}: age {span_label(first[row], last[row])} overlaps "
                f"row {rows.index[int(shared.argmax())]}. Keep one level of grouping, or name the "
                "column that tells the schedules apart with --by."
            )


def refuse(table: Table, bad: "pd.Series[bool]", fault: str) -> None:
    if bad.any():
        raise InputError(f"{table.where(bad.index[bad.to_numpy()][0])}: {fault}")


def _observations(table: Table, measures: str) -> tuple[pd.DataFrame, str]:
    """The rows with either `events` and `exposure` or `observed`, and what these measure."""
    given = table.frame
    has = {column.name for column in _VALUES if column.name in given}
    has = {name for name in has if given[name].notna().any()}
    frame = given.drop(columns=[column.name for column in _VALUES], errors="ignore")
    rate = given.get("rate")
    if rate is not None and table.options.measure == "probability":
        refuse(table, rate >= 1, "a probability must be below 1. Check `per` and `measure`.")
        rate = -(-rate).map(np.log1p)
    if "exposure" in has and has & {"events", "rate"}:
        exposure = given["exposure"]
        events = given["events"] if "events" in has else exposure * np.nan
        events = events if rate is None else events.fillna(rate * exposure)
        fault = "there are events but no exposure. Give the exposure or drop the row."
        refuse(table, (events > 0) & ~(exposure > 0), fault)
        if (lost := events.isna() & (exposure > 0)).any():
            warn(
                f"{table.where(lost.index[lost][0])}: a blank count is left out as unknown. "
                "Write 0 if there were no events."
            )
        frame["events"], frame["exposure"] = events, exposure.where(events.notna()).fillna(0)
    elif rate is not None and "rate" in has:
        frame["observed"] = rate
    else:
        return _proportions(table, frame, has), EVER
    if rate is not None and "events" not in has and rate.median() > 2:
        warn(f"{table.name}: most rates exceed 2 a year. If they are per 1,000, set per = 1000.")
    return frame, measures


def _proportions(table: Table, frame: pd.DataFrame, has: set[str]) -> pd.DataFrame:
    given = table.frame
    never = given.get("never" if "never" in has else "single")
    if {"status", "persons"} <= has:
        refuse(table, given["status"] == "", "the status is blank. Fill it in or drop the row.")
        frame["status"], total = given["status"], given["persons"]
        ever = total.where(given["status"] != "never_married", 0)
    elif "ever" in has and never is not None:
        ever, total = given["ever"], given["ever"] + never
    elif "total" in has and (never is not None or "ever" in has):
        total = given["total"]
        ever = given["ever"] if never is None else total - never
    elif "proportion" in has:
        fault = "a proportion cannot exceed 1. For percentages set per = 100."
        refuse(table, given["proportion"] > 1, fault)
        if "total" not in has:
            return frame.assign(observed=given["proportion"])
        ever, total = given["proportion"] * given["total"], given["total"]
    else:
        raise InputError(
            f"{table.name}: there is nothing to graduate. Beside `age`, give `events` and "
            "`exposure`, or `rate`, or two of `ever`, `never` and `total` (persons ever and never "
            "married). The table option `columns` renames columns."
        )
    refuse(table, (ever < 0) | (ever > total), "a part exceeds the total. Check the columns.")
    return frame.assign(events=ever, exposure=total.where(ever.notna()).fillna(0))


def _pooled(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    """One row for each age, summed over statuses and durations."""
    if "events" not in rows:
        raise InputError(
            f"{table.name}: rates without exposures cannot be summed over durations. "
            "Use --by duration for a curve at each duration, or --curve p-spline."
        )
    for _, part in split(rows, ["status"] if "status" in rows else []):
        check_overlaps(part, table, BOUNDS)
    if "status" not in rows:
        warn(f"{table.name}: durations are summed. Use --by duration to keep them apart.")
    pooled = (
        rows.assign(row=rows.index)
        .groupby(["age_from", "age_to"], as_index=False)
        .agg(events=("events", "sum"), exposure=("exposure", "sum"), row=("row", "first"))
    )
    return pooled.set_index("row").assign(duration_from=BLANK, duration_to=BLANK)
