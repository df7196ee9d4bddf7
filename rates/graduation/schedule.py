"""One observed schedule, and the single years of age and duration that its cells cover."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy import ndimage, sparse

from ...states.arrays import Flags, Floats, Ints
from ...tables.text.spans import BLANK, OPEN, span_label
from .functions import EVER

Group: TypeAlias = dict[str, str | int]
BOUNDS = ["age_from", "age_to", "duration_from", "duration_to"]


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """Cells that do not overlap, with the columns `BOUNDS`, `observed` and perhaps `exposure`.

    `measures` is what `observed` estimates: `intensity`, `density` or `ever_married`; for the last
    `exposure` is the number of persons. `observed` is NaN where nothing was seen. The age x is
    centred on exact age x + `offset`. Durations may be those completed at the event. Nobody
    enters a status before `entry_age`.
    """

    cells: pd.DataFrame
    group: Group
    place: str
    measures: str
    offset: float
    completed_durations: bool = False
    entry_age: int = 15

    def column(self, name: str) -> Floats:
        return self.cells[name].to_numpy(dtype=float)

    @cached_property
    def observed(self) -> Floats:
        return self.column("observed")

    @property
    def counted(self) -> bool:
        return "exposure" in self.cells

    @cached_property
    def exposure(self) -> Floats:
        """Rates that come without exposures weigh equally."""
        return self.column("exposure") if self.counted else np.ones(len(self.cells))

    @property
    def events(self) -> Floats:
        return np.asarray(np.round(self.observed * self.exposure, 9))

    @property
    def seen(self) -> Flags:
        return np.isfinite(self.observed)

    @property
    def closed(self) -> Flags:
        return np.asarray(self.column("age_to") != OPEN)

    @property
    def has_duration(self) -> bool:
        return bool((self.column("duration_from") != BLANK).any())

    def within(self, first: int, last: int) -> Flags:
        return (self.column("age_from") >= first) & (self.column("age_to") <= last)

    def variance(self, values: Floats) -> Floats:
        """The sampling variance of each cell, Poisson or binomial, were `values` the truth."""
        spread = values * (1 - values) if self.measures == EVER else values
        return np.asarray(spread / np.where(self.exposure > 0, self.exposure, np.nan))

    def labels(self) -> pd.DataFrame:
        names = ("age", "duration") if self.has_duration else ("age",)
        return pd.DataFrame(
            {
                name: list(map(span_label, self.cells[f"{name}_from"], self.cells[f"{name}_to"]))
                for name in names
            }
        )

    def axis(self, name: str) -> Ints:
        """The single years of `age` or `duration`. An open group counts as its first year."""
        first, last = self.cells[f"{name}_from"].to_numpy(), self.cells[f"{name}_to"].to_numpy()
        return np.arange(first.min(), np.where(last == OPEN, first, last).max() + 1)

    @property
    def exact_ages(self) -> Floats:
        """The centres of the single years of age."""
        return np.asarray(self.axis("age") + self.offset, dtype=float)

    def axis_labels(self, name: str) -> list[str]:
        """The labels of `axis`, the last being open if any cell is."""
        years = self.axis(name)
        labels = [span_label(year, year) for year in years]
        if (self.column(f"{name}_to") == OPEN).any():
            labels[-1] = span_label(years[-1], OPEN)
        return labels

    @cached_property
    def owner(self) -> Ints:
        """For each age and duration, the cell that it belongs to, or -1."""
        ages, durations = self.axis("age")[:, None], self.axis("duration")[None, :]
        owner = np.full((ages.size, durations.size), -1)
        for cell, (young, old, short, long) in enumerate(self.cells[BOUNDS].to_numpy()):
            inside = (ages >= young) & (ages <= old) & (durations >= short) & (durations <= long)
            possible = inside & (ages - durations >= self.entry_age)
            owner[possible if self.has_duration and possible.any() else inside] = cell
        return owner

    @cached_property
    def shares(self) -> "sparse.csr_array[np.float64]":
        """[cells, ages × durations]: how each cell's exposure falls on its single years.

        Within groups the exposure is smoothed and scaled back to the groups' totals in turn.
        """
        inside = self.owner >= 0
        members = self.owner[inside]
        sizes = np.bincount(members, minlength=len(self.cells))
        share = 1.0 / sizes[members]
        if self.counted and sizes.max() > 1 and self.exposure.max() > 0:
            totals = np.maximum(self.exposure, 1e-12 * self.exposure.max())
            # An open group holds many years in one place, so it is no neighbour of a closed one.
            kinds = (2 * self.closed + (self.column("duration_to") != OPEN))[self.owner]
            layers = np.array([inside & (kinds == kind) for kind in np.unique(kinds[inside])])

            def blurred(grid: Floats) -> Floats:
                parts = ndimage.gaussian_filter(grid * layers, (0, 0.7, 0.7), mode="nearest")
                return np.asarray((parts * layers).sum(axis=0)[inside])

            grid = inside.astype(float)
            reach = blurred(grid)
            for _ in range(30):
                grid[inside] = share * totals[members]
                smooth = blurred(grid) / reach
                share = smooth / np.bincount(members, smooth)[members]
        return sparse.csr_array(
            (share, (members, np.flatnonzero(inside))), shape=(len(self.cells), inside.size)
        )

    def berge_hoem_ages(self) -> tuple[int, int] | None:
        """From the first to the last age with more than five events (1974, section 2.1)."""
        enough = self.cells[(self.events > 5) & self.closed]
        if enough.empty or not self.counted:
            return None
        return int(enough["age_from"].min()), int(enough["age_to"].max())
