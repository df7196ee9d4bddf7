"""Completing unfinished cohorts with a curve, and finding the age from which that is reliable."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from ...states.arrays import Floats, Ints
from ...states.reading import Source
from ...tables.display import Summarised, Summary
from ...tables.errors import InputError, warn
from .curves import CurveChoice
from .history import History, labelled, read_history, single_ages
from .surface import RatesByYear, UnsuitedError, surfaces

ERRORS = ["area_error", "mean_error", "sd_error", "total_error"]
_TAIL = 0.01
"""A cohort is finished if it was seen at all ages but those with this share at either end."""
_TRIED, _AMONG_LATEST, _PAST_THE_LIMIT = 6, 20, 3
_T = TypeVar("_T")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Completion(Summarised):
    """Cohort schedules and how far they can be trusted.

    `rates` has each completed cohort's `observed` and `fitted` rates, and `rate`: the first where
    there is one and otherwise the second. `parameters` has each cohort's curve and `last_age`.
    `reliability` has the worst errors when finished cohorts are cut off at each `last_age`, and
    `critical_ages` the `critical_age` from which cohorts were completed.
    """

    rates: pd.DataFrame
    parameters: pd.DataFrame
    reliability: pd.DataFrame
    critical_ages: pd.DataFrame

    def _summary(self) -> Summary:
        born, ages = self.parameters["cohort"], self.critical_ages
        title, rows = f"Completed cohorts {born.min()}-{born.max()}", ages.astype(str).to_numpy()
        return Summary(title, (), list(ages.columns), rows.tolist(), ages.shape[1] - 1)


def complete_cohorts(
    rates: Source,
    *,
    curve: str = "hadwiger",
    function: str = "intensity",
    ages: str | None = None,
    tolerance: float = 0.05,
    critical_age: int | None = None,
) -> Completion:
    """Fit a curve to each cohort's rates so far, and take its remaining ages from the curve.

    `rates` is a table by `year`. Only cohorts that have reached the critical age are completed.
    Unless it is given, that age is found by cutting finished cohorts off ever younger, until the
    area, the standard deviation or the completed total is off by more than the share `tolerance`,
    or the mean by more than that share of the standard deviation.
    """
    choice = CurveChoice(curve, function, ages)
    check_tolerance(tolerance)

    def complete(surface: RatesByYear) -> tuple[pd.DataFrame, ...]:
        cohorts = Cohorts.of(surface, choice)
        age, reliability = cohorts.critical_age(tolerance, critical_age)
        parameters = cohorts.curves_from(age)
        born = parameters.index.to_numpy(np.int64)
        observed, fitted = (
            cohorts.rates[:, born - cohorts.born[0]],
            choice.rates(surface, parameters),
        )
        completed = np.where(np.isnan(observed), fitted, observed)
        rows = surface.rows(born, rate=completed, observed=observed, fitted=fitted)
        parameters["last_age"] = cohorts.last_ages[born - cohorts.born[0]]
        return (
            rows.dropna(subset="rate").rename(columns={"year": "cohort"}),
            parameters.assign(cohort=born, **surface.labels),
            reliability.assign(**surface.labels),
            pd.DataFrame([{**surface.labels, "critical_age": age}]),
        )

    done = each_curve(by_single_ages(read_history(rates)), complete)
    tables = [labelled(pd.concat(parts)) for parts in zip(*done, strict=True)]
    return Completion(
        rates=tables[0], parameters=tables[1], reliability=tables[2], critical_ages=tables[3]
    )


def check_tolerance(tolerance: float) -> None:
    if not 0 < tolerance < 1:
        raise InputError(f"The tolerance is {tolerance}. Give a share, such as 0.05 for 5%.")


def by_single_ages(history: History) -> Iterable[RatesByYear]:
    return surfaces(replace(history, rows=single_ages(history.rows)))


def each_curve(schedules: Iterable[RatesByYear], work: Callable[[RatesByYear], _T]) -> list[_T]:
    """Do the work for each schedule that allows it, and say which do not."""
    done, refusals = [], []
    for surface in schedules:
        try:
            done.append(work(surface))
        except UnsuitedError as reason:
            refusals.append(f"{surface.place}: {reason}.")
    if not done:
        raise InputError(refusals[0])
    for refusal in refusals:
        warn(f"{refusal} It is left out.")
    return done


@dataclass(frozen=True, kw_only=True)
class Cohorts:
    """A surface of single ages read along its diagonals: arrays of (cells, cohorts `born`).

    Nearly all of the schedule lies from the age `young` to the age `old`.
    """

    surface: RatesByYear
    choice: CurveChoice
    born: Ints
    rates: Floats
    weights: Floats
    young: int
    old: int

    @classmethod
    def of(cls, surface: RatesByYear, choice: CurveChoice) -> "Cohorts":
        covered = choice.covers(surface)
        birth = surface.years - surface.ages[:, None]
        born = np.arange(birth.min(), birth.max() + 1)
        shape = (len(birth), len(born))
        rates, weights = np.full(shape, np.nan), np.zeros(shape)
        np.put_along_axis(rates, birth - born[0], surface.rates, axis=1)
        np.put_along_axis(weights, birth - born[0], surface.weights * covered[:, None], axis=1)
        share = np.cumsum(np.nansum(surface.rates, axis=1) * covered)
        young, old = surface.ages[np.searchsorted(share / share[-1], [_TAIL, 1 - _TAIL])]
        return cls(
            surface=surface,
            choice=choice,
            born=born,
            rates=rates,
            weights=weights,
            young=int(young),
            old=int(old),
        )

    @property
    def last_ages(self) -> Ints:
        """The age to which each cohort was followed from `young`; -1 if it was first seen older."""
        ages, seen = self.surface.ages[:, None], self.weights > 0
        from_young = self.born + self.young >= self.surface.years[0]
        return np.where(from_young, np.where(seen, ages, -1).max(axis=0), -1)

    def curves_from(self, age: int) -> pd.DataFrame:
        """The parameters of the cohorts that have reached this age, by year of birth."""
        chosen = np.flatnonzero(self.last_ages >= max(age, 0))
        if not len(chosen):
            raise UnsuitedError(
                f"no cohort is seen from age {self.young} to {age}. "
                "Add years, or lower --critical-age"
            )
        parameters, reasons = self._fit(chosen, self.surface.ages.max())
        if parameters.empty:
            raise UnsuitedError(f"no cohort could be fitted, as {reasons[0]}. Try another --curve")
        if reasons:
            failed = ", ".join(map(str, np.setdiff1d(self.born[chosen], parameters.index)))
            warn(f"{self.surface.place}: the cohorts {failed} have no curve, as {reasons[0]}.")
        return parameters

    def critical_age(self, tolerance: float, given: int | None) -> tuple[int, pd.DataFrame]:
        """The youngest age from which on every cut-off fit is within `tolerance`; the errors."""
        header = ["last_age", "cohorts", "failed", *ERRORS, "reliable"]
        if given is not None:
            return given, pd.DataFrame(columns=header)
        finished = np.flatnonzero(self.last_ages >= self.old)[-_AMONG_LATEST:]
        if not len(finished):
            raise UnsuitedError(
                f"no cohort is seen from age {self.young} to {self.old}, so completion cannot be "
                "tested. Add years, narrow --ages, or set --critical-age"
            )
        tried = np.unique(finished[np.linspace(0, len(finished) - 1, _TRIED).round().astype(int)])
        whole, reasons = self._fit(tried, self.surface.ages.max())
        if whole.empty:
            raise UnsuitedError(f"no finished cohort fits, as {reasons[0]}. Try another --curve")
        critical, rows = self.old, []
        for age in range(self.old - 1, self.young, -1):
            errors = self._errors(whole, age)
            failed = len(whole) - len(errors)
            reliable = not failed and bool((errors <= tolerance).all(axis=None))
            if reliable and critical == age + 1:
                critical = age
            rows.append((age, len(whole), failed, *errors.max(), reliable))
            if age <= critical - _PAST_THE_LIMIT:
                break
        return critical, pd.DataFrame(rows[::-1], columns=header)

    def _errors(self, whole: pd.DataFrame, age: int) -> pd.DataFrame:
        cut, _ = self._fit(whole.index.to_numpy(np.int64) - self.born[0], age)
        whole = whole.loc[cut.index]
        columns = cut.index.to_numpy(np.int64) - self.born[0]
        observed = np.where(self.weights[:, columns] > 0, self.rates[:, columns], np.nan)
        missed = (self.choice.rates(self.surface, cut) - observed)[self.surface.ages > age]
        errors = (
            cut["area"] / whole["area"] - 1,
            (cut["mean"] - whole["mean"]) / np.sqrt(whole["variance"]),
            np.sqrt(cut["variance"] / whole["variance"]) - 1,
            np.nansum(missed, axis=0) / np.nansum(observed, axis=0),
        )
        return pd.DataFrame(dict(zip(ERRORS, errors, strict=True))).abs()

    def _fit(self, columns: Ints, last_age: int) -> tuple[pd.DataFrame, list[str]]:
        weights = self.weights[:, columns] * (self.surface.ages <= last_age)[:, None]
        return self.choice.fit(self.surface, self.born[columns], self.rates[:, columns], weights)
