"""A forecast, and the intervals, draws and totals that follow from its walks."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ...states.arrays import Floats
from ...tables.display import Summarised, Summary
from ...tables.errors import InputError
from ...tables.text.spans import OPEN, parse_span
from .history import KEYS

_DRAWS_FOR_TOTALS = 1000
_MOST_DRAWN_ROWS = 30_000_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Forecast(Summarised):
    """`rates` is a rates table for the years to come, with the `method` behind each row.

    `fit` has the past's `observed` rates, and the `fitted` ones where the method used them.
    `parameters` has the curves of each year or cohort, or Lee-Carter's a, b and k.

    Only Lee-Carter has `walks`, the table for a scenario's `uncertainty.walks`: in a draw, a log
    rate gains step × W(t) + trend × t × z for each of its rows, where each walk has one standard
    random walk W and one standard normal z. `rates` then has the limits `lower` and `upper`, and
    `draws` as many sampled futures as were asked for.
    """

    rates: pd.DataFrame
    fit: pd.DataFrame
    parameters: pd.DataFrame
    walks: pd.DataFrame
    draws: pd.DataFrame
    confidence: float

    @cached_property
    def totals(self) -> pd.DataFrame:
        """Each schedule as one figure a year: `observed`, `fitted`, `forecast`, `lower`, `upper`.

        The `measure` is the years lived at its ages for deaths, and otherwise the sum of rates.
        """
        keys = _keys(self.fit)
        fit = self.fit.assign(fitted=self.fit["fitted"].fillna(self.fit["observed"]))
        parts = []
        for labels, rows, walks in _schedules(self.rates, self.walks):
            deaths, past = labels.get("transition", "").startswith("death"), _of(fit, labels)
            columns = {"forecast": _total(by_age(rows, "year", "rate"), deaths)}
            for name in ("observed", "fitted"):
                columns[name] = _total(by_age(past, "year", name), deaths)
            used = _of(self.fit, labels).dropna(subset="fitted")["year"]
            columns["fitted"] = columns["fitted"][columns["fitted"].index.isin(used)]
            if len(walks):
                drawn = _sample(rows, walks, _DRAWS_FOR_TOTALS, seed=1)
                tails = [(1 - self.confidence) / 2, (1 + self.confidence) / 2]
                limits = {
                    year: np.quantile(_total(_single_ages(paths.droplevel(0)), deaths), tails)
                    for year, paths in pd.DataFrame(
                        drawn, pd.MultiIndex.from_frame(rows[["year", "age"]]), copy=False
                    ).groupby(level=0)
                }
                for side, name in enumerate(("lower", "upper")):
                    columns[name] = pd.Series({year: both[side] for year, both in limits.items()})
            table = pd.DataFrame(columns).rename_axis("year").reset_index()
            parts.append(
                table.assign(**labels, measure="years lived" if deaths else "sum of rates")
            )
        order = ["year", *keys, "measure", "observed", "fitted", "forecast", "lower", "upper"]
        return pd.concat(parts, ignore_index=True).reindex(columns=order)

    def _summary(self) -> Summary:
        keys, years, rows = _keys(self.fit), self.rates["year"].dropna(), []
        for labels, table in self.totals.groupby([*keys, "measure"], sort=False):
            seen, end = table["observed"].dropna().tail(1), table.iloc[-1]
            limits = f"{end['lower']:.4g} to {end['upper']:.4g}" if end["upper"] > 0 else ""
            latest = "".join(map("{:.4g}".format, seen))
            rows.append([*map(str, labels), latest, f"{end['forecast']:.4g}", limits])
        methods = ", ".join(name for name in self.rates["method"].unique() if name != "given")
        interval = f"{100 * self.confidence:g}% interval" if len(self.walks) else ""
        return Summary(
            f"Forecast of {years.min()}-{years.max()} by {methods}",
            header=[*keys, "measure", "latest", str(years.max()), interval],
            rows=rows,
            labels=len(keys) + 1,
        )


def with_limits(rates: pd.DataFrame, walks: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """`rates` with `lower` and `upper`. A log rate's variance is Σ step² t + trend² t²."""
    spread = pd.Series(np.nan, rates.index)
    for _, rows, own in _schedules(rates, walks):
        if len(own):
            squares = (own[["step", "trend"]] ** 2).groupby(own["age"]).sum()
            step, trend = squares.reindex(rows["age"], fill_value=0).to_numpy().T
            ahead = (rows["year"] - rows["year"].min() + 1).to_numpy(float)
            spread[rows.index] = np.sqrt(step * ahead + trend * ahead**2)
    factor = np.exp(ndtri((1 + confidence) / 2) * spread)
    return rates.assign(lower=rates["rate"] / factor, upper=rates["rate"] * factor)


def drawn_futures(rates: pd.DataFrame, walks: pd.DataFrame, draws: int, seed: int) -> pd.DataFrame:
    """The rates table once for each `draw`, numbered from 1."""
    if draws * len(rates) > _MOST_DRAWN_ROWS:
        raise InputError(
            f"{draws:,} draws make {draws * len(rates):,} rows. Ask for at most "
            f"{_MOST_DRAWN_ROWS // len(rates):,}, or let a projection draw from the --walks."
        )
    values = np.tile(rates["rate"].to_numpy()[:, None], draws)
    for _, rows, own in _schedules(rates, walks):
        values[rows.index] = _sample(rows, own, draws, seed)
    cells = rates.drop(columns=["rate", "method", "lower", "upper"])
    cells = cells.astype({name: "category" for name in cells if name != "year"})
    table = cells.iloc[np.tile(np.arange(len(cells)), draws)].reset_index(drop=True)
    table.insert(0, "draw", np.repeat(np.arange(1, draws + 1), len(cells)))
    return table.assign(rate=values.T.ravel())


def by_age(rows: pd.DataFrame, time: str, value: str) -> pd.DataFrame:
    """Single ages by years or cohorts, averaged over durations. An open group is its first age."""
    table = rows.groupby(["age", time])[value].mean().unstack().astype(float)
    return _single_ages(table.set_axis(table.columns.astype(int), axis=1))


def _single_ages(table: pd.DataFrame) -> pd.DataFrame:
    spans = [parse_span(label) or (0, 0) for label in table.index]
    ages = [np.arange(first, (first if last == OPEN else last) + 1) for first, last in spans]
    return table.loc[table.index.repeat(list(map(len, ages)))].groupby(np.concatenate(ages)).mean()


def _total(rates: pd.DataFrame, deaths: bool) -> "pd.Series[float]":
    """Death rates span too many magnitudes for their sum to say anything."""
    if not deaths:
        return rates.sum()
    lengths = np.where(rates.index == 0, 0.5, 1)[:, None]  # the newborn live half of their year
    hazard = rates.to_numpy() * lengths
    lived = lengths * np.exp(hazard / 2 - np.nancumsum(hazard, axis=0))
    return pd.Series(np.nansum(lived, axis=0), rates.columns)


def _sample(rows: pd.DataFrame, walks: pd.DataFrame, draws: int, seed: int) -> Floats:
    """One schedule's rates as (rows, draws). A path depends only on the seed, walk and draw."""
    year = (rows["year"] - rows["year"].min()).to_numpy(int)
    logs = np.zeros((len(rows), draws))
    for name, walk in walks.groupby("walk"):
        streams = [[seed, zlib.crc32(str(name).encode()), t] for t in range(year.max() + 2)]
        shocks = np.array([np.random.default_rng(s).standard_normal(draws) for s in streams])
        loadings = walk.set_index("age")[["step", "trend"]].reindex(rows["age"], fill_value=0)
        step, trend = loadings.to_numpy().T
        logs += step[:, None] * shocks[1:].cumsum(axis=0)[year]
        logs += np.outer(trend * (year + 1), shocks[0])
    return np.asarray(rows[["rate"]].to_numpy() * np.exp(logs))


def _schedules(
    rates: pd.DataFrame, walks: pd.DataFrame
) -> Iterator[tuple[dict[str, str], pd.DataFrame, pd.DataFrame]]:
    """Each schedule's labels, its rows with a year, and its walks."""
    dated, keys = rates.dropna(subset="year"), _keys(rates)
    for values, rows in dated.groupby(keys or np.zeros(len(dated)), sort=False):
        labels = dict(zip(keys, map(str, np.atleast_1d(np.array(values))), strict=False))
        yield labels, rows, _of(walks, labels)


def _of(table: pd.DataFrame, labels: dict[str, str]) -> pd.DataFrame:
    shared = {key: label for key, label in labels.items() if key in table}
    return table[(table[list(shared)] == list(shared.values())).all(axis=1)] if shared else table


def _keys(table: pd.DataFrame) -> list[str]:
    return [key for key in KEYS if key in table]
