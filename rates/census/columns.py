"""The columns of gross and net nuptiality tables, and the measures that sum them up.

`single` is S(x), the proportion single at each exact age from the first to the closing age.
Equation numbers are those of Mertens (1965).
"""

import numpy as np
import pandas as pd

from ...states.arrays import Floats
from .repair import Repairs
from .splitting import sprague

RADIX = 100_000
_FEWEST_SINGLE = 1e-6
"""Stands for a proportion single of 0, which no finite rate reaches."""


def gross_table(first_age: int, single: Floats) -> pd.DataFrame:
    """First marriage as the only decrement: equations 17-24."""
    alive = RADIX * single
    marriages = alive[:-1] - alive[1:]
    columns = _decrement_columns(alive, marriages)
    years_left = np.arange(len(single))[::-1]
    return pd.DataFrame(
        {
            "age": first_age + np.arange(len(single)),
            "marriage_rate_per_1000": 1000 * np.append(_central_rates(single), 0),
            "nuptiality_probability": _ratio(columns["first_marriages"], alive),
            **columns,
            "expected_years_single_percent": 100
            * _ratio(columns["expected_years_single"], years_left.astype(float)),
            "years_left": years_left,
            "ever_married": RADIX - alive,
        }
    )


def net_table(first_age: int, single: Floats, mortality: Floats) -> pd.DataFrame:
    """First marriage and death together, given the single's death rate at each completed age.

    The independent probabilities n and q give the dependent ones n(1 - q/2) and q(1 - n/2)
    (equations 11-12), so that the share (1 - n)(1 - q) stays alive and single (equation 27).
    """
    marrying = _ratio(single[:-1] - single[1:], single[:-1])
    dying = -np.expm1(-mortality)
    alive = RADIX * np.cumprod(np.concatenate([[1.0], (1 - marrying) * (1 - dying)]))
    marrying_first, dying_first = marrying * (1 - dying / 2), dying * (1 - marrying / 2)
    return pd.DataFrame(
        {
            "age": first_age + np.arange(len(single)),
            "independent_nuptiality_probability": np.append(marrying, 0),
            "independent_death_probability": np.append(dying, 0),
            "dependent_nuptiality_probability": np.append(marrying_first, 0),
            "dependent_death_probability": np.append(dying_first, 0),
            **_decrement_columns(alive, alive[:-1] * marrying_first),
            "deaths": np.append(alive[:-1] * dying_first, 0),
        }
    )


def graduate_marriage_rates(first_age: int, single: Floats, repairs: Repairs) -> Floats:
    """S(x) after the marriage rates are summed over five years and split again by Sprague."""
    raw = _central_rates(single)
    split = sprague(raw.reshape(-1, 5).sum(axis=1))
    possible = np.where((split < 0) | (split > 2) | (raw == 0), raw, split)
    rates = repairs.record("marriage_rate", "ungraduated rate kept", first_age, split, possible)
    return np.cumprod(np.concatenate([[1.0], 1 - 2 * rates / (2 + rates)]))


def mean_age(first_age: int, single: Floats) -> float:
    """The mean age at first marriage of those in the table who marry."""
    years_single = (single[:-1] + single[1:]).sum() / 2
    return _singulate(first_age, len(single) - 1, years_single, single[-1])


def hajnal_mean_age(first_age: int, span: int, five_year: Floats) -> float:
    """The singulate mean age from five-year proportions, with S at the close from its two sides."""
    groups = span // 5
    never = five_year[groups - 1 : groups + 1].mean()
    return _singulate(first_age, span, 5 * five_year[:groups].sum(), never)


def median_age(first_age: int, single: Floats) -> float:
    """The age by which half of those who marry in the table have done so."""
    half = (1 + single[-1]) / 2
    after = int(np.argmax(single <= half))
    return float(first_age + after - (half - single[after]) / (single[after - 1] - single[after]))


def projection_rates(single_mid_age: Floats) -> Floats:
    """Intensities by age at the end of the year: ln W(x - 1) - ln W(x).

    On 31 December that age is the completed age, so a year at the rate for x must turn the
    census proportion W(x - 1) into W(x).
    """
    logs = np.log(np.concatenate([[1.0], np.maximum(single_mid_age, _FEWEST_SINGLE)]))
    return np.asarray(np.maximum(logs[:-1] - logs[1:], 0))


def _singulate(first_age: int, span: int, years_single: float, never: float) -> float:
    return float(first_age + (years_single - span * never) / (1 - never))


def _central_rates(single: Floats) -> Floats:
    return _ratio(single[:-1] - single[1:], (single[:-1] + single[1:]) / 2)


def _decrement_columns(alive: Floats, marriages: Floats) -> dict[str, Floats]:
    marriages = np.append(marriages, 0)
    years = np.append((alive[:-1] + alive[1:]) / 2, 0)
    marriages_after, years_after = (np.cumsum(column[::-1])[::-1] for column in (marriages, years))
    return {
        "single": alive,
        "first_marriages": marriages,
        "marriages_after": marriages_after,
        "years_single": years,
        "years_single_after": years_after,
        "probability_ever_marrying": _ratio(marriages_after, alive),
        "expected_years_single": _ratio(years_after, alive),
    }


def _ratio(above: Floats, below: Floats) -> Floats:
    quotient: Floats = np.divide(above, below, out=np.zeros(len(above)), where=below > 0)
    return quotient
