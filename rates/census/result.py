"""A nuptiality table with the steps that led to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ...tables.display import Summarised, Summary
from ...tables.errors import InputError
from ..checks import check_choice

PARTS = ("gross", "net", "proportions", "repairs", "rates", "summary")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NuptialityTable(Summarised):
    """The table of one sex in one census and region, or between `year` and `end_year`.

    A label that the population table does not have is None. `smam` is the singulate mean age at
    marriage: `five_year_smam` (Hajnal's) for a census in age groups, and `table_mean_age` for
    single ages, for graduated rates and between censuses.

    `proportions` holds the proportion single at each step, `gross` and `net` the tables per
    100,000, `repairs` every value that was changed, and `rates` the `first_marriage` rates by age
    at the end of the year, as a projection reads them.
    """

    sex: str | None
    year: int | None
    end_year: int | None
    region: str | None
    smam: float
    median_age: float
    ever_marrying: float
    five_year_smam: float
    table_mean_age: float
    proportions: pd.DataFrame
    gross: pd.DataFrame
    net: pd.DataFrame | None
    repairs: pd.DataFrame
    rates: pd.DataFrame

    @property
    def labels(self) -> dict[str, Any]:
        """Those of `region`, `year`, `end_year` and `sex` that apply."""
        names = ("region", "year", "end_year", "sex")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    @property
    def title(self) -> str:
        years = "-".join(str(year) for year in (self.year, self.end_year) if year is not None)
        return ", ".join(filter(None, (self.region, years, self.sex))) or "all"

    @property
    def summary(self) -> dict[str, float]:
        """The measures that sum the table up."""
        names = ("smam", "median_age", "ever_marrying", "five_year_smam", "table_mean_age")
        measures = {name: getattr(self, name) for name in names}
        if self.net is not None:
            measures["net_ever_marrying"] = float(self.net["probability_ever_marrying"].iloc[0])
        return measures

    def to_dict(self) -> dict[str, Any]:
        """The labels, measures and tables as plain values, ready for JSON."""
        plain = {"sex": self.sex, **self.labels, **self.summary}
        for name in ("repairs", "proportions", "gross", "net"):
            if (frame := getattr(self, name)) is not None:
                plain[name] = frame.astype(object).where(frame.notna(), None).to_dict("records")
        return plain

    def _summary(self) -> Summary:
        measures = (
            f"Singulate mean age {self.smam:.2f}, median {self.median_age:.2f}, "
            f"{self.ever_marrying:.1%} ever marrying; {len(self.repairs)} values repaired"
        )
        rows = self.gross[["age", "single", "probability_ever_marrying"]].to_numpy()[::5]
        return Summary(
            f"Nuptiality table: {self.title}",
            [measures],
            ["age", "single", "ever marrying"],
            [[f"{age:.0f}", f"{single:,.0f}", f"{ever:.1%}"] for age, single, ever in rows],
        )


def stack(tables: Sequence[NuptialityTable], part: str) -> pd.DataFrame:
    """One part of every table as a single tidy table, the labels first."""
    check_choice("table", part, PARTS)
    frames = []
    for table in tables:
        frame = pd.DataFrame([table.summary]) if part == "summary" else getattr(table, part)
        if frame is None:
            raise InputError("The net table needs death rates. Give them with --mortality.")
        if part != "rates":
            frame = frame.assign(**table.labels)[[*table.labels, *frame.columns]]
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)
