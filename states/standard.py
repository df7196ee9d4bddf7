"""Standard schedules by age, for what a user's tables leave open."""

import numpy as np

from .arrays import Floats, Ints

_OLDEST_MIGRANT = 84


def standard_survivors(ages: Ints) -> Floats:
    """The share alive in the middle of each age, by Gompertz's law with most deaths at 85."""
    return np.exp(-np.exp((ages + 0.5 - 85) / 10))


def migration_shares(max_age: int) -> Floats:
    """The share of migrants at each age at the end of the year, up to the open age `max_age`.

    Those of age x migrate at the rate of Rogers and Castro's (1981) standard schedule,

        0.02 exp(-0.1 x) + 0.06 exp(-0.1 (x - 20) - exp(-0.4 (x - 20))) + 0.003

    in a stationary population. It ends at 84, lest emigrants be sought where next to nobody is.
    """
    ages = np.arange(_OLDEST_MIGRANT + 1)
    young = 0.06 * np.exp(-0.1 * (ages - 20) - np.exp(-0.4 * (ages - 20)))
    migrants = (0.02 * np.exp(-0.1 * ages) + young + 0.003) * standard_survivors(ages)
    migrants[0] /= 2  # the year's newborn are there for half of it
    shares = np.bincount(np.minimum(ages, max_age), migrants / migrants.sum(), max_age + 1)
    return shares.astype(float)
