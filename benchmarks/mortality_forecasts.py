"""How well each method forecasts life expectancy, from many origins of one country's mortality.

    python benchmarks/mortality_forecasts.py Population.txt Deaths_1x1.txt

The files are the Human Mortality Database's. Each forecast sees only the years up to its origin.
"""

import argparse

import numpy as np
import pandas as pd

from nuptia.rates import forecast, rates_from_counts
from nuptia.tables.errors import collect_warnings

ORIGINS, HORIZONS, AGES = range(1960, 2003, 3), (5, 10, 20), (0, 65)
OPEN_AGE, DRAWS = 100, 500
METHODS = {
    "mean": {},
    "trend": {"method": "trend"},
    "trend --window 50": {"method": "trend", "window": 50},
    "lee-carter": {"method": "lee-carter", "draws": DRAWS},
    "lee-carter --window 30": {"method": "lee-carter", "draws": DRAWS, "window": 30},
    "lee-carter --coherent": {"method": "lee-carter", "draws": DRAWS, "coherent": True},
}


def life_expectancy(rows: pd.DataFrame, age: int) -> np.ndarray:
    """Of each run of rows from age 0 to the open age. Age x is lived from x - ½ to x + ½."""
    rates = np.maximum(rows["rate"].to_numpy().reshape(-1, OPEN_AGE + 1)[:, age:], 1e-12)
    hazard = rates * np.r_[0.5, np.ones(OPEN_AGE - age - 1), 1000]
    alive = np.exp(hazard - hazard.cumsum(axis=1))
    return (alive * -np.expm1(-hazard) / rates).sum(axis=1)


def scores(rates: pd.DataFrame, options: dict, origins: range = ORIGINS) -> pd.DataFrame:
    """The mean absolute error, and the per cent that the intervals hold, by age and horizon."""
    found = []
    for origin in origins:
        with collect_warnings():
            result = forecast(rates[rates["year"] <= origin], years=max(HORIZONS), **options)
        for ahead in HORIZONS:
            then = f"year == {origin + ahead}"
            for age in AGES:
                observed = life_expectancy(rates.query(then), age)
                row = {"error": abs(life_expectancy(result.rates.query(then), age) - observed)}
                if len(result.draws):
                    drawn = life_expectancy(result.draws.query(then), age).reshape(DRAWS, -1)
                    rank = abs((drawn < observed).mean(axis=0) - 0.5)
                    row |= {"80%": 100 * (rank < 0.4), "95%": 100 * (rank < 0.475)}
                found.append(pd.DataFrame({"age": age, "ahead": ahead, **row}))
    return pd.concat(found).groupby(["age", "ahead"]).mean()


def death_rates(population: str, deaths: str) -> pd.DataFrame:
    events = {"file": deaths, "transition": "death", "age_basis": "event"}
    with collect_warnings():
        return rates_from_counts(
            population, events, january=True, years=(ORIGINS[0] - 49, 2100), max_age=OPEN_AGE
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("population")
    parser.add_argument("deaths")
    past = death_rates(**vars(parser.parse_args()))
    table = pd.concat({name: scores(past, options) for name, options in METHODS.items()})
    print(f"{len(ORIGINS)} origins, {ORIGINS[0]}-{ORIGINS[-1]}, both sexes")
    print(table.round(2).to_string(na_rep=""))
