"""What a log rate may differ by from its standard: smooth patterns over age, times paths in time.

Each term is a Gaussian process, written in the eigenvectors of its covariance so that its
parameters are independent standard normals. Its paths go on past the last year as their expected
values, which is the forecast.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ....states.arrays import Flags, Floats
from .standard import ADULT, AGES

Slopes: TypeAlias = NDArray[np.float32]

AHEAD = 100
"""The years after the last one that have rates."""

_FAINTEST = 0.015  # a part of a term that moves the log rates by less is left out


class Wander(NamedTuple):
    """A path whose yearly change is a `step` of its own plus a `slope`, of which the share
    `memory` lasts to the next year. Both are standard deviations."""

    step: float
    slope: float
    memory: float = 0.85

    def covariance(self, first: Floats, second: Floats) -> Floats:
        """Between the path at two sets of times, given that it is 0 at time 0."""
        one, other = first[:, None], second[None]
        return (self.variance(one) + self.variance(other) - self.variance(one - other)) / 2

    def variance(self, years: Floats) -> Floats:
        """Of the change over so many years."""
        h, m = np.abs(years), self.memory
        lasting = h * (1 + m) / (1 - m) - 2 * m * (1 - m**h) / (1 - m) ** 2
        return np.asarray(self.step**2 * h + self.slope**2 * lasting)


@dataclass(frozen=True, eq=False)
class Term:
    """It acts on the log rates of `kinds`. A `passing` one holds shocks, which are mostly small but
    may be very large."""

    kinds: tuple[int, ...]
    by_age: Floats  # (sex, age, parameter)
    by_year: Floats  # (year, parameter): the fitted years, and those AHEAD
    passing: bool = False


def patterns(
    *,
    level: float = 0,
    shape: float = 0,
    length: float = 1,
    sexes: float = 0,
    old: bool = False,
    ages: tuple[int, int] = (ADULT, 60),
) -> Floats:
    """Columns by (sex, age), with the standard deviations of a `level` at all ages and of a `shape`
    that is smooth over `length`. Each sex has its own pattern too, `sexes` times as large.

    Marital rates change fastest among the young, so distances are in log(age - 10), men being 2
    years behind women, and nothing changes outside `ages`. For the `old` they are in decades from
    age 50 up.
    """
    if old:
        place = np.tile(np.maximum(AGES, 50) / 10, 2)
    else:
        adult = np.clip(AGES, *ages)
        place = np.log(np.concatenate([adult - np.minimum((adult - ADULT) / 4, 2), adult]) - 10)
    knots, position = np.unique(
        np.column_stack([np.arange(2).repeat(len(AGES)), place]), axis=0, return_inverse=True
    )
    distance = np.sqrt(5) * np.abs(knots[:, 1, None] - knots[:, 1]) / length
    shared = level**2 + shape**2 * (1 + distance + distance**2 / 3) * np.exp(-distance)
    covariance = shared * (1 + sexes**2 * (knots[:, 0, None] == knots[:, 0]))
    # Each stretch of the scale weighs the same, however many ages lie in it.
    width = np.minimum(np.abs(np.gradient(knots[:, 1])), 0.15)
    weight = np.sqrt(width / width.sum())
    values, vectors = _largest(covariance * np.outer(weight, weight), 1e-7)
    columns = vectors * np.sqrt(values) / weight[:, None]
    return np.asarray(columns[position.ravel()].reshape(2, len(AGES), -1))


def lasting(kinds: Sequence[int], by_age: Floats, years: int) -> Term:
    """The same in all years."""
    return product(kinds, by_age, np.ones((years + AHEAD, 1)), 1)


def wandering(kinds: Sequence[int], by_age: Floats, wander: Wander, years: int) -> Term:
    """0 in the last fitted year, and wandering from there in both directions."""
    times = np.arange(1.0 - years, AHEAD + 1)
    values, vectors = _largest(wander.covariance(times[:years], times[:years]), 1e-9)
    paths = wander.covariance(times, times[:years]) @ vectors / np.sqrt(values)
    return product(kinds, by_age, paths, years)


def shocks(kinds: Sequence[int], by_age: Floats, when: Flags, *, passing: bool = True) -> Term:
    """Each of the years marked has its own, and nothing of it lasts."""
    years = np.eye(len(when) + AHEAD)[:, np.flatnonzero(when)]
    term = product(kinds, by_age, years, len(when))
    return Term(term.kinds, term.by_age, term.by_year, passing)


def product(kinds: Sequence[int], by_age: Floats, by_year: Floats, years: int) -> Term:
    """Each pattern times each path, but for those too faint to matter in the first `years`."""
    size = np.outer(np.abs(by_age).max(axis=(0, 1)), np.linalg.norm(by_year[:years], axis=0))
    pattern, path = np.nonzero(size > _FAINTEST)
    return Term(tuple(kinds), by_age[:, :, pattern], by_year[:, path])


class Terms:
    """Several terms, with their parameters end to end. `kinds` is 1 where a (kind, term) acts."""

    def __init__(self, terms: Sequence[Term], kinds: int) -> None:
        self.sizes = [term.by_year.shape[1] for term in terms]
        self.slices = [slice(*ends) for ends in pairwise(np.cumsum([0, *self.sizes]))]
        self.size, self._terms = sum(self.sizes), list(terms)
        self.kinds = np.array(
            [[kind in term.kinds for term in terms] for kind in range(kinds)], float
        )
        self.by_age = single(np.concatenate([term.by_age for term in terms], axis=2))
        self.by_year = single(np.hstack([term.by_year for term in terms]))
        self.passing = np.repeat([term.passing for term in terms], self.sizes)

    def logs(self, parameters: Floats, years: int | None = None) -> Floats:
        """Their sum by (year, kind, sex, age)."""
        total = np.zeros((len(self.by_year[:years]), len(self.kinds), 2, len(AGES)))
        for term, own in zip(self._terms, self.slices, strict=True):
            part = np.tensordot(term.by_year[:years] * parameters[own], term.by_age, (1, 2))
            total[:, term.kinds] += part[:, None]
        return total

    def design(self, t: int, kind: int) -> Floats:
        """How one year's log rates of one kind depend on the parameters: (sex, age, parameter)."""
        return np.asarray(self.by_age * (self.by_year[t] * self.kinds[kind].repeat(self.sizes)))


def single(values: Floats) -> Slopes:
    """Slopes only steer the search, and take half the time in single precision. What is too small
    for it becomes 0, since such numbers are slow."""
    return np.where(np.abs(values) > 1e-12, values, 0).astype(np.float32)


def _largest(covariance: Floats, least: float) -> tuple[Floats, Floats]:
    values, vectors = np.linalg.eigh(covariance)
    kept = np.flatnonzero(values > least)[::-1]
    return values[kept], vectors[:, kept]
