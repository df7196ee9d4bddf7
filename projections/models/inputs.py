"""A scenario's tables, read, checked and put on one grid."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ...states.arrays import Floats, Ints
from ...states.blocks import Blocks, build_migration, build_totals, read_migration, read_totals
from ...states.destinations import destination_layers, read_destinations
from ...states.intensities import Flow, Intensities, build_intensities
from ...states.population import build_population, read_population, undated_statuses
from ...states.rate_rows import read_rates, split_layers
from ...states.reach import check_rates
from ...states.reading import Table, TableOptions
from ...states.space import SEXES
from ...states.targets import Target, build_targets, read_targets
from ...tables.errors import InputError
from ..scenarios.keys import Scenario
from .gridding import fit_grid
from .layout import Layout
from .marriage import marriage_of, with_spouses_deaths
from .stepper import implied_stocks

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

    def __init__(self, folder: Path) -> None:
        self.folder = folder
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
        tables = scenario.population, scenario.migration, scenario.targets, scenario.totals
        key = (
            *map(identity, (*tables, scenario.destinations, *scenario.rates)),
            *(scenario.base_year, scenario.years, scenario.state_space, bool(scenario.couples)),
            scenario.grid.model_dump_json(),
        )
        return self.once(key, partial(self._assemble, scenario, place))

    def _assemble(self, scenario: Scenario, place: str) -> Inputs:
        try:
            space = scenario.space()
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        years = scenario.base_year + 1 + np.arange(scenario.years)
        people = self.read(
            "population", scenario.population, read_population, space, scenario.base_year
        )
        tables = [self.read("rates", options, read_rates, space) for options in scenario.rates]
        layers = [layer for table in tables for layer in split_layers(table, space)]
        if not layers:
            raise InputError(f"{place}: the rates tables have no rows. Add at least death rates.")
        outside = self.read("totals", scenario.totals, read_totals) if scenario.totals else None
        grid = fit_grid(scenario, place, space, people, layers, outside)
        shares = []
        if scenario.destinations:
            table = self.read("destinations", scenario.destinations, read_destinations)
            shares = destination_layers(table, space)
        intensities = shaping = build_intensities(layers, grid, shares)
        if scenario.couples:
            marriage = marriage_of(space, place)
            intensities = with_spouses_deaths(intensities, marriage)
            if not any(flow.kind == marriage.widowhood for flow in shaping.flows):
                shaping = intensities
        layout = Layout(intensities)
        alone = shaping is intensities and len(grid.regions) == 1
        implied = implied_stocks(layout, years[0]) if alone else _implied(shaping, years[0])
        stock = build_population(people, grid, implied)
        if sum(len(layer.rates) for layer in layers) > sum(len(table.frame) for table in tables):
            # Groups were split, and now it is known among whom they must keep their rates.
            by_state = np.add.reduceat(stock[:, :, :-1], grid.first_cell[:-1], axis=1)
            at_risk = by_state.reshape(len(SEXES), len(grid.regions), -1, grid.max_age).sum(axis=1)
            layers = [layer for table in tables for layer in split_layers(table, space, at_risk)]
            intensities = build_intensities(layers, grid, shares)
            if scenario.couples:
                intensities = with_spouses_deaths(intensities, marriage)
            layout = Layout(intensities)

        migration = totals = Blocks.none(len(years))
        if scenario.migration:
            table = self.read("migration", scenario.migration, read_migration, space)
            migration = build_migration(table, grid, years)
        if outside:
            totals = build_totals(outside, grid, years)
            infants = (totals.blocks[:, 4] == 0) & (totals.blocks[:, 5] > 0)
            if infants.any() and not any(flow.kind.birth for flow in layout.flows):
                raise InputError(
                    f"{outside.name}: with no birth rates, nothing tells how many of the youngest "
                    "group are aged 0. Add birth rates, or give age 0 a row of its own."
                )
        targets = []
        if scenario.targets:
            table = self.read("targets", scenario.targets, read_targets, space)
            targets = build_targets(table, grid, years)
        arriving = migration.entered(grid) | totals.entered(grid)
        check_rates(intensities, stock, arriving, len(years))
        return Inputs(
            layout=layout,
            years=years,
            stock=layout.padded(stock),
            migration=migration,
            totals=totals,
            targets=targets,
            undated=undated_statuses(people, space),
        )


def _implied(intensities: Intensities, year: int) -> Floats:
    """`implied_stocks` with no moves, which say nothing of durations. Regions with the same rates
    are stepped once."""
    grid = intensities.grid
    local: dict[str, list[Flow]] = {region: [] for region in grid.regions}
    for flow in intensities.flows:
        if flow.destination == flow.region:
            local[flow.region].append(flow)
    firsts: dict[tuple[Any, ...], str] = {}
    like = [
        firsts.setdefault(tuple((flow.kind.name, id(flow.rates)) for flow in flows), region)
        for region, flows in local.items()
    ]
    place = {region: i for i, region in enumerate(firsts.values())}
    distinct = Intensities(
        grid=replace(grid, regions=tuple(place)),
        years=intensities.years,
        flows=tuple(flow for region in place for flow in local[region]),
    )
    stocks = implied_stocks(Layout(distinct), year).reshape(len(SEXES), len(place), -1, grid.ages)
    return stocks[:, [place[region] for region in like]].reshape(grid.shape)


def identity(options: TableOptions | None) -> tuple[Any, ...]:
    if options is None:
        return ()
    rest = {
        key: value for key, value in options if key != "file" and key in options.model_fields_set
    }
    file = options.file if isinstance(options.file, Path) else id(options.file)
    return file, json.dumps(rest, sort_keys=True, default=str) if rest else ""
