"""How a life table's widowhood follows a change in the spouses' mortality.

A projection's solver makes the new widows equal the married men who die. A cohort has no spouses
to count, so its rates are scaled instead. They are taken to agree with the death rates of the base
year, and at age x in year t they are multiplied by

    the other sex's death rate in year t / that in the base year

at the spouse's age, which is x and the mean gap between the married of the base population.
"""

import numpy as np

from ...engine.step.new_year import Plan
from ...states.arrays import Flags, Floats
from ..models.layout import Layout
from ..models.model import Model
from ..models.stepper import plain_plan

_TRACE = 1e-9  # the weight of a cell that nobody is in


def following(model: Model, plan: Plan, years: int, region: str) -> list[tuple[Flags, Floats]]:
    """The flows of each balance that follows others, and their factors by (year, sex, age) in the
    plan's first `years`. If the scenario changes those flows too, they keep the pattern by age
    that it gives them, and one factor a year sets their level."""
    layout, found = model.inputs.layout, []
    stock = model.inputs.stock[..., : layout.grid.ages]
    people = stock + _TRACE * (stock.mean(axis=2, keepdims=True) + _TRACE)
    base = plain_plan(layout, np.array([model.scenario.base_year]))
    for balance in layout.grid.space.balances if model.scenario.consistency.rule != "none" else ():
        own, causes = (layout.of_kinds(k, [region]) for k in (balance.transitions, balance.against))
        if not (own.any() and causes.any()):
            continue
        deaths, given = (_events(layout, plan, years, f, people) for f in (causes, own))
        deaths_before, before = (_events(layout, base, 1, f, people) for f in (causes, own))
        change, gap = _ratio(deaths, deaths_before), _age_gap(layout, own, stock)
        factors, ages = np.ones(change.shape), np.arange(layout.grid.ages)
        for sex, spouses_ages in enumerate((ages - gap, ages + gap)):
            spouses = change[:, 1 - sex].take(spouses_ages, axis=1, mode="clip")
            if _same(spouses, 1.0):
                continue
            if _same(given[:, sex], before[:, sex]):
                factors[:, sex] = spouses
            else:
                factors[:, sex] = _ratio(spouses @ before[0, sex], given[:, sex].sum(1))[:, None]
        found.append((own, factors))
    return found


def _events(layout: Layout, plan: Plan, years: int, flows: Flags, people: Floats) -> Floats:
    """By (year, sex, age): those that some flows' rates would give among a standing population."""
    graph, ages = layout.graph, np.arange(layout.grid.ages)
    knot, onward = plan.knot[:years], plan.onward[:years, None, None]
    total = np.zeros((years, 2, len(ages)))
    for flow in np.flatnonzero(flows):
        present = people[:, layout.grid.cells(graph.source[flow])]
        rows = graph.row[flow] + np.arange(present.shape[1]) * graph.stride[flow]
        at_knots = (plan.rates[:, :, rows, : len(ages)] * present).sum(axis=2)
        later = at_knots.take(knot + 1, axis=0, mode="clip")
        events = at_knots[knot] + onward * (later - at_knots[knot])
        for touched, (youngest, oldest), path in zip(
            plan.touched[:, :, flow], plan.ages, plan.paths, strict=True
        ):
            events[:, touched, youngest : oldest + 1] *= path[:years, None, None]
        total += events
    return total


def _age_gap(layout: Layout, flows: Flags, stock: Floats) -> int:
    """The men's mean age less the women's, among those whom the flows can befall."""
    states = np.unique(layout.graph.source[flows])
    married = np.sum([stock[:, layout.grid.cells(state)].sum(axis=1) for state in states], axis=0)
    if not married.any(axis=1).all():
        return 0
    men, women = married @ np.arange(layout.grid.ages) / married.sum(axis=1)
    return round(float(men - women))


def _ratio(above: Floats, below: Floats) -> Floats:
    ratio: Floats = np.divide(above, below, out=np.ones(above.shape), where=below > 0)
    return ratio


def _same(these: Floats, those: Floats | float) -> bool:
    return np.allclose(these, those, rtol=1e-12, atol=0)
