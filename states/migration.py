"""The migration table: net migrants, immigrants and emigrants, or a net rate."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..tables.errors import InputError, warn
from ..tables.text.spans import BLANK, OPEN
from .arrays import Flags, Floats, Ints, interpolate
from .blocks import Blocks, tabulate
from .grid import Grid
from .reading import Column, Schema, Source, Table, read_table
from .rows import note
from .space import SEXES, StateSpace
from .standard import migration_shares

_HIGHEST_RATE = 0.5


def read_migration(source: Source, space: StateSpace) -> Table:
    columns = (
        Column("year", "year", required=False, blank=True),
        Column("region", "text", required=False, blank=True),
        Column("sex", "sex", required=False),
        Column("age", "span", required=False),
        Column("status", "label", required=False, blank=True, labels=space.status_names),
        Column("duration", "span", required=False, blank=True),
        Column("persons", "net", required=False),
        Column("immigrants", "count", required=False),
        Column("emigrants", "count", required=False),
        Column("rate", "net_rate", required=False),
    )
    return read_table(source, Schema("migration", columns))


def is_rate(table: Table) -> bool:
    return not {"persons", "immigrants", "emigrants"} & set(table.frame)


def build_migration(table: Table, grid: Grid, years: Ints, modelled: Flags) -> Blocks:
    """The net migrants or the net rate of the table's own groups. Years between two given are
    interpolated, and rows with no year count in every year. `modelled` marks, by (sex, age), those
    who have death rates."""
    frame = table.frame.assign(persons=_net(table))
    if "sex" not in frame:
        sexes = [sex for sex, ages in zip(SEXES, modelled, strict=True) if ages.any()] or SEXES
        each = frame["persons"] / (1 if is_rate(table) else len(sexes))
        frame = pd.concat([frame.assign(sex=sex, persons=each) for sex in sexes])
        if len(sexes) > 1 and not is_rate(table):
            note(table, "It gives no sex, so half of the migrants are men and half women.")
    if "age_from" not in frame:
        frame = frame.assign(age_from=0, age_to=OPEN)
        warn(
            f"{table.name}: gives no ages, so the migrants are spread over them by the standard "
            "schedule of Rogers and Castro."
        )
    elif table.options.age_basis == "event":
        frame = _half_a_year_on(frame, "age")
        note(table, "Ages at the event were converted to ages at the end of the year.")
    if "duration_from" in frame and table.options.duration_basis == "event":
        frame = _half_a_year_on(frame, "duration")
        note(table, "Durations at the event were converted to durations at the end of the year.")
    blocks, given, people = tabulate(replace(table, frame=frame), grid)
    dated = given != BLANK
    yearly = np.zeros((len(years), len(blocks))) + np.nansum(people[~dated], axis=0)
    if dated.any():
        yearly += interpolate(given[dated], np.nan_to_num(people[dated]), years)
        first, last = given[dated][[0, -1]]
        if first > years[0] or last < years[0]:
            nearest = first if first > years[0] else last
            warn(
                f"{table.name}: has nothing for {years[0]}, so the migration of {nearest} holds "
                "then too."
            )
    return Blocks(blocks=blocks, people=yearly)


def by_standard_ages(migration: Blocks, grid: Grid, modelled: Flags) -> Blocks:
    """Each block as one for each age, so far as there are death rates for it."""
    shares = (migration_shares(grid.max_age) * modelled)[migration.blocks[:, 0]]
    shares[~shares.any(axis=1)] = migration_shares(grid.max_age)
    block, age = np.nonzero(shares)
    blocks = migration.blocks[block]
    blocks[:, [4, 5, 7]] = age[:, None]
    people = migration.people[:, block] * (shares / shares.sum(axis=1, keepdims=True))[block, age]
    return Blocks(blocks=blocks, people=np.ascontiguousarray(people))


def _net(table: Table) -> Floats:
    """Each row's net migrants, or else its net rate."""
    frame = table.frame
    if is_rate(table):
        if "rate" not in frame:
            raise InputError(
                f"{table.name}: has no figures of migration. Name their column persons, "
                "immigrants, emigrants or rate with the option columns."
            )
        rates = frame["rate"].to_numpy(float)
        if len(bad := np.flatnonzero(np.abs(rates) > _HIGHEST_RATE)):
            raise InputError(
                f"{table.where(frame.index[bad[0]])}: a net rate of {rates[bad[0]]:g} a year is "
                "more than half of the people. For figures per 1,000, add per = 1000."
            )
        return rates
    if "rate" in frame:
        note(table, "The numbers of migrants were used, and not the rate.")
    come, go = (np.asarray(frame.get(name, 0), float) for name in ("immigrants", "emigrants"))
    if "persons" not in frame:
        note(table, "Net migration is the immigrants less the emigrants.")
        return np.asarray(come - go)
    net = frame["persons"].to_numpy(float)
    if come.ndim and go.ndim:
        slack = 2 * table.options.unit + 0.01 * (come + go)  # each may be rounded
        if len(bad := np.flatnonzero(np.abs(come - go - net) > slack)):
            warn(
                f"{table.where(frame.index[bad[0]])}: net migration is not the immigrants less "
                "the emigrants. The net figures are used."
            )
    elif come.ndim or go.ndim:
        note(table, "The net figures were used, and not the immigrants or emigrants beside them.")
    return net


def _half_a_year_on(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """Half have a birthday, or an anniversary, before the year ends."""
    half = frame.assign(persons=frame["persons"] / 2)
    bounds = half[[f"{name}_from", f"{name}_to"]]
    later = bounds + ((bounds != BLANK) & (bounds != OPEN))
    return pd.concat([half, half.assign(**{str(key): later[key].to_numpy() for key in later})])
