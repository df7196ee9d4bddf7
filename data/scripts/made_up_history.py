"""Make the example's `made_up_history.csv`: lives that the engine drew from known rates.

    python -m data.scripts.made_up_history

They start as Norway's population of 1977, with that year's rates by age and duration, which then
change as `KEYS` says. The changes are invented. Each life is drawn at random, so the counts have
the noise of a real population of this size.
"""

import numpy as np
import pandas as pd

from data.scripts.build_norway import EXAMPLE
from nuptia import simulate

FIRST, LAST = 1977, 1997
KEYS = {
    "base_year": FIRST,
    "years": LAST - FIRST,
    "population": EXAMPLE / "population.csv",
    "rates": EXAMPLE / "rates.csv",
    "grid": {"max_age": 110, "max_duration": {"married": 65, "divorced": 13, "widowed": 13}},
    "assumptions": [
        {"transition": "first_marriage", "ages": "0-22", "yearly_change": -0.07},
        {"transition": "first_marriage", "ages": "23-27", "yearly_change": -0.04},
        {"transition": "first_marriage", "ages": "28-32", "yearly_change": -0.015},
        {"transition": "remarriage", "yearly_change": -0.02},
        {"transition": "divorce", "level": 1.7, "by": 1992},
        {"transition": "death", "ages": "0-84", "yearly_change": -0.012},
    ],
}
TITLE = "Made up: lives drawn by nuptia from known rates. Not the statistics of any country."


def history(persons: int = 2_500_000, seed: int = 1) -> pd.DataFrame:
    """The persons on each 31 December, by sex, five-year age and status."""
    spells, counts = simulate(KEYS, persons=persons, seed=seed, births=True), []
    for year in range(FIRST, LAST + 1):
        moment = year + 1.0
        ends_later = (spells["end"] > moment) | ((spells["end"] == moment) & spells["event"].isna())
        alive = spells[(spells["start"] <= moment) & ends_later & (spells["birth"] < moment)]
        age = np.minimum((year - np.floor(alive["birth"]).astype(int)) // 5 * 5, 95).rename("age")
        sizes = alive.groupby(["sex", age, "status"], observed=False).size()
        counts.append(sizes.rename("persons").reset_index().assign(year=year))
    table = pd.concat(counts)
    table["age"] = [f"{age}-{age + 4}" if age < 95 else "95+" for age in table["age"]]
    return table[["year", "sex", "age", "status", "persons"]]


if __name__ == "__main__":
    text = history().to_csv(index=False, lineterminator="\n")
    (EXAMPLE / "made_up_history.csv").write_text(f"{TITLE}\n{text}", encoding="utf-8")
