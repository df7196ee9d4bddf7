"""Estimate Norway's net migration by sex and age from the Human Mortality Database.

    python -m data.scripts.norway_migration Population.txt Deaths_1x1.txt Births.txt

Net migration is what a cohort's change leaves unexplained by its deaths. The example holds means
over five years, dated at the middle year, in five-year age groups and to the nearest ten. Marital
status plays no part.
"""

import sys

import numpy as np
import pandas as pd

from data.scripts.build_norway import EXAMPLE
from nuptia.states.reading import Column, Schema, read_table

MIDDLE_YEARS = range(1980, 2021, 5)
OLDEST = 74  # above it the residual is mostly error in splitting deaths between cohorts


def read(file: str, *, by_age: bool = True) -> pd.Series:
    keys = (Column("year", "year"), Column("sex", "sex"), *[Column("age", "span")] * by_age)
    options = {"file": file, "select": {"year": list(range(1978, 2024))}}
    frame = read_table(options, Schema("counts", (*keys, Column("persons", "count")))).frame
    return frame.set_index(["sex", "year", *["age_from"] * by_age])["persons"].sort_index()


def migration(population: pd.Series, deaths: pd.Series, births: pd.Series) -> pd.DataFrame:
    rows = []
    for sex in ("male", "female"):
        for middle in MIDDLE_YEARS:
            net = np.zeros(OLDEST + 1)
            for year in range(middle - 2, middle + 3):
                opening = np.r_[births[sex, year], population[sex, year].to_numpy()[:OLDEST]]
                dead = deaths[sex, year].to_numpy()[: OLDEST + 1]
                of_cohort = (dead + np.r_[0, dead[:-1]]) / 2  # half on each side of the birthday
                net += (
                    population[sex, year + 1].to_numpy()[: OLDEST + 1] - opening + of_cohort
                ) / 5
            for age in range(0, OLDEST, 5):
                rows.append(
                    (middle, sex, f"{age}-{age + 4}", int(round(net[age : age + 5].sum(), -1)))
                )
    return pd.DataFrame(rows, columns=["year", "sex", "age", "persons"])


if __name__ == "__main__":
    people, died, born = sys.argv[1:]
    table = migration(read(people), read(died), read(born, by_age=False))
    table.to_csv(EXAMPLE / "migration.csv", index=False)
