"""A result's errors against populations observed later."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ....states.reading import Column, Schema, Source, Table, read_table
from ....states.rows import spans_of
from ....tables.errors import InputError, suggest, warn
from ....tables.text.days import YEAR_END, day_name
from ....tables.text.spans import OPEN, span_label
from ...results.result import Result
from .scores import ENDS, Backtest, age_error, interval_scores, share_error


def backtest_result(result: Result, observed: Source) -> Backtest:
    """Compare totals by sex and status, and by region if `observed` has regions. If it has
    ages, the totals are over their range, and each age group is compared too.

    The naive forecast holds each status's share of every sex and age as in the base year, and
    applies it to the projected population. Of draws, the median total is compared.
    """
    statuses = {
        status: None for name in result.scenarios for status in result.space(name).status_names
    }
    columns = (
        Column("year", "year"),
        Column("region", "text", required=False),
        Column("sex", "sex"),
        Column("age", "span", required=False),
        Column("status", "label", labels=tuple(statuses)),
        Column("duration", "span", required=False, blank=True),
        Column("persons", "count"),
    )
    table = read_table(observed, Schema("observed population", columns, stocks=True))
    if table.date != YEAR_END:
        warn(
            f"{table.name} is of {day_name(table.date)}, and is compared with 31 December of "
            f"the same years."
        )
    regional = "region" in table.frame and "region" in result.columns("population")
    keys = ["year", *["region"] * regional, "sex", "status"]
    seen = (
        table.frame.astype(dict.fromkeys(keys[1:], str)).groupby(keys, sort=False)["persons"].sum()
    )
    seen_totals = seen.rename("observed").reset_index()
    if "region" in table.frame and not regional and table.frame["region"].nunique() > 1:
        warn(f"{table.name}: the result has no regions, so these are added up.")

    spans = spans_of(table, "age")
    ages = {"age": range(spans.min(), spans.max() + 1)} if "age_from" in table.frame else {}
    parts, grouped = [], []
    for name in result.scenarios:
        years = sorted({*seen_totals["year"]} & {*result.years(name)})
        if not years:
            continue
        totals = _totals(result, name, years, keys, ages)
        for region in {*seen_totals["region"]} - {*totals["region"]} if regional else ():
            raise InputError(
                f"{table.name}: the result has no region '{region}'. "
                f"{suggest(region, {*totals['region']})}"
            )
        compared = seen_totals["year"].isin(years) & seen_totals["status"].isin(
            result.space(name).status_names
        )
        parts.append(
            seen_totals[compared]
            .merge(totals, how="left", on=keys)
            .fillna(0.0)
            .assign(scenario=name)
        )
        if ages:
            grouped += [_by_age(result, name, year, table, keys) for year in years]
    if not parts:
        kept = result.years()
        raise InputError(
            f"{table.name}: none of its years is kept in the result, which runs from {kept[0]} to "
            f"{kept[-1]}. Project further, or set output.every = 1."
        )
    whole = pd.concat(parts, ignore_index=True)
    errors = whole[["scenario", *keys, "observed", "projected", "naive"]]
    if missed := sorted({*seen_totals["year"]} - {*errors["year"]}):
        warn(f"{table.name}: the result does not hold {', '.join(map(str, missed))}.")
    positive = errors["observed"].where(errors["observed"] > 0)  # no percentage of nobody
    errors["error"] = 100 * (errors["projected"] / positive - 1)
    errors["naive_error"] = 100 * (errors["naive"] / positive - 1)
    sizes = (
        errors[["error", "naive_error"]]
        .abs()
        .groupby([errors["scenario"], errors["year"]], sort=False)
    )
    summary = sizes.agg(
        mean_absolute_error=("error", "mean"),
        largest_error=("error", "max"),
        naive_mean_absolute_error=("naive_error", "mean"),
    )
    by_age = pd.concat(grouped, ignore_index=True) if grouped else None
    if by_age is not None:
        summary = summary.join(_scored(by_age, _age_scores))
    if "lower" in whole:
        errors = errors.join(whole[["lower", "upper"]])
        summary = summary.join(_scored(errors.dropna(subset="lower"), _interval_scores))
    return Backtest(errors=errors, summary=summary.reset_index(), by_age=by_age)


def _scored(rows: pd.DataFrame, scores: Callable[[pd.DataFrame], dict[str, float]]) -> pd.DataFrame:
    found = {key: scores(own) for key, own in rows.groupby(["scenario", "year"])}
    return pd.DataFrame.from_dict(found, orient="index").rename_axis(["scenario", "year"])


def _age_scores(rows: pd.DataFrame) -> dict[str, float]:
    cells = [key for key in ("region", "sex", "age", "status") if key in rows]
    projected, observed = (
        rows.set_index(cells)[name].unstack(fill_value=0).to_numpy()
        for name in ("projected", "observed")
    )
    return {
        "age_error": age_error(projected, observed),
        "share_error": share_error(projected, observed),
    }


def _interval_scores(rows: pd.DataFrame) -> dict[str, float]:
    return interval_scores(*rows[["lower", "upper", "observed"]].to_numpy(float).T)


def _by_age(result: Result, name: str, year: int, table: Table, keys: list[str]) -> pd.DataFrame:
    """One year's cells, in the finest age groups that both the table and the result tell apart."""
    frame = table.frame.astype(dict.fromkeys(keys[1:], str))
    chosen = (frame["year"] == year) & frame["status"].isin(result.space(name).status_names)
    frame, spans, stored = frame[chosen], spans_of(table, "age")[chosen], result.scenarios[name]
    firsts = np.arange(0, stored["grid"]["max_age"] + 1, stored["output"]["age_groups"])
    crossed = ((spans[:, :1] < firsts) & (firsts <= spans[:, 1:])).any(axis=0)
    firsts = np.union1d(
        firsts[~crossed & (firsts > spans.min()) & (firsts <= spans.max())], spans.min()
    )
    labels = np.array([*map(span_label, firsts, [*(firsts[1:] - 1), min(spans.max(), OPEN)])])
    where: dict[str, Any] = {"year": year, "age": range(spans.min(), spans.max() + 1)}
    rows = result.read(by=[*keys, "age"], scenario=name, **where).assign(
        draw=lambda own: own.get("draw", 0)
    )
    cells = [*keys[:-1], "age", "status"]

    def summed(own: pd.DataFrame, ages: np.ndarray, *more: str) -> "pd.Series[float]":
        group = np.searchsorted(firsts, ages, "right") - 1
        return own.assign(age=group).groupby([*cells, *more])["persons"].sum()

    for key in keys:  # only the sexes, regions and statuses that were observed
        rows = rows[rows[key].isin(frame[key])]
    projected = summed(rows, rows["age"].to_numpy(), "draw").unstack(fill_value=0).median(axis=1)
    both = pd.DataFrame({"observed": summed(frame, spans[:, 0]), "projected": projected})
    both = both.fillna(0.0).reset_index()
    return both.assign(scenario=name, age=labels[both["age"]])[
        ["scenario", *cells, "observed", "projected"]
    ]


def _totals(
    result: Result, name: str, years: list[int], keys: list[str], ages: dict[str, Any]
) -> pd.DataFrame:
    projected = result.quantiles(by=keys, q=[0.5], scenario=name, year=years, **ages)
    cells = [key for key in keys if key not in ("year", "status")] + ["age"]
    first: dict[str, Any] = {"draw": 0} if "draw" in result.columns("population") else {}
    base = result.read(by=[*cells, "status"], scenario=name, year=result.years(name)[0], **first)
    base["share"] = base["persons"] / base.groupby(cells)["persons"].transform("sum")
    everyone = result.quantiles(by=cells, q=[0.5], scenario=name, year=years, **ages).sort_values(
        "age"
    )
    # An age that the base year lacks takes the shares of the nearest one that it has.
    known = base[cells].drop_duplicates().assign(base_age=base["age"]).sort_values("age")
    everyone = pd.merge_asof(everyone, known, on="age", by=cells[:-1], direction="nearest")
    shares = base[[*cells, "status", "share"]].rename(columns={"age": "base_age"})
    naive = everyone.merge(shares).assign(naive=lambda rows: rows["persons"] * rows["share"])
    totals = projected[[*keys, "persons"]].rename(columns={"persons": "projected"})
    if result.scenarios[name].get("uncertainty"):
        ends = result.quantiles(by=keys, q=ENDS, scenario=name, year=years, **ages)
        wide = ends.set_index([*keys, "quantile"])["persons"].unstack()
        totals = totals.merge(wide.set_axis(["lower", "upper"], axis=1).reset_index())
    return totals.merge(naive.groupby(keys)["naive"].sum().reset_index(), how="outer", on=keys)
