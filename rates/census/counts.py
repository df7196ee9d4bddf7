"""From a population table to proportions single by age, for each sex, year and region."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...states.arrays import Floats, Ints
from ...states.reading import Column, Schema, Source, Table, TableOptions, read_table
from ...states.schemas import DURATION, YEAR
from ...states.space import MARITAL
from ...tables.errors import InputError, warn
from ...tables.text.spans import BLANK, OPEN, span_label
from .repair import Repairs

EVER_MARRIED = ("married", "divorced", "widowed")
_YEARS_BEYOND = 15
"""Ages after the close that still shape the split of the groups before it."""
_OLDEST_START = 20
_NEGLIGIBLE = 0.001
STATUSES = (
    *MARITAL.status_names,
    *("separated", "consensual", "previously_married", "ever_married", "unknown", "total"),
)
_SCHEMA = Schema(
    "population",
    (
        Column("region", "text", required=False),
        YEAR,
        Column("sex", "sex", required=False),
        Column("age", "span", blank=True),
        Column("status", "label", blank=True, labels=STATUSES),
        DURATION,
        Column("persons", "count"),
    ),
    wholes=True,
)


@dataclass(frozen=True, kw_only=True)
class Census:
    """Adjoining age groups from `first_age` on; the table closes at `last_age`.

    `mix` is (groups, 3): the shares of the married, divorced and widowed among the ever married.
    `filled` lists the ages at which nobody was counted.
    """

    place: str
    labels: dict[str, Any]
    first_age: int
    last_age: int
    widths: Ints
    single: Floats
    persons: Floats
    mix: Floats
    filled: Repairs

    @property
    def span(self) -> int:
        return self.last_age - self.first_age

    @property
    def starts(self) -> Ints:
        """Each group's first age, counted from `first_age`."""
        return np.cumsum(self.widths) - self.widths

    @property
    def grouped(self) -> bool:
        return bool((self.widths[self.starts <= self.span] > 1).any())


def read_censuses(source: Source, first_age: int, last_age: int) -> list[Census]:
    """One census for each region, year and sex."""
    options = TableOptions.of(source)  # ages 15, 20, 25 ... become groups later, with a warning
    table = read_table(options.model_copy(update={"ages": options.ages or "single"}), _SCHEMA)
    if table.frame.empty:
        raise InputError(f"{table.name}: there are no rows. Give persons by age and status.")
    keys = [key for key in ("region", "year", "sex") if key in table.frame]
    censuses = []
    for values, rows in table.frame.groupby(keys, observed=True) if keys else [((), table.frame)]:
        labels = {
            key: int(str(value)) if key == "year" else str(value)
            for key, value in zip(keys, values, strict=True)
        }
        place = f"{table.name} ({', '.join(map(str, labels.values()))})" if keys else table.name
        counts = _within(_counts(rows, table, place), first_age, last_age, place)
        censuses.append(_census(counts, labels, first_age, last_age, place))
    return censuses


def _counts(rows: pd.DataFrame, table: Table, place: str) -> pd.DataFrame:
    """Columns `first`, `last`, `single`, `persons` and the ever-married statuses, by age."""
    ageless = rows["age_from"] == BLANK
    unknown = ageless | rows["status"].isin(["", "unknown"])
    if (left_out := rows.loc[unknown & (rows["status"] != "total"), "persons"].sum()) > 0:
        warn(f"{place}: {left_out:,.0f} persons of unknown status or blank age are left out.")
    rows = rows[~ageless]
    if not (rows["status"] == "never_married").any():
        raise InputError(
            f"{place}: no row has the status never_married. Add the never married by age."
        )
    wide = rows.groupby(["age_from", "age_to", rows["status"].astype(str)])["persons"].sum()
    given = wide.unstack().reindex(columns=[*STATUSES, ""])
    count = given.fillna(0)
    count["married"] += count["separated"] + count["consensual"]
    count["divorced"] = np.maximum(
        count["divorced"], count["previously_married"] - count["widowed"]
    )
    parts = count["never_married"] + np.maximum(
        count[list(EVER_MARRIED)].sum(axis=1), count["ever_married"]
    )
    persons = (given["total"] - count["unknown"] - count[""]).fillna(parts)
    counts = count[list(EVER_MARRIED)].assign(
        single=count["never_married"], persons=np.maximum(persons, parts)
    )
    counts = counts.rename_axis(["first", "last"]).reset_index()
    first, last = counts["first"].to_numpy(), counts["last"].to_numpy()

    def where(i: int) -> str:
        found = rows.index[(rows["age_from"] == first[i]) & (rows["age_to"] == last[i])]
        return f"{table.where(found[0])}: age {span_label(first[i], last[i])}"

    for i in np.flatnonzero(parts > 1.01 * persons).tolist():
        raise InputError(f"{where(i)} has more persons in its statuses than in its total. Mend it.")
    for i in np.flatnonzero(first[1:] <= last[:-1]).tolist():
        raise InputError(
            f"{where(i + 1)} overlaps age {span_label(first[i], last[i])}. "
            "Give every status by the same age groups, without subtotals."
        )
    if len(first) > 3 and (np.diff(first) == 5).all() and (first == last)[:-1].all():
        warn(f"{place}: the ages {first[0]}, {first[1]}, ... are read as five-year groups.")
        counts["last"] = np.maximum(last, first + 4)
    return counts


def _within(counts: pd.DataFrame, first_age: int, last_age: int, place: str) -> pd.DataFrame:
    """The closed groups with people in them, from `first_age` to a little after the close."""
    counts = counts[counts["persons"] > 0]
    children = counts[counts["last"] < first_age]
    if len(children) and children["single"].iloc[-1] < (
        (1 - _NEGLIGIBLE) * children["persons"].iloc[-1]
    ):
        warn(
            f"{place}: some are married before age {first_age}, and count as marrying at that "
            f"age. Start the table earlier with --first-age {first_age - 5}."
        )
    closed = (counts["last"] != OPEN) & (counts["last"] < last_age + 2 * _YEARS_BEYOND)
    counts = counts[
        closed & (counts["last"] >= first_age) & (counts["first"] < last_age + _YEARS_BEYOND)
    ].reset_index(drop=True)
    if counts.empty or counts["first"].iloc[0] > max(_OLDEST_START, first_age):
        raise InputError(
            f"{place}: there is nobody in a closed age group from {first_age} to "
            f"{max(_OLDEST_START, first_age)}. Add the young ages."
        )
    youngest, top = counts["first"].iloc[0], counts["last"].iloc[0]
    if youngest < first_age:
        persons = counts["persons"].iloc[0] * (top + 1 - first_age) / (top + 1 - youngest)
        married = counts["persons"].iloc[0] - counts["single"].iloc[0]
        counts.loc[0, ["first", "persons", "single"]] = (
            first_age,
            persons,
            max(persons - married, 0),
        )
        warn(
            f"{place}: age {span_label(youngest, top)} is taken to be evenly spread, "
            f"with all its ever married aged {first_age} or more."
        )
    return counts


def _census(
    counts: pd.DataFrame, labels: dict[str, Any], first_age: int, last_age: int, place: str
) -> Census:
    """Make the groups adjoin, and work out the proportions."""
    groups: list[tuple[int, int]] = []  # each width, and the row of `counts` or -1 for a gap
    age = first_age
    for row, (first, last) in enumerate(zip(counts["first"], counts["last"], strict=True)):
        if first > age >= last_age:
            break
        if first - age >= 5 and row > 0:
            raise InputError(
                f"{place}: there is nobody aged {span_label(age, first - 1)}. "
                "Add those ages, or pool this population with another."
            )
        groups += [(1, -1)] * (first - age) + [(last + 1 - first, row)]
        age = last + 1
    if age < last_age:
        raise InputError(
            f"{place}: the closed age groups end at {age - 1}, and the table runs to {last_age}. "
            f"Add the older ages, or close the table earlier with --last-age {age // 5 * 5}."
        )
    if age == last_age:
        warn(
            f"{place}: no closed age group starts at {last_age}, so the proportion single "
            "at that age is taken from the ages just below it."
        )
    widths, source = np.array(groups, dtype=np.int64).T
    filled = counts.reindex(source)
    observed = (filled["single"] / filled["persons"]).to_numpy()
    middles = np.cumsum(widths) - widths / 2
    known = source >= 0
    single = np.interp(middles, middles[known], observed[known], left=1)
    if not (single[middles < last_age - first_age] < 1).any():
        raise InputError(
            f"{place}: nobody under {last_age} has ever married. "
            "Add the other statuses, or a total for each age."
        )
    repairs = Repairs()
    repairs.record("single", "nobody counted", first_age, observed, single, widths)
    mix = filled[list(EVER_MARRIED)].fillna(0).to_numpy(dtype=float, copy=True)
    mix[mix.sum(axis=1) == 0, 0] = 1
    return Census(
        place=place,
        labels=labels,
        first_age=first_age,
        last_age=last_age,
        widths=widths,
        single=single,
        persons=filled["persons"].fillna(0).to_numpy(dtype=float),
        mix=mix / mix.sum(axis=1, keepdims=True),
        filled=repairs,
    )
