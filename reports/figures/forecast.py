"""The figures of `nuptia forecast`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...rates.forecasting import Completion, Forecast
from ...rates.forecasting.completion import ERRORS
from ...rates.forecasting.history import KEYS
from ...rates.forecasting.result import by_age
from ...tables.errors import warn
from ..looks import PALETTE
from .style import new_figure, plain

_MOST_SCHEDULES = 12
_OBSERVED: dict[str, Any] = {"color": "0.35", "marker": "o", "markersize": 3, "linestyle": ""}


def plot_forecast(result: Forecast | Completion | pd.DataFrame) -> Figure:
    """A row of three panels for each schedule of a forecast, a completion or translated moments."""
    draw: Callable[..., None]
    if isinstance(result, Forecast):
        draw = partial(_forecast, confidence=result.confidence)
        tables = [result.fit, result.rates, result.totals]
    elif isinstance(result, Completion):
        draw, tables = _completion, [result.rates, result.reliability]
    else:
        draw, tables = _moments, [result]
    if "transition" not in tables[0]:
        tables = [table.assign(transition="") for table in tables]
    keys = [key for key in KEYS if key in tables[0]]
    schedules = tables[0][keys].drop_duplicates().to_numpy()
    if len(schedules) > _MOST_SCHEDULES:
        warn(f"The plot shows the first {_MOST_SCHEDULES} of {len(schedules)} schedules.")
        schedules = schedules[:_MOST_SCHEDULES]
    figure, axes = new_figure(len(schedules), 3, size=(13, 0.4 + 3.2 * len(schedules)))
    for labels, panels in zip(schedules, axes, strict=True):
        draw(panels, *(table[(table[keys] == labels).all(axis=1)] for table in tables))
        panels[0].set_title(plain(", ".join(filter(None, labels))), loc="left")
    for panel in axes.flat:
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    return figure


def _forecast(
    panels: Any, fit: pd.DataFrame, future: pd.DataFrame, totals: pd.DataFrame, confidence: float
) -> None:
    ages, by_year, residuals = panels
    observed, fitted = by_age(fit, "year", "observed"), by_age(fit, "year", "fitted")
    future, totals = future.dropna(subset="year"), totals.set_index("year")
    ahead = by_age(future, "year", "rate")
    last, horizon = observed.columns[-1], ahead.columns[-1]
    ages.plot(observed[last], label=f"observed {last}", **_OBSERVED)
    ages.plot(fitted[last], color=PALETTE[0], label=f"fitted {last}")
    ages.plot(ahead[horizon], color=PALETTE[1], linestyle="--", label=f"forecast {horizon}")
    if totals["upper"].notna().any():
        band: dict[str, Any] = {"color": PALETTE[1], "alpha": 0.2, "linewidth": 0}
        limits = (by_age(future, "year", side)[horizon] for side in ("lower", "upper"))
        ages.fill_between(ahead.index, *limits, label=f"{100 * confidence:g}% interval", **band)
        by_year.fill_between(totals.index, totals["lower"], totals["upper"], **band)
    timed = "duration" in fit and fit["duration"].nunique() > 1
    ages.set(xlabel="Age", ylabel="Rate, mean over durations" if timed else "Rate")
    deaths = fit["transition"].iloc[0].startswith("death")
    if deaths and (observed > 0).any(axis=None):
        ages.set_yscale("log")
    ages.legend(frameon=False)

    by_year.plot(totals["observed"].dropna(), **_OBSERVED)
    by_year.plot(totals["fitted"].dropna(), color=PALETTE[0])
    by_year.plot(totals["forecast"].dropna(), color=PALETTE[1], linestyle="--")
    measure = "Years lived at these ages" if deaths else "Sum of rates over ages"
    by_year.set(xlabel="Year", ylabel=measure, ylim=(None if deaths else 0, None))
    if deaths:
        gaps = (observed / fitted.where(fitted > 0) - 1).clip(upper=1)
        _residuals(residuals, gaps, "Year", "Observed over fitted, less 1")
    else:
        _residuals(residuals, observed - fitted, "Year")


def _completion(panels: Any, rates: pd.DataFrame, reliability: pd.DataFrame) -> None:
    ages, errors, residuals = panels
    observed, fitted = by_age(rates, "cohort", "observed"), by_age(rates, "cohort", "fitted")
    shown = np.unique(np.linspace(0, observed.shape[1] - 1, 3).round().astype(int))
    for cohort, colour in zip(observed.columns[shown], PALETTE, strict=False):
        ages.plot(observed[cohort], **(_OBSERVED | {"color": colour}))
        ages.plot(fitted[cohort], color=colour, label=f"born {cohort}")
    ages.set(xlabel="Age", ylabel="Rate, observed and fitted")
    ages.legend(frameon=False)
    for name, colour in zip(ERRORS, PALETTE, strict=False):
        label = name.removesuffix("_error")
        errors.plot(reliability["last_age"], 100 * reliability[name], color=colour, label=label)
    errors.set(xlabel="Last age used", ylabel="Worst error in finished cohorts, %", ylim=(0, None))
    errors.legend(frameon=False)
    _residuals(residuals, observed - fitted, "Cohort")


def _moments(panels: Any, moments: pd.DataFrame) -> None:
    age = (moments["year"] - moments["cohort"]).iloc[0]
    for panel, name in zip(panels, ("area", "mean", "variance"), strict=True):
        panel.plot(moments["year"], moments[f"period_{name}"], label="period", **_OBSERVED)
        panel.plot(
            moments["year"], moments[f"cohort_{name}"], color=PALETTE[0], label=f"cohort aged {age}"
        )
        panel.set(xlabel="Year", ylabel=name.capitalize())
    panels[0].legend(frameon=False)


def _residuals(
    panel: Axes, gaps: pd.DataFrame, time: str, label: str = "Observed less fitted"
) -> None:
    gaps = gaps.dropna(axis=1, how="all")
    panel.set(xlabel=time, ylabel="Age")
    panel.grid(False)
    if not gaps.empty:
        years = gaps.columns.to_numpy(int)
        gaps = gaps.reindex(columns=range(years[0], years[-1] + 1))
        mesh = panel.pcolormesh(gaps.columns, gaps.index, gaps, cmap="RdBu_r", norm=CenteredNorm())
        panel.figure.colorbar(mesh, ax=panel, label=label)
