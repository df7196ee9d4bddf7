"""Births and migration: what the last years' cohorts gained and lost beyond their deaths."""

from dataclasses import dataclass

import numpy as np

from ....states.arrays import Floats
from . import standard
from .evidence import Evidence
from .history import History
from .mortality import Mortality
from .standard import AGES
from .surface import aged, net_migration_rates
from .terms import AHEAD

OLDEST_MIGRANT = 74
_MIGRATION_MEMORY, _BIRTHS_MEMORY = 0.85, 0.6  # a year weighs so much of the one after it
_SEX_RATIO = 1.055


@dataclass(frozen=True, eq=False, kw_only=True)
class Turnover:
    """Ages that gain people get a number, and ages that lose them a rate, which cannot take more
    than there are."""

    births: Floats  # (year, age): women's rates, in the last year and those AHEAD
    births_as_given: bool
    sex_ratio: float
    immigrants: Floats  # (sex, age)
    emigration: Floats  # (sex, age)
    net: Floats  # (year,): the net migration of each year after the first


def turnover(
    history: History, mortality: Mortality, evidence: Evidence, nation: Turnover | None = None
) -> Turnover:
    persons, deaths = mortality.persons, np.exp(mortality.logs[: len(history.years) - 1])
    exposure = (persons[1:] + aged(persons[:-1]) * np.exp(-deaths) + 10) / 2
    gained = net_migration_rates(persons, deaths) * exposure * (AGES <= OLDEST_MIGRANT)
    net = gained.sum(axis=(1, 2))
    # A year far from the others, as after a census has corrected the counts, weighs less.
    spread = 3 * np.median(np.abs(net - np.median(net))) + 0.002 * persons[-1].sum()
    weights = (
        _fading(len(net), _MIGRATION_MEMORY)
        / np.maximum(np.abs(net - np.median(net)) / spread, 1) ** 2
    )
    weights /= weights.sum()
    usual, lived = (np.tensordot(weights, x, 1) for x in (gained, exposure))
    usual = usual @ _smoother(float(lived.sum() / (weights**2).sum()))
    infants = persons[1:, :, 0] * np.exp(deaths[:, :, 0] / 2)
    boys, girls = infants[-10:].sum(axis=0) + 20_000 * np.array([_SEX_RATIO, 1])
    births, level = _births(history, persons, infants.sum(axis=1), evidence, nation)
    return Turnover(
        births=births * (level or 1),
        births_as_given=level is None,
        sex_ratio=boys / girls,
        immigrants=np.maximum(usual, 0),
        emigration=np.maximum(-usual, 0) / lived,
        net=net,
    )


def _births(
    history: History, persons: Floats, infants: Floats, evidence: Evidence, nation: Turnover | None
) -> tuple[Floats, float | None]:
    """A schedule, and its level in the last years' births. The user's own rates stand if they reach
    the last year, and a region's level is drawn towards the nation's."""
    years = len(history.years) - 1
    times = history.times(AHEAD)
    given = [own for name, own in evidence.rates.items() if name.startswith("birth")]
    if nation:
        rates = nation.births
    elif given:
        count = history.counts[-1]
        weights = count.persons[1, np.maximum(count.group, 0)] + 1e-9
        weights /= weights.sum(axis=1, keepdims=True)
        rates = np.zeros((AHEAD + 1, len(AGES)))
        for status, name in enumerate(standard.STATUSES):
            if own := evidence.rates.get(f"birth_{name}"):
                rates += np.nan_to_num(own.at(times[years - 1 :])[:, 1]) * weights[:, status]
    else:
        rates = np.tile(standard.birth_shares(), (AHEAD + 1, 1))
    totals = evidence.total("birth", "", times[:years])
    if given and given[0].years[-1] >= times[years - 1] - 1 and np.isnan(totals[-1]):
        return rates, None
    born = np.where(np.isnan(totals), infants, totals)
    expected = (persons[1:, 1] + aged(persons[:-1, 1])) @ rates[0] / 2
    weights = _fading(years, _BIRTHS_MEMORY)
    doubt = 100.0 if nation else 1e-9  # as many births as leave a level uncertain by a tenth
    return rates, float((weights @ born + doubt) / (weights @ expected + doubt))


def _fading(years: int, memory: float) -> Floats:
    return np.asarray(memory ** np.arange(years)[::-1], float)


def _smoother(person_years: float) -> Floats:
    """By (age, age): spreads each age's migrants over its neighbours, the more the fewer people
    there are, and least at 17-25, where the real pattern is sharp."""
    width = np.interp(AGES, (10, 17, 25, 40), (2, 0.8, 0.8, 2.5)) * np.clip(
        (3e5 / person_years) ** 0.25, 1, 3
    )
    near = np.exp(-(((AGES - AGES[:, None]) / width[:, None]) ** 2) / 2)
    near *= (AGES > 0) & (AGES <= OLDEST_MIGRANT)
    return np.asarray(near / (near.sum(axis=1, keepdims=True) + 1e-300))
