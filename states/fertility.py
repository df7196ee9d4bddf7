"""Births given as a total fertility rate, and its shares by the mother's age."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..tables.errors import InputError, warn
from ..tables.text.spans import BLANK, OPEN, span_label
from .arrays import Floats, Ints, interpolate
from .grid import HIGHEST_AGE
from .published import split_groups
from .reading import Column, Schema, Source, Table, read_table
from .rows import coded, note, spans_of

_HIGHEST_TOTAL = 20
_FERTILE = 15, 49
_WHEN_AND_WHERE = (
    Column("year", "year", required=False),
    Column("region", "text", required=False, blank=True),
)


def read_total_fertility(source: Source) -> Table:
    return read_table(source, Schema("total fertility", (*_WHEN_AND_WHERE, Column("tfr", "rate"))))


def read_birth_shares(source: Source) -> Table:
    columns = (*_WHEN_AND_WHERE, Column("age", "span"), Column("share", "rate"))
    return read_table(source, Schema("birth shares", columns))


def read_fertility(total: float | Source, shares: Source) -> Table:
    """`birth_rates` from a number or a file, and a file."""
    given = total if isinstance(total, int | float) else read_total_fertility(total)
    return birth_rates(given, read_birth_shares(shares))


def birth_rates(total: float | Table, shares: Table) -> Table:
    """A table of rates by single ages that add up to the total in each year and region. The total
    and the shares are each interpolated between their own years, and hold beyond them."""
    if not isinstance(total, Table):
        total = replace(shares, frame=pd.DataFrame({"tfr": [float(total)]}))
    if len(high := total.frame[total.frame["tfr"] > _HIGHEST_TOTAL]):
        raise InputError(
            f"{total.where(high.index[0])}: a total fertility of {high['tfr'].iloc[0]:g} is not in "
            "children per woman. For figures per 1,000 women, add per = 1000."
        )
    totals, patterns = _by_region(total), _by_region(shares)
    parts = []
    for region in {**totals, **patterns}:
        level, pattern = (own.get(region, own.get("")) for own in (totals, patterns))
        if level is None or pattern is None:
            if not region:
                continue
            raise InputError(
                f"{(total if level is None else shares).name}: has nothing for the region "
                f"{region}. Add its rows, or rows with a blank region, which hold everywhere."
            )
        dates, order = _years(level)
        given, ages, by_age = _single_ages(pattern)
        years = np.array(sorted({*dates, *given} - {BLANK}) or [BLANK])
        sums = np.bincount(order, level.frame["tfr"]) / np.bincount(order)
        rates = interpolate(dates, sums[:, None], years) * interpolate(given, by_age, years)
        rows = {"year": years.repeat(len(ages)), "region": region, "transition": "birth"}
        rows |= dict.fromkeys(("age_from", "age_to"), np.tile(ages, len(years)))
        index = np.full(rates.size, pattern.frame.index[0])
        parts.append(pd.DataFrame(rows | {"rate": rates.ravel()}, index=index))
    note(shares, "The shares were split into single ages, and scaled to the total fertility rate.")
    stated = "age_basis" in shares.options.model_fields_set
    meaning = {"age_basis": shares.options.age_basis if stated else "event", "measure": "rate"}
    return replace(
        shares, frame=pd.concat(parts), options=shares.options.model_copy(update=meaning)
    )


def _by_region(table: Table) -> dict[str, Table]:
    codes, names = coded(table, "region")
    groups = table.frame.groupby(codes, sort=False)
    return {names[int(str(code))]: replace(table, frame=rows) for code, rows in groups}


def _years(table: Table) -> tuple[Ints, Ints]:
    """The distinct years, and each row's place among them."""
    years = table.frame["year"] if "year" in table.frame else np.full(len(table.frame), BLANK)
    return np.unique(np.asarray(years, np.int64), return_inverse=True)


def _single_ages(table: Table) -> tuple[Ints, Ints, Floats]:
    """The years, the ages, and shares by both that add up to 1 in each year. The groups "under
    20" and "45+" are taken as 15-19 and 45-49, and any such group as five years at least."""
    years, year = _years(table)
    spans, values = spans_of(table, "age"), table.frame["share"].to_numpy(float)
    first, last = spans.T
    last[:] = np.where(last == OPEN, np.clip(first + 4, _FERTILE[1], HIGHEST_AGE), last)
    first[:] = np.where(first == 0, np.clip(last - 4, 0, _FERTILE[0]), first)
    groups, group = np.unique(spans, axis=0, return_inverse=True)
    if len(clash := np.flatnonzero(groups[1:, 0] <= groups[:-1, 1])):
        one, other = (span_label(*span) for span in groups[clash[0] : clash[0] + 2])
        raise InputError(
            f"{table.name}: the ages {one} and {other} overlap. Use the same groups in every year."
        )
    shares = np.zeros((len(years), len(groups)))
    shares[year, group.ravel()] = values
    sums = shares.sum(axis=1, keepdims=True)
    if not sums.all():
        raise InputError(f"{table.name}: some year has no share above 0. Give one, or remove it.")
    if sums.max() > 1.02 * sums.min() and np.isclose(sums.max(), [1, 100], 0.02).any():
        warn(
            f"{table.name}: the shares of {years[sums.argmin()]} add up to only "
            f"{sums.min() / sums.max():.0%} of the whole. They are scaled up; is a row missing?"
        )
    widths = groups[:, 1] - groups[:, 0] + 1
    evenly = np.ones((len(years), HIGHEST_AGE + 1))
    _, split, rates = split_groups(
        groups, shares / sums / widths, evenly, fatal=False, depletes=False
    )
    ages = np.arange(groups.min(), groups.max() + 1)
    row = np.searchsorted(split[:, 0], ages, side="right") - 1
    return years, ages, rates[:, row] * (ages <= split[row, 1])
