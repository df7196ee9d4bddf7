"""Tables by the ages of both spouses: who marries whom, and who is married to whom."""

import numpy as np

from ..tables.errors import InputError, warn
from ..tables.text.spans import OPEN
from .arrays import Flags, Floats, Ints, cover, first_overlap
from .reading import Column, Schema, Source, Table, read_table
from .rows import highest_needed, spans_of
from .spreading import spread

_SPOUSES = (Column("husband_age", "span"), Column("wife_age", "span"))
USUAL_GAP = 2  # the husband's age less the wife's
_THINNING = 0.85  # a year of age, in an open group or beyond the table


def read_marriages(source: Source) -> Table:
    return read_table(source, Schema("couples", (*_SPOUSES, Column("marriages", "count"))))


def read_couples(source: Source) -> Table:
    duration = Column("duration", "span", required=False, blank=True)
    return read_table(
        source, Schema("base couples", (*_SPOUSES, duration, Column("couples", "count")))
    )


def by_both_ages(table: Table, column: str, rows: Ints, pattern: Floats) -> tuple[Floats, Ints]:
    """Some rows of a table spread by (husband's age, wife's age), and which row each cell has.

    `pattern` (sex, age) shapes the groups, and is 0 at impossible ages. A row with no possible
    age is left out.
    """
    husbands, wives = spans_of(table, "husband_age")[rows], spans_of(table, "wife_age")[rows]
    ages = pattern.shape[1]
    size = max(ages, highest_needed(husbands) + 1, highest_needed(wives) + 1)
    pattern = np.pad(pattern, ((0, 0), (0, size - ages)), mode="edge")
    owner, cells = cover(husbands, wives, (size, size))
    if clash := first_overlap(owner, cells):
        first, second = table.frame.index[rows[list(clash[:2])]]
        raise InputError(
            f"{table.where(second)} overlaps {table.where(first)}: both count the ages "
            f"{clash[2] // size} and {clash[2] % size}. Remove one, or narrow its groups."
        )
    shape = np.outer(*pattern)
    for spans, age in zip((husbands[owner], wives[owner]), np.divmod(cells, size), strict=True):
        shape.flat[cells] *= np.where(spans[:, 1] == OPEN, _THINNING ** (age - spans[:, 0]), 1)
    values = spread(table.frame[column].to_numpy(float)[rows], owner, cells, shape)
    values[ages - 1] += values[ages:].sum(axis=0)
    values[:, ages - 1] += values[:, ages:].sum(axis=1)
    owners = np.zeros((size, size), np.int64)
    owners.flat[cells] = owner
    return values[:ages, :ages], owners[:ages, :ages]


def marriage_pattern(table: Table, marrying: Flags) -> Floats:
    """A table of marriages by single ages. `marrying` (sex, age) marks where rates are above 0."""
    marriages, _ = by_both_ages(
        table, "marriages", np.arange(len(table.frame)), marrying.astype(float)
    )
    if table.options.age_basis == "event":
        marriages[1:, 1:] = (marriages[1:, 1:] + marriages[:-1, :-1]) / 2
    return marriages


def complete(marriages: Floats, marrying: Flags, name: str) -> Floats:
    """Give every age that marries some partners: the age gaps of the nearest age that has them."""
    possible = np.outer(*marrying)
    marriages = marriages * possible
    if possible.any() and not marriages.any():
        raise InputError(f"{name}: no marriages at ages that have marriage rates. Check the ages.")
    for sex, who in enumerate(("men", "women")):
        rows, allowed = (marriages, possible) if sex == 0 else (marriages.T, possible.T)
        given = np.flatnonzero(rows.any(axis=1))
        missing = np.flatnonzero(allowed.any(axis=1) & ~rows.any(axis=1))
        for age in missing:
            nearest = given[np.abs(given - age).argmin()]
            choices = np.flatnonzero(allowed[age])
            shifted = np.arange(len(rows)) + age - nearest
            partner = choices[np.abs(choices - shifted[:, None]).argmin(axis=1)]
            np.add.at(rows[age], partner, rows[nearest] * _THINNING ** abs(age - nearest))
        if len(missing):
            warn(
                f"{name} has no marriages for {who} at {len(missing)} ages that have marriage "
                f"rates, from age {missing[0]}. They take the age gaps of the nearest age that has "
                "some."
            )
    return np.asarray(marriages)


def standard_pattern(ages: int) -> Floats:
    """How likely each (husband's age, wife's age) is to marry, but for each age's own level: a
    Student's curve in the age gap, which widens with the couple's age from 20 to 60."""
    husband, wife = np.indices((ages, ages))
    width = 5 + 0.15 * np.clip((husband + wife) / 2 - 20, 0, 40)
    pattern: Floats = (1 + ((husband - wife - USUAL_GAP) / width) ** 2) ** -2.0
    return pattern


def partner_shares(pairs: Floats) -> Floats:
    """By (sex, husband's age, wife's age): how each age of that sex is shared among partners."""
    return np.array([ratio(pairs, pairs.sum(axis=axis, keepdims=True)) for axis in (1, 0)])


def affinities(pairs: Floats) -> Floats:
    """A table by both ages, over the geometric mean of each cell's two margins."""
    return ratio(pairs, np.sqrt(np.outer(pairs.sum(axis=1), pairs.sum(axis=0))))


def ratio(top: Floats, bottom: Floats) -> Floats:
    """The quotient, and 0 where there is nothing to divide by."""
    quotient: Floats = top / np.where(bottom > 1e-290, bottom, np.inf)
    return quotient
