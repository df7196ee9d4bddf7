"""Placing the rows of a population in the cells of the grid, for many states at once.

A *series* is one sex in one state. Its rows are spread as finely as both they and the grid go, and
only then pooled in the grid's open groups. Arrays have a *line* for each duration, along the ages.
"""

from dataclasses import dataclass

import numpy as np

from ..tables.text.spans import BLANK, OPEN
from .arrays import Flags, Floats, Ints, cover, first_overlap, runs
from .rows import last_told
from .spreading import smooth


@dataclass(frozen=True)
class Rows:
    """Each row's series, its bounds of age and duration, and its people."""

    series: Ints
    ages: Ints
    durations: Ints
    persons: Floats


class Placing:
    """Some rows, and `implied`: the stocks of a cohort that follows the rates, by (line, age).
    `widths` has each series' number of lines, and `survivors` its sex's cohort in all states."""

    def __init__(self, rows: Rows, widths: Ints, implied: Floats, survivors: Floats) -> None:
        self.rows, self.implied, self.max_age = rows, implied, implied.shape[1] - 1
        self.widths, self.first_line = widths, widths.cumsum() - widths
        self.top_age = self._highest(np.full(len(widths), self.max_age), last_told(rows.ages))
        self.top_duration = self._highest(widths - 1, last_told(rows.durations))
        self.age = np.arange(self.top_age.max() + 1)
        self.on_grid = np.minimum(self.age, self.max_age)
        self.ages = np.minimum(rows.ages, self.top_age[rows.series, None])
        self.durations = np.clip(rows.durations, 0, self.top_duration[rows.series, None])

        beyond = (self.top_duration + 1 - widths)[:, None] * implied[self.first_line + widths - 1]
        by_age = (np.add.reduceat(implied, self.first_line) + beyond)[:, self.on_grid]
        youngest = -self._highest(np.full(len(widths), -OPEN), -rows.ages[:, 0])
        oldest = self._highest(np.zeros_like(widths), rows.ages[:, 0])
        entry = np.where(by_age.any(axis=1), (by_age > 0).argmax(axis=1), youngest)
        reached = ((by_age > 0) & (self.age >= oldest[:, None])).any(axis=1, keepdims=True)
        self.by_age = np.where(reached, by_age, survivors[:, self.on_grid])
        # By (series, age), the longest duration that there can be. The open age holds any.
        self.longest = np.where(self.age < self.top_age[:, None], self.age - entry[:, None], OPEN)

    def overlap(self) -> tuple[int, int, int] | None:
        """Two rows that count the same people, and their age. Unknown durations stand apart."""
        lines = self.top_duration + 2
        unknown = (self.rows.durations[:, :1] == BLANK).astype(np.int64)
        within = (lines.cumsum() - lines)[self.rows.series, None] + self.durations + 1 - unknown
        clash = first_overlap(*cover(within, self.ages, (int(lines.sum()), len(self.age))))
        return clash and (clash[0], clash[1], clash[2] % len(self.age))

    def stock(self) -> Floats:
        """By (line, age). Rows that end in a known duration are spread on one *sheet* for each
        series. The others are spread by age alone, on a sheet for each duration that they start
        from, and then over the durations as the cohort is."""
        rows, width = self.rows, len(self.age) + 1
        endless = (rows.durations[:, 0] == BLANK) | (rows.durations[:, 1] == OPEN)
        sort = np.where(endless, rows.durations[:, 0] + 2, 0)
        keys, sheet = np.unique(rows.series * OPEN + sort, return_inverse=True)
        series, sort = np.divmod(keys, OPEN)
        heights = np.where(sort > 0, 1, self.top_duration[series] + 1) + 1  # with a gap below
        top, size = heights.cumsum() - heights, int(heights.sum())
        within = top[sheet, None] + self.durations * ~endless[:, None]
        row, cells = cover(within, self.ages, (size, width))
        line = cells // width
        age, further = cells - line * width, line - within[row, 0]
        people = smooth(rows.persons, row, cells, self._pattern(row, age, further, sheet), width)
        sheets = np.zeros((size, width))
        sheets.ravel()[cells] = people

        start = np.maximum(sort - 2, 0)
        counts = self.top_duration[series] + 1 - start
        of, step = runs(counts)
        series, duration, endless = series[of], start[of] + step, sort[of] > 0
        into = self.first_line[series] + np.minimum(duration, self.widths[series] - 1)
        lines = sheets[top[of] + step * ~endless, :-1]
        if endless.any():
            possible = duration[endless, None] <= self.longest[series[endless]]
            implied = self.implied[into[endless]][:, self.on_grid]
            lines[endless] *= _shares(implied, possible, step[endless] == 0)
        places = into[:, None] * (self.max_age + 1) + self.on_grid
        stock = np.bincount(places.ravel(), lines.ravel(), self.implied.size)
        return stock.reshape(self.implied.shape).astype(float, copy=False)

    def _pattern(self, row: Ints, age: Ints, further: Ints, sheet: Ints) -> Floats:
        """What each pair of a row and a cell follows. `further` counts on the row's durations."""
        series, is_open = self.rows.series, self.rows.ages[:, 1] == OPEN
        place = series[row] * len(self.age) + age
        possible = self.durations[row, 0] + further <= self.longest.take(place)
        # A row with no possible cell is taken at its word, at its shortest duration.
        stranded = np.bincount(row, possible, len(series)) == 0
        pattern: Floats = (possible | (stranded[row] & (further == 0))).astype(float)
        # An open group thins out, and is level with the groups beside it where it begins.
        begins = np.full(sheet.max() + 1, OPEN)
        np.minimum.at(begins, sheet[is_open], self.rows.ages[is_open, 0])
        most = np.maximum.accumulate(self.by_age[:, ::-1], axis=1)[:, ::-1]
        thinning = np.flatnonzero(is_open[row])
        level = most[series[row[thinning]], begins[sheet[row[thinning]]]]
        pattern[thinning] *= np.maximum(self.by_age.take(place[thinning]), 1e-100)
        pattern[thinning] /= np.maximum(level, 1e-100)
        return pattern

    def _highest(self, least: Ints, values: Ints) -> Ints:
        np.maximum.at(least, self.rows.series, values)
        return least


def _shares(implied: Floats, possible: Flags, first: Flags) -> Floats:
    """Each line's share of its run of lines, which `first` begin. Where the cohort has nobody the
    possible ones share evenly, and where none is possible the first has all."""
    starts, run = np.flatnonzero(first), first.cumsum() - 1
    shares = np.where((np.add.reduceat(implied, starts) > 1e-200)[run], implied, possible)
    sums = np.add.reduceat(shares, starts)
    shares[starts] += sums == 0
    return np.asarray(shares / (sums + (sums == 0))[run])
