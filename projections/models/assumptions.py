"""A scenario's multipliers on the rates: `scale` and `assumptions`."""

import numpy as np

from ...engine.step.new_year import Plan
from ...states.arrays import Flags, Floats, Ints
from ...states.intensities import unknown_region
from ...states.space import SEXES
from ...tables.errors import InputError, warn
from ...tables.text.spans import parse_span
from ..scenarios.keys import Assumption, Scenario
from .layout import Layout


def assume(plan: Plan, scenario: Scenario, layout: Layout, years: Ints, place: str) -> Plan:
    """The plan with the scenario's multipliers."""
    listed = [
        *(("scale", Assumption(transition=(n,), factor=k)) for n, k in scenario.scale.items()),
        *((f"assumptions.{i}", assumption) for i, assumption in enumerate(scenario.assumptions)),
    ]
    touched = np.zeros((len(listed), len(SEXES), len(layout.flows)), bool)
    ages = np.zeros((len(listed), 2), np.int64)
    paths = np.ones((len(listed), len(years)))
    for i, (key, assumption) in enumerate(listed):
        where = f"{place}, '{key}'"
        kinds = [kind for name in assumption.transition for kind in layout.named(name, where)]
        for region in set(assumption.region) - set(layout.grid.regions):
            raise unknown_region(where, region, layout.grid)
        sexes = [SEXES.index(assumption.sex)] if assumption.sex else [0, 1]
        touched[i, sexes] = layout.of_kinds(kinds, assumption.region)
        youngest, oldest = parse_span(assumption.ages) or (0, 0)
        if youngest > layout.grid.max_age:
            raise InputError(
                f"{where}: ages {assumption.ages} lie beyond the open age {layout.grid.max_age}. "
                "Lower them, or raise [grid] max_age."
            )
        ages[i] = youngest, min(oldest, layout.grid.max_age)
        paths[i] = _path(assumption, years, scenario.base_year, where)
        if key.startswith("assumptions") and not _touches(layout, touched[i], ages[i]):
            warn(
                f"{where}: there are no rates above 0 at that sex and those ages, so it changes "
                "nothing."
            )
        elif (assumption.start or 0) > scenario.base_year + scenario.years:
            warn(
                f"{where}: it starts after the last year, so it changes nothing in the projection."
            )
    return plan._replace(touched=touched, ages=ages, paths=paths)


def _touches(layout: Layout, touched: Flags, ages: Ints) -> bool:
    chosen = (layout.flows[flow].rates[:, sex] for sex, flow in np.argwhere(touched))
    return any((rates[:, :, ages[0] : ages[1] + 1] > 0).any() for rates in chosen)


def _path(assumption: Assumption, years: Ints, base_year: int, place: str) -> Floats:
    start = base_year + 1 if assumption.start is None else assumption.start
    elapsed = np.maximum(years - start + 1, 0)
    if assumption.yearly_change is not None:
        return np.asarray((1 + assumption.yearly_change) ** elapsed, float)
    if assumption.level is None or assumption.by is None:
        return np.where((elapsed > 0) | (assumption.start is None), assumption.factor or 0.0, 1.0)
    if assumption.by < start:
        raise InputError(f"{place}: 'by' is {assumption.by}. Make it {start} or later.")
    return np.interp(years, [start - 1, assumption.by], [1, assumption.level])
