"""Small censuses with known answers."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import gamma

MERTENS = Path(__file__).parents[3] / "data" / "mertens1965"
AGES = np.arange(15, 65)
GROUPS = [f"{age}-{age + 4}" for age in AGES[::5]]


def population(ages, single, persons=1000.0, **labels):
    single = np.asarray(single)
    shares = {"never_married": single, "married": 1 - single}
    return pd.concat(
        [
            pd.DataFrame(
                {
                    "sex": "female",
                    **labels,
                    "age": ages,
                    "status": status,
                    "persons": share * persons,
                }
            )
            for status, share in shares.items()
        ],
        ignore_index=True,
    )


def still_single(age, scale=2.0):
    """Nine in ten marry, at a gamma-distributed age with the mean 15 + 4 × scale."""
    return 1 - 0.9 * gamma.cdf(age, 4, loc=15, scale=scale)


SINGLE = still_single(AGES + 0.5)
FIVE_YEAR = SINGLE.reshape(-1, 5).mean(axis=1)
