"""Who marries whom in a scenario: from its table, or from a surface fitted to it."""

import numpy as np

from ....states.arrays import Floats
from ....states.partners import complete, marriage_pattern, read_marriages
from ....states.reading import TableOptions
from ....tables.errors import InputError
from ..inputs import Inputs, SharedInputs


def marriages_by_ages(
    shared: SharedInputs,
    options: TableOptions,
    inputs: Inputs,
    place: str,
    surface: int | None = None,
) -> Floats:
    """By (husband's age, wife's age), with partners for every age that has marriage rates."""
    layout = inputs.layout
    if "marriage" not in (balance.name for balance in layout.grid.space.balances):
        raise InputError(f"{place}: partners' ages need a balance named 'marriage'. Declare one.")
    if any(layout.grid.regions):
        raise InputError(
            f"{place}: partners' ages cannot be combined with regions. Add up the regions with the "
            "option sum_over, or remove the key couples or partners."
        )
    marrying = np.zeros((2, layout.grid.ages), bool)
    for flow in np.flatnonzero(layout.of_kinds(layout.grid.space.events["marriage"])):
        marrying |= (layout.flows[flow].rates > 0).any(axis=(0, 2))
    table = shared.read("couples", options, read_marriages)
    if surface is None:
        return complete(marriage_pattern(table, marrying), marrying, table.name)

    from ....rates.graduation import graduate_surface  # loads SciPy

    fitted = graduate_surface(table.options, form=surface, method="poisson").fit
    ages = np.arange(layout.grid.ages)
    marriages = fitted.at(groom_age=ages[:, None], bride_age=ages)
    inside = marriage_pattern(table, np.ones_like(marrying))
    return complete(
        marriages * np.outer(inside.any(axis=1), inside.any(axis=0)), marrying, table.name
    )
