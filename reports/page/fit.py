"""The page that says how well a fit follows its history."""

import base64
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from ...projections.analyses.fitting.scenario import LIMITS, FittedScenario, mean_errors
from ..charts.chart import words
from ..charts.facts import TextTable
from ..figures.fit import plot_fit, plot_fitted_rates


def fit_files(fitted: FittedScenario) -> dict[str, bytes]:
    """The page and its first figure, by the names of their files."""
    figures = [_png(plot(fitted)) for plot in (plot_fit, plot_fitted_rates)]
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True
    )
    page = templates.get_template("fit.html").render(
        fitted=fitted,
        headline=headline(fitted),
        figures=[base64.b64encode(figure).decode() for figure in figures],
        tables=fit_tables(fitted),
        limits=LIMITS,
    )
    return {"fit.html": page.encode(errors="replace"), "fit.png": figures[0]}


def headline(fitted: FittedScenario) -> str:
    errors = fitted.errors("year")
    return (
        f"Run from {fitted.years[0]} at the fitted rates, the model misses the statuses' shares by "
        f"{errors.mean():.2f} percentage points on average, and by {errors.iloc[-1]:.2f} in "
        f"{fitted.years[-1]}."
    )


def fit_tables(fitted: FittedScenario) -> dict[str, TextTable]:
    def errors(by: str) -> tuple[Sequence[str], dict[Any, list[str]]]:
        each = {
            s: mean_errors(rows, by, fitted.shares)
            for s, rows in fitted.shares.groupby("status", sort=False)
        }
        return [*map(words, map(str, each))], {
            key: [f"{own[key]:.2f}" for own in each.values()] for key in fitted.shares[by].unique()
        }

    (statuses, by_age), (_, by_year) = errors("age"), errors("year")
    events = fitted.events.set_index("year")
    bands = fitted.determined.groupby("transition", sort=False)["source"]
    return {
        "age": TextTable(
            "Mean error of the shares by age, in percentage points",
            ["age", *statuses],
            [[str(age), *cells] for age, cells in by_age.items()],
            1,
        ),
        "year": TextTable(
            "Mean error of the shares by year, and the events that the fitted rates give",
            ["year", *statuses, *map(words, events.columns)],
            [
                [str(year), *cells, *(f"{n:,.0f}" for n in events.loc[year])]
                for year, cells in by_year.items()
            ],
            1,
        ),
        "determined": TextTable(
            f"What decides the rates of {fitted.years[-1]}, by age",
            ["rate", *fitted.determined["age"].unique()],
            [[words(str(name)), *sources] for name, sources in bands],
            5,
        ),
        "sources": TextTable(
            "Sources", ["part", "source"], [list(pair) for pair in fitted.sources.items()], 2
        ),
    }


def _png(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=100)
    return file.getvalue()
