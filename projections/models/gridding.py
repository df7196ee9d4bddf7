"""Choosing a scenario's grid."""

from collections.abc import Mapping

import numpy as np

from ...states.grid import HIGHEST_AGE, Grid
from ...states.intensities import extent
from ...states.population import Population
from ...states.rate_rows import Layer, unlike
from ...states.reading import Table
from ...states.rows import highest_needed, spans_of
from ...states.space import StateSpace
from ...tables.errors import InputError, warn
from ...tables.text.spans import OPEN
from ..scenarios.keys import Scenario

_USUAL_OPEN_AGE = 110


def fit_grid(
    scenario: Scenario,
    place: str,
    space: StateSpace,
    people: Population,
    layers: list[Layer],
    outside: Table | None,
) -> Grid:
    """The grid that the scenario states, and otherwise one as fine as the inputs."""
    layers = unlike(layers)
    rates_age, rates_need = extent(layers, space)
    people_age, people_need = highest_needed(people.ages), people.needed_durations()
    if outside:
        people_age = max(people_age, highest_needed(spans_of(outside, "age")))
    # Where everyone's age is known, it stays known as they grow older.
    known = (people.ages < OPEN).all() and not outside
    reached = min(people_age + scenario.years, _USUAL_OPEN_AGE) if known else 0
    max_age = scenario.grid.max_age or _open_age(layers, rates_age, max(people_age, 1), reached)
    needed = {
        name: max(rates_need.get(name, 0), people_need.get(name, 0)) for name in space.status_names
    }
    try:
        grid = Grid.fit(
            space,
            max_age=max_age,
            needed=needed,
            chosen=scenario.grid.max_duration,
            regions=people.regions,
        )
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    _warn_of_open_durations(layers, grid, scenario.grid.max_duration)
    return grid


def _warn_of_open_durations(layers: list[Layer], grid: Grid, chosen: Mapping[str, int]) -> None:
    for kind in (kind for kind in grid.space.kinds if kind.source not in chosen):
        own, top = [x for x in layers if kind.name in x.kinds], grid.durations(kind.source) - 1
        if own and all(x.timed for x in own) and max(x.durations.max() for x in own) == top:
            warn(
                f"{own[0].table.name}: the rates of the {kind.source} end at duration {top}, which "
                f"is taken as the open group {top}+. Set [grid] max_duration to say otherwise."
            )


def _open_age(layers: list[Layer], rates_age: int, people_age: int, reached: int) -> int:
    """The highest age that any table tells apart, unless the death rates give out before it."""
    finest, deaths = max(rates_age, people_age), [layer for layer in layers if layer.fatal]
    given = np.concatenate([np.empty((0, 2), int), *(x.ages[~np.isnan(x.rates)] for x in deaths)])
    if not deaths or (given[:, 1] == OPEN).any():
        # One age more than a closed group, or its rate would hold for life.
        ends = [x.listed[1] + 1 for x in layers if not x.fatal and x.listed[1] < HIGHEST_AGE]
        return max(finest, reached, *ends)
    name, otherwise = deaths[0].table.name, "Set [grid] max_age to say otherwise."
    blank = [age for x in deaths for age in x.ages[np.isnan(x.rates), 0] if age > people_age]
    if blank:  # the last rates before the blanks rest on a few deaths, and may be 0 or 6
        warn(
            f"{name}: death rates are missing from age {min(blank)}, so the open group is the "
            f"population's, {people_age}+. {otherwise}"
        )
        return people_age
    if highest_needed(given) == finest:
        warn(
            f"{name}: the death rates end at age {finest}, which is taken as the open group "
            f"{finest}+. {otherwise}"
        )
    return finest
