"""Exact confidence intervals for a rate."""

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from ...states.arrays import Floats
from ...tables.errors import InputError


def check_confidence(confidence: float) -> None:
    if not 0 < confidence < 1:
        raise InputError(f"The confidence is {confidence:g}. Give it between 0 and 1, like 0.95.")


def poisson_rates(
    events: Floats, exposure: Floats, confidence: float, weight: Floats | None = None
) -> tuple[Floats, Floats, Floats]:
    """The rate and Garwood's limits, all NaN where there is no exposure.

    With n events and a = (1 - confidence) / 2, the limits of the expected count are the quantile a
    of Gamma(n), which is 0 for n = 0, and the quantile 1 - a of Gamma(n + 1). n need not be whole.

    Weighted events have the variance of `weight` times a Poisson count, which is
    Σ w² t / Σ w t over the time t at risk. So both sums are divided by it first.
    """
    if weight is not None:
        events, exposure = np.nan_to_num(events / weight), exposure / weight
    tail = (1 - confidence) / 2
    which, counts = pd.factorize(events)  # a large table holds few distinct counts
    lower = np.where(counts > 0, gammaincinv(counts, tail), 0)
    upper = gammaincinv(counts + 1, 1 - tail)
    lower, upper = lower[which], upper[which]
    del which  # each column of a large table takes tens of megabytes
    divisor = np.where(exposure > 0, exposure, np.nan)
    lower /= divisor
    upper /= divisor
    rates: Floats = np.divide(events, divisor, out=divisor)
    return rates, lower, upper.astype(np.float64, copy=False)
