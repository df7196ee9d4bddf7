"""`backtest`: a result's errors against populations observed later."""

import os
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ...states.rate_rows import spans_of
from ...states.reading import Column, Schema, Source, read_table
from ...tables.errors import InputError, suggest, warn
from ..results.result import Result, open_result


@dataclass(frozen=True, kw_only=True)
class Backtest:
    """`errors` has a row for each scenario and observed total: `observed`, `projected`, `naive`,
    and the `error` and `naive_error` in per cent of the observed. `summary` has the mean absolute
    and the largest of those errors, for each scenario and year."""

    errors: pd.DataFrame
    summary: pd.DataFrame


def backtest(result: Result | str | os.PathLike[str], observed: Source) -> Backtest:
    """Compare totals by sex and status, and by region if `observed` has regions. If it has
    ages, only their range counts.

    The naive forecast holds each status's share of every sex and age as in the base year, and
    applies it to the projected population. Of draws, the median total is compared.
    """
    result = result if isinstance(result, Result) else open_result(result)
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
    table = read_table(observed, Schema("observed population", columns))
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
    parts = []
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
    if not parts:
        kept = result.years()
        raise InputError(
            f"{table.name}: none of its years is kept in the result, which runs from {kept[0]} to "
            f"{kept[-1]}. Project further, or set output.every = 1."
        )
    errors = pd.concat(parts, ignore_index=True)[
        ["scenario", *keys, "observed", "projected", "naive"]
    ]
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
    return Backtest(errors=errors, summary=summary.reset_index())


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
    return totals.merge(naive.groupby(keys)["naive"].sum().reset_index(), how="outer", on=keys)
