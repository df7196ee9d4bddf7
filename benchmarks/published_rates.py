"""How well published death rates come through the conversion: the table in docs/tables.md.

    python benchmarks/published_rates.py FOLDER

FOLDER holds the Human Mortality Database's hmd_NOR_Deaths_1x1.txt, hmd_NOR_Population.txt and
hmd_NOR_Births.txt. Nothing is timed.
"""

import sys
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from nuptia.projections import lifetable, project

YEARS, WIDTHS, OPEN_AGES = (1977, 2000, 2019), (1, 5), (85, 90, 100)
SEXES = ["female", "male"]


def figures(folder: Path, name: str, year: int) -> pd.DataFrame:
    """A year's rows of one file, in the order of age, with a column for each sex."""
    table = pd.read_csv(folder / f"hmd_NOR_{name}.txt", sep=r"\s+", skiprows=2, dtype=str)
    rows = table[table["Year"] == str(year)].rename(columns=str.lower)
    return rows[SEXES].astype(float).reset_index(drop=True)


def grouped(counts: pd.DataFrame, width: int, open_age: int) -> pd.Series:
    firsts = counts.index // width * width
    labels = [f"{x}-{x + width - 1}" if x < open_age else f"{open_age}+" for x in firsts]
    return counts.groupby(labels, sort=False).sum().rename_axis(index="age", columns="sex").stack()


def ordinary_expectancy(deaths: pd.Series, exposure: pd.Series) -> float:
    """A life table of the single ages up to 100+. Infants die at 0.15, and others in mid-year."""
    m = np.r_[deaths[:100] / exposure[:100], deaths[100:].sum() / exposure[100:].sum()]
    lost = np.r_[0.85, np.full(99, 0.5)]
    q = m[:-1] / (1 + lost * m[:-1])
    alive = np.r_[1, np.cumprod(1 - q)]
    return float((alive[:-1] * (1 - lost * q)).sum() + alive[-1] / m[-1])


def errors(folder: Path, year: int, width: int, open_age: int) -> tuple[float, float, float]:
    """Women's and men's life expectancy less the ordinary table's, and projected deaths less those
    observed, in per cent. Births are steered to those observed."""
    deaths, opening = figures(folder, "Deaths_1x1", year), figures(folder, "Population", year)
    exposure = (opening + figures(folder, "Population", year + 1)) / 2
    born = figures(folder, "Births", year).to_numpy().sum()
    rates = grouped(deaths, width, open_age) / grouped(exposure, width, open_age)
    people = grouped(opening, width, open_age).reset_index(name="persons")
    scenario = {
        "base_year": year - 1,
        "years": 1,
        "population": people.assign(status="never_married"),
        "rates": [
            {"file": rates.reset_index(name="rate"), "transition": "death", "age_basis": "event"},
            pd.DataFrame({"transition": ["birth"], "age": "15-49", "rate": 0.05}),
        ],
        "targets": pd.DataFrame({"year": [year], "event": "birth", "total": born}),
    }
    found = lifetable(scenario).summary.set_index("sex")["life_expectancy"]
    women, men = (found[sex] - ordinary_expectancy(deaths[sex], exposure[sex]) for sex in SEXES)
    projected = project(scenario).read("events", transition="death")["events"].sum()
    return women, men, 100 * (projected / deaths.to_numpy().sum() - 1)


def main(folder: Path) -> None:
    print("| Ages | Open at | " + " | ".join(map(str, YEARS)) + " |\n" + "|---" * 5 + "|")
    for width, open_age in product(WIDTHS, OPEN_AGES):
        found = (errors(folder, year, width, open_age) for year in YEARS)
        cells = " | ".join("{:+.2f}, {:+.2f}; {:+.1f}%".format(*three) for three in found)
        print(f"| {'single' if width == 1 else 'five-year'} | {open_age} | {cells} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(Path(sys.argv[1]))
