"""Death rates for the net table, and the correction for differential mortality."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...states.errors import InputError
from ...states.reading import Column, Schema, Source, read_table
from ...states.schemas import rates_schema
from ...states.spans import BLANK
from .counts import EVER_MARRIED, Census
from .splitting import Floats, Integers


class Mortality:
    """The death rates of a rates table, looked up by status, sex, year, region and age."""

    def __init__(self, source: Source) -> None:
        region = Column("region", "text", required=False, blank=True)
        self._table = read_table(source, Schema("rates", (region, *rates_schema().columns)))
        defaults = {"region": "", "sex": "", "year": BLANK, "duration_from": BLANK}
        frame = self._table.frame.dropna(subset="rate")
        frame = frame.assign(**{key: defaults[key] for key in defaults if key not in frame})
        self._rows = frame[
            frame["transition"].astype(str).str.startswith("death")
            & (frame["duration_from"] == BLANK)
        ]

    @property
    def by_status(self) -> bool:
        return bool((self._rows["transition"] != "death").any())

    def rates(self, status: str, labels: Mapping[str, Any], ages: Integers) -> Floats:
        """The rate at each of these successive completed ages.

        A year of age is lived half at each of two ages at the end of the year, so rates given
        by that age are averaged.
        """
        rows = self._rows
        for key, own, general in (
            ("region", labels.get("region"), ""),
            ("sex", labels.get("sex"), ""),
            ("transition", f"death_{status}", "death"),
        ):
            rows = rows[rows[key].isin([own, general])]
        by_event = self._table.options.age_basis == "event"
        needed = ages if by_event else np.append(ages, ages[-1] + 1)
        rates = self._in_year(rows, labels.get("year"), needed)
        if np.isnan(rates).any():
            who = ", ".join(str(value) for value in (status, *labels.values()))
            raise InputError(
                f"{self._table.name}: there is no death rate at age {needed[np.isnan(rates)][0]} "
                f"for ({who}). Add one, with a blank duration."
            )
        return rates if by_event else (rates[:-1] + rates[1:]) / 2

    def _in_year(self, rows: pd.DataFrame, year: int | None, ages: Integers) -> Floats:
        dated = rows["year"] != BLANK
        always = self._by_age(rows[~dated], ages)
        years = np.unique(rows.loc[dated, "year"])
        if len(years) == 0:
            return always
        if year is None and len(years) > 1:
            raise InputError(
                f"{self._table.name} has several years and the census has none. "
                "Choose one with select = { year = ... }."
            )
        position = 0.0 if year is None else np.interp(year, years, np.arange(len(years)))
        before, after = (
            self._by_age(rows[rows["year"] == years[int(side(position))]], ages)
            for side in (np.floor, np.ceil)
        )
        rates = before + position % 1 * (after - before)
        return np.where(np.isnan(rates), always, rates)

    def _by_age(self, rows: pd.DataFrame, ages: Integers) -> Floats:
        """Rows for a status, a sex or a region go before those that stand for all."""
        rates = np.full(len(ages), np.nan)
        own = [rows["region"] != "", rows["transition"] != "death", rows["sex"] != ""]
        for _, level in rows.groupby(own):
            covers = (level["age_from"].to_numpy() <= ages[:, None]) & (
                ages[:, None] <= level["age_to"].to_numpy()
            )
            for i in np.flatnonzero(covers.sum(axis=1) > 1):
                raise InputError(
                    f"{self._table.where(level.index[covers[i]][1])}: a second death rate for "
                    f"age {ages[i]}. Keep one."
                )
            rates = np.where(covers.any(axis=1), covers @ level["rate"].to_numpy(), rates)
        return rates


def without_differential_mortality(census: Census, mortality: Mortality) -> Census:
    """The census with the proportions single that equal mortality would have left.

    By Mertens' equation 41 the true proportion is W(x) s(x) / σ(x), with s the survival of all
    and σ that of the single. The logarithm of that factor is the integral of (1 - W) times the
    single's excess mortality over the ever married.
    """
    if not mortality.by_status:
        raise InputError(
            "The correction for differential mortality needs death rates that differ by status. "
            "Add rows of death_never_married, with a blank duration, to the death rates."
        )
    # Only the groups up to the close need death rates; the last of them hold after it.
    covered = int(census.widths.sum())
    ages = census.first_age + np.arange(min(census.span, covered))

    def rates(status: str) -> Floats:
        found = mortality.rates(status, census.labels, ages)
        return np.pad(found, (0, covered - len(ages)), mode="edge")

    mix = np.repeat(census.mix, census.widths, axis=0)
    ever_married = sum(
        mix[:, i] * rates(status) for i, status in enumerate(EVER_MARRIED) if mix[:, i].any()
    )
    excess = (1 - np.repeat(census.single, census.widths)) * (rates("never_married") - ever_married)
    factors = np.add.reduceat(np.exp(np.cumsum(excess) - excess / 2), census.starts) / census.widths
    return replace(census, single=np.minimum(census.single * factors, 1))
