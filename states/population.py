"""A population table as stocks on a grid."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..tables.errors import InputError, warn
from ..tables.text.spans import BLANK, OPEN, span_label
from .arrays import Floats, Ints, cover, first_overlap
from .grid import WHOLE, Grid
from .rate_rows import highest_needed, spans_of
from .reading import Source, Table, read_table
from .schemas import population_schema
from .space import SEXES, StateSpace
from .spreading import spread


def read_population(source: Source, space: StateSpace, base_year: int) -> Table:
    table = read_table(source, population_schema(space))
    years = sorted(table.frame["year"].unique()) if "year" in table.frame else []
    if len(years) > 1:
        likely = base_year if base_year in years else years[-1]
        raise InputError(
            f"{table.name}: holds several years ({', '.join(map(str, years))}). Pick the base year "
            f'with {{ file = "...", select = {{ year = {likely} }} }}.'
        )
    if years and years[0] != base_year:
        warn(f"{table.name} is dated {years[0]}, and is taken to be of 31 December {base_year}.")
    if not table.frame["persons"].sum() > 0:
        raise InputError(f"{table.name}: holds nobody. Give at least one row with persons above 0.")
    return table


def regions_of(table: Table) -> tuple[str, ...]:
    return tuple(map(str, table.frame["region"].unique())) if "region" in table.frame else WHOLE


def population_extent(table: Table) -> tuple[int, dict[str, int]]:
    """The highest age, and each status's highest duration, that keep the table's groups apart."""
    durations, status = spans_of(table, "duration"), table.frame["status"].to_numpy()
    needed = {name: highest_needed(durations[status == name]) for name in set(status)}
    return highest_needed(spans_of(table, "age")), needed


def build_population(table: Table, grid: Grid, implied: Callable[[], Floats]) -> Floats:
    """Stocks with the axes (sex, cell, age). `implied` gives those of a cohort that follows the
    rates; it shapes open groups and unknown durations, and tells at what age a status begins."""
    frame = table.frame
    ages, durations = spans_of(table, "age"), spans_of(table, "duration")
    persons = frame["persons"].to_numpy(float)
    if len(bad := np.flatnonzero((durations[:, 0] > ages[:, 1]) & (persons > 0))):
        raise InputError(
            f"{table.where(frame.index[bad[0]])}: duration {span_label(*durations[bad[0]])} is "
            f"longer than age {span_label(*ages[bad[0]])}. Correct one of them."
        )
    stock, unknown = np.zeros(grid.shape), 0.0
    keys = pd.DataFrame({key: frame.get(key, "") for key in ("sex", "region", "status")})
    for key, rows in keys.groupby(list(keys), observed=True).indices.items():
        assert isinstance(key, tuple)
        sex, cells = SEXES.index(key[0]), grid.cells(grid.state(str(key[1]), key[2]))
        group = _Rows(
            table, frame.index.to_numpy()[rows], ages[rows], durations[rows], persons[rows]
        )
        stock[sex, cells] = group.on_grid(implied()[sex, cells].T, implied()[sex].sum(axis=0)).T
        if grid.durations(key[2]) > 1:
            unknown += persons[rows][durations[rows, 0] == BLANK].sum()
    if unknown:
        warn(
            f"{table.name}: {unknown:,.0f} persons have no known duration. "
            "They are spread over durations as the rates imply."
        )
    return stock


class _Rows:
    """The rows of one sex and state. Arrays here have the axes (age, duration)."""

    def __init__(
        self, table: Table, lines: Ints, ages: Ints, durations: Ints, persons: Floats
    ) -> None:
        self.table, self.lines, self.persons = table, lines, persons
        self.ages, self.durations = ages, durations

    def on_grid(self, implied: Floats, survivors: Floats) -> Floats:
        """Spread on a grid as fine as both the rows and `implied`, then pool the open groups.
        The `survivors` of all statuses shape the ages that `implied` leaves empty."""
        top_age, top_duration = implied.shape[0] - 1, implied.shape[1] - 1
        more_ages = max(highest_needed(self.ages) - top_age, 0)
        more_durations = max(highest_needed(self.durations) - top_duration, 0)
        implied = np.pad(implied, ((0, more_ages), (0, more_durations)), mode="edge")
        unknown = self.durations[:, 0] == BLANK
        self._refuse_overlap(np.flatnonzero(~unknown), implied.shape)
        self._refuse_overlap(np.flatnonzero(unknown), implied.shape)

        by_age = implied.sum(axis=1)
        entry = np.flatnonzero(by_age)[0] if by_age.any() else self.ages[:, 0].min()
        if not by_age[self.ages[:, 0].max() :].any():
            by_age = np.pad(survivors, (0, more_ages), mode="edge")
        longest = np.arange(len(implied)) - entry
        longest[-1] = OPEN  # the open age holds any duration
        endless = unknown | (self.durations[:, 1] == OPEN)
        possible = np.arange(implied.shape[1]) <= longest[:, None]
        stock = self._spread(np.flatnonzero(~endless), self.durations, possible, by_age)
        for shortest in np.unique(self.durations[endless, 0]):
            rows = np.flatnonzero(endless & (self.durations[:, 0] == shortest))
            start = max(shortest, 0)
            people = self._spread(rows, 0 * self.durations, possible[:, start, None], by_age)
            shares = implied[:, start:].copy()
            nobody = ~(shares.sum(axis=1) > 1e-200)
            shares[nobody] = possible[nobody, start:]
            shares[~shares.any(axis=1), 0] = 1
            stock[:, start:] += people * (shares / shares.sum(axis=1, keepdims=True))
        stock[top_age] += stock[top_age + 1 :].sum(axis=0)
        stock[:, top_duration] += stock[:, top_duration + 1 :].sum(axis=1)
        return stock[: top_age + 1, : top_duration + 1]

    def _spread(
        self, chosen: Ints, durations: Ints, possible: np.ndarray, by_age: Floats
    ) -> Floats:
        ages = self.ages[chosen]
        rows, cells = cover(ages, durations[chosen], possible.shape)
        pattern = possible.ravel()[cells].astype(float)
        # A row with no possible cell is taken at its word, at its shortest duration.
        stranded = (np.bincount(rows, pattern, len(chosen)) == 0)[rows]
        age, duration = np.divmod(cells, possible.shape[1])
        pattern[stranded & (duration == durations[chosen][rows, 0])] = 1
        thinning = ages[rows, 1] == OPEN
        pattern[thinning] *= np.maximum(by_age[age[thinning]], 1e-100)
        if thinning.any():  # to be level with the groups beside it where it begins
            start = ages[rows[thinning], 0].min()
            pattern[thinning] /= max(by_age[start:].max(), 1e-100)
        shape = np.zeros(possible.shape)
        shape.flat[cells] = pattern
        return spread(self.persons[chosen], rows, cells, shape)

    def _refuse_overlap(self, chosen: Ints, shape: tuple[int, int]) -> None:
        durations = np.maximum(self.durations[chosen], 0)
        if clash := first_overlap(*cover(self.ages[chosen], durations, shape)):
            first, second = self.lines[chosen[list(clash[:2])]]
            raise InputError(
                f"{self.table.where(second)} overlaps {self.table.where(first)}: both count people "
                f"of age {clash[2] // shape[1]}. Remove one, or narrow its groups."
            )
