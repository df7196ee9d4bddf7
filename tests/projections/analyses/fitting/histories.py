"""The example's made-up history, whose true rates are known, and cuts of it."""

from functools import cache

import numpy as np

import nuptia
from benchmarks.fit_recovery import HISTORY

ADULTS = range(15, 101)


def history(*years, share=1.0, seed=0):
    """Of these years, and of a random `share` of the people."""
    table = _whole()
    table = table[table["year"].isin(years)].reset_index(drop=True)
    drawn = np.random.default_rng(seed).binomial(table["persons"].astype(int), share)
    return table.assign(persons=drawn.astype(float))


def totals(table):
    """The adults by sex and status."""
    first = table["age"].astype(str).str.extract(r"(\d+)")[0].astype(int)
    cells = table[first >= 15].astype({"sex": str, "status": str})
    return cells.groupby(["sex", "status"])["persons"].sum()


def miss(fitted, year):
    """The mean error of the adults' totals in a later year, in per cent."""
    keys = {"years": year - fitted.years[-1], "output.by_duration": False}
    projected = nuptia.project(fitted.keys, overrides=keys).read(year=year)
    return 100 * (totals(projected) / totals(history(year)) - 1).abs().mean()


def rates(table, transition, **where):
    """By whatever tells the table's rows apart."""
    rows = table[table["transition"] == transition].drop(columns="transition")
    for column, value in where.items():
        rows = rows[rows[column] == value].drop(columns=column)
    return rows.set_index([*rows.columns[:-1]])["rate"]


@cache
def six_years():
    return nuptia.fit(history(*range(1982, 1988)))


@cache
def _whole():
    table = nuptia.convert(HISTORY).rename(columns={"value": "persons"})
    return table.astype({"sex": str, "age": str, "status": str})
