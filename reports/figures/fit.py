"""The figures of `nuptia fit`."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...projections.analyses.fitting.scenario import FittedScenario
from ...states.space import MARITAL, SEXES
from ..charts.chart import PEOPLE, words
from ..looks import PALETTE, status_looks
from .style import new_figure, plain

_MOST_AGES = 4


def plot_fit(fitted: FittedScenario) -> Figure:
    """Observed and fitted shares of each status: through the years at some ages, and by age."""
    shares, looks = fitted.shares, status_looks(MARITAL.status_names)
    shares = shares.assign(first=_first_ages(shares))
    last = shares[shares["year"] == fitted.years[-1]]
    groups = last.drop_duplicates("age").set_index("first")["age"]
    nearest = groups.index.get_indexer(pd.Index([25, 40, 75]), method="nearest")
    ages = list(dict.fromkeys(groups.iloc[nearest]))
    panels = [(f"aged {age}", shares[shares["age"] == age], "year") for age in ages]
    panels.append((f"by age in {fitted.years[-1]}", last, "first"))
    figure, axes = _panels(len(panels), top=0.9, wspace=0.1, sharey=True)
    for sex, who, row in zip(SEXES, PEOPLE, axes, strict=True):
        for (title, rows, x), panel in zip(panels, row, strict=True):
            for status, own in rows[rows["sex"] == sex].groupby("status"):
                colour = looks[str(status)].colour
                panel.plot(
                    own[x], 100 * own["fitted"], color=colour, marker="_" * (len(own) == 1), ms=14
                )
                panel.plot(
                    own[x], 100 * own["observed"], "o", color=colour, ms=3, mec="0.2", mew=0.4
                )
            panel.set_title(f"{who} {title}", fontsize=10, loc="left", y=1)
            panel.locator_params(axis="x", integer=True, nbins=5, min_n_ticks=1)
            panel.ticklabel_format(axis="x", useOffset=False)
        row[0].set_ylabel("per cent")
    handles = [Line2D([], [], color=look.colour, label=words(name)) for name, look in looks.items()]
    figure.legend(handles=handles, loc="lower center", ncols=4, frameon=False)
    figure.suptitle(plain(f"Observed (dots) and fitted (lines): {fitted.title}"), fontsize=11)
    return figure


def plot_fitted_rates(fitted: FittedScenario) -> Figure:
    """The rates of the first and the last year fitted, and the scenario's last."""
    future = pd.concat([fitted.tables[name] for name in ("marital_rates", "widowhood_rates")])
    if fitted.regions:
        future = future.iloc[:0]
    past, base = fitted.past_rates, fitted.years[-1]
    kinds = ["first_marriage", "remarriage_divorced", "divorce", "widowhood"]
    figure, axes = _panels(len(kinds), top=0.95, wspace=0.25, sharey="col")
    lines = {}
    for sex, who, row in zip(SEXES, PEOPLE, axes, strict=True):
        for kind, panel in zip(kinds, row, strict=True):
            old, new = (t[(t["sex"] == sex) & (t["transition"] == kind)] for t in (past, future))
            chosen = {str(year): old[old["year"] == year] for year in (old["year"].min(), base)}
            if len(new):
                ahead = new["year"][new["year"] <= base + fitted.settings["years"]].max()
                chosen[str(base + fitted.settings["years"])] = new[new["year"] == ahead]
            for (label, rows), colour in zip(chosen.items(), ("0.6", *PALETTE), strict=False):
                shown = rows[_first_ages(rows).between(15, 90)]
                (lines[label],) = panel.plot(_first_ages(shown), 1000 * shown["rate"], color=colour)
            panel.set_title(f"{who}: {words(kind)}", fontsize=10, loc="left", y=1)
        row[0].set_ylabel("per 1,000 a year")
    for panel in axes[-1]:
        panel.set(xlabel="age", ylim=(0, None))
    figure.legend(lines.values(), lines, loc="lower center", ncols=3, frameon=False)
    return figure


def _panels(columns: int, *, top: float, wspace: float, sharey: bool | str) -> tuple[Figure, Any]:
    """A row for each sex. Fixed margins take half the time of a layout that is worked out."""
    figure, axes = new_figure(2, columns, size=(11, 6), sharey=sharey)
    figure.set_layout_engine(None)
    figure.subplots_adjust(0.06, 0.13, 0.985, top, wspace, 0.28)
    return figure, axes


def _first_ages(rows: pd.DataFrame) -> "pd.Series[int]":
    return rows["age"].str.extract(r"(\d+)", expand=False).astype(np.int64)
