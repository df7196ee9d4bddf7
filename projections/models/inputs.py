"""A scenario's tables, read, checked and put on one grid."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ...states.arrays import Floats, Ints
from ...states.base_year import read_population
from ...states.blocks import Blocks, build_totals, read_totals
from ...states.destinations import read_destinations
from ...states.fertility import birth_rates, read_birth_shares, read_total_fertility
from ...states.migration import build_migration, by_standard_ages, is_rate, read_migration
from ...states.population import Population
from ...states.rate_rows import read_rates
from ...states.reach import check_rates, with_death_rates
from ...states.reading import Table, TableOptions
from ...states.rows import note
from ...states.targets import Target, build_targets, read_targets
from ...tables.errors import InputError, warn
from ..scenarios.keys import Scenario
from .layout import Layout
from .net_rates import migrants_at
from .start import lay_out

_SEX_RATIOS = 0.98, 1.25  # outside these it is likely a share of boys, or girls per boy
_T = TypeVar("_T")


@dataclass(frozen=True, eq=False, kw_only=True)
class Inputs:
    layout: Layout
    years: Ints  # those projected
    stock: Floats  # (sex, cell, padded age)
    migration: Blocks
    totals: Blocks
    targets: list[Target]
    undated: set[str]  # the statuses for which the population gives no duration at all


class SharedInputs:
    """Reads each table once and makes each thing from it once, however many scenarios share it."""

    def __init__(self, folder: Path, threads: int = 1) -> None:
        self.folder, self._threads = folder, threads
        self.tables: list[tuple[str, Table]] = []
        self._made: dict[tuple[Any, ...], Any] = {}

    def once(self, key: tuple[Any, ...], make: Callable[[], _T]) -> _T:
        if key not in self._made:
            self._made[key] = make()
        made: _T = self._made[key]
        return made

    def read(
        self, role: str, options: TableOptions, reader: Callable[..., Table], *more: Any
    ) -> Table:
        def make() -> Table:
            file = options.file
            located = {"file": self.folder / file} if isinstance(file, Path) else {}
            table = reader(options.model_copy(update=located), *more)
            self.tables.append((role, table))
            return table

        return self.once((role, identity(options), *more), make)

    def inputs(self, scenario: Scenario, place: str) -> Inputs:
        births = scenario.births
        if not _SEX_RATIOS[0] <= births.sex_ratio <= _SEX_RATIOS[1]:
            warn(
                f"{place}: [births] sex_ratio is boys per girl, about 1.05. At "
                f"{births.sex_ratio:g}, {_boys(scenario):.0%} of the newborn are boys."
            )
        tables = scenario.population, scenario.migration, scenario.targets, scenario.totals
        total = births.total_fertility
        key = (
            *map(identity, (*tables, scenario.destinations, births.shares, *scenario.rates)),
            identity(total) if isinstance(total, TableOptions) else total,
            *(scenario.base_year, scenario.years, scenario.state_space, bool(scenario.couples)),
            scenario.grid.model_dump_json(),
            births.sex_ratio if scenario.migration else None,
        )
        return self.once(key, partial(self._assemble, scenario, place))

    def _assemble(self, scenario: Scenario, place: str) -> Inputs:
        try:
            space = scenario.space()
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        years = scenario.base_year + 1 + np.arange(scenario.years)
        base = scenario.population, read_population, space, scenario.base_year
        people = Population(self.read("population", *base), space)
        rates = [self.read("rates", options, read_rates, space) for options in scenario.rates]
        rates += self._births(scenario, place)
        outside = self.read("totals", scenario.totals, read_totals) if scenario.totals else None
        pool = scenario.destinations
        destinations = self.read("destinations", pool, read_destinations) if pool else None
        intensities, layout, stock = lay_out(
            scenario,
            place,
            space,
            people=people,
            rates=rates,
            destinations=destinations,
            outside=outside,
            threads=self._threads,
        )
        grid = layout.grid

        migration = totals = Blocks.none(len(years))
        if outside:
            totals = build_totals(outside, grid, years)
            infants = (totals.blocks[:, 4] == 0) & (totals.blocks[:, 5] > 0)
            if infants.any() and not any(flow.kind.birth for flow in layout.flows):
                raise InputError(
                    f"{outside.name}: with no birth rates, nothing tells how many of the youngest "
                    "group are aged 0. Add birth rates, or give age 0 a row of its own."
                )
        if scenario.migration:
            table = self.read("migration", scenario.migration, read_migration, space)
            mortal = with_death_rates(intensities)
            given = build_migration(table, grid, years, mortal)

            def spread(blocks: Blocks) -> Blocks:
                return (
                    blocks if "age_from" in table.frame else by_standard_ages(blocks, grid, mortal)
                )

            if is_rate(table):
                migration = migrants_at(
                    given, spread, layout, stock, years, totals, _boys(scenario)
                )
                note(
                    table, "The net rates became persons along a projection of the rates as given."
                )
            else:
                migration = spread(given)
        targets = []
        if scenario.targets:
            table = self.read("targets", scenario.targets, read_targets, space)
            targets = build_targets(table, grid, years)
        arriving = migration.entered(grid) | totals.entered(grid)
        check_rates(intensities, stock[..., : grid.ages], arriving, len(years))
        return Inputs(
            layout=layout,
            years=years,
            stock=stock,
            migration=migration,
            totals=totals,
            targets=targets,
            undated=people.undated(),
        )

    def _births(self, scenario: Scenario, place: str) -> list[Table]:
        """The birth rates that a total fertility and its shares by age make, if they are given."""
        total, shares = scenario.births.total_fertility, scenario.births.shares
        if total is None and shares is None:
            return []
        if total is None or shares is None:
            raise InputError(
                f"{place}: [births] needs both total_fertility and shares, a table of the per cent "
                "of it at each age. Add the other, or give birth rates among the rates."
            )
        level = (
            self.read("total fertility", total, read_total_fertility)
            if isinstance(total, TableOptions)
            else total
        )
        return [birth_rates(level, self.read("birth shares", shares, read_birth_shares))]


def _boys(scenario: Scenario) -> float:
    return scenario.births.sex_ratio / (1 + scenario.births.sex_ratio)


def identity(options: TableOptions | None) -> tuple[Any, ...]:
    if options is None:
        return ()
    rest = {
        key: value for key, value in options if key != "file" and key in options.model_fields_set
    }
    file = options.file if isinstance(options.file, Path) else id(options.file)
    return file, json.dumps(rest, sort_keys=True, default=str) if rest else ""
