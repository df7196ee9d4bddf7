"""Observed and graduated rates, with the residuals between them."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...rates.graduation import Graduation, Surface
from ...rates.graduation.results import Attempt
from ...tables.errors import warn
from ...tables.text.spans import OPEN, parse_span
from ..looks import PALETTE, SURFACE_COLOURS
from .style import new_figure, plain

_MOST = 12
_OBSERVED: dict[str, Any] = {"marker": "o", "markersize": 3.5, "linestyle": "", "color": "0.25"}
_UNITS = {"intensity": "Rate", "density": "Density", "ever_married": "Proportion ever married"}


def plot_graduation(result: Graduation[Any]) -> Figure:
    """Observed, fitted and residuals for the fits that converged, up to twelve groups.

    Curves fitted to one group share a panel. Tables in two dimensions are drawn as maps.
    """
    fits = [fit for fit in result.fits if fit.converged]
    if not fits:
        result.fits[0].check()
    surfaces = isinstance(fits[0], Surface)
    panels: dict[object, list[Attempt]] = {}
    for fit in fits:
        mapped = surfaces or "duration" in fit.table
        panels.setdefault((*fit.group.items(), mapped and fit.curve), []).append(fit)
    if len(panels) > _MOST:
        warn(f"The plot shows {_MOST} of {len(panels)} fits. Pick others with the option `select`.")
    shown = list(panels.values())[:_MOST]
    if surfaces or any("duration" in fit.table for fit, *_ in shown):
        return _maps(shown)
    columns = min(len(shown), 3)
    rows = -(-len(shown) // columns)
    figure, axes = new_figure(
        2 * rows, columns, size=(3 + 4 * columns, 5 * rows), height_ratios=[3, 1] * rows
    )
    for number in range(rows * columns):
        row, column = divmod(number, columns)
        top, bottom = axes[2 * row : 2 * row + 2, column]
        if number < len(shown):
            _lines(top, bottom, shown[number])
        else:
            top.set_axis_off()
            bottom.set_axis_off()
    return figure


def _lines(top: Axes, bottom: Axes, fits: list[Attempt]) -> None:
    first = fits[0]
    table = first.table
    ages, used = _centres(table["age"]) + first.settings["age_offset"], table["used"]
    top.plot(ages[used], table["observed"][used], label="observed", **_OBSERVED)
    if (unused := ~used & table["observed"].notna()).any():
        top.plot(ages[unused], table["observed"][unused], label="not fitted", mfc="w", **_OBSERVED)
    for fit, colour in zip(fits, PALETTE, strict=False):
        own = fit.table
        top.plot(ages, own["fitted"], color=colour, label=fit.curve)
        top.fill_between(ages, own["lower"], own["upper"], color=colour, alpha=0.15, linewidth=0)
        bottom.plot(ages, own["residual"].where(own["used"]), ".-", color=colour, linewidth=0.6)
    highest = np.nanmax(table[["observed", "fitted"]].to_numpy())
    top.set(ylabel=_UNITS[first.settings["observed"]], ylim=(0, 1.15 * highest))
    top.set_title(_title(first))
    top.legend(frameon=False)
    bottom.sharex(top)
    bottom.axhline(0, color="0.4", linewidth=0.8)
    bottom.set(xlabel="Exact age", ylabel=_residual_name(first))


def _maps(shown: list[list[Attempt]]) -> Figure:
    """A row for each fit: three maps, and the margin by age."""
    figure, axes = new_figure(len(shown), 4, size=(16, 3.8 * len(shown)))
    for fits, row in zip(shown, axes, strict=True):
        fit, table = fits[0], fits[0].table
        if "age" in table and "duration" not in table:
            _lines(row[0], row[2], fits)
            row[1].set_axis_off()
            row[3].set_axis_off()
            continue
        names = ("age", "duration") if "age" in table else ("groom_age", "bride_age")
        table["residual"] = table["residual"].where(table["used"])
        top = max(table["observed"].quantile(0.99), table["fitted"].where(table["used"]).max())
        reach = table["residual"].abs().max() or 1
        titles = (f"Observed\n{_title(fit)}".strip(), fit.curve, _residual_name(fit))
        for panel, name, title in zip(
            row, ("observed", "fitted", "residual"), titles, strict=False
        ):
            scale = (
                ("RdBu_r", -reach, reach)
                if name == "residual"
                else (SURFACE_COLOURS, 0, float(top))
            )
            _map(panel, table, names, name, scale)
            panel.set_title(title, fontsize="medium")
        _margin(row[3], fit)
    return figure


def _map(
    panel: Axes,
    table: pd.DataFrame,
    names: tuple[str, str],
    value: str,
    scale: tuple[str, float, float],
) -> None:
    across, up = (_spans(table[name]) for name in names)
    grid = np.full((up.max() + 1, across.max() + 1), np.nan)
    for (left, right), (low, high), number in zip(across, up, table[value], strict=True):
        grid[low : high + 1, left : right + 1] = number
    colours, least, most = scale
    image = panel.imshow(grid, colours, vmin=least, vmax=most, origin="lower", aspect="auto")
    labels = [name.replace("_age", "'s age").capitalize() for name in names]
    panel.set(xlabel=labels[0], ylabel=labels[1])
    panel.set_xlim(left=across.min() - 0.5)
    panel.set_ylim(bottom=up.min() - 0.5)
    panel.yaxis.set_major_locator(MaxNLocator(integer=True))
    panel.grid(visible=False)
    panel.figure.colorbar(image, ax=panel)


def _margin(panel: Axes, fit: Attempt) -> None:
    """A surface's one-sex schedule, or the mean over ages at each duration."""
    if isinstance(fit, Surface):
        margin = fit.margin(fit.settings["sex"])
        own = "Groom's age" if fit.settings["sex"] == "male" else "Bride's age"
        positions, title = _centres(margin["age"]), "Summed over the partner's ages"
    else:
        table = fit.table.dropna(subset=["observed", "fitted"])
        weight = table.get("exposure", pd.Series(1.0, index=table.index))
        sums = table[["observed", "fitted"]].mul(weight, axis=0).assign(weight=weight)
        sums = sums.groupby(_centres(table["duration"])).sum()
        margin, own = sums.div(sums["weight"], axis=0), "Duration"
        positions, title = margin.index.to_numpy(), "Mean over ages"
    panel.plot(positions, margin["observed"], label="observed", **_OBSERVED)
    panel.plot(positions, margin["fitted"], color=PALETTE[0], label="fitted")
    panel.set(xlabel=own, ylim=(0, None))
    panel.set_title(title, fontsize="medium")
    panel.legend(frameon=False)


def _spans(labels: "pd.Series[str]") -> np.ndarray:
    """[labels, 2]; an open group is drawn at its first year."""
    spans = np.array([parse_span(label) for label in labels])
    return np.where(spans == OPEN, spans[:, :1], spans)


def _centres(labels: "pd.Series[str]") -> np.ndarray:
    return np.asarray(_spans(labels).mean(axis=1))


def _title(fit: Attempt) -> str:
    return plain(", ".join(str(value) for value in fit.group.values()))


def _residual_name(fit: Attempt) -> str:
    return "Deviance residual" if "deviance" in fit.criteria else "Residual"
