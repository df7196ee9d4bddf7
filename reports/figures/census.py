"""The figure of `nuptia census`."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from ...rates.census import NuptialityTable
from ...tables.errors import warn
from ...tables.text.spans import parse_span
from ..looks import PALETTE, SEX_COLOURS
from .style import new_figure, plain

_MOST_TABLES = 12


def plot_census(tables: NuptialityTable | Sequence[NuptialityTable]) -> Figure:
    """A row for each table: proportions single observed and fitted, residuals, marriage rates."""
    shown = [tables] if isinstance(tables, NuptialityTable) else list(tables)
    if len(shown) > _MOST_TABLES:
        warn(f"The plot shows the first {_MOST_TABLES} of {len(shown)} tables. Select fewer.")
        shown = shown[:_MOST_TABLES]
    figure, axes = new_figure(len(shown), 3, size=(12, 0.4 + 3 * len(shown)), sharex=True)
    for table, (single, residuals, rates) in zip(shown, axes, strict=True):
        colour = SEX_COLOURS.get(table.sex or "", PALETTE[2])
        steps, gross = table.proportions.iloc[:-2], table.gross
        radix = gross["single"].iloc[0]
        ages, observed = steps["age"].to_numpy() + 0.5, steps["observed"].to_numpy()
        fitted = gross["years_single"].to_numpy()[:-1] / radix
        repaired = np.zeros(len(ages), bool)
        for first, last in filter(None, map(parse_span, table.repairs["age"])):
            repaired |= (first < ages) & (ages < last + 1)

        single.plot(ages, observed, "o", color="0.35", markersize=3, label="observed")
        if repaired.any():
            single.plot(
                ages[repaired], observed[repaired], "o", color="0.35", fillstyle="none",
                markersize=7, label="repaired",
            )  # fmt: skip
        single.plot(gross["age"], gross["single"] / radix, color=colour, label="table")
        single.set(ylim=(0, 1.03), ylabel="Proportion single")
        single.set_title(f"{plain(table.title)}: SMAM {table.smam:.2f}", loc="left")
        single.legend(frameon=False)

        # An age group shows as a run of equal proportions, and is compared as a whole.
        starts = np.flatnonzero(np.append(True, np.diff(observed) != 0))
        widths = np.diff(starts, append=len(ages))
        gaps = np.add.reduceat(observed - fitted, starts) / widths
        residuals.bar(ages[starts] + (widths - 1) / 2, 100 * gaps, widths - 0.2, color=colour)
        residuals.axhline(0, color="0.35", linewidth=0.8)
        residuals.set(ylabel="Observed less table, % points")

        rates.plot(ages, gross["marriage_rate_per_1000"].to_numpy()[:-1], color=colour)
        rates.set(ylim=(0, None), ylabel="First marriages per 1,000 single")
    for panel in axes[-1]:
        panel.set_xlabel("Age")
    return figure
