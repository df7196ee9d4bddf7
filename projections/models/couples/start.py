"""A scenario's base year, with its married split into couples and those with a spouse outside."""

import numpy as np

from ....engine.couples.state import Roles
from ....states.arrays import Floats
from ....states.partners import read_couples
from ....tables.errors import warn
from ...scenarios.keys import CouplesKeys, Scenario
from ..inputs import Inputs, SharedInputs, identity
from .base import fit_couples, given_couples, outside, share_durations, spouses
from .pattern import first_rates, marriages_by_ages
from .stepper import Start


def start_of(
    scenario: Scenario, shared: SharedInputs, inputs: Inputs, roles: Roles, place: str
) -> Start:
    """Scenarios that have the same base year share it."""
    table, keys = scenario.couples, scenario.couples_model or CouplesKeys()
    assert table is not None
    unmatched = tuple(map(scenario.consistency.unmatched_shares, ("divorce", "widowhood")))

    def make() -> Start:
        grid, stock = inputs.layout.grid, inputs.stock.copy()
        marriages = marriages_by_ages(shared, table, inputs, place, keys.surface)
        married = stock[:, grid.cells(roles.married), : grid.ages]
        estimated = grid.states[roles.married][1] in inputs.undated
        if estimated:
            married[:] = share_durations(married)
        expected = married * _unmatched_by_age(inputs, roles, np.array(unmatched))
        if keys.base:
            couples = given_couples(shared.read("base couples", keys.base, read_couples), married)
        else:
            couples = fit_couples(married - expected, marriages)
        inside = spouses(couples)
        left = outside(married, inside)
        moved = np.abs(inside + left - married).sum() / 2
        if moved > 1e-3 * married.sum() and not estimated:
            warn(
                f"{place}: {moved:,.0f} married persons take their duration from the base "
                "couples, which differ from the population."
            )
        if left.sum() - expected.sum() > 0.05 * married.sum():
            men, women = left.sum(axis=(1, 2))
            warn(
                f"{place}: {men:,.0f} married men and {women:,.0f} women have no spouse in "
                "the population at their duration. They stay married to one outside it."
            )
        married[:], present = left, inside.sum(axis=0) > 0
        youngest = np.where(present.any(axis=1), present.argmax(axis=1), grid.ages - 1)
        return Start(
            pattern=np.pad(marriages, (0, stock.shape[2] - grid.ages)),
            couples=couples.transpose(1, 0, 2),
            youngest=np.minimum.accumulate(youngest[::-1])[::-1],
            stock=stock,
        )

    pattern = table is True or identity(table)
    key = "couples", inputs, pattern, identity(keys.base), keys.surface, unmatched
    return shared.once(key, make)


def _unmatched_by_age(inputs: Inputs, roles: Roles, shares: Floats) -> Floats:
    """The share of the married with a spouse outside, by (sex, 1, age): the `shares` of divorces
    and of widowhoods, by (event, sex), weighted by how common each event is at that age."""
    flows = roles.divorce, roles.widowhood
    rates = np.array([first_rates(inputs, flow).mean(axis=1, keepdims=True) for flow in flows])
    mean: Floats = (rates * shares[:, :, None, None]).sum(axis=0) / rates.sum(axis=0)
    return mean
