"""Rates tables as layers: sets of rows that speak of the same transition, sex, region and year."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..tables.errors import InputError
from ..tables.text.spans import BLANK, OPEN
from .arrays import Floats, Ints, cover, first_overlap
from .grid import HIGHEST_AGE
from .reading import Source, Table, read_table
from .schemas import projected_rates
from .space import DEAD, StateSpace

HIGHEST_RATE = 5000.0
_KEYS = ["transition", "status", "sex", "region", "destination", "year", "timed"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Layer:
    """Rows of one table with the same keys. A blank key is `""`, or `BLANK` for the year."""

    table: Table
    label: str
    kinds: tuple[str, ...]
    fatal: bool
    sex: str
    region: str
    destination: str
    year: int
    timed: bool
    lines: Ints
    ages: Ints
    durations: Ints
    rates: Floats

    @property
    def rank(self) -> tuple[bool, int, bool, bool]:
        """Where two layers cover a cell, the one that names it more exactly ranks higher."""
        return bool(self.region), -len(self.kinds), bool(self.sex), self.timed

    @property
    def listed(self) -> tuple[int, int]:
        """The lowest and highest age at the end of the year that the rows speak of."""
        spills = self.table.options.age_basis == "event" and not self.fatal
        return int(self.ages.min()), min(int(self.ages.max()) + spills, OPEN)

    def paint(self, shape: tuple[int, int]) -> tuple[Floats, Ints]:
        """The rate of each (age, duration) cell, NaN where none is given, and its line."""
        known = np.flatnonzero(~np.isnan(self.rates))
        rows, cells = cover(self.ages[known], self.durations[known], shape)
        if clash := first_overlap(rows, cells):
            first, second = self.lines[known[list(clash[:2])]]
            raise overlap_error(self, first, self, second, divmod(clash[2], shape[1]))
        rates, lines = np.full(shape, np.nan), np.zeros(shape, np.int64)
        rates.flat[cells], lines.flat[cells] = self.rates[known[rows]], self.lines[known[rows]]
        if self.table.options.age_basis == "event":
            self._shift_half_a_year(rates, lines)
        return rates, lines

    def _shift_half_a_year(self, rates: Floats, lines: Ints) -> None:
        """Those aged x at the end of the year spent half of it aged x - 1 and half aged x."""
        younger = np.vstack([rates[:1], rates[:-1]])
        lowest, highest = self.listed
        if not self.fatal:  # outside the listed ages the rate is 0
            if lowest > 0:
                younger[lowest] = 0
            if highest < len(rates):
                rates[highest], lines[highest] = 0 * younger[highest], lines[highest - 1]
        rates[:] = np.where(np.isnan(younger), rates, (rates + younger) / 2)


def overlap_error(a: Layer, line_a: int, b: Layer, line_b: int, cell: Sequence[int]) -> InputError:
    place = f"age {cell[0]}" + (f", duration {cell[1]}" if a.timed else "")
    dated = " A row with no year holds in every year." if a.year != b.year else ""
    return InputError(
        f"{b.table.where(line_b)} overlaps {a.table.where(line_a)}: both give the {a.label} rate "
        f"of {a.sex or 'both sexes'} at {place}.{dated} Remove one, or narrow its groups."
    )


def read_rates(source: Source, space: StateSpace) -> Table:
    return read_table(source, projected_rates(space))


def split_layers(table: Table, space: StateSpace) -> list[Layer]:
    frame = table.frame
    lines = frame.index.to_numpy()
    ages, durations = spans_of(table, "age"), spans_of(table, "duration")
    timed = (durations[:, 0] != BLANK) & (durations != (0, OPEN)).any(axis=1)
    durations[~timed] = (0, OPEN)
    rates = _intensities(table)
    blanks = {"year": BLANK, "timed": timed}
    keys = pd.DataFrame({k: frame.get(k, blanks.get(k, "")) for k in _KEYS}, index=frame.index)
    by_name = {kind.name: kind for kind in space.kinds}
    layers = []
    for key, rows in keys.groupby(_KEYS, observed=True, sort=False).indices.items():
        assert isinstance(key, tuple)
        label, status, sex, region, destination, year, is_timed = key
        kinds = [by_name[name] for name in space.rate_labels[label]]
        kinds = [kind for kind in kinds if status in ("", kind.source)]
        fault = ""
        if not kinds:
            fault = f"'{label}' does not start from the status '{status}'. Correct one of them."
        elif is_timed and not any(space.counts_duration(kind.source) for kind in kinds):
            fault = f"the {kinds[0].source} have no duration. Leave duration blank for '{label}'."
        elif sex == "male" and kinds[0].birth:
            fault = "birth rates are by the mother's age. Write female, or leave sex blank."
        elif bool(destination) != (kinds[0].name in space.rate_labels["move"]):
            fault = "a move between regions needs a destination, and nothing else may have one."
        elif destination and destination == region:
            fault = f"a move from {region} to itself changes nothing. Remove the row."
        if fault:
            raise InputError(f"{table.where(lines[rows[0]])}: {fault}")
        layers.append(
            Layer(
                table=table,
                label=label,
                kinds=tuple(kind.name for kind in kinds),
                fatal=kinds[0].target == DEAD,
                sex=sex,
                region=str(region),
                destination=str(destination),
                year=int(year),
                timed=bool(is_timed),
                lines=lines[rows],
                ages=ages[rows],
                durations=durations[rows],
                rates=rates[rows],
            )
        )
    return layers


def spans_of(table: Table, name: str) -> Ints:
    """A column's bounds, shape (rows, 2); `BLANK` if it is absent. `90-999` counts as open."""
    frame = table.frame
    if f"{name}_from" not in frame:
        return np.full((len(frame), 2), BLANK, np.int64)
    spans = np.column_stack([frame[f"{name}_from"], frame[f"{name}_to"]]).astype(np.int64)
    if len(beyond := np.flatnonzero(spans[:, 0] > HIGHEST_AGE)):
        raise InputError(
            f"{table.where(frame.index[beyond[0]])}: {name} {spans[beyond[0], 0]} is beyond the "
            f"limit of {HIGHEST_AGE}. If it is a code for unknown, map it with the labels option."
        )
    spans[spans[:, 1] > HIGHEST_AGE, 1] = OPEN
    return spans


def highest_needed(spans: Ints, *, beyond: bool = False) -> int:
    """The lowest open group that keeps these groups apart; with `beyond`, also from the rest."""
    return int(np.where(spans[:, 1] == OPEN, spans[:, 0], spans[:, 1] + beyond).max(initial=0))


def _intensities(table: Table) -> Floats:
    values: Floats = table.frame["rate"].to_numpy(float)
    probabilities = table.options.measure == "probability"
    if len(bad := np.flatnonzero(values >= 1 if probabilities else values > HIGHEST_RATE)):
        fault = (
            "a probability must be below 1, or no intensity gives it. Give this cell a rate in "
            "another table and leave it blank here; for figures per 1,000, add per = 1000."
            if probabilities
            else f"no rate may exceed {HIGHEST_RATE:,.0f} a year. Give the unit with the option "
            "per, or pool a rate that rests on next to no exposure with --min-exposure."
        )
        where = table.where(table.frame.index[bad[0]])
        raise InputError(f"{where}: the value is {values[bad[0]]:g}, but {fault}")
    return -np.log1p(-values) if probabilities else values
