"""A population table as stocks on a grid."""

import numpy as np
import pandas as pd

from ..tables.errors import InputError, warn
from ..tables.text.spans import BLANK, span_label
from .arrays import Floats
from .grid import Grid
from .placing import Placing, Rows
from .reading import Table
from .rows import coded, highest_needed, numbered, spans_of
from .space import SEXES, StateSpace

_CELLS_AT_ONCE = 40_000  # of each sex; more regions than that at a time would not fit in the cache


def regions_of(table: Table) -> tuple[str, ...]:
    """In the order of the table's rows."""
    codes, names = coded(table, "region")
    return tuple(names[code] for code in pd.unique(codes))


def population_extent(table: Table) -> tuple[int, dict[str, int]]:
    """The highest age, and each status's highest duration, that keep the table's groups apart."""
    durations, (status, names) = spans_of(table, "duration"), coded(table, "status")
    needed = {name: highest_needed(durations[status == i]) for i, name in enumerate(names)}
    return highest_needed(spans_of(table, "age")), needed


def undated_statuses(table: Table, space: StateSpace) -> set[str]:
    """The statuses for which the table gives no duration at all."""
    status = numbered(table, "status", space.status_names)
    dated = np.unique(status[spans_of(table, "duration")[:, 0] != BLANK])
    return {name for i, name in enumerate(space.status_names) if i not in dated}


def build_population(table: Table, grid: Grid, implied: Floats) -> Floats:
    """Stocks with the axes (sex, cell, age). `implied` are those of a cohort that follows the
    rates; it shapes open groups and unknown durations, and tells at what age a status begins."""
    ages, durations = spans_of(table, "age"), spans_of(table, "duration")
    persons, lines = table.frame["persons"].to_numpy(float), table.frame.index
    if len(bad := np.flatnonzero((durations[:, 0] > ages[:, 1]) & (persons > 0))):
        raise InputError(
            f"{table.where(lines[bad[0]])}: duration {span_label(*durations[bad[0]])} is "
            f"longer than age {span_label(*ages[bad[0]])}. Correct one of them."
        )
    sex, region = numbered(table, "sex", SEXES), numbered(table, "region", grid.regions)
    status, widths = (
        numbered(table, "status", grid.space.status_names),
        np.add(grid.max_duration, 1),
    )
    order = np.argsort(region, kind="stable")
    starts = np.r_[0, np.bincount(region, minlength=len(grid.regions)).cumsum()]
    stock, survivors, cells = np.zeros(grid.shape), implied.sum(axis=1), int(widths.sum())
    step = max(_CELLS_AT_ONCE // (cells * grid.ages), 1)
    for first in range(0, len(grid.regions), step):
        count = min(step, len(grid.regions) - first)
        rows, part = (
            order[starts[first] : starts[first + count]],
            np.s_[:, first * cells : (first + count) * cells],
        )
        series = (sex[rows] * count + region[rows] - first) * len(widths) + status[rows]
        placing = Placing(
            Rows(series, ages.take(rows, axis=0), durations.take(rows, axis=0), persons[rows]),
            np.tile(widths, len(SEXES) * count),
            implied[part].reshape(-1, grid.ages),
            survivors.repeat(count * len(widths), axis=0),
        )
        if clash := placing.overlap():
            one, other = (table.where(lines[rows[row]]) for row in clash[:2])
            raise InputError(
                f"{other} overlaps {one}: both count people of age {clash[2]}. Remove one, or "
                "narrow its groups."
            )
        stock[part] = placing.stock().reshape(len(SEXES), -1, grid.ages)
    if unknown := persons[(durations[:, 0] == BLANK) & (widths[status] > 1)].sum():
        warn(
            f"{table.name}: {unknown:,.0f} persons have no known duration. "
            "They are spread over durations as the rates imply."
        )
    return stock
