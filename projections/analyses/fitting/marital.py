"""The rates of marriage, divorce and widowhood under which the model follows a history."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

import numpy as np

from ....states.arrays import Flags, Floats
from ....states.space import SEXES
from . import standard
from .course import Course
from .evidence import Evidence
from .history import History
from .misfit import Passage, Trial
from .mortality import Mortality
from .solving import Misfit, Solution, solve
from .standard import (
    ADULT,
    AFTER_DIVORCE,
    AFTER_WIDOWHOOD,
    AGES,
    DIVORCE,
    DIVORCED,
    FIRST,
    KINDS,
    MARRIAGES,
    MARRIED,
    MOVES,
    NEVER,
    RISKS,
    WIDOWED,
    WIDOWHOOD,
)
from .surface import survivors
from .terms import AHEAD, Term, Terms, Wander, lasting, patterns, product, shocks, wandering

EXCEPTIONAL = 0.15
"""A year whose log rates stand out from their path by more is exceptional."""

_DOUBTED = 8.0  # the first search takes the errors to be so many times as large

SHOCK = 0.04
MARRIAGE_WANDER, _OWN_WANDER = Wander(step=0.04, slope=0.02), Wander(step=0.015, slope=0.02)
FIRST_WANDER = Wander(*np.hypot(MARRIAGE_WANDER[:2], _OWN_WANDER[:2]))
DIVORCE_WANDER = Wander(step=0.04, slope=0.02)


@dataclass(frozen=True, eq=False, kw_only=True)
class MaritalFit:
    logs: Floats  # (year, kind, sex, age): in each year after the first, and in those AHEAD
    trial: Trial
    solution: Solution
    passage: Passage
    shocks: Floats  # (year, marriage or divorce): how far the year stands out, in the log
    doubted: Flags  # (year,): those that are exceptional, or were skipped
    noise: float  # the errors' size, over that of a register's counts


def national_rates(
    course: Course,
    history: History,
    mortality: Mortality,
    evidence: Evidence,
    skip: Collection[int],
) -> MaritalFit:
    """A first search with every error doubted finds the way, and a second the exceptional years and
    the size of the errors. The last gives those years their own shocks at each age."""
    years = len(history.years) - 1
    times, skipped = history.times(), np.isin(history.years[1:], list(skip))
    listed = _national_terms(years, history.gap == 1)
    baseline = _baseline(mortality, evidence, years, times[-1])
    totals = [
        [evidence.total(e, sex, times) for sex in (*SEXES, "")] for e in ("marriage", "divorce")
    ]
    trial = Trial(
        course=course,
        history=history,
        mortality=mortality,
        baseline=baseline,
        terms=Terms(listed, len(KINDS)),
        balance=0.03,
        totals=np.transpose(totals, (2, 0, 1)),
    )
    search = partial(_search, trial, evidence)
    rough = search(np.zeros(trial.terms.size), skipped, 1.0, 0.05, _DOUBTED)
    noise = max(1.0, _DOUBTED * _error_size(trial, rough) / 1.5)
    found = search(rough.parameters, skipped, noise, 0.01)
    noise = max(1.0, noise * _error_size(trial, found))
    odd = np.abs(_shocks(trial, found.parameters)) > EXCEPTIONAL
    free = patterns(level=1, shape=0.3, length=0.8)[:, :, :5]
    listed += [
        shocks(kinds, free, odd[:, i] | skipped, passing=False)
        for i, kinds in enumerate((MARRIAGES, [DIVORCE]))
    ]
    trial.terms = Terms(listed, len(KINDS))
    start = np.pad(found.parameters, (0, trial.terms.size - len(found.parameters)))
    return _finished(trial, search(start, skipped | odd.any(axis=1), noise, 0.002), noise)


def regional_rates(
    history: History, mortality: Mortality, nation: MaritalFit, skip: Collection[int]
) -> MaritalFit:
    """The nation's rates, at levels and trends of the region's own as far as its numbers show."""
    years = len(history.years) - 1
    own = partial(patterns, length=1.2, sexes=0.2)
    slope = np.minimum(np.arange(1.0 - years, AHEAD + 1), 0)
    slope[years:] = np.cumsum(0.7 ** np.arange(1, AHEAD + 1))
    listed = [
        lasting(MARRIAGES, own(level=0.2), years),
        lasting([FIRST], own(level=0.1, shape=0.3), years),
        lasting([AFTER_DIVORCE], own(level=0.15), years),
        lasting([DIVORCE], own(level=0.2, shape=0.15), years),
        lasting([WIDOWHOOD], patterns(level=0.15, sexes=0.7, old=True), years),
        *(
            product(kinds, own(level=0.01), slope[:, None], years)
            for kinds in (MARRIAGES, [DIVORCE])
        ),
    ]
    trial = Trial(
        course=nation.trial.course,
        history=history,
        mortality=mortality,
        baseline=nation.logs[-(years + AHEAD) :],
        terms=Terms(listed, len(KINDS)),
        balance=0.15,
        totals=np.full((years, 2, 3), np.nan),
    )
    skipped, found = np.isin(history.years[1:], list(skip)), np.zeros(trial.terms.size)
    rough = _search(trial, Evidence(), found, skipped, nation.noise, 0.2, _DOUBTED / 2)
    return _finished(
        trial,
        _search(trial, Evidence(), rough.parameters, skipped, nation.noise, 0.01),
        nation.noise,
    )


def _national_terms(years: int, yearly: bool) -> list[Term]:
    """Every standard deviation that is assumed of the log rates. The shocks come first."""
    one, every_year = patterns(level=1), np.full(years, yearly)
    by_age = partial(patterns, shape=1, sexes=0.3)
    old = partial(patterns, old=True, length=3)
    return [
        shocks(MARRIAGES, SHOCK * one, every_year),
        shocks([DIVORCE], SHOCK * one, every_year),
        lasting(MARRIAGES, 0.5 * one, years),
        lasting(
            [FIRST], patterns(level=0.5, shape=1.0, length=0.7, sexes=0.3, ages=(ADULT, 55)), years
        ),
        lasting([AFTER_DIVORCE], patterns(level=0.4, shape=0.4, length=1, sexes=0.4), years),
        lasting(
            [AFTER_WIDOWHOOD],
            patterns(level=0.4, shape=0.2, length=1, sexes=0.5, ages=(35, 70)),
            years,
        ),
        lasting([DIVORCE], patterns(level=0.8, shape=0.5, length=0.8, sexes=0.3), years),
        lasting([WIDOWHOOD], old(level=0.15, shape=0.15, sexes=1), years),
        *(
            lasting([RISKS[s]], old(level=0.1, shape=0.1, sexes=1), years)
            for s in (NEVER, DIVORCED, WIDOWED)
        ),
        wandering(MARRIAGES, one, MARRIAGE_WANDER, years),
        wandering([FIRST], one, _OWN_WANDER, years),
        wandering([FIRST], by_age(length=0.8, ages=(ADULT, 45)), Wander(0.01, 0.03), years),
        wandering([AFTER_DIVORCE], by_age(length=1.5, sexes=0), Wander(0, 0.02), years),
        wandering([AFTER_WIDOWHOOD], one, Wander(0, 0.02), years),
        wandering([DIVORCE], one, DIVORCE_WANDER, years),
        wandering([DIVORCE], by_age(length=1.2, sexes=0), Wander(0, 0.015), years),
        wandering([RISKS[MARRIED]], old(shape=1, sexes=0.5), Wander(0, 0.004, 0.93), years),
        wandering([RISKS[NEVER]], old(level=1, sexes=0.7), Wander(0, 0.004, 0.93), years),
        wandering([WIDOWHOOD], old(level=1, sexes=1), Wander(0, 0.005), years),
    ]


def _baseline(mortality: Mortality, evidence: Evidence, years: int, last: float) -> Floats:
    """The standard, or the user's own rates of the nearest year where they have some. Widowhood
    follows the other sex's deaths, in the years ahead too."""
    logs = np.zeros((years + AHEAD, len(KINDS), 2, len(AGES)))
    logs[:, :WIDOWHOOD], logs[:, len(MOVES) :] = standard.marital_logs(), mortality.risks
    married = np.exp(mortality.logs) / (
        1 + 0.3 * np.expm1(mortality.risks[NEVER] - mortality.risks[MARRIED])
    )
    logs[:, WIDOWHOOD] = standard.widowhood_logs(married, survivors(married[years - 1]))
    for kind, name in enumerate(MOVES):
        if given := evidence.rates.get(name):
            for sex, rates in enumerate(given.at(np.array([last]))[0]):
                if len(known := np.flatnonzero((rates > 0) & (AGES >= ADULT))):
                    gaps = np.log(rates[known]) - logs[years - 1, kind, sex, known]
                    logs[:, kind, sex] += np.interp(AGES, known, gaps)
    return logs


def _search(
    trial: Trial,
    evidence: Evidence,
    start: Floats,
    skipped: Flags,
    noise: float,
    enough: float,
    scale: float = 1,
) -> Solution:
    trial.prepare(start, skipped, noise, scale)
    wanted, rows = _of_given_rates(trial, evidence)

    def misfit(parameters: Floats) -> Misfit:
        errors, slopes, robust = trial.run(parameters).misfit
        errors = np.append(errors, rows @ parameters - wanted)
        return Misfit(errors, np.vstack([slopes, rows]), np.pad(robust, (0, len(wanted))))

    return solve(misfit, start, trial.terms.passing, enough)


def _error_size(trial: Trial, solution: Solution) -> float:
    """The standard deviation of the shares' errors, from their 80th percentile."""
    errors = solution.errors[: sum(sd.size for sd in trial.sd or ())]
    return float(np.quantile(np.abs(errors), 0.8)) / 1.28


def _of_given_rates(trial: Trial, evidence: Evidence) -> tuple[Floats, Floats]:
    """The user's marital rates, by five-year ages, as linear equations in the parameters. Rates
    from outside the history count for its nearest year, the less the further away they are."""
    times = trial.history.times()
    cuts, wanted, rows = np.arange(ADULT, 90, 5), [np.zeros(0)], [np.zeros((0, trial.terms.size))]
    for kind, name in enumerate(MOVES):
        if given := evidence.rates.get(name):
            distances = np.abs(times[:, None] - given.years)
            for t in np.unique(distances.argmin(axis=0)):
                rates = np.nan_to_num(given.rates[distances[t].argmin()])
                sums = np.add.reduceat(rates, cuts, axis=1)
                gaps = np.log(rates + 1e-300) - trial.baseline[t, kind]
                sd = (0.02 + 0.04 * distances[t].min() + 1e-4 / (sums + 1e-300))[sums > 0] * sums[
                    sums > 0
                ]
                wanted.append(np.add.reduceat(rates * gaps, cuts, axis=1)[sums > 0] / sd)
                slopes = np.add.reduceat(
                    rates[..., None] * trial.terms.design(t, kind), cuts, axis=1
                )
                rows.append(slopes[sums > 0] / sd[:, None])
    return np.concatenate(wanted), np.vstack(rows)


def _shocks(trial: Trial, parameters: Floats) -> Floats:
    """The part of each year's log rates that belongs to it alone, at the ages of most events."""
    years = len(trial.history.years) - 1
    fleeting = (trial.terms.by_year != 0).sum(axis=0) == 1
    logs = trial.terms.logs(parameters * fleeting, years)
    return np.asarray(logs[:, [FIRST, DIVORCE], :, 22:45].mean(axis=(2, 3)))


def _finished(trial: Trial, solution: Solution, noise: float) -> MaritalFit:
    parameters, trial.sd = solution.parameters, None
    return MaritalFit(
        logs=trial.baseline + trial.terms.logs(parameters),
        trial=trial,
        solution=solution,
        passage=trial.run(parameters),
        shocks=_shocks(trial, parameters),
        doubted=trial.doubted,
        noise=noise,
    )
