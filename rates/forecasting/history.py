"""A rates table with years, as intensities by age at the end of the year."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...states.halves import on_own_basis
from ...states.rate_rows import Layer, split_layers
from ...states.reading import Column, Schema, Source, Table, finer_statuses, read_table
from ...states.rows import spans_of
from ...states.schemas import rates_schema
from ...states.space import MARITAL
from ...tables.errors import InputError, warn
from ...tables.text.spans import BLANK, OPEN, span_label

KEYS = ("region", "destination", "sex", "transition", "status")
"""The columns that tell one schedule from another."""

_STAND_INS = {"death": "death_married", "move": "move_married"}
_STATUSES = (*MARITAL.status_names, *finer_statuses())  # a rate's status is never folded


@dataclass(frozen=True)
class History:
    """Rows with some of `KEYS`, `year`, the bounds of age and duration, `rate` and `exposure`.

    Only `exposure` and the duration may be absent. For a table by cohort, `year` is the cohort.
    """

    name: str
    rows: pd.DataFrame

    @property
    def keys(self) -> list[str]:
        return [key for key in KEYS if key in self.rows]

    @property
    def bounds(self) -> list[str]:
        names = ("age_from", "age_to", "duration_from", "duration_to")
        return [name for name in names if name in self.rows]


@dataclass(frozen=True, kw_only=True)
class _Numbered(Table):
    """A table indexed by position, since a line of a file may hold many rows."""

    lines: "pd.Index[int]"

    def where(self, row: int) -> str:
        return super().where(self.lines[row])


def read_history(source: Source, time: str = "year") -> History:
    """Read and check the table as a projection would. `time` names its column of years."""
    own = (
        Column(time, "year", blank=True),
        Column("transition", "label", False, labels=tuple(MARITAL.rate_labels), others=True),
        Column("status", "label", False, blank=True, labels=_STATUSES, others=True),
        *(Column(name, "text", required=False, blank=True) for name in ("region", "destination")),
        Column("exposure", "count", required=False, blank=True),
    )
    shared = (column for column in rates_schema().columns if column.name != "year")
    columns = {column.name: column for column in (*shared, *own)}
    table = read_table(source, Schema("rates", tuple(columns.values())))
    table = replace(table, frame=table.frame.rename(columns={time: "year"}))
    if not (table.frame["rate"].notna() & (table.frame["year"] != BLANK)).any():
        raise InputError(f"{table.name}: no row has both a {time} and a rate. Add past rates.")
    if "transition" not in table.frame:
        remedy = 'Name it with a table option, as in transition = "first_marriage".'
        if table.options.age_basis == "event":
            raise InputError(f"{table.name}: the shift of ages depends on the transition. {remedy}")
        warn(f"{table.name} names no transition, which a projection will need. {remedy}")
        table = replace(table, frame=table.frame.assign(transition=""))
    rows = table.frame.astype({key: str for key in KEYS if key in table.frame})
    rows[["age_from", "age_to"]] = spans_of(table, "age")
    numbered = replace(
        _Numbered(**vars(table), lines=rows.index), frame=rows.reset_index(drop=True)
    )
    layers = [on_own_basis(layer) for layer in _layers(numbered)]
    if "event" in (table.options.age_basis, table.options.duration_basis):
        rows = _converted(numbered.frame, layers)
    elif table.options.measure == "probability":
        rows["rate"] = -np.log1p(-rows["rate"])
    return History(table.name, rows.reset_index(drop=True))


def single_ages(rows: pd.DataFrame) -> pd.DataFrame:
    """Each closed age group as its single ages, with its rate and equal parts of its exposure."""
    first, last = rows["age_from"].to_numpy(), rows["age_to"].to_numpy()
    widths = np.where(last == OPEN, 1, last - first + 1)
    source = np.repeat(np.arange(len(rows)), widths)
    ages = first[source] + np.arange(len(source)) - (np.cumsum(widths) - widths)[source]
    single = rows.iloc[source].reset_index(drop=True)
    if "exposure" in single:
        single["exposure"] /= widths[source]
    return single.assign(age_from=ages, age_to=np.where(last[source] == OPEN, OPEN, ages))


def labelled(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows as users see them: labels for bounds, blank years, and the usual order."""
    shown = rows.reset_index(drop=True)
    for name in ("age", "duration"):
        if f"{name}_from" in shown:
            bounds = [f"{name}_from", f"{name}_to"]
            codes, spans = pd.MultiIndex.from_frame(shown[bounds]).factorize()
            shown[name] = np.array([span_label(*span) for span in spans], dtype=str)[codes]
            shown = shown.drop(columns=bounds)
    for name in ("year", "cohort"):
        if name in shown and (blank := shown[name] == BLANK).any():
            shown[name] = shown[name].astype("Int64").mask(blank)
    if (shown["transition"] == "").any():
        shown = shown.drop(columns="transition")
    front = [name for name in ("cohort", "year", *KEYS, "age", "duration") if name in shown]
    return shown[front + [name for name in shown.columns if name not in front]]


def _layers(table: Table) -> list[Layer]:
    """The table's layers. A transition that only a scenario could declare has a stand-in.

    That is divorce, which allows any sex, age and duration, or for a death that of the married.
    """
    frame = table.frame.assign(status=table.frame.get("status", ""))
    own = frame["transition"].isin(MARITAL.rate_labels)
    own &= frame["status"].isin(["", *MARITAL.status_names])
    layers = split_layers(replace(table, frame=frame[own]), MARITAL) if own.any() else []
    for (name, _), rows in frame[~own].groupby(["transition", "status"], observed=True):
        label = str(name)
        stand_in = next((v for k, v in _STAND_INS.items() if label.startswith(k)), "divorce")
        renamed = replace(table, frame=rows.assign(transition=stand_in, status=""))
        layers += [replace(x, label=label or x.label) for x in split_layers(renamed, MARITAL)]
    return layers


def _converted(source: pd.DataFrame, layers: list[Layer]) -> pd.DataFrame:
    """The layers as rows. Those that come from one row of `source` share its exposure."""

    def joined(name: str) -> NDArray[Any]:
        return np.concatenate([getattr(layer, name) for layer in layers])

    rows = source.iloc[joined("lines")].assign(rate=joined("rates"))
    rows[["age_from", "age_to"]] = joined("ages")
    if "duration_from" in rows:
        timed = np.repeat([x.timed for x in layers], [len(x.rates) for x in layers])[:, None]
        bounds = ["duration_from", "duration_to"]
        rows[bounds] = np.where(timed, joined("durations"), rows[bounds])
    if "exposure" in rows:
        hazard = rows["rate"].fillna(0) * rows["transition"].str.startswith("death")
        alive = (hazard - hazard.groupby(level=0).cumsum()).map(math.exp)
        rows["exposure"] *= (alive / alive.groupby(level=0).transform("sum")).to_numpy()
    return rows
