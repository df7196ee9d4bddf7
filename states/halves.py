"""From ages and durations at the event to those at the end of the year.

Those aged x at the end of the year live half of it aged x - 1 and half aged x, and likewise with
durations. So a cell has two halves on each axis that is converted, and its rate is their mean.
Arrays here have the axes (age, duration, half of the age, half of the duration, region).
"""

from dataclasses import replace

import numpy as np

from ..tables.text.spans import OPEN
from .arrays import Floats, Ints, cover, first_overlap
from .grid import HIGHEST_AGE
from .published import infant_intensities, person_years
from .rate_rows import Layer, overlap_error
from .standard import standard_survivors

_STAYING = np.exp(-0.07 * np.arange(50))  # in a status, by the years since its open duration began


def room_for(layer: Layer) -> tuple[int, int]:
    """The ages and durations that it takes to paint the layer with no group pooled."""
    age, duration = layer.tops
    return age + 1 + 2 * layer.age_at_event, duration + 1 + 2 * layer.duration_at_event


def paint(layer: Layer, values: Floats, shape: tuple[int, int]) -> Floats:
    """`values`, by (row, region), in the halves that the layer's rows cover, and NaN elsewhere.
    The first half is the one after the birthday or the anniversary."""
    rows, cells = known_cells(layer, shape)
    if clash := first_overlap(rows, cells):
        first, second = layer.lines[list(clash[:2])]
        raise overlap_error(layer, first, layer, second, divmod(clash[2], shape[1]))
    rates = np.full((shape[0] * shape[1], values.shape[1]), np.nan)
    rates[cells] = values.take(rows, axis=0)
    rates = rates.reshape(*shape, 1, 1, -1)
    if layer.age_at_event:
        rates = np.concatenate([rates, rates[np.r_[0, : shape[0] - 1]]], axis=2)
        if layer.fatal and (layer.ages[:, 1] == 0).any():
            rates[0], rates[1, :, 1:] = infant_intensities(rates[0, :, :1])
    if layer.duration_at_event:
        rates = np.concatenate([rates, rates[:, np.r_[0, : shape[1] - 1]]], axis=3)
    return rates


def known_cells(layer: Layer, shape: tuple[int, int]) -> tuple[Ints, Ints]:
    """As `cover`, for the rows that have a rate."""
    rows, cells = cover(layer.ages, layer.durations, shape)
    known = ~np.isnan(layer.rates)
    return (rows, cells) if known.all() else (rows[known[rows]], cells[known[rows]])


def whole_years(halves: Floats, layers: list[Layer]) -> Floats:
    """The cells' rates by (year, age, duration, region), from their halves in each year. Outside
    the ages listed the rate is 0, but for death. A second half with no rate takes the first's."""
    for half in range(halves.shape[3]) if not layers[0].fatal else ():
        lowest = min(x.listed[0] + half * (x.age_at_event and x.listed[0] > 0) for x in layers)
        highest = max(x.listed[1] - (1 - half) * x.age_at_event for x in layers)
        halves[:, :lowest, :, half] = halves[:, highest + 1 :, :, half] = 0
    for _ in range(2):
        after, before = halves[:, :, :, 0], halves[:, :, :, -1]
        single = halves.shape[3] == 1
        halves = after if single else np.where(np.isnan(before), after, (after + before) / 2)
    return halves


def pool_ages(rates: Floats, top: int, *, fatal: bool) -> None:
    """Give the age `top` the mean rate of all from it on, in a stationary population."""
    ages = np.arange(top, HIGHEST_AGE + 1)
    tail = rates[:, np.minimum(ages, rates.shape[1] - 1)]
    weights: Floats = (
        person_years(np.nan_to_num(tail), axis=1)
        if fatal
        else standard_survivors(ages)[:, None, None]
    )
    rates[:, top] = _mean(tail, weights)


def pool_durations(rates: Floats, top: int) -> None:
    """As `pool_ages`, for the open duration."""
    tail = rates[:, :, np.minimum(top + np.arange(len(_STAYING)), rates.shape[2] - 1)]
    rates[:, :, top] = _mean(tail.swapaxes(1, 2), _STAYING[:, None, None])


def _mean(tail: Floats, weights: Floats) -> Floats:
    """Along the second axis, leaving out holes. Equal rates are kept to the last digit."""
    excess, weights = np.nan_to_num(tail - tail[:, :1]), weights * ~np.isnan(tail)
    return np.asarray(tail[:, 0] + (weights * excess).sum(axis=1) / (weights.sum(axis=1) + 1e-300))


def on_own_basis(layer: Layer) -> Layer:
    """The layer by age and duration at the end of the year, in single years of what is converted.
    Its `lines` are those of the rows that the new ones come from. Overlaps are refused."""
    shape = room_for(layer)
    rates = whole_years(paint(layer, layer.rates[:, None], shape)[None], [layer])[0, :, :, 0]
    if not (layer.age_at_event or layer.duration_at_event):
        return layer
    top = np.array(layer.tops)
    top += layer.age_at_event, layer.duration_at_event
    ages, durations = layer.ages.copy(), layer.durations.copy()
    if layer.age_at_event and not layer.fatal:  # half of the oldest age falls on the next
        ages[ages[:, 1] == ages.max(), 1] += 1
    if not layer.duration_at_event:
        durations[:, 1] = durations[:, 0]
    rows, cells = cover(ages, durations, (top[0] + 1, top[1] + 1))
    age, duration = np.divmod(cells, top[1] + 1)
    ages, durations = (
        np.column_stack([at, np.where((at == last) & (given[rows, 1] == OPEN), OPEN, at)])
        for at, last, given in ((age, top[0], layer.ages), (duration, top[1], layer.durations))
    )
    return replace(
        layer,
        age_at_event=False,
        duration_at_event=False,
        lines=layer.lines[rows],
        ages=ages,
        durations=durations if layer.duration_at_event else layer.durations[rows],
        rates=rates[age, duration],
    )
