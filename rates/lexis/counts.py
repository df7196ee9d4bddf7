"""Rates from stocks and counts of events."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from ...states.reading import Source
from ...states.space import MARITAL, StateSpace
from ...tables.errors import InputError, suggest, warn
from .cells import chosen_transitions
from .count_tables import read_counts
from .groups import Groups, Pooling, Unknown, year_range
from .register import Register
from .table import rates_table


def rates_from_counts(
    stocks: Source | Sequence[Source],
    events: Source | Sequence[Source],
    *,
    transitions: str | Iterable[str] | None = None,
    years: int | tuple[int, int] | None = None,
    january: bool = False,
    year_groups: int | Literal["all"] = 1,
    age_groups: Groups = 1,
    max_age: int | None = None,
    duration_groups: Groups = 1,
    max_duration: int | Mapping[str, int] | None = None,
    min_exposure: float | None = None,
    unknown_duration: Unknown = "separate",
    confidence: float = 0.95,
    space: StateSpace = MARITAL,
) -> pd.DataFrame:
    """Occurrence/exposure rates, as in appendix A.2 of Mønnesland, Brunborg and Selmer (1982).

    `stocks` has `year, sex, age, status, duration, persons` on 31 December (with `january`, on
    1 January) and `events` has `year, sex, transition, age, duration, events`. Both may have
    `region`, and either may be a list of tables.
    With H the events and B the stock,

        r(x, v, t) = H(x, v, t) / ((B(x-1, v-1, t-1) + B(x, v, t)) / 2).

    At duration 0 the exposure is B / 2, and for remarriage after divorce (B + divorces) / 4.
    Tables with `months` instead of `duration` give monthly rates.

    Cells are pooled as summed events over summed exposure. `year_groups`, `age_groups` and
    `duration_groups` are widths; the last two may list each group's first year instead, the last
    group being open. `max_age` and `max_duration` (one number, or one a status) start open groups.
    `min_exposure` joins neighbouring groups until each has that many person-years.
    `unknown_duration` keeps such counts in rows of their own, spreads them or drops them.

    The result has `year, sex, transition, age, duration, rate, events, exposure, lower, upper`, the
    last two being exact Poisson limits. Without exposure the rate is NaN; without events it is 0.
    Pooled years add `first_year` and `last_year`, and `year` is their middle.
    """
    pooling = Pooling.of(
        space, year_groups, age_groups, max_age, duration_groups, max_duration,
        min_exposure, unknown_duration, confidence,
    )  # fmt: skip
    wanted = chosen_transitions(transitions, space) if transitions else None
    stock_rows, event_rows, clock = read_counts(stocks, events, space, january=january)
    regions = _regions(stock_rows, event_rows)
    event_rows = _in_years(event_rows, set(stock_rows["year"].unique().tolist()), years)
    registers = [
        Register(stock_rows, event_rows, space, pooling, region=region, monthly=clock == "months")
        for region in regions
    ]

    held = set(event_rows["transition"].unique())
    names = [name for name in (*space.transition_names, *space.groups, "birth") if name in held]
    if wanted is not None:
        if not wanted & held:
            raise InputError(f"The events hold only {', '.join(names)}. Choose among those.")
        names = [name for name in names if name in wanted]
    lacking = [name for name in names if not any(one.at_risk(name) for one in registers)]
    if lacking:
        fault = f"The stocks have nobody in a status at risk of {', '.join(lacking)}"
        if lacking == names:
            raise InputError(f"{fault}. Add the people of that status.")
        warn(f"{fault}, so there are no rates of that.")
    evidence = (one.cells(name) for one in registers for name in names if one.at_risk(name))
    frame = rates_table(evidence, pooling, clock=clock)
    for name in ("events", "exposure"):  # groups that were spread and summed again
        rounded = frame[name].round(6)
        frame[name] = np.where(np.isclose(frame[name], rounded, 1e-11, 0), rounded, frame[name])
    return frame


def _regions(stocks: pd.DataFrame, events: pd.DataFrame) -> list[str | None]:
    """The regions to give rates for, or only None if the tables are of one place."""
    stocked, counted = (rows["region"].unique().tolist() for rows in (stocks, events))
    if len(stocked) == len(counted) == 1 and not (stocked[0] and counted[0] and stocked != counted):
        return [None]
    if [""] in (stocked, counted):
        lacking, other = (stocks, "events") if stocked == [""] else (events, "stocks")
        raise InputError(
            f"{lacking['table'].iloc[0]} has no regions, but the {other} have. Add the column, or "
            f'give the {other} the option sum_over = ["region"] or a `select`.'
        )
    for region in counted:
        if region not in stocked:
            raise InputError(
                f"{events['table'].iloc[0]}: the stocks have no region '{region}'. "
                f"{suggest(region, stocked)}"
            )
    if idle := [region for region in stocked if region not in counted]:
        warn(f"The events do not name these regions, which get no rates: {', '.join(idle)}.")
    return [region for region in stocked if region in counted] if len(stocked) > 1 else [None]


def _in_years(
    events: pd.DataFrame, stocked: set[int], years: int | tuple[int, int] | None
) -> pd.DataFrame:
    """The events of the years asked for that have a stock at both ends."""
    if years is not None:
        first, last = year_range(years)
        chosen = events[events["year"].between(first, last)]
        if chosen.empty:
            raise InputError(
                f"The events run from {events['year'].min()} to {events['year'].max()}, with none "
                f"in {first}-{last}. Choose other years."
            )
        events = chosen
    held = sorted(events["year"].unique().tolist())
    lacking = [year for year in held if not {year - 1, year} <= stocked]
    if lacking == held:
        raise InputError(
            f"{events['table'].iloc[0]}: the events of {held[0]} need the stocks of 31 December "
            f"{held[0] - 1} and {held[0]}, but the stocks are of {_listed(sorted(stocked))}. Add "
            "the missing year; if the stocks are of 1 January, say so with --january."
        )
    if lacking:
        warn(f"The events of {_listed(lacking)} are left out: they lack a stock at one end.")
    return events[~events["year"].isin(lacking)]


def _listed(years: list[int]) -> str:
    if len(years) > 2 and years[-1] - years[0] == len(years) - 1:
        return f"{years[0]}-{years[-1]}"
    return ", ".join(map(str, years))
