"""The rates and the base population on one grid. Each shapes the other's groups."""

import numpy as np

from ...states.arrays import Floats
from ...states.destinations import destination_layers
from ...states.intensities import Flow, Intensities, build_intensities
from ...states.population import Population
from ...states.rate_rows import split_layers
from ...states.reading import Table
from ...states.space import DEAD, StateSpace
from ...tables.errors import InputError, warn
from ..scenarios.keys import Scenario
from .gridding import fit_grid
from .implied import implied_alone, implied_by_region
from .layout import Layout
from .marriage import marriage_of, with_spouses_deaths

FIT = "To find rates from the population of two years or more, use `nuptia fit`."

_A_COUNTRY = 100_000  # persons; fewer may well be a chosen group
_NEAR = 0.5, 1.3  # a fall in marriage, which is common, leaves fewer unmarried than its rates would


def lay_out(
    scenario: Scenario,
    place: str,
    space: StateSpace,
    *,
    people: Population,
    rates: list[Table],
    destinations: Table | None,
    outside: Table | None,
    threads: int,
) -> tuple[Intensities, Layout, Floats]:
    """The intensities, the same for the engine, and the stock by (sex, cell, padded age)."""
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
    implied = implied_alone(layout, year) if alone else implied_by_region(given, year, threads)
    stock = layout.empty_stock()
    people.place(grid, implied, stock[..., : grid.ages], threads)
    by_status = grid.by_status(stock)[..., : grid.ages]
    ways = {x.name for x in space.transitions if x.target not in (x.source, DEAD)}
    changes = [flow for flow in given.flows if flow.kind.name in ways]
    if ways and not changes and np.count_nonzero(by_status.sum(axis=(0, 2))) > 1:
        warn(f"{place}: no rate leads to another status, so all keep theirs. {FIT}")
    if not (scenario.targets or scenario.migration):  # either may explain a difference
        first = [x for x in changes if x.kind.source == space.born and x.region == grid.regions[0]]
        _warn_if_foreign(given, first, by_status, grid.by_status(implied.national), year)
    if sum(len(layer.rates) for layer in layers) > sum(len(table.frame) for table in rates):
        # Groups of ages were split, and now it is known among whom they must keep their rates.
        at_risk = by_status[:, :, :-1]
        layers = [layer for table in rates for layer in split_layers(table, space, at_risk)]
        intensities = completed(build_intensities(layers, grid, shares))
        layout = Layout(intensities)
    return intensities, layout, stock


def _warn_if_foreign(
    intensities: Intensities, first: list[Flow], people: Floats, implied: Floats, year: int
) -> None:
    """Warn of rates that cannot have made the population, going by the `first` flows, which leave
    the status of the newborn. It and the cohort that they imply are by (sex, status, age)."""
    space = intensities.grid.space
    if not first or people.sum() < _A_COUNTRY or not people.sum(axis=(0, 2)).all():
        return
    born = space.status_names.index(space.born)
    rates = sum(np.nan_to_num(intensities.at(flow, year)[:, 0]) for flow in first)
    shares = implied[:, born] / np.maximum(implied.sum(axis=1), 1e-300)
    found, usual = (rates * people[:, born]).sum(), (rates * shares * people.sum(axis=1)).sum()
    if usual > 0 and not _NEAR[0] < found / usual < _NEAR[1]:
        warn(
            f"{', '.join(first[0].tables)}: the rates do not look like this population's. At the "
            f"ages of {first[0].kind.name} it has {found / usual:.1f} times as many {space.born} "
            f"as they would leave, so the first years will break with its past. {FIT}"
        )
