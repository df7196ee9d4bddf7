"""A population taken through the years by the engine's year step, at rates that are being tried.

Stocks have the axes (sex, age, status), and rates and events (kind, sex, age).
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ....engine.step.record import DROPPED
from ....states.arrays import Floats
from ....states.grid import Grid
from ....states.intensities import build_intensities
from ....states.rate_rows import read_rates, split_layers
from ....states.space import MARITAL
from ...models.layout import Layout
from ...models.stepper import advance_cohort, bare_record, plain_plan, start_cohort
from .history import Count
from .standard import ADULT, AGES, KINDS, MOVES, NEVER, SOURCE, STATUSES, TARGET, TOP
from .surface import aged
from .terms import Slopes, single

_FASTEST = 3.0  # no rate that is tried is higher
_SMOOTHINGS = 3

EFFECT = -np.eye(len(STATUSES))[SOURCE]
"""By (kind, status): what one event does to the stocks."""
EFFECT[np.arange(len(MOVES)), TARGET] = 1


class YearPassed(NamedTuple):
    opening: Floats
    closing: Floats
    rates: Floats
    events: Floats


class Course:
    """The engine on a grid with no durations and rates of 1, which its multipliers then set."""

    def __init__(self) -> None:
        ones = read_rates(pd.DataFrame({"transition": KINDS, "age": "0+", "rate": 1.0}), MARITAL)
        grid = Grid(space=MARITAL, max_age=TOP, max_duration=(0,) * len(STATUSES))
        layout = Layout(build_intensities(split_layers(ones, MARITAL), grid))
        self._plan = plain_plan(layout, np.zeros(1, np.int64))
        self._record = bare_record(layout, np.full(2, DROPPED))
        self._stepper = start_cohort(layout, self._plan, layout.empty_stock())
        self._flows = [int(layout.of_kinds([kind]).argmax()) for kind in KINDS]

    def year(self, stock: Floats, logs: Floats, deaths: Floats) -> YearPassed:
        """`logs` holds the moves' log rates and each status's log relative risk of death, which
        share out the death rates by (sex, age). Nobody is born, and nobody migrates."""
        opening, rates = aged(stock, axis=1), np.exp(logs)
        rates[: len(MOVES), :, :ADULT] = 0
        risks, weights = rates[len(MOVES) :], opening.transpose(2, 0, 1) + 1e-200
        risks *= deaths * weights.sum(axis=0) / (weights * risks).sum(axis=0)
        np.minimum(rates, _FASTEST, out=rates)
        arrays = self._stepper.year
        arrays.closing[:, :, : len(AGES)] = stock.transpose(0, 2, 1)
        self._plan.weight[:, self._flows, : len(AGES)] = rates.transpose(1, 0, 2)
        advance_cohort(self._stepper, self._plan, self._record, 0, 1)
        closing = arrays.closing[:, :, : len(AGES)].transpose(0, 2, 1).copy()
        events = arrays.events[:, self._flows, : len(AGES)].transpose(1, 0, 2)
        return YearPassed(opening, closing, rates, events)

    def settled_shares(self, logs: Floats, deaths: Floats) -> Floats:
        """The statuses' shares of each sex and age in a cohort that lives at these rates."""
        stock = np.zeros((2, len(AGES), len(STATUSES)))
        stock[:, :, NEVER] = 1
        for _ in range(ADULT, TOP + 1):
            stock[:, ADULT:] = shares_of(self.year(stock, logs, deaths).closing[:, ADULT:])
        return stock


def shares_of(stock: Floats) -> Floats:
    return np.asarray(stock / (stock.sum(axis=-1, keepdims=True) + 1e-300))


def scaled(stock: Floats, persons: Floats, usual: Floats) -> Floats:
    """With the `persons` of each sex and age. Migrants are like the residents, and where there are
    none, they have the `usual` shares."""
    return np.asarray(shares_of(stock + 1e-6 * usual) * persons[:, :, None])


def raked(stock: Floats, count: Count, usual: Floats) -> Floats:
    """The stock brought to a count by factors that are smooth over age, with each age's total kept
    as far as the count allows."""
    persons, counted = stock.sum(axis=2, keepdims=True), count.group >= 0
    stock = stock + 1e-6 * (usual + 1e-6) * (persons + 1)
    for _ in range(_SMOOTHINGS if count.grouped else 0):
        ratios = (count.persons + 0.01) / (count.members @ stock + 0.01)
        stock = shares_of(stock * np.exp(count.smoother @ np.log(ratios))) * (persons + 1e-9)
    ratios = count.persons / (count.members @ stock + 1e-300)
    stock[:, counted] *= ratios[:, count.group[counted]]
    return np.asarray(stock)


def raked_slopes(slopes: Slopes, before: Floats, stock: Floats, count: Count) -> Slopes:
    """What is left of slopes by (sex, age, status, parameter) once `before` is raked to `stock`."""
    if not (count.grouped and slopes.size):
        return np.zeros_like(slopes)
    people = stock.transpose(0, 2, 1)[..., None] + 1e-6  # (sex, status, age, 1)
    means = count.members / (count.members @ people)  # a relative change of each group
    taken = np.zeros((*people.shape[:3], len(count.firsts)))
    for spread in (*[count.smoother] * _SMOOTHINGS, count.members.T):
        taken += (people * spread) @ (np.eye(len(count.firsts)) - means @ taken)
    slopes *= single(np.minimum(stock / (before + 1e-9), 1))[..., None]
    by_status = slopes.transpose(0, 2, 1, 3)
    by_status -= single(taken) @ (single(means) @ by_status)
    return slopes
