"""A fitted scenario: its keys and tables, the file that holds them, and how well it fits."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

import pandas as pd

from ....tables.display import Summarised, Summary

YEARS = 50
FILE = "scenario.toml"
MARK = "# Written by nuptia fit"

LIMITS = (
    "Stocks show only the net flow of divorce less remarriage, so the two are sure only together, "
    "unless you give totals of events. They cannot tell deaths from migration at young ages or "
    "migrants' statuses from changes of status, and say nothing of durations or mothers' ages."
)

_RATES = {
    "marital_rates": "Marriage and divorce",
    "widowhood_rates": "Widowhood",
    "death_rates": "Deaths",
    "birth_rates": "Births",
    "emigration_rates": "",
}
TABLES = ("population", *_RATES, "migration", "death_walks")
_REMARKS = {
    "grid": "Stocks say nothing of durations, so there are none.",
    "consistency": "unmatched is the share of one sex's events that the other sex has not had of "
    "late.",
    "births": "Boys for each girl.",
    "uncertainty": (
        "Standard deviations, estimated from how the rates have moved and drawn towards defaults. "
        "They act only with draws: add draws = 200 here, or --set uncertainty.draws=200."
    ),
}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class FittedScenario(Summarised):
    """What `fit` gives. `project(fitted.keys)` runs it, and `path` is its file if it was written.

    `shares` has the `observed` and `fitted` share of each year, sex, age and status, the fitted
    ones from one run through all the years. `events` and `past_rates` are the fitted years'.
    `determined` says which rates the data decide, and `findings` what is odd in the history. All
    are the nation's.
    """

    name: str
    years: list[int]
    regions: list[str]
    settings: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    shares: pd.DataFrame
    events: pd.DataFrame
    past_rates: pd.DataFrame
    determined: pd.DataFrame
    findings: list[str]
    sources: dict[str, str]
    path: Path | None = None

    @property
    def keys(self) -> dict[str, Any]:
        """The scenario's keys, with DataFrames for its files."""
        keys: dict[str, Any] = _rounded(self.settings)
        keys["uncertainty"]["walks"] = self.tables["death_walks"]
        files = {name: self.tables[name] for name in ("population", "migration")}
        return keys | files | {"rates": [self.tables[name] for name in _RATES]}

    @property
    def title(self) -> str:
        regions = f", {len(self.regions)} regions" if self.regions else ""
        name = "".join(c if c.isprintable() else "?" for c in PurePath(self.name).name)
        return f"{name}, {len(self.years)} counts of {self.years[0]}-{self.years[-1]}{regions}"

    def errors(self, by: str = "year") -> "pd.Series[float]":
        """The mean absolute error of the shares in percentage points, by `year`, `sex`, `age` or
        `status`."""
        return mean_errors(self.shares, by)

    def text(self) -> str:
        """The scenario file."""
        settings = _rounded(self.settings)
        settings["uncertainty"]["walks"] = "death_walks.csv"
        lines = [
            f"{MARK} from {self.title}.",
            "# It is an ordinary scenario: edit it or its tables. fit.html shows how well it fits.",
            f"#   nuptia project {FILE} -o result",
            "",
            f"base_year = {settings['base_year']}",
            f"years = {settings['years']}",
            "",
            *_comment(self.sources["Population"]),
            'population = "population.csv"',
            "",
            *_comment(
                "Events per person-year, by age at the end of the year. Years in between are "
                "interpolated, and the last one holds."
            ),
            "rates = [",
        ]
        for name, source in _RATES.items():
            remark = self.sources.get(source, "Net emigration, at the ages that lose people.")
            lines += [*_comment(remark, "    "), f'    "{name}.csv",']
        lines += ["]", "", *_comment(self.sources["Migration"]), 'migration = "migration.csv"']
        lines += ["", "# To hold the married by both spouses' ages:", "# couples = true"] * (
            not self.regions
        )
        for section, remark in _REMARKS.items():
            lines += ["", *_comment(remark), f"[{section}]"]
            lines += [f"{key} = {_toml(value)}" for key, value in settings[section].items()]
        return "\n".join([*lines, ""])

    def _summary(self) -> Summary:
        by_status = self.errors("status")
        return Summary(
            f"Fitted to {self.title}",
            [*self.findings, *[f"The scenario is {self.path}"] * bool(self.path)],
            ["status", "mean error of its shares, points"],
            [[str(status), f"{error:.2f}"] for status, error in by_status.items()],
        )


def mean_errors(
    shares: pd.DataFrame, by: str, among: pd.DataFrame | None = None
) -> "pd.Series[float]":
    """Each sex and age weighs as its persons do, in the table that these rows are `among`."""
    whole = shares if among is None else among
    weights = whole.groupby(["year", "sex", "age"])["persons"].transform("sum")[shares.index] + 1e-9
    missed = 100 * (shares["fitted"] - shares["observed"]).abs() * weights
    return (
        missed.groupby(shares[by], sort=False).sum() / weights.groupby(shares[by], sort=False).sum()
    )


def _rounded(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _rounded(entry) for key, entry in value.items()}
    if isinstance(value, float):
        return (
            round(float(value), 3 if abs(value) > 0.02 else 4) if abs(value) < 100 else round(value)
        )
    return value


def _toml(value: Any) -> str:
    """Every name and text here is our own, and needs no escaping."""
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{key} = {_toml(entry)}' for key, entry in value.items())} }}"
    return f'"{value}"' if isinstance(value, str) else str(value)


def _comment(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(text, 98, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# ")
