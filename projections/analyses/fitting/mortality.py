"""Death rates, from how the older cohorts shrink, and from the user's own rates and totals."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ....rates.forecasting.lee_carter import lee_carter
from ....states.arrays import Floats
from ....states.space import SEXES
from . import standard
from .evidence import Evidence, GivenRates
from .history import History
from .solving import Misfit, solve
from .standard import AGE_LABELS, AGES, DECLINE, KINDS, RISKS, TOP
from .surface import aged, net_migration_rates, single_ages
from .terms import AHEAD, Term, Terms, Wander, lasting, patterns, product, shocks, wandering

WANDER = Wander(step=0.006, slope=0.008, memory=0.93)
"""How the log of death rates strays from the standard decline."""

_SHORTEST_SERIES = 10  # years from the first table of death rates to the last, for Lee-Carter


@dataclass(frozen=True, eq=False, kw_only=True)
class Mortality:
    logs: Floats  # (year, sex, age): in each year after the first, and in those AHEAD
    persons: Floats  # (year, sex, age): in each year of the history
    risks: Floats  # (status, sex, age): the logs of the relative risks to start from
    walks: pd.DataFrame | None = None  # Lee-Carter's, if it gives the future


def national_mortality(history: History, evidence: Evidence) -> Mortality:
    """The user's rates stand in the years that they cover. Elsewhere the stocks decide how far the
    rates stray from the nearest of those, or from the standard."""
    years = len(history.years) - 1
    times = history.times(AHEAD)
    given, risks = _pooled_over_statuses(history, evidence)
    totals = np.array([evidence.total("death", sex, times[:years]) for sex in (*SEXES, "")])
    every_year, one = np.ones(years, bool), patterns(level=1, old=True)
    if given is None:
        baseline, walks = standard.death_logs(times), None
        terms = [
            lasting([0], patterns(level=0.5, shape=0.2, length=3, sexes=0.5, old=True), years),
            wandering(
                [0], patterns(level=1, shape=0.6, length=3, sexes=0.5, old=True), WANDER, years
            ),
            shocks([0], 0.02 * one, every_year),
        ]
    else:
        baseline, walks = _extended(given, times, int(history.years[-1]))
        reached = np.minimum(times, times[years - 1])
        outside = reached - np.clip(reached, given.years[0], given.years[-1])
        drift = patterns(level=0.008, shape=0.004, length=3, sexes=0.5, old=True)
        terms = [product([0], drift, outside[:, None], years)]
        if np.isfinite(totals).any():
            terms += [lasting([0], 0.03 * one, years), shocks([0], 0.02 * one, every_year)]
    logs, persons = _fitted(history, baseline, terms, totals)
    return Mortality(logs=logs, persons=persons, risks=risks, walks=walks)


def regional_mortality(history: History, nation: Mortality) -> Mortality:
    """The nation's rates, at a level of the region's own."""
    years = len(history.years) - 1
    terms = [lasting([0], patterns(level=0.08, shape=0.05, length=3, sexes=0.4, old=True), years)]
    baseline = nation.logs[-(years + AHEAD) :]
    logs, persons = _fitted(history, baseline, terms, np.full((3, years), np.nan))
    return Mortality(logs=logs, persons=persons, risks=nation.risks)


def _fitted(
    history: History, baseline: Floats, listed: list[Term], totals: Floats
) -> tuple[Floats, Floats]:
    """Ages within groups depend on the rates, and the rates on those ages, so they take turns."""
    terms, years = Terms(listed, 1), len(history.years) - 1
    parameters, logs, persons = np.zeros(terms.size), baseline, None
    design = np.array([terms.design(t, 0) for t in range(years)])
    for _ in range(1 if history.complete else 3):
        persons = single_ages(history, np.exp(logs[:years]), persons)
        if terms.size:
            misfit = partial(_misfit, history, persons, baseline[:years], design, totals)
            parameters = solve(misfit, parameters, terms.passing).parameters
            logs = baseline + terms.logs(parameters)[:, 0]
    return logs, single_ages(history, np.exp(logs[:years]), persons)


def _misfit(
    history: History,
    persons: Floats,
    baseline: Floats,
    design: Floats,
    totals: Floats,
    parameters: Floats,
) -> Misfit:
    """The survival of five-year groups from age 55, where deaths outweigh migration."""
    rates, start = np.exp(baseline + design @ parameters), aged(persons[:-1])
    start[:, :, 0] = persons[1:, :, 0] / 2
    left = start * np.exp(-rates)
    change = (left * rates)[..., None] * design
    oldest = min(count.firsts[-1] for count in history.counts[-2:])
    cuts = np.unique(np.minimum(np.arange(55, TOP, 5), oldest))
    before, seen, expected, slopes = (
        np.add.reduceat(x, cuts, axis=2) + 1e-3 for x in (start, persons[1:], left, change)
    )
    rate = np.abs(np.log(before / seen)).mean(axis=0)
    moving = np.abs(net_migration_rates(persons, np.exp(baseline))[:, :, 20:45].mean(axis=0)).mean()
    # Migration errs the same way in every year, so more years do not average it out.
    lasting_error = (0.0005 + 0.15 * moving) ** 2 * max(1, len(rates) / 4)
    sd = np.sqrt(((0.03 * rate) ** 2 + lasting_error) * history.gap + (rate + 1 / seen) / seen)
    errors, rows = [(np.log(expected / seen) / sd).ravel()], [-slopes / (expected * sd)[..., None]]
    for total, sexes in zip(totals, ([0], [1], [0, 1]), strict=True):
        known = np.isfinite(total)
        deaths, more = ((x[known][:, sexes]).sum(axis=(1, 2)) for x in (start - left, change))
        errors.append(np.log(deaths / total[known]) / 0.002)
        rows.append(more / (0.002 * deaths[:, None]))
    flat = np.concatenate(errors)
    robust = np.arange(len(flat)) < len(errors[0])
    return Misfit(flat, np.vstack([row.reshape(-1, len(parameters)) for row in rows]), robust)


def _pooled_over_statuses(history: History, evidence: Evidence) -> tuple[GivenRates | None, Floats]:
    """The user's death rates for all statuses together, and the relative risks, theirs if they
    differ by status. The standard fills any holes."""
    own = [evidence.rates.get(KINDS[kind]) for kind in RISKS]
    risks, count = standard.risk_logs(), history.counts[-1]
    if not (known := [given for given in own if given]):
        return None, risks
    years = max((given.years for given in known), key=len)
    rates = np.array([(given or known[0]).at(years) for given in own])
    usual = np.exp(standard.death_logs(years))
    ratios = pd.DataFrame((rates / usual).reshape(-1, len(AGES))).ffill(axis=1).bfill(axis=1)
    rates = np.maximum(ratios.fillna(1).to_numpy().reshape(rates.shape), 0.02) * usual
    latest = np.log(rates[:, np.abs(years - count.year).argmin()])
    differing = np.ptp(latest, axis=0) > 1e-9
    risks = np.where(differing, latest - latest[standard.MARRIED], risks)
    weights = (count.persons[:, np.maximum(count.group, 0)] + 1e-9).transpose(2, 0, 1)[:, None]
    return GivenRates(
        known[0].name, years, (rates * weights).sum(axis=0) / weights.sum(axis=0)
    ), risks


def _extended(given: GivenRates, times: Floats, last: int) -> tuple[Floats, pd.DataFrame | None]:
    """Log rates at all times: beyond the years given, by Lee-Carter or the standard decline.

    One era's pace is a poor guide to the next's, so Lee-Carter's is drawn halfway to the standard.
    """
    beyond = times - np.clip(times, given.years[0], given.years[-1])
    logs = np.log(given.at(times)) - beyond[:, None, None] * DECLINE
    years, rates = given.years.astype(float), given.rates
    past = years <= last
    if (
        past.sum() < 3
        or np.ptp(years[past]) < _SHORTEST_SERIES
        or len(np.unique(rates[past], axis=0)) < 3
    ):
        return logs, None
    model = lee_carter(rates[past].transpose(1, 2, 0), years[past], AGES, coherent=True)
    later = beyond > 0
    start = model.log_rates(years[-1:])[:, :, 0]
    change = model.log_rates(times[later]).transpose(2, 0, 1) - start
    logs[later] = (change - beyond[later, None, None] * DECLINE) / 2
    logs[later] += start if past.all() else np.log(rates[-1])  # the user's forecast comes first
    return logs, model.walks(
        "death", [{"transition": "death", "sex": sex} for sex in SEXES], AGE_LABELS.tolist()
    )
