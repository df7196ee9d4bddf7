"""Estimated rates with their intervals, by age and as a surface of age and duration."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter

from ...rates.checks import check_confidence
from ...rates.lexis.cells import chosen_transitions
from ...rates.lexis.table import poisson_rates
from ...states.reading import Column, Schema, Source, read_table
from ...states.schemas import rates_schema
from ...states.space import DEAD, MARITAL, SEXES, StateSpace
from ...tables.errors import InputError
from ...tables.text.spans import BLANK, OPEN
from ..looks import SEX_COLOURS, SURFACE_COLOURS
from .style import new_figure, plain

_UNIT = "Events per 1,000 person-years"
_SUMS = ["events", "exposure", "squares"]
_OPEN_WIDTH = 5
_FIRM = 5  # a cell with fewer events is drawn, but does not set the scale


def plot_rates(
    rates: Source,
    *,
    transitions: str | Iterable[str] | None = None,
    year: int | None = None,
    confidence: float = 0.95,
    space: StateSpace = MARITAL,
) -> Figure:
    """A panel for each transition: the rate by age, over all durations, in its Poisson interval.

    `rates` is a table from `rates_from_counts` or `rates_from_histories`. `year` is by default its
    last, and regions are summed. Death rates are on a logarithmic scale.
    """
    rows, period, _ = _read(rates, transitions, year, confidence, space)
    names = list(rows["transition"].unique())
    across = min(len(names), 2 if len(names) == 4 else 3)
    down = math.ceil(len(names) / across)
    figure, axes = new_figure(down, across, size=(max(8, 4.2 * across), 1.2 + 3 * down))
    deaths = {"death", *(move.name for move in space.transitions if move.target == DEAD)}
    for name, panel in zip(names, axes.flat, strict=False):
        keys = ["sex", "age_from", "age_to"]
        own = rows[rows["transition"] == name]
        cells = own.groupby(keys, observed=True, as_index=False)[_SUMS].sum()
        cells = _with_rates(cells, confidence)
        logarithmic = name in deaths and bool((cells["rate"] > 0).any())
        for sex, part in cells.groupby("sex", observed=True):
            _draw_steps(panel, part, SEX_COLOURS[str(sex)], logarithmic=logarithmic)
        panel.set(title=plain(name.replace("_", " ")), xlabel="Age at the end of the year")
        if logarithmic:
            positive = cells["rate"][cells["rate"] > 0]
            panel.set(yscale="log", ylim=(positive.min() / 3, positive.max() * 3))
            panel.yaxis.set_major_formatter("{x:g}")
            panel.yaxis.set_minor_formatter(NullFormatter())
        else:
            panel.set_ylim(0, 1.08 * _scale(cells, "upper"))
    for panel in axes.flat[len(names) :]:
        panel.set_visible(False)
    sexes = [sex for sex in SEXES if (rows["sex"] == sex).any()]
    handles = [Line2D([], [], color=SEX_COLOURS[sex], label=sex) for sex in sexes]
    figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False)
    figure.supylabel(_UNIT, fontsize="medium")
    figure.suptitle(f"Rates by age{period}, with {100 * confidence:g}% intervals")
    return figure


def plot_rate_surface(
    rates: Source,
    transition: str,
    *,
    year: int | None = None,
    confidence: float = 0.95,
    space: StateSpace = MARITAL,
) -> Figure:
    """One transition by age and duration: for each sex the lower limit, rate and upper limit.

    The panels share a scale. Cells without exposure are grey, and unknown durations are left out.
    """
    rows, period, clock = _read(rates, transition, year, confidence, space)
    if len(names := rows["transition"].unique()) > 1:
        raise InputError(f"A surface shows one transition. Name one of: {', '.join(names)}.")
    if f"{clock}_from" not in rows or (rows[f"{clock}_from"] == BLANK).all():
        raise InputError(f"The rates of {transition} have no durations. Plot them by age instead.")
    cells = _with_rates(rows[rows[f"{clock}_from"] != BLANK], confidence)
    sexes = [sex for sex in SEXES if (cells["sex"] == sex).any()]
    size = (12, 0.8 + 3.2 * len(sexes))
    figure, axes = new_figure(len(sexes), 3, size=size, sharex=True, sharey=True)
    colours = colormaps[SURFACE_COLOURS].with_extremes(bad="0.85")
    scale = Normalize(0, _scale(cells, "rate"))
    (left, right), (bottom, top) = _edges(cells, "age"), _edges(cells, clock)
    corners = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
    titles = {"lower": "lower limit", "rate": "rate", "upper": "upper limit"}
    for sex, panels in zip(sexes, axes, strict=True):
        own = (cells["sex"] == sex).to_numpy()
        for (name, title), panel in zip(titles.items(), panels, strict=True):
            values = np.ma.masked_invalid(cells[name].to_numpy()[own])
            tiles = PolyCollection(
                list(corners.transpose(2, 0, 1)[own]),
                array=values, cmap=colours, norm=scale, antialiased=False, linewidths=0,
            )  # fmt: skip
            panel.add_collection(tiles)
            panel.grid(visible=False)
            panel.set(title=f"{sex}: {title}", xlim=(left.min(), right.max()))
            panel.set_ylim(bottom.min(), top.max())
            panel.locator_params(integer=True)
        panels[0].set_ylabel("Duration in " + ("months" if clock == "months" else "years"))
    for panel in axes[-1]:
        panel.set_xlabel("Age at the end of the year")
    figure.colorbar(tiles, ax=axes, label=_UNIT, extend="max", aspect=30)
    name = plain(names[0].replace("_", " "))
    figure.suptitle(f"Rates of {name}{period}, between their {100 * confidence:g}% limits")
    return figure


def _read(
    rates: Source,
    transitions: str | Iterable[str] | None,
    year: int | None,
    confidence: float,
    space: StateSpace,
) -> tuple[pd.DataFrame, str, str]:
    """The rows to draw, their period as part of a title, and the name of their durations."""
    check_confidence(confidence)
    columns = {column.name: column for column in rates_schema(space).columns} | {
        "sex": Column("sex", "sex"),
        "region": Column("region", "text", required=False, blank=True),
        "months": Column("months", "span", required=False, blank=True),
        **{name: Column(name, "count") for name in ("events", "exposure")},
        **{name: Column(name, "year", required=False) for name in ("first_year", "last_year")},
    }
    columns["effective_weight"] = Column("effective_weight", "count", required=False, blank=True)
    del columns["rate"]  # it is found again from the counts, so its size and unit do not matter
    table = read_table(rates, Schema("rates", tuple(columns.values())))
    rows, period = table.frame, ""
    rows = rows.assign(squares=rows["exposure"] * rows.get("effective_weight", 1))
    if transitions:
        rows = rows[rows["transition"].isin(chosen_transitions(transitions, space))]
    if rows.empty:
        raise InputError(f"{table.name}: there are no such rates to draw. Check the transition.")
    if "region" in rows:
        cell = [name for name in rows if name not in (*_SUMS, "region", "effective_weight")]
        rows = rows.groupby(cell, observed=True, as_index=False, sort=False)[_SUMS].sum()
    if "year" in rows:
        first, last = (rows.get(name, rows["year"]) for name in ("first_year", "last_year"))
        chosen = last == last.max() if year is None else (first <= year) & (year <= last)
        if not chosen.any():
            raise InputError(
                f"{table.name}: there are no rates for {year} to draw. "
                f"Choose a year from {first.min()} to {last.max()}."
            )
        ends = dict.fromkeys([first[chosen].min(), last[chosen].max()])
        rows, period = rows[chosen], ", " + "-".join(map(str, ends))
    return rows, period, "months" if "months_from" in rows else "duration"


def _with_rates(cells: pd.DataFrame, confidence: float) -> pd.DataFrame:
    events, exposure, squares = (cells[name].to_numpy(float) for name in _SUMS)
    weight = squares / np.where(exposure > 0, exposure, np.nan)
    rate, lower, upper = poisson_rates(events, exposure / 1000, confidence, weight)
    return cells.assign(rate=rate, lower=lower, upper=upper)


def _scale(cells: pd.DataFrame, column: str) -> float:
    for least in (_FIRM, 0):
        highest = cells[column][cells["events"] >= least].max()
        if highest > 0:
            return float(highest)
    return 1.0


def _edges(cells: pd.DataFrame, axis: str) -> tuple[Any, Any]:
    """Where each group starts and ends. A year is centred on its number, as the cohort's age is."""
    first, last = cells[f"{axis}_from"].to_numpy(), cells[f"{axis}_to"].to_numpy()
    end = max(first.max() + _OPEN_WIDTH - 1, last[last != OPEN].max(initial=0))
    return first - 0.5, np.where(last == OPEN, end, last) + 0.5


def _draw_steps(panel: Any, cells: pd.DataFrame, colour: str, *, logarithmic: bool) -> None:
    """A level over each age group. The line breaks where there is no exposure."""
    ages = np.column_stack(_edges(cells, "age")).ravel()
    rate, lower, upper = (cells[name].to_numpy().repeat(2) for name in ("rate", "lower", "upper"))
    panel.fill_between(ages, lower, upper, color=colour, alpha=0.2, linewidth=0)
    shown = np.where(rate > 0, rate, np.nan) if logarithmic else rate
    panel.plot(ages, shown, color=colour, linewidth=1.2)
