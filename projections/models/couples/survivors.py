"""Those whom the dead leave behind: how many, how old, and for how long they stay widowed."""

import numpy as np

from ....states.arrays import Floats, Ints

_SLOWEST = 1e-3  # an exit rate in the open groups, where none at all would mean widowed for ever


def widowed_years(exits: Floats) -> Floats:
    """The years that someone newly widowed can expect to stay so, by (year, sex, age).

    `exits` are the rates of leaving the status by (year, sex, duration, age), and the last year's
    hold beyond it. Widowhood begins at any time of the year with equal chance.
    """
    _, _, durations, ages = exits.shape
    longer = np.minimum(np.arange(durations) + 1, durations - 1)
    older = np.minimum(np.arange(ages) + 1, ages - 1)
    onward = (longer[:, None] * ages + older).ravel()
    rates = np.maximum(exits, 1e-100).reshape(len(exits), 2, -1)
    rates[-1, :, -1] = np.maximum(rates[-1, :, -1], _SLOWEST)
    lost = -np.expm1(-rates)
    lived, kept = lost / rates, 1 - lost

    # The years ahead of those in a cell on 1 January, first under the last year's rates for good.
    ahead = np.zeros(rates.shape[1:]) + 1 / rates[-1, :, -1:]
    for _ in range(max(ages, durations)):
        ahead = lived[-1] + kept[-1] * ahead.take(onward, axis=1)
    later = np.empty((len(rates), 2, ages))
    for t in reversed(range(len(rates))):
        ahead = ahead.take(onward, axis=1)
        later[t] = ahead[:, :ages]
        ahead = lived[t] + kept[t] * ahead
    first, staying = rates[:, :, :ages], lived[:, :, :ages]
    years: Floats = np.where(first > 1e-5, (1 - staying) / first, 1 / 2 - first / 6)
    return years + staying * later


def survivor_sums(
    deaths: Floats, married: Floats, widowings: Floats, years: Floats, groups: Ints
) -> Floats:
    """A year's deaths, the spouses left, their ages and their widowed `years`, by (sex, age group,
    sum). `widowings` are the deaths in couples by (sex, husband's age, wife's age), and the others
    are by (sex, age). A spouse outside the population is taken to be like those in couples of the
    dead's sex and age, or if there are none, of the other sex and the same age."""
    sums = np.empty((*deaths.shape, 4))
    sums[:, :, 0], ages = deaths, np.arange(deaths.shape[1])
    for sex, pairs in enumerate((widowings[0], widowings[1].T)):
        each = np.stack([np.ones(len(ages)), ages, years[1 - sex]], axis=1)
        inside = pairs @ each
        mean = np.divide(inside, inside[:, :1], out=each, where=inside[:, :1] > 1e-200)
        sums[sex, :, 1:] = mean * married[sex][:, None]
    return np.add.reduceat(sums, groups, axis=1)
