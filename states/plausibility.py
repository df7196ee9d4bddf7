"""Warnings about schedules of rates that no population has, with the likely cause."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..tables.errors import warn
from ..tables.raw import group_codes
from ..tables.table import Table
from ..tables.text.spans import OPEN
from .arrays import Floats, Ints

_FEWEST_AGES = 5
"""A schedule with fewer groups is an illustration, and need not be lifelike."""

_LIFE_EXPECTANCY = (25, 120)
_TOTAL_FERTILITY = (0.2, 14)
_LAST_AGE = 130
_USED = ("age_from", "age_to", "rate", "year", "sex", "region", "status", "duration_from")


def check_schedules(table: Table) -> None:
    """Warn of the first schedule of deaths, and of births, whose summary is out of all bounds."""
    frame = table.frame
    if "rate" not in frame or "transition" not in frame or "age_from" not in frame:
        return
    transitions = frame["transition"].array
    columns: dict[str, NDArray[Any]] = {}
    for transition, judge in (("death", _mortality), ("birth", _fertility)):
        rows = np.flatnonzero(transitions == transition)
        if len(rows) < _FEWEST_AGES:
            continue
        columns = columns or {name: _numbers(frame[name]) for name in _USED if name in frame}
        first, last, rates = (columns[name][rows] for name in _USED[:3])
        if table.options.measure == "probability":
            rates = -np.log1p(-np.minimum(rates, 0.999))
        keys = {name: columns[name][rows] for name in _USED[3:] if name in columns}
        groups, count = group_codes([keys], list(keys)) if keys else (0 * rows, 1)
        order = np.lexsort((first, groups))
        order = order[~np.isnan(rates[order])]
        for part in np.split(order, np.searchsorted(groups[order], np.arange(1, count))):
            ages = first[part], last[part]
            if len(part) >= _FEWEST_AGES and (doubt := judge(*ages, rates[part])):
                warn(f"{table.where(frame.index[rows[part[0]]])}: the {transition} rates {doubt}")
                break


def _numbers(column: pd.Series) -> NDArray[Any]:
    values = column.array
    if isinstance(values, pd.Categorical):
        return values.codes
    return column.to_numpy() if column.dtype.kind in "if" else values.factorize()[0]


def _mortality(first: Ints, last: Ints, rates: Floats) -> str | None:
    if first[0] > 0 or last[-1] < 60 or (first[1:] != last[:-1] + 1).any() or np.ptp(rates) == 0:
        return None
    hazards = rates * (np.minimum(last, _LAST_AGE) - first + 1).clip(0)
    alive = np.exp(hazards - np.cumsum(hazards))
    lived = -np.expm1(-hazards) / np.maximum(rates, 1e-300)
    years = float(
        alive @ np.where(rates > 0, lived, (np.minimum(last, _LAST_AGE) - first + 1).clip(0))
    )
    if years < _LIFE_EXPECTANCY[0]:
        return (
            f"give a life expectancy of {years:.1f} years. They may be per 100 or per 1,000 (the "
            "per option), be counts, or be probabilities for whole age groups (a column nqx)."
        )
    if years > _LIFE_EXPECTANCY[1] and last[-1] == OPEN and first[-1] >= 75 and rates.min() > 0:
        return (
            f"give a life expectancy of over {_LIFE_EXPECTANCY[1]} years. They may have been "
            "divided by 1,000 once too often (the per option), or be those of one cause of death."
        )
    return None


def _fertility(first: Ints, last: Ints, rates: Floats) -> str | None:
    total = float(rates @ (np.minimum(last, 54) - np.maximum(first, 12) + 1).clip(0))
    if total > _TOTAL_FERTILITY[1]:
        return (
            f"give a total fertility of {total:,.0f} children. They may be per 1,000 (the per "
            "option), be percentages of all births, or be counts."
        )
    if 0 < total < _TOTAL_FERTILITY[0] / 10 and first[0] <= 20 and last[-1] >= 39:
        return (
            f"give a total fertility of {total:.2g} children. They may have been divided by "
            "1,000 once too often (the per option)."
        )
    return None
