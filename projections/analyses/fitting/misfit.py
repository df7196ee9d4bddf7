"""How far rates are from reproducing a history, and how that depends on their parameters.

The model starts afresh from each count, so an error is that of one period alone, and a break in the
series spoils no other. The errors come from the engine. Their slopes only steer the search, and
follow the trapezoid rule, which is near enough for that and costs a few matrix products a year.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ....states.arrays import Flags, Floats
from .course import EFFECT, Course, YearPassed, raked, raked_slopes, scaled, shares_of
from .history import Count, History
from .mortality import Mortality
from .solving import Misfit
from .standard import DIVORCE, KINDS, MARRIAGES, MARRIED, MOVES, RISKS, SOURCE, WIDOWHOOD
from .surface import aged, net_migration_rates
from .terms import Slopes, Terms, single

_GROUPS = (15, 18, 20, 22, 24, 26, 28, 30, 33, 36, *range(40, 95, 5))
_FLOOR = 1e-4  # added to a share before its root is taken

EVENTS = np.array(
    [
        np.isin(range(len(KINDS)), kinds)
        for kinds in (MARRIAGES, DIVORCE, WIDOWHOOD, RISKS[MARRIED])
    ],
    float,
)
"""By (event, kind): marriages, divorces, widowhood and deaths of the married."""
# The logs of men's less women's marriages and divorces, and of each sex's widowhood less the other
# sex's married deaths, from the logs of the EVENTS by (event, sex).
_BALANCES = np.eye(8)[[0, 2, 4, 5]] - np.eye(8)[[1, 3, 7, 6]]


class Period(NamedTuple):
    """From one count to the next. `fitted` and `flows` are by the count's (sex, group, status)."""

    seen: Count
    steps: range
    fitted: Floats
    flows: Floats  # how many entered or left


class Passage(NamedTuple):
    periods: list[Period]
    years: list[YearPassed]
    stocks: list[Floats]  # at each count, by single ages
    misfit: Misfit


@dataclass(eq=False, kw_only=True)
class Trial:
    """A history, and the family of rates that is tried on it: `baseline` plus `terms`."""

    course: Course
    history: History
    mortality: Mortality
    baseline: Floats  # (year, kind, sex, age)
    terms: Terms
    balance: float  # how far the sexes' events may differ, as a standard deviation
    totals: Floats  # (year, marriage or divorce, sex or the mean of both); NaN where none is given
    usual: Floats = field(init=False)
    doubted: Flags = field(init=False)
    sd: list[Floats] | None = None
    trust: float = 1.0  # how far the model is moved to each count

    def prepare(self, parameters: Floats, doubted: Flags, noise: float, scale: float = 1) -> None:
        """Fix what the search must not move: the first year's shapes within age groups, and each
        error's standard deviation, which is larger in the `doubted` years.

        Errors `noise` times a register's are mostly those of the counts themselves. Starting afresh
        from such a count would mistake their passing for changes of status, so it is trusted only
        as far as a Kalman filter would.
        """
        self.trust = 2 / (1 + np.sqrt(1 + 2 * max(noise**2 - 4, 0)))
        logs = self.baseline[:5] + self.terms.logs(parameters * ~self.terms.passing, 5)
        self.usual = self.course.settled_shares(logs.mean(axis=0), np.exp(self.mortality.logs[0]))
        self.sd, self.doubted, persons = None, doubted, self.mortality.persons
        moving = np.abs(net_migration_rates(persons, np.exp(self.mortality.logs[: len(doubted)])))
        moving = (moving * persons[1:]).sum(axis=0) / (persons[1:].sum(axis=0) + 1)
        sd = []
        for count, steps, fitted, flows in self.run(parameters).periods:
            people = count.persons.sum(axis=2, keepdims=True) + 1
            share = shares_of(fitted + count.persons) + _FLOOR
            turnover = (moving @ count.members.T / count.members.sum(axis=1))[:, :, None]
            chance = (flows + 1) / people**2 / share + 3 * len(steps) * turnover / people
            model = (0.0007**2 + (0.1 * turnover) ** 2) * len(steps) ** 1.5 + (
                0.02 * flows / people
            ) ** 2 / share
            sd.append(np.sqrt(chance + model) * noise * scale * (10 if doubted[steps].any() else 1))
        self.sd = sd

    def run(self, parameters: Floats) -> Passage:
        history, persons, size = self.history, self.mortality.persons, self.terms.size
        logs = self.baseline[: len(persons) - 1] + self.terms.logs(parameters, len(persons) - 1)
        stock = raked(self.usual * persons[0][:, :, None], history.counts[0], self.usual)
        slopes = single(np.zeros((*stock.shape, size if self.sd else 0)))
        periods: list[Period] = []
        years: list[YearPassed] = []
        errors: list[Floats] = []
        stocks, rows, shared = [stock], [], []
        for count in history.counts[1:]:
            steps, flows = range(len(years), count.year - history.years[0]), np.zeros(stock.shape)
            for t in steps:
                years.append(self.course.year(stock, logs[t], np.exp(self.mortality.logs[t])))
                stock = scaled(years[t].closing, persons[t + 1], self.usual)
                flows = aged(flows, axis=1) + np.tensordot(years[t].events, np.abs(EFFECT), (0, 0))
                if self.sd:
                    slopes, changes = self._carried(slopes, years[t], stock, t)
                    shared.append(self._of_totals(years[t].events, changes, t))
            pooled = count.pooled(_GROUPS)
            periods.append(Period(pooled, steps, pooled.members @ stock, pooled.members @ flows))
            if self.sd:
                error, row = _of_shares(periods[-1], slopes, self.sd[len(errors)])
                errors.append(error)
                rows.append(row)
            stocks.append(raked(stock, count, self.usual))
            kept = slopes * np.float32(1 - self.trust) if self.trust < 1 else None
            slopes = raked_slopes(slopes, stock, stocks[-1], count)
            if kept is not None:
                slopes = kept + slopes * np.float32(self.trust)
            stock = self.trust * stocks[-1] + (1 - self.trust) * stock
        flat = np.concatenate([np.zeros(0), *errors, *(error for error, _ in shared)])
        matrix = np.vstack([np.zeros((0, size)), *rows, *(row for _, row in shared)])
        robust = np.arange(len(flat)) < sum(map(len, errors))
        return Passage(periods, years, stocks, Misfit(flat, matrix, robust))

    def _carried(
        self, slopes: Slopes, year: YearPassed, stock: Floats, t: int
    ) -> tuple[Slopes, Floats]:
        """The slopes of the next stock, and of the year's EVENTS by (event, sex, parameter)."""
        terms, identity = self.terms, np.eye(stock.shape[2])
        rates, events = year.rates.transpose(1, 2, 0), year.events.transpose(1, 2, 0)
        leaving = rates[..., None] * identity[SOURCE]  # (sex, age, kind, status)
        half = EFFECT.T @ leaving / 2
        middle = np.linalg.inv(identity - half)  # from the opening stock to the person-years
        # What each kind's log rate does to each kind's events. Risks only share out the deaths.
        caused, deaths = events[..., None] * np.eye(len(KINDS)), events[:, :, len(MOVES) :]
        caused[:, :, len(MOVES) :, len(MOVES) :] -= (
            deaths[..., None] * shares_of(deaths)[:, :, None]
        )
        caused = caused @ terms.kinds
        growth = stock.sum(axis=2) / (year.closing.sum(axis=2) + 1e-6)
        onward = growth[:, :, None, None] * (identity - shares_of(stock)[..., None]) @ middle
        design, opening = terms.by_age * terms.by_year[t], aged(slopes, axis=1)
        closing = np.repeat(single(onward @ EFFECT.T @ caused), terms.sizes, axis=3)
        closing *= design[:, :, None]
        closing += single(onward @ (identity + half)) @ opening
        exposed = single(EVENTS @ leaving @ middle).transpose(0, 2, 1, 3)
        changes = exposed.reshape(2, len(EVENTS), -1) @ opening.reshape(2, -1, terms.size)
        counted = single(EVENTS @ (caused + leaving @ middle @ EFFECT.T @ caused / 2)).transpose(
            3, 0, 2, 1
        )
        for own, by_age in zip(terms.slices, counted, strict=True):
            changes[..., own] += by_age @ design[..., own]
        return closing, changes.transpose(1, 0, 2).astype(float)

    def _of_totals(self, events: Floats, changes: Floats, t: int) -> tuple[Floats, Floats]:
        """The sexes must agree on their events, and with any totals that are given."""
        totals = EVENTS @ events.sum(axis=2) + 1
        logs, slopes = np.log(totals), changes / totals[:, :, None]
        sd = np.sqrt(self.balance**2 + np.abs(_BALANCES) @ (0.1 / totals).ravel())
        errors, rows = (
            _BALANCES @ logs.ravel() / sd,
            _BALANCES @ slopes.reshape(8, -1) / sd[:, None],
        )
        sexes, known = np.array([[1, 0], [0, 1], [0.5, 0.5]]), np.isfinite(self.totals[t])
        missed = (logs[:2] @ sexes.T - np.log(self.totals[t]))[known]
        return np.append(errors, missed / 0.015), np.vstack(
            [rows, (sexes @ slopes[:2])[known] / 0.015]
        )


def _of_shares(period: Period, slopes: Slopes, sd: Floats) -> tuple[Floats, Floats]:
    """Errors in twice the root of each share, which makes counting noise the same for all."""
    count, fitted = period.seen, np.sqrt(shares_of(period.fitted) + _FLOOR)
    people = count.persons.sum(axis=2, keepdims=True)
    weight = (people > 0) / sd
    errors = 2 * (fitted - np.sqrt(shares_of(count.persons) + _FLOOR)) * weight
    summed = (single(count.members) @ slopes.reshape(2, slopes.shape[1], -1)).reshape(
        *fitted.shape, -1
    )
    rows = summed * (weight / fitted / (people + 1e-9))[..., None]
    return errors.ravel(), rows.reshape(-1, slopes.shape[3])
