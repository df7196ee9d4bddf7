"""Rates as offices publish them, in groups of ages at the event, split into single ages.

Every group keeps its rate, as the mean over those at risk, and so its events. Schedules with the
same groups are split together: `rates` have the axes (schedule, row), and `people`, who are at risk
in the base population, (schedule, age). Where it has nobody, a stationary population stands in.
"""

from collections.abc import Callable

import numpy as np

from ..tables.text.spans import OPEN
from .arrays import Floats, Ints, runs
from .standard import standard_survivors

LAST_AGE = 110
"""An open group of death rates is closed by single ages up to this one."""

WIDEST = 20
"""A wider group says too little of its shape, and stays level."""

_YOUNGEST_CLOSED = 60
_SLOPES = 0.07, 0.18  # of the logit of old people's death rates, by the year of age
_USUAL_SLOPE = 0.12
_MOST_TILT = {True: 1.3, False: 10.0}  # from a stationary population, for death and for the rest
_INFANT_SHARE = 0.8  # of the deaths in a first group such as 0-4
_SAME_YEAR = 0.85  # of infant deaths befall the year's own newborn: they die at a mean age of 0.15


def split_groups(
    ages: Ints, rates: Floats, people: Floats, *, fatal: bool, depletes: bool
) -> tuple[Ints, Ints, Floats]:
    """Each new row's group, its ages and its rates. The groups are in order and do not overlap.
    The event `depletes` if nobody comes to replace those who have it."""
    given, means = np.arange(len(ages)), rates
    if fatal and ages[0, 0] == 0 < (last := ages[0, 1]) < 15:
        shares = (last + 1) * np.array([_INFANT_SHARE, (1 - _INFANT_SHARE) / last])
        given, ages = np.r_[0, given], np.vstack([(0, 0), (1, last), ages[1:]])
        means = np.hstack([rates[:, :1] * shares, rates[:, 1:]])
    widths = ages[:, 1] - ages[:, 0] + 1
    pieces = np.where(widths <= WIDEST, widths, 1)
    part, step = runs(pieces)
    single, group = ages[part, 0] + step, given[part]
    split = np.column_stack([single, np.where(widths[part] <= WIDEST, single, ages[part, 1])])
    if len(group) == rates.shape[1]:
        return group, split, rates
    # The curve through the plain means is corrected until the weighted ones are the given rates.
    sizes = np.bincount(group)
    starts = sizes.cumsum() - sizes
    for _ in range(6):
        curve = _curve(ages, means, part, step / pieces[part], (step + 1) / pieces[part])
        weights = np.ones(curve.shape) * (1 if fatal else standard_survivors(single) + 1e-200)
        if depletes:
            hazard = np.minimum(np.nan_to_num(curve), 5)
            before = hazard.cumsum(axis=1) - hazard
            weights *= np.exp(before[:, starts[group]] - before) * _lived(hazard)
        weights = _at_risk(weights, people[:, single], sizes, fatal=fatal)
        found = np.add.reduceat(weights * curve, starts, 1) / np.add.reduceat(weights, starts, 1)
        correction = np.divide(rates, found, out=np.ones(rates.shape), where=found > 0)
        means = means * correction[:, given]
    return group, split, np.where(sizes[group] > 1, curve * correction[:, group], rates[:, group])


def _at_risk(stationary: Floats, people: Floats, sizes: Ints, *, fatal: bool) -> Floats:
    """The weights of the ages in groups of these sizes. They follow the `people` of a group that
    has some at each of its first five ages, but stay near the stationary ones: the rates may be a
    nation's and the people a pension fund's."""
    (group, step), starts = runs(sizes), sizes.cumsum() - sizes
    peopled = ~np.logical_or.reduceat((people <= 0) & (step < 5), starts, axis=1)
    there = people > 0
    scale = np.add.reduceat(stationary * there, starts, 1) / (
        np.add.reduceat(people, starts, 1) + 1e-200
    )
    most = _MOST_TILT[fatal]
    near = np.clip(people * scale[:, group], stationary / most, stationary * most)
    return np.where(peopled[:, group] & there, near, stationary)


def _curve(ages: Ints, means: Floats, group: Ints, start: Floats, end: Floats) -> Floats:
    """The means, over parts of each group, of parabolas that meet at the groups' bounds.

    A bound takes the geometric mean of the groups beside it, but at most thrice the lesser, which
    keeps the parabolas from going below 0. Beside no narrow group, a parabola is a straight line.
    """
    widths = ages[:, 1] - ages[:, 0] + 1
    touch = (ages[1:, 0] == ages[:-1, 1] + 1) & (np.maximum(widths[1:], widths[:-1]) <= WIDEST)
    near = widths[1:] / (widths[1:] + widths[:-1])
    younger, older = means[:, :-1], means[:, 1:]
    inner = np.minimum(younger**near * older ** (1 - near), 3 * np.minimum(younger, older))
    bounds = np.pad(np.where(touch, inner, np.nan), ((0, 0), (1, 1)), constant_values=np.nan)
    sides = np.array([bounds[:, :-1], bounds[:, 1:]])
    sides = np.where(np.isnan(sides), np.maximum(2 * means - sides[::-1], 0), sides)
    (left, right), mean = np.where(np.isnan(sides), means, sides)[:, :, group], means[:, group]

    def area(t: Floats) -> Floats:
        return np.asarray(mean * t * t * (3 - 2 * t) + t * (1 - t) * (left * (1 - t) - right * t))

    return np.asarray(np.maximum((area(end) - area(start)) / (end - start), 0))


def close_open_group(ages: Ints, rates: Floats, people: Floats) -> tuple[Ints, Ints, Floats] | None:
    """As `split_groups`, for death rates whose last group is an open one of the old.

    Kannisto's curve has a logit that is linear in age. Its level keeps the group's rate, and its
    slope is such that it also meets the five ages before the group.
    """
    first, level = int(ages[-1, 0]), rates[:, -1]
    fits = (level > 1 / max(LAST_AGE - first, 1)) & (level < 0.95)  # the curve stays below 1
    if ages[-1, 1] != OPEN or first < _YOUNGEST_CLOSED or not fits.any():
        return None
    single = np.arange(first, LAST_AGE + 1)

    def curve(logit: Floats, slope: Floats) -> Floats:
        return np.asarray(1 / (1 + np.exp(-logit[:, None] - slope[:, None] * (single - first + 3))))

    def excess(logit: Floats, slope: Floats) -> Floats:
        hazard = curve(logit, slope)
        years = person_years(hazard, axis=1)
        years[:, -1] /= -np.expm1(-hazard[:, -1])  # the last age is open
        years = _at_risk(years, people[:, single], np.array([len(single)]), fatal=True)
        return np.asarray((years * hazard).sum(axis=1) / years.sum(axis=1) - level)

    slope = np.full(len(rates), _USUAL_SLOPE)
    if len(ages) > 5 and ages[-6, 0] == first - 5 and ages[-2, 0] == first - 1:
        before = rates[:, -6:-1].mean(axis=1)
        usable = (before > 0) & (before < 1)
        anchor = -np.log(1 / np.where(usable, before, 0.5) - 1)
        slope = np.where(usable, _root(lambda b: excess(anchor, b), *_SLOPES, len(rates)), slope)
    logit = _root(lambda a: excess(a, slope), -20, 10, len(rates))
    closed = np.where(fits[:, None], curve(logit, slope), level[:, None])
    return (
        np.minimum(np.arange(len(ages) - 1 + len(single)), len(ages) - 1),
        np.vstack([ages[:-1], np.column_stack([single, [*single[:-1], OPEN]])]),
        np.hstack([rates[:, :-1], closed]),
    )


def infant_rate(probability: Floats) -> Floats:
    """The death rate at age 0 that goes with this probability of dying before the age of 1."""
    return probability / (1 - _SAME_YEAR * probability)


def infant_intensities(rate: Floats) -> tuple[Floats, Floats]:
    """From the death rate at age 0, the intensity of the year's newborn, and that of last year's
    until their first birthday."""
    dying = np.minimum(rate / (1 + _SAME_YEAR * rate), 0.99)
    early = _SAME_YEAR * dying
    # The first is the root of 1 - (1 - exp(-μ)) / μ = early, to 0.1% if a tenth die.
    return 2 * early / (1 - 2 * early / 3), 2 * (np.log1p(-early) - np.log1p(-dying))


def person_years(hazard: Floats, axis: int) -> Floats:
    """The years lived at each successive age by one who enters the first."""
    return np.asarray(np.exp(hazard - hazard.cumsum(axis=axis)) * _lived(hazard))


def _lived(hazard: Floats) -> Floats:
    lived = np.ones(hazard.shape)
    np.divide(-np.expm1(-hazard), hazard, out=lived, where=hazard > 0)
    return lived


def _root(rising: Callable[[Floats], Floats], low: float, high: float, count: int) -> Floats:
    """By bisection. Where there is no root between the bounds, it is the nearer of them."""
    below, width = np.full(count, float(low)), high - low
    while (width := width / 2) > 1e-8:
        below += width * (rising(below + width) < 0)
    return below
