"""Who marries whom in a scenario: from its table, a surface fitted to it, or a standard pattern.

Only the table's odds ratios count. Its margins are those of another year, country or unit, and
where they differ from the two sexes' demand, every rule but the arithmetic would lose marriages.
"""

from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....engine.couples.marriage import FLOOR
from ....engine.couples.raking import raked
from ....states.arrays import Flags, Floats, interpolate
from ....states.partners import complete, marriage_pattern, ratio, read_marriages, standard_pattern
from ....states.reading import Table, TableOptions
from ....tables.errors import InputError, warn
from ..inputs import Inputs, SharedInputs

_ROUNDS = 1000
_NEIGHBOURS = 10  # cohorts on each side, against whose sex ratio a cohort's own is judged


def marriages_by_ages(
    shared: SharedInputs,
    options: TableOptions | Literal[True],
    inputs: Inputs,
    place: str,
    surface: int | None = None,
) -> Floats:
    """Shares by (husband's age, wife's age), with the margins that the rates give the base
    population, and with partners for every age that has marriage rates."""
    layout = inputs.layout
    if "marriage" not in (balance.name for balance in layout.grid.space.balances):
        raise InputError(f"{place}: partners' ages need a balance named 'marriage'. Declare one.")
    if any(layout.grid.regions):
        raise InputError(
            f"{place}: partners' ages cannot be combined with regions. Add up the regions with the "
            "option sum_over, or remove the key couples or partners."
        )
    marrying = np.zeros((2, layout.grid.ages), bool)
    for flow in layout.numbers(layout.grid.space.events["marriage"]):
        marrying |= (layout.flows[flow].rates > 0).any(axis=(0, 2))
    if options is not True:
        pattern = _from_table(shared.read("couples", options, read_marriages), marrying, surface)
    elif surface is None:
        warn(
            f"{place}: with no table of who marries whom, a standard pattern of age gaps is used. "
            'For your own, set couples = "FILE", with husband_age, wife_age and marriages.'
        )
        pattern = standard_pattern(layout.grid.ages) * np.outer(*marrying)
    else:
        raise InputError(
            f"{place}: couples_model.surface smooths a table of who marries whom, and there is "
            "none. Name its file in the key couples, or remove surface."
        )
    men, women = _shares(_usual_demand(inputs)) * marrying
    return raked(ratio(pattern, pattern.sum(axis=1, keepdims=True)), men, women, _ROUNDS)


def first_rates(inputs: Inputs, flow: int) -> Floats:
    """A flow's rates in the first projected year, by (sex, duration, age)."""
    rates = np.nan_to_num(inputs.layout.flows[flow].rates)
    first: Floats = interpolate(inputs.layout.knots, rates, inputs.years[:1])[0]
    return first


def _from_table(table: Table, marrying: Flags, surface: int | None) -> Floats:
    if surface is None:
        return complete(marriage_pattern(table, marrying), marrying, table.name)

    from ....rates.graduation import graduate_surface  # loads SciPy

    fitted = graduate_surface(table.options, form=surface, method="poisson").fit
    ages = np.arange(marrying.shape[1])
    marriages = fitted.at(groom_age=ages[:, None], bride_age=ages)
    inside = marriage_pattern(table, np.ones_like(marrying))
    return complete(
        marriages * np.outer(inside.any(axis=1), inside.any(axis=0)), marrying, table.name
    )


def _usual_demand(inputs: Inputs) -> Floats:
    """The first year's marriages by (sex, age) at each sex's own rates, had no cohorts been short
    of one sex. Such a dent moves on with them, so it is a squeeze and no part of the pattern."""
    layout, ages = inputs.layout, inputs.layout.grid.ages
    older, demand = np.minimum(np.arange(ages) + 1, ages - 1), np.zeros((2, ages))
    for flow in layout.numbers(layout.grid.space.events["marriage"]):
        people = inputs.stock[:, layout.grid.cells(layout.graph.source[flow]), :ages]
        rates = first_rates(inputs, flow)
        longer = np.minimum(np.arange(people.shape[1]) + 1, rates.shape[1] - 1)
        demand -= (people * np.expm1(-rates[:, longer][:, :, older])).sum(axis=1)
    men, women = inputs.stock[:, :, :ages].sum(axis=1)
    own = ratio(men, women)
    around = sliding_window_view(np.pad(own, _NEIGHBOURS), 2 * _NEIGHBOURS + 1)
    usual = np.median(np.where(around > 0, around, own[:, None]), axis=1)
    demand *= np.maximum([ratio(usual, own), ratio(own, usual)], 1)
    return np.array([np.bincount(older, by_age) for by_age in demand])


def _shares(demand: Floats) -> Floats:
    return ratio(demand, demand.sum(axis=1, keepdims=True)) + FLOOR
