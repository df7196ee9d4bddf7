"""A population table as stocks on a grid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..tables.errors import InputError, warn
from ..tables.text.spans import BLANK, span_label
from .arrays import Floats, Ints
from .batches import in_batches
from .grid import Grid
from .placing import Placing, Rows
from .reading import Table
from .rows import coded, last_told, numbered, spans_of
from .space import SEXES, StateSpace


@dataclass(frozen=True)
class Implied:
    """The stocks of a cohort that follows each region's rates. Regions with the same share one."""

    stocks: Floats  # (sex, cohort, cell of a region, age)
    cohort: Ints  # by region

    @cached_property
    def national(self) -> Floats:
        """The sum over the regions, by (sex, cell of a region, age)."""
        return np.asarray(np.einsum("k,skca->sca", np.bincount(self.cohort), self.stocks))


class Population:
    """A population table's rows as arrays. `regions` are in the order of the rows."""

    def __init__(self, table: Table, space: StateSpace) -> None:
        self.table, self.space = table, space
        self.ages, self.durations = spans_of(table, "age"), spans_of(table, "duration")
        self.persons = table.frame["persons"].to_numpy(float)
        self.sex = numbered(table, "sex", SEXES)
        self.status = numbered(table, "status", space.status_names)
        codes, names = coded(table, "region")
        self.region, present = pd.factorize(codes)
        self.regions: tuple[str, ...] = tuple(names[code] for code in present)

    def needed_durations(self) -> dict[str, int]:
        """Each status's lowest open duration that keeps the table's groups apart."""
        needed = np.zeros(len(self.space.statuses), np.int64)
        np.maximum.at(needed, self.status, last_told(self.durations))
        return dict(zip(self.space.status_names, needed.tolist(), strict=True))

    def undated(self) -> set[str]:
        """The statuses for which the table gives no duration at all."""
        names = self.space.status_names
        dated = np.bincount(self.status, self.durations[:, 0] != BLANK, len(names))
        return {name for name, rows in zip(names, dated, strict=True) if not rows}

    def place(self, grid: Grid, implied: Implied, stock: Floats, threads: int) -> None:
        """Fill a `stock` by (sex, cell, age). What is `implied` shapes open groups and unknown
        durations, and tells at what age a status begins."""
        ages, durations, widths = self.ages, self.durations, np.add(grid.max_duration, 1)
        if len(bad := np.flatnonzero((durations[:, 0] > ages[:, 1]) & (self.persons > 0))):
            raise InputError(
                f"{self._where(bad[0])}: duration {span_label(*durations[bad[0]])} is longer than "
                f"age {span_label(*ages[bad[0]])}. Correct one of them."
            )
        order = np.argsort(self.region, kind="stable")
        starts = np.append(0, np.bincount(self.region).cumsum())
        cells, survivors = int(widths.sum()), implied.national.sum(axis=1)

        def fill(batch: range) -> None:
            first, count = batch.start, len(batch)
            rows = order[starts[first] : starts[first + count]]
            part = np.s_[:, first * cells : (first + count) * cells]
            series = (self.sex[rows] * count + self.region[rows] - first) * len(widths)
            spans = ages.take(rows, axis=0), durations.take(rows, axis=0)
            placing = Placing(
                Rows(series + self.status[rows], *spans, self.persons[rows]),
                np.tile(widths, len(SEXES) * count),
                implied.stocks.take(implied.cohort[batch], axis=1).reshape(-1, grid.ages),
                survivors.repeat(count * len(widths), axis=0),
            )
            if clash := placing.overlap():
                raise InputError(
                    f"{self._where(rows[clash[1]])} overlaps {self._where(rows[clash[0]])}: both "
                    f"count people of age {clash[2]}. Remove one, or narrow its groups."
                )
            stock[part] = placing.stock().reshape(len(SEXES), -1, grid.ages)

        in_batches(grid, fill, threads)
        if unknown := self.persons[(durations[:, 0] == BLANK) & (widths[self.status] > 1)].sum():
            warn(
                f"{self.table.name}: {unknown:,.0f} persons have no known duration. "
                "They are spread over durations as the rates imply."
            )

    def _where(self, row: int) -> str:
        return self.table.where(self.table.frame.index[row])
