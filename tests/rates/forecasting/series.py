"""Rates tables whose future is known."""

import numpy as np
import pandas as pd
from scipy.stats import gamma

AGES = np.arange(16, 50)


def table(rate, years, ages=AGES, **columns):
    """A row for each year and age; `rate` and any other column may be a function of both."""
    year, age = (grid.ravel() for grid in np.meshgrid(years, ages, indexing="ij"))
    values = {"sex": "female", "transition": "first_marriage", "rate": rate, **columns}
    values = {name: x(year, age) if callable(x) else x for name, x in values.items()}
    return pd.DataFrame({"year": year, "age": age, **values})


def curve(age, area=2.0, mean=26.0, variance=20.0):
    """A gamma curve with a skewness of 2/3."""
    scale = np.sqrt(variance / 9)
    return area * gamma.pdf(age, 9, loc=mean - 9 * scale, scale=scale)


def by_cohort(year, age):
    """Each cohort marries less and later than the one before."""
    since = year - age - 1950
    return curve(age, 2 * 0.99**since, 26 + 0.05 * since)


def truth(rate, rows, time="year"):
    ages = rows["age"].astype(int).to_numpy()
    return rate(rows[time].to_numpy(int) + (ages if time == "cohort" else 0), ages)
