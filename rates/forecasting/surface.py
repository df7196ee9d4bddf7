"""One schedule through the years, as a matrix of cells by years."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...states.arrays import Flags, Floats, Ints
from ...tables.errors import warn
from ...tables.text.spans import BLANK, OPEN, span_label
from .history import History


class UnsuitedError(Exception):
    """A schedule that the method cannot be used for. The message says why."""


@dataclass(frozen=True, kw_only=True, eq=False)
class RatesByYear:
    """`rates` and `weights` are (cells, years). An unknown rate is NaN and weighs 0.

    The weights are exposures if `counted`, and otherwise 1.
    """

    place: str
    labels: dict[str, str]
    cells: pd.DataFrame
    years: Ints
    rates: Floats
    weights: Floats
    counted: bool

    @cached_property
    def ages(self) -> Ints:
        """Each cell's first age."""
        return self.cells["age_from"].to_numpy(np.int64)

    @cached_property
    def age_labels(self) -> list[str]:
        return list(map(span_label, self.ages, self.cells["age_to"]))

    @property
    def fatal(self) -> bool:
        return self.labels["transition"].startswith("death")

    @cached_property
    def closed(self) -> Flags:
        return np.asarray(self.cells["age_to"] != OPEN)

    @property
    def obstacle(self) -> str:
        """Why these rates are no curve over age with a peak and an area; empty if they may be."""
        if self.fatal:
            return "death rates have no peak or area"
        if not self.cells["age_from"].is_unique:
            return "the rates depend on duration"
        return ""

    def rows(self, years: Ints, **values: Floats) -> pd.DataFrame:
        """(cells, years) arrays as a row for each year and cell."""
        cells = self.cells.iloc[np.tile(np.arange(len(self.cells)), len(years))]
        columns = {name: array.T.ravel() for name, array in values.items()}
        return cells.assign(**self.labels, year=np.repeat(years, len(self.cells)), **columns)


def surfaces(history: History) -> Iterator[RatesByYear]:
    """Each schedule with years. Its cells are the latest year's, and older ones that fit in."""
    dated = history.rows[history.rows["year"] != BLANK]
    for values, rows in dated.groupby(history.keys, sort=False):
        labels = dict(zip(history.keys, map(str, values), strict=True))
        place = ", ".join(filter(None, (history.name, *labels.values())))
        known = rows[rows["rate"].notna()]
        cells = _current_cells(rows, history.bounds)
        cell = pd.MultiIndex.from_frame(cells).get_indexer(
            pd.MultiIndex.from_frame(known[history.bounds])
        )
        if (cell < 0).any():
            warn(
                f"{place}: the age or duration groups change after {known['year'][cell < 0].max()}."
                " Rates in the older groups are not used."
            )
            known, cell = known[cell >= 0], cell[cell >= 0]
        years, year = np.unique(known["year"].to_numpy(np.int64), return_inverse=True)
        if not len(years):
            years = np.array([rows["year"].max()])
        counted = "exposure" in known and bool(known["exposure"].notna().any())
        if counted and known["exposure"].isna().any():
            warn(f"{place}: some rates have no exposure, so all years weigh the same.")
            counted = False
        shape = (len(cells), len(years))
        rates, weights = np.full(shape, np.nan), np.zeros(shape)
        rates[cell, year] = known["rate"]
        weights[cell, year] = known["exposure"] if counted else 1
        yield RatesByYear(
            place=place,
            labels=labels,
            cells=cells,
            years=years,
            rates=rates,
            weights=weights,
            counted=counted,
        )


def _current_cells(rows: pd.DataFrame, bounds: list[str]) -> pd.DataFrame:
    last_seen = rows.groupby(bounds)["year"].max()
    cells = last_seen.index.to_frame(index=False)
    spans, seen = cells.to_numpy(), last_seen.to_numpy()
    low, high = spans[:, ::2], spans[:, 1::2]
    kept = seen == seen.max()
    older = np.flatnonzero(~kept)
    for cell in older[np.argsort(-seen[older], kind="stable")]:
        kept[cell] = not ((low[kept] <= high[cell]) & (low[cell] <= high[kept])).all(axis=1).any()
    return cells.iloc[np.flatnonzero(kept)].reset_index(drop=True)
