"""Fitting a history as it stood in earlier years, and scoring each forecast against the rest."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ....states.arrays import Floats
from ....states.reading import Source
from ....states.space import SEXES
from ....tables.errors import InputError, collect_warnings, warn
from ...jobs.running import project
from ..fitting.evidence import Evidence
from ..fitting.fitting import fit_history
from ..fitting.history import Count, History, read_history
from ..fitting.review import group_labels
from ..fitting.standard import ADULT, AGES, STATUSES
from ..fitting.terms import AHEAD
from .scores import ENDS, Backtest, interval_scores, share_error
from .simple import simple_forecasts

HORIZONS = (5, 10, 15)
_MOST_ORIGINS = 10
_FIVES = np.arange(0, 95, 5)


def backtest_history(
    source: Source,
    horizons: Sequence[int] | None,
    draws: int | None,
    progress: Callable[[int, int], None] | None,
) -> Backtest:
    """Regions are added up. Each fit sees only the stocks up to its origin."""
    if draws is not None and draws < 2:
        raise InputError(
            f"draws is {draws}. An interval needs at least 2, and about 200 to be steady."
        )
    history = read_history(source)[0]
    origins = _origins(history, horizons)
    found: list[tuple[dict[str, Any], pd.DataFrame]] = []
    for done, (origin, ahead) in enumerate(origins.items()):
        if progress:
            progress(done, len(origins))
        with collect_warnings():  # they would speak of scenarios that the user never sees
            found += _from_origin(history, origin, ahead, draws)
    errors = pd.DataFrame([row for row, _ in found])
    keys = ["horizon", "method"]
    summary = errors.groupby(keys, sort=False).agg(
        origins=("origin", "size"), **{name: (name, "mean") for name in errors.columns[3:]}
    )
    by_age = pd.concat([ages for _, ages in found]).groupby([*keys, "age"], sort=False).mean()
    summary, by_age = (
        t.reset_index().sort_values("horizon", kind="stable", ignore_index=True)
        for t in (summary, by_age)
    )
    return Backtest(errors=errors, summary=summary, by_age=by_age)


def _origins(history: History, horizons: Sequence[int] | None) -> dict[int, list[int]]:
    """Origins spread over the history, each with the horizons that end in a count. An origin has
    five years behind it, unless the history is too short for that."""
    years = [count.year for count in history.counts]
    if horizons is not None and not (horizons and 1 <= min(horizons) <= max(horizons) <= AHEAD):
        raise InputError(f"Give horizons from 1 to {AHEAD} years, such as --horizons 5,10,15.")
    if len(years) < 3:
        raise InputError(
            f"{history.name}: a back-test needs three years, two to fit and one to compare with. "
            "Download more."
        )
    possible = sorted({later - year for year in years[1:] for later in years if later > year})
    usual = [h for h in HORIZONS if h in possible] or possible[:3]
    if len(years) < 8 and history.gap == 1:
        usual = possible[:3]
    wanted = sorted({*(horizons or usual)})
    if missed := [str(h) for h in wanted if h not in possible]:
        fault = f"{history.name}: no count lies {' or '.join(missed)} years after any origin."
        if len(missed) == len(wanted):
            raise InputError(f"{fault} Give --horizons {','.join(map(str, usual))}.")
        warn(f"{fault} That is left out.")
    ahead = {year: own for year in years[1:] if (own := [h for h in wanted if year + h in years])}
    longest = max(map(max, ahead.values()))
    seasoned = [year for year in ahead if year >= years[0] + 5]
    usable = seasoned if any(longest in ahead[year] for year in seasoned) else [*ahead]
    chosen = np.unique(np.linspace(0, len(usable) - 1, _MOST_ORIGINS).round().astype(int))
    return {usable[i]: ahead[usable[i]] for i in chosen}


def _from_origin(
    history: History, origin: int, horizons: list[int], draws: int | None
) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    past, counts = history.until(origin), {count.year: count for count in history.counts}
    keys = fit_history(past, {}, Evidence()).keys | {"years": max(horizons)}
    central = _projected(keys, history.lag, None)
    drawn = _projected(keys, history.lag, draws) if draws else None
    before = min(past.counts[:-1], key=lambda count: abs(origin - 5 - count.year))
    now, then = (_in_fives(count, central[0, 0]) for count in (counts[origin], before))
    for horizon in horizons:
        seen = counts[origin + horizon].pooled(_FIVES[_FIVES >= ADULT])
        scored = slice(None, -1) if seen.firsts[-1] >= _FIVES[-1] else slice(None)  # up to 89
        forecasts = {"fit": central[0, horizon]}
        for method, fives in simple_forecasts(now, then, origin - before.year, horizon).items():
            forecasts[method] = _spread_like(Count(0, _FIVES, fives), central[0, horizon])
        for method, by_age in forecasts.items():
            forecast, totals = seen.members @ by_age, seen.persons.sum(axis=1)
            missed = forecast.sum(axis=1)[totals > 0] / totals[totals > 0] - 1
            row = {"origin": origin, "horizon": horizon, "method": method}
            row["share_error"] = share_error(forecast[:, scored], seen.persons[:, scored])
            row["totals_error"] = 100 * float(np.abs(missed).mean())
            if drawn is not None and method == "fit":
                ends = np.quantile((seen.members @ drawn[:, horizon]).sum(axis=2), ENDS, axis=0)
                row |= interval_scores(ends[0], ends[1], totals)
            each = [
                share_error(forecast[:, g], seen.persons[:, g]) for g in range(len(seen.firsts))
            ]
            ages = {
                "horizon": horizon,
                "method": method,
                "age": group_labels(seen),
                "share_error": each,
            }
            yield row, pd.DataFrame(ages)


def _projected(keys: dict[str, Any], lag: float, draws: int | None) -> Floats:
    """Persons by (draw, horizon, sex, age, status), on the day of the year of the counts."""
    rows = project(keys, overrides={"uncertainty.draws": draws} if draws else {}).population
    persons = np.zeros((draws or 1, keys["years"] + 1, len(SEXES), len(AGES), len(STATUSES)))
    sex, status = (
        pd.Index(words).get_indexer(pd.Index(rows[name]))
        for name, words in (("sex", SEXES), ("status", STATUSES))
    )
    persons[rows.get("draw", 0), rows["year"] - keys["base_year"], sex, rows["age"], status] = rows[
        "persons"
    ]
    persons[:, 1:] -= lag * np.diff(persons, axis=1)
    return persons


def _in_fives(count: Count, like: Floats) -> Floats:
    return np.add.reduceat(_spread_like(count, like), _FIVES, axis=1)


def _spread_like(count: Count, like: Floats) -> Floats:
    """By single ages, each group in the pattern of `like`, which also fills uncounted ages."""
    like = like + 1e-9
    ratios = (count.persons / (count.members @ like))[:, count.group]
    return np.asarray(like * np.where(count.group[:, None] < 0, 1, ratios))
