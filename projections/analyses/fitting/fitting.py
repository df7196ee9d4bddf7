"""From a history and any other evidence to a fitted scenario: the steps in their order."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ....tables.errors import InputError, warn
from .course import Course, raked
from .evidence import Evidence
from .history import LONGEST_SPAN, History
from .marital import national_rates, regional_rates
from .misfit import EVENTS
from .mortality import national_mortality, regional_mortality
from .outlook import Area, rates_table, scenario_tables
from .review import determined_table, events_table, oddities, shares_table
from .scenario import YEARS, FittedScenario, mean_errors
from .spread import estimate_uncertainty
from .standard import KINDS, STATUSES, TOP
from .turnover import turnover

_REGIONAL_YEARS = 10
_HOPELESS, _POOR = 10.0, 2.0  # mean errors of the shares, in percentage points
_REMEDIES = (
    "Check with nuptia convert that the statuses and years are read rightly and mean the same in "
    "every year. Leave out the years before a break with the option select, or an odd one with "
    "--skip."
)


def fit_history(
    history: History, regions: Mapping[str, History], evidence: Evidence, skip: Collection[int] = ()
) -> FittedScenario:
    history = history.since(history.years[-1] - LONGEST_SPAN)
    for year in sorted({*skip} - {*history.years[1:]}):
        raise InputError(
            f"{history.name}: cannot skip {year}, since the fit follows the changes of "
            f"{history.years[1]}-{history.years[-1]}. Give one of those years."
        )
    # The matrices are too small to gain from threads, whose number would show in the last digits.
    with threadpool_limits(1, "blas"):
        try:
            return _fitted(history, regions, evidence, skip)
        except np.linalg.LinAlgError:
            raise InputError(f"{history.name}: no rates fit these counts. {_REMEDIES}") from None


def _fitted(
    history: History, regions: Mapping[str, History], evidence: Evidence, skip: Collection[int]
) -> FittedScenario:
    nation, base_year = _nation(history, evidence, skip), int(history.years[-1])
    areas = {name: _region(own, history, nation, skip) for name, own in regions.items()}
    shares = shares_table(nation)
    error = float(mean_errors(shares, "year").mean())
    if not error < _HOPELESS:
        raise InputError(
            f"{history.name}: no rates come near these counts; the best miss the shares by "
            f"{error:.0f} percentage points on average. {_REMEDIES}"
        )
    if error > _POOR or not nation.marital.solution.settled:
        warn(
            f"{history.name}: the fit is poor, {error:.1f} percentage points off on average. "
            f"{_REMEDIES}"
        )
    uncertainty, walks = estimate_uncertainty(
        history, nation.mortality, nation.marital, nation.turnover
    )
    tables = scenario_tables(areas or {"": nation}, base_year, history.lag) | {"death_walks": walks}
    past = np.array([year.rates for year in nation.marital.passage.years])
    return FittedScenario(
        name=history.name,
        years=[count.year for count in history.counts],
        regions=list(regions),
        settings={
            "base_year": base_year,
            "years": YEARS,
            "grid": {"max_age": TOP, "max_duration": dict.fromkeys(STATUSES[1:], 0)},
            "consistency": _consistency(nation),
            "births": {"sex_ratio": nation.turnover.sex_ratio},
            "uncertainty": uncertainty,
        },
        tables=tables,
        shares=shares,
        events=events_table(history, nation),
        past_rates=rates_table(past, history.years[1:], KINDS),
        determined=determined_table(nation.marital, evidence),
        findings=oddities(history, nation, evidence, skip),
        sources=_sources(history, evidence, nation),
    )


def _nation(history: History, evidence: Evidence, skip: Collection[int]) -> Area:
    mortality = national_mortality(history, evidence)
    marital = national_rates(Course(), history, mortality, evidence, skip)
    return Area(
        stock=marital.passage.stocks[-1],
        mortality=mortality,
        marital=marital,
        turnover=turnover(history, mortality, evidence),
    )


def _region(own: History, whole: History, nation: Area, skip: Collection[int]) -> Area:
    """One that is new in the last year has the nation's rates, and no migration."""
    own = replace(own, counts=tuple(c for c in own.counts if c.year >= whole.years[0]))
    if len(own.counts) < 2:
        share = own.counts[-1].persons.sum() / whole.counts[-1].persons.sum()
        none = np.zeros_like(nation.turnover.immigrants)
        return replace(
            nation,
            stock=raked(share * nation.stock, own.counts[-1], nation.marital.trial.usual),
            turnover=replace(nation.turnover, immigrants=none, emigration=none),
        )
    own = own.since(own.years[-1] - _REGIONAL_YEARS)
    mortality = regional_mortality(own, nation.mortality)
    marital = regional_rates(own, mortality, nation.marital, skip)
    return Area(
        stock=marital.passage.stocks[-1],
        mortality=mortality,
        marital=marital,
        turnover=turnover(own, mortality, Evidence(), nation.turnover),
    )


def _consistency(nation: Area) -> dict[str, Any]:
    """What one sex has had more of than the other is left unmatched, so that no rate is bent."""
    recent = sum(
        EVENTS[:2] @ year.events.sum(axis=2) for year in nation.marital.passage.years[-5:]
    ) + np.ones((2, 2))
    shares = 1 - recent.min(axis=1, keepdims=True) / recent
    unmatched = {
        event: {"male": round(float(men), 3), "female": round(float(women), 3)}
        for event, (men, women) in zip(("marriage", "divorce"), shares, strict=True)
    }
    return {"rule": "geometric", "male_dominance": 0.5, "unmatched": unmatched}


def _sources(history: History, evidence: Evidence, nation: Area) -> dict[str, str]:
    """Where each part of the scenario comes from, in words."""
    names = {kind.partition("_")[0] for kind in evidence.rates}
    totals = {event for event, _ in evidence.totals}
    last = history.counts[-1]
    people = f"The count of {last.year}"
    if last.grouped:
        people += ", split into single ages as the fitted cohorts imply"
    if history.lag:
        people += f", carried forward {12 * history.lag:.0f} months to 31 December"
    if last.firsts[0] > 0:
        people += (
            f". Ages under {last.firsts[0]} were not counted, and are a guess from the next cohorts"
        )
    deaths = (
        "From the survival of the cohorts over 55, on the standard's pattern by age. Their recent "
        "trend fades into a fall of 1.6% a year"
    )
    if "death" in names:
        deaths = (
            "Your rates in the years that they cover, and then "
            + "halfway between Lee-Carter and " * (nation.mortality.walks is not None)
            + "a fall of 1.6% a year"
        )
    births = "Your rates" if "birth" in names else "The standard's ages of mothers"
    if "birth" in totals or not nation.turnover.births_as_given:
        level = "births" if "birth" in totals else "youngest cohorts"
        births += f", at the level of the last years' {level}"
    used = [f"{event}s" for event in ("marriage", "divorce") if event in totals]
    marital = (
        "Fitted to the changes in the stocks"
        + f" and to your totals of {' and '.join(used)}" * bool(used)
    )
    return {
        "Population": f"{people}.",
        "Marriage and divorce": f"{marital}. Their recent trends go on, fading by 15% a year.",
        "Widowhood": "It follows the other sex's death rates, at the level that the stocks show.",
        "Deaths": deaths + "." + " The past years meet your totals." * ("death" in totals),
        "Births": f"{births}: {nation.turnover.births[1].sum():.2f} children a woman.",
        "Migration": (
            "The cohorts' recent gains and losses beyond their deaths, at ages 1-74, held "
            "constant. Migrants take the residents' statuses."
        ),
    }
