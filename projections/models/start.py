"""The rates and the base population on one grid. Each shapes the other's groups."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...states.arrays import Floats
from ...states.destinations import destination_layers
from ...states.intensities import Flow, Intensities, build_intensities
from ...states.population import build_population
from ...states.rate_rows import split_layers
from ...states.reading import Table
from ...states.space import SEXES, StateSpace
from ...tables.errors import InputError
from ..scenarios.keys import Scenario
from .gridding import fit_grid
from .layout import Layout
from .marriage import marriage_of, with_spouses_deaths
from .stepper import implied_stocks

FIT = "To find rates from the population of two years or more, use `nuptia fit`."


def lay_out(
    scenario: Scenario,
    place: str,
    space: StateSpace,
    *,
    people: Table,
    rates: list[Table],
    destinations: Table | None,
    outside: Table | None,
) -> tuple[Intensities, Layout, Floats]:
    """The intensities, the same for the engine, and the stock by (sex, cell, age)."""
    layers = [layer for table in rates for layer in split_layers(table, space)]
    if not layers:
        raise InputError(f"{place}: the rates tables have no rows. Add at least death rates. {FIT}")
    grid = fit_grid(scenario, place, space, people, layers, outside)
    shares = destination_layers(destinations, space) if destinations else []
    marriage = marriage_of(space, place) if scenario.couples else None

    def completed(given: Intensities) -> Intensities:
        return with_spouses_deaths(given, marriage) if marriage else given

    given, year = build_intensities(layers, grid, shares), scenario.base_year + 1
    intensities = completed(given)
    layout = Layout(intensities)
    widowed = marriage and any(flow.kind == marriage.widowhood for flow in given.flows)
    alone = len(grid.regions) == 1 and not widowed
    implied = implied_stocks(layout, year) if alone else _implied(given, year)
    stock = build_population(people, grid, implied)
    if sum(len(layer.rates) for layer in layers) > sum(len(table.frame) for table in rates):
        # Groups of ages were split, and now it is known among whom they must keep their rates.
        by_state = np.add.reduceat(stock[:, :, :-1], grid.first_cell[:-1], axis=1)
        at_risk = by_state.reshape(len(SEXES), len(grid.regions), -1, grid.max_age).sum(axis=1)
        layers = [layer for table in rates for layer in split_layers(table, space, at_risk)]
        intensities = completed(build_intensities(layers, grid, shares))
        layout = Layout(intensities)
    return intensities, layout, stock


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
