"""How well a fit follows its history, what is odd in that history, and what it could not tell."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from ....states.arrays import Floats
from ....states.space import SEXES
from ....tables.text.spans import OPEN, span_label
from .course import scaled, shares_of
from .evidence import Evidence
from .history import Count, History
from .marital import EXCEPTIONAL, MaritalFit
from .misfit import EVENTS
from .outlook import Area, tidy
from .standard import ADULT, AFTER_DIVORCE, DIVORCE, MOVES, STATUSES, TOP

_FIVES = range(ADULT, 95, 5)
_BANDS = ((15, 24), (25, 39), (40, 59), (60, TOP))
_DETERMINED, _PARTLY = 0.1, 0.2  # standard deviations of a log rate
_FEWEST_EVENTS = 1000  # in all years; fewer are lost among the other changes
_ERRATIC = 3.0  # times a register's errors
_FAR = 6  # times the usual error, for a break


def shares_table(area: Area) -> pd.DataFrame:
    """Each later count's shares, beside those of one run from the first count at the fitted
    rates."""
    fit, trial = area.marital, area.marital.trial
    stock, parts = fit.passage.stocks[0], []
    for count, period in zip(trial.history.counts[1:], fit.passage.periods, strict=True):
        for t in period.steps:
            year = trial.course.year(stock, fit.logs[t], np.exp(area.mortality.logs[t]))
            stock = scaled(year.closing, area.mortality.persons[t + 1], trial.usual)
        pooled = count.pooled(_FIVES)
        axes = {"year": [count.year], "sex": SEXES, "age": group_labels(pooled), "status": STATUSES}
        parts.append(
            tidy(pooled.persons, "persons", **axes).assign(
                observed=shares_of(pooled.persons).ravel(),
                fitted=shares_of(pooled.members @ stock).ravel(),
            )
        )
    return pd.concat(parts, ignore_index=True)


def group_labels(count: Count) -> list[str]:
    lasts = [*(count.firsts[1:] - 1), OPEN]
    return [span_label(first, last) for first, last in zip(count.firsts, lasts, strict=True)]


def events_table(history: History, nation: Area) -> pd.DataFrame:
    """The events of each fitted year, a marriage or divorce counting once."""
    events = np.array([year.events.sum(axis=(1, 2)) for year in nation.marital.passage.years])
    marriages, divorces, widowed, _ = EVENTS @ events.T
    columns = {"year": history.years[1:], "marriages": marriages / 2, "divorces": divorces / 2}
    columns["remarriages_of_divorced"] = events[:, AFTER_DIVORCE] / 2
    columns |= {"widowed": widowed, "deaths": events[:, len(MOVES) :].sum(axis=1)}
    return pd.DataFrame(columns | {"net_migration": nation.turnover.net}).round()


def determined_table(fit: MaritalFit, evidence: Evidence) -> pd.DataFrame:
    """For each rate of the last year and band of ages, the standard deviation of its log given the
    data, and so its `source`. Only smoothness tells divorce from remarriage in stocks alone, which
    is too little to call either of them known."""
    covariance, last = np.linalg.inv(fit.solution.precision), len(fit.passage.years) - 1
    pair = {MOVES[AFTER_DIVORCE], MOVES[DIVORCE]}
    gross = pair & {*evidence.rates} or {"marriage", "divorce"} & {e for e, _ in evidence.totals}
    rows = []
    for kind, name in enumerate(MOVES):
        design = fit.trial.terms.design(last, kind)
        for first, final in _BANDS:
            weights = fit.passage.years[-1].events[kind, :, first : final + 1] + 1e-9
            slopes = np.tensordot(weights / weights.sum(), design[:, first : final + 1])
            sd = float(np.sqrt(slopes @ covariance @ slopes))
            if sd > _PARTLY or weights.sum() * len(fit.passage.years) < _FEWEST_EVENTS:
                source = "standard"
            elif name in pair and not gross:
                source = "net flow only"
            elif sd > _DETERMINED:
                source = "data and standard"
            else:
                source = "your rates" if name in evidence.rates else "data"
            rows.append(
                (name, span_label(first, final if final < TOP else OPEN), round(sd, 3), source)
            )
    return pd.DataFrame(rows, columns=["transition", "age", "sd", "source"])


def oddities(
    history: History, nation: Area, evidence: Evidence, skip: Collection[int]
) -> list[str]:
    """Sentences on exceptional years, breaks in the series, and counts that look like samples."""
    fit = nation.marital
    found = [*_disagreements(history, fit, evidence), *_exceptional(history, fit, skip)]
    if fit.noise <= _ERRATIC:
        found += _breaks(history, nation)
    else:
        found.append(
            "The counts move more erratically than a register's would, as those of a sample or of "
            "censuses taken in different ways do. The fit leans more on the standard and its "
            "trends are less sure."
        )
    return found


def _disagreements(history: History, fit: MaritalFit, evidence: Evidence) -> Iterator[str]:
    """The user's rates of the year nearest the last, against the fitted path without its shocks."""
    for kind, name in enumerate(MOVES):
        if given := evidence.rates.get(name):
            nearest = np.abs(given.years - history.times()[-1]).argmin()
            t = np.abs(history.times() - given.years[nearest]).argmin()
            year = fit.passage.years[t]
            known = given.rates[nearest] > 0
            exposure = (year.events[kind] / (year.rates[kind] + 1e-300))[known]
            gap = np.log(
                (exposure @ given.rates[nearest][known] + 1) / (year.events[kind][known].sum() + 1)
            )
            gap += fit.shocks[t, int(kind == DIVORCE)] * (kind <= DIVORCE)
            if abs(gap) > EXCEPTIONAL:
                yield (
                    f"Your {name} rates are about {abs(np.expm1(gap)):.0%} "
                    f"{'above' if gap > 0 else 'below'} the path that the stocks imply. Check "
                    f"that they are of this population, and of the year stated."
                )


def _exceptional(history: History, fit: MaritalFit, skip: Collection[int]) -> Iterator[str]:
    for year, shocks in zip(history.years[1:], fit.shocks, strict=True):
        parts = [
            f"{event} rates were about {abs(np.expm1(shock)):.0%} "
            f"{'above' if shock > 0 else 'below'}"
            for event, shock in zip(("marriage", "divorce"), shocks, strict=True)
            if abs(shock) > EXCEPTIONAL
        ]
        if year in skip:
            yield f"{year} was skipped as asked, and does not steer the trends."
        elif parts:
            yield (
                f"{year} was exceptional: {' and '.join(parts)} their path. That is not carried "
                "forward."
            )


def _breaks(history: History, nation: Area) -> Iterator[str]:
    """A period in which a total moves far further from the model than it does in the others."""
    periods = nation.marital.passage.periods
    counted = np.array([period.seen.persons.sum(axis=1) for period in periods])
    gaps = counted - np.array([period.fitted.sum(axis=1) for period in periods])
    far = _stands_out(gaps / (counted + 1), 0.01 * history.gap**0.5) & (gaps**2 > 25 * counted)
    odd = nation.marital.doubted
    far[
        [odd[max(p.steps.start - 1, 0) : p.steps.stop].any() and len(p.steps) == 1 for p in periods]
    ] = False
    net = np.array([nation.turnover.net[period.steps].mean() for period in periods])
    jumps = _stands_out(net / counted.sum(axis=(1, 2)), 0.01)
    for i, period in enumerate(periods):
        when = f"{history.counts[i].year} and {period.seen.year}"
        if parts := [
            f"{('men', 'women')[sex]} who are {STATUSES[status].replace('_', ' ')} by "
            f"{gaps[i, sex, status]:+,.0f}"
            for sex, status in np.argwhere(far[i])
        ]:
            yield (
                f"There may be a break in the series between {when}: beyond what any rates "
                f"explain, the count changes for {', '.join(parts)}. The model starts afresh "
                f"after it."
            )
        if jumps[i]:
            yield (
                f"Between {when} the population changes by {net[i]:+,.0f} a year beyond its births "
                "and deaths, far from its other years. That may be a break in the series, and "
                "weighs little in the migration that is assumed."
            )


def _stands_out(values: Floats, least: float) -> np.ndarray:
    """Along the first axis. Of few values, only one that is large by any measure."""
    if len(values) < 4:
        return np.abs(values) > 5 * least
    distances = np.abs(values - np.median(values, axis=0))
    return np.asarray(distances > np.maximum(_FAR * 1.48 * np.median(distances, axis=0), least))
