"""Which of a table's columns hold the evidence: counts, rates or proportions ever married."""

import numpy as np
import pandas as pd

from ...states.reading import Column, Table
from ...tables.errors import InputError, warn
from .functions import EVER

_COUNTS = ("events", "exposure", "ever", "never", "single", "total", "n", "persons")
VALUES = (
    *(Column(name, "count", required=False, blank=True) for name in _COUNTS),
    *(Column(name, "rate", required=False, blank=True) for name in ("rate", "proportion")),
)


def refuse(table: Table, bad: "pd.Series[bool]", fault: str) -> None:
    if bad.any():
        raise InputError(f"{table.where(bad.index[bad.to_numpy()][0])}: {fault}")


def observations(table: Table, measures: str) -> tuple[pd.DataFrame, str]:
    """The rows with either `events` and `exposure` or `observed`, and what these measure."""
    given = table.frame
    has = {column.name for column in VALUES if column.name in given}
    has = {name for name in has if given[name].notna().any()}
    frame = given.drop(columns=[column.name for column in VALUES], errors="ignore")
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
    size = next((name for name in ("persons", "total", "n") if name in has), "")
    if size and "status" in given:
        refuse(table, given["status"] == "", "the status is blank. Fill it in or drop the row.")
        total = given[size]
        ever = total.where(given["status"] != "never_married", 0)
    elif "ever" in has and never is not None:
        ever, total = given["ever"], given["ever"] + never
    elif size and (never is not None or "ever" in has):
        total = given[size]
        ever = given["ever"] if never is None else total - never
    elif "proportion" in has:
        fault = "a proportion cannot exceed 1. For percentages set per = 100."
        refuse(table, given["proportion"] > 1, fault)
        if not size:
            return frame.assign(observed=given["proportion"])
        ever, total = given["proportion"] * given[size], given[size]
    else:
        raise InputError(
            f"{table.name}: there is nothing to graduate. Beside `age`, give `events` and "
            "`exposure`, or `rate`, or two of `ever`, `never` and `total` (persons ever and never "
            "married). The table option `columns` renames columns."
        )
    refuse(table, (ever < 0) | (ever > total), "a part exceeds the total. Check the columns.")
    return frame.assign(events=ever, exposure=total.where(ever.notna()).fillna(0))
