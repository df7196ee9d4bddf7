"""Tables of stocks and of events, read into rows of one form.

A row has `year`, `region`, `sex` and `status` (positions, or -1), `age_from`, `age_to`,
`duration_from`, `duration_to`, `count`, and its place as `table`, `row_word` and `line`. Events add
`transition`, `shape`, `completed` (whether durations are those at the event) and `source`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...states.days import year_passed
from ...states.reading import Column, Schema, Source, Table, TableOptions, read_table
from ...states.schemas import DURATION
from ...states.space import SEXES, StateSpace
from ...tables.errors import InputError, warn
from ...tables.text.days import NEW_YEAR, YEAR_END
from ...tables.text.spans import BLANK, OPEN
from ..checks import each_source, overlapping
from .cells import resolve_moves
from .spells import label_codes

# The part of the Lexis diagram that a row of events covers.
COHORT, LOWER, UPPER, SQUARE = range(4)

_MONTHS = Column("months", "span", required=False, blank=True)
_BOUNDS = ["age_from", "age_to", "duration_from", "duration_to"]
_TRIANGLES = ("lower", "upper", "L", "U")


def read_counts(
    stocks: Source | Sequence[Source],
    events: Source | Sequence[Source],
    space: StateSpace,
    *,
    january: bool,
) -> tuple[pd.DataFrame, pd.DataFrame, str]:
    """The rows of stocks on 31 December and of events, and the column that durations came from."""
    status = Column("status", "label", required=False, labels=space.status_names)
    region = Column("region", "text", required=False, blank=True)
    cell = (Column("year", "year"), region, Column("age", "span"), DURATION, _MONTHS)
    stock_columns = (*cell, Column("sex", "sex"), status, Column("persons", "count"))
    event_columns = (
        *cell,
        Column("sex", "sex", required=False, blank=True),
        Column("transition", "label", labels=(*space.transition_names, *space.groups, "birth")),
        Column("status", "label", required=False, blank=True, labels=space.status_names),
        Column("cohort", "year", required=False, blank=True),
        Column("triangle", "label", required=False, blank=True, labels=_TRIANGLES),
        Column("events", "count"),
    )
    sources = [TableOptions.of(source) for source in each_source(stocks, "population")]
    if january:
        sources = [one.model_copy(update={"date": one.date or NEW_YEAR}) for one in sources]
    stock_tables = _read(sources, Schema("population", stock_columns, stocks=True))
    event_tables = _read(events, Schema("events", event_columns))
    monthly = any("months_from" in table.frame for table in event_tables)
    for table in (*stock_tables, *event_tables):
        if monthly and "months_from" not in table.frame:
            raise InputError(
                f"{table.name}: the column 'months' is missing. Monthly rates need it in the "
                "stocks and in the events; for yearly rates take it out of the events."
            )
    for table in stock_tables:
        if ("status" in table.frame) != ("status" in stock_tables[0].frame):
            raise InputError(f"{table.name}: give the status in all the stocks, or in none.")
    clock = "months" if monthly else "duration"

    stock_rows = pd.concat(
        [_rows(t, "persons", clock, space) for t in stock_tables], ignore_index=True
    )
    _refuse_overlaps(stock_rows, ["year", "region", "sex", "status", "day"])
    if (stock_rows["day"] != YEAR_END).any():
        stock_rows = _at_year_ends(stock_rows)
    event_rows = pd.concat([_event_rows(t, clock, space) for t in event_tables])
    for other in (LOWER, UPPER):
        part = event_rows[event_rows["shape"] != other]
        _refuse_overlaps(part, ["year", "region", "sex", "transition", "status"])
    _refuse_totals(event_rows, space)
    upper = event_rows["shape"] == UPPER
    event_rows["age_from"] += upper
    event_rows["age_to"] += upper & (event_rows["age_to"] != OPEN)
    return stock_rows, event_rows, clock


def _read(sources: Source | Sequence[Source], schema: Schema) -> list[Table]:
    tables = [read_table(source, schema) for source in each_source(sources, schema.name)]
    for table in tables:
        if table.frame.empty:
            raise InputError(f"{table.name}: there are no rows. Check the file and `select`.")
    return tables


def _rows(table: Table, count: str, clock: str, space: StateSpace) -> pd.DataFrame:
    frame = table.frame
    rows = frame[["year", "age_from", "age_to"]].reset_index(drop=True)
    for name, known in (("sex", SEXES), ("status", space.status_names)):
        rows[name] = label_codes(frame[name], known) if name in frame else -1
    for side in ("from", "to"):
        name = f"{clock}_{side}"
        rows[f"duration_{side}"] = frame[name].to_numpy() if name in frame else BLANK
    rows["region"] = frame["region"].to_numpy(object) if "region" in frame else ""
    rows["day"] = rows["year"].map(table.dates).fillna(table.date) if table.dates else table.date
    place: dict[str, Any] = {"table": table.name, "row_word": table.row_word, "line": frame.index}
    return rows.assign(count=frame[count].to_numpy()).assign(**place)


def _event_rows(table: Table, clock: str, space: StateSpace) -> pd.DataFrame:
    def refuse(bad: Any, fault: str) -> None:
        if bad.any():
            raise InputError(f"{table.where(frame.index[int(np.argmax(bad))])}: {fault}")

    frame, rows = table.frame, _rows(table, "events", clock, space)
    words = (*space.transition_names, *space.groups, "birth")
    word = label_codes(frame["transition"], words)
    birth, female = word == len(words) - 1, SEXES.index("female")
    refuse(~birth & (rows["sex"] < 0), "the sex is missing. Add it.")
    refuse(
        birth & (rows["sex"] == SEXES.index("male")),
        "births go by the mother's age. Add up boys and girls, and write female or no sex.",
    )
    rows.loc[birth, "sex"] = female
    status = rows["status"].to_numpy()
    resolved = (status >= 0) & ~birth
    word = np.where(resolved, resolve_moves(words, space, -1)[word, status], word)
    refuse(word < 0, "the transition is no way out of this status. Give the status before it.")
    rows["transition"] = np.array(words, object)[word]
    rows.loc[resolved, "status"] = -1

    by_event = table.options.age_basis == "event" or "triangle" in frame or "cohort" in frame
    shape = np.full(len(rows), SQUARE if by_event else COHORT)
    if "triangle" in frame:
        triangle = label_codes(frame["triangle"], _TRIANGLES)
        shape = np.where(triangle >= 0, LOWER + triangle % 2, shape)
    if "cohort" in frame:
        lag = (frame["year"] - frame["cohort"] - frame["age_from"]).to_numpy()
        given = ((frame["cohort"] != BLANK) & (frame["age_to"] != OPEN)).to_numpy()
        refuse(
            given & (((lag != 0) & (lag != 1)) | ((shape != SQUARE) & (shape != LOWER + lag))),
            "the cohort does not fit the row. It is year - age in the lower triangle, and a year "
            "less in the upper.",
        )
        shape = np.where(given, LOWER + lag, shape)
    grouped = (rows["age_from"] != rows["age_to"]) & (rows["age_to"] != OPEN)
    refuse(
        grouped & np.isin(shape, (LOWER, UPPER)),
        'a Lexis triangle needs a single age. Add the triangles up and set age_basis = "event".',
    )
    # Rows that a file leaves out are zero, but only in the years and sexes that it has.
    completed = table.options.duration_basis == "event" and clock == "duration"
    return rows.assign(shape=shape, completed=completed, source=id(table))


def _at_year_ends(rows: pd.DataFrame) -> pd.DataFrame:
    """Stocks of other days, moved to the 31 Decembers next to them at the same completed age.

    Between two counts a year or so apart they are interpolated, and otherwise the nearest holds.
    """
    other = rows[rows["day"] != YEAR_END].iloc[0]
    warn(
        f"{other['table']}: the stocks are of {other['day']}, so those of 31 December are "
        "interpolated between them, age by age, and the nearest stands in at the ends."
    )
    passed = {day: year_passed(day) for day in rows["day"].unique()}
    times, parts = rows["year"] + rows["day"].map(passed), []
    counted = np.unique(times)
    for end in np.unique([np.floor(counted), np.ceil(counted)]):
        near = counted[np.abs(counted - end) < 1]
        for time, corner in zip(near, np.eye(len(near)), strict=True):
            if share := np.interp(end, near, corner):
                part = rows[(times == time).to_numpy()]
                parts.append(part.assign(year=int(end) - 1, count=share * part["count"]))
    cell = ["year", "region", "sex", "status", *_BOUNDS]
    moved = pd.concat(parts).groupby(cell, as_index=False, sort=False)
    rows = pd.DataFrame(
        moved.agg({"count": "sum", "table": "first", "row_word": "first", "line": "first"})
    )
    _refuse_overlaps(rows, cell[:4])
    return rows


def _refuse_overlaps(rows: pd.DataFrame, keys: list[str]) -> None:
    for _, part in rows.groupby(keys, sort=False):
        if pair := overlapping(part[_BOUNDS].to_numpy()):
            first, second = (_place(part, row) for row in pair)
            raise InputError(
                f"{second}: this row overlaps {first}, so people would count twice. "
                "Drop totals and repeated rows, or choose among them with `select`."
            )


def _refuse_totals(rows: pd.DataFrame, space: StateSpace) -> None:
    """A group of transitions beside one of its kinds may or may not include it."""
    claimed: dict[str, str] = {}
    for name in rows["transition"].unique():
        for kind in space.groups.get(name, (name,)):
            if claimed.setdefault(kind, name) != name:
                row = int(np.argmax(rows["transition"] == name))
                raise InputError(
                    f"{_place(rows, row)}: the events hold both '{name}' and '{claimed[kind]}', "
                    "one of which includes the other. Give either the total or its kinds."
                )


def _place(rows: pd.DataFrame, position: int) -> str:
    return "{}, {} {}".format(*rows[["table", "row_word", "line"]].iloc[position])
