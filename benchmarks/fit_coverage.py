"""Whether the intervals of a fitted scenario hold what they say, where the truth is known.

    python -m benchmarks.fit_coverage [HISTORIES]

Each history is one draw of the shipped example, with steady migration, in which marriage, divorce
and death follow random walks. The fit sees its first years by five-year ages, and is scored on the
adults' eight totals by sex and status in later years.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import nuptia

SEEN, HORIZONS, LEVELS, DRAWS = 20, (5, 10, 15), (0.8, 0.95), 200
STEPS = (0.03, 0.05, 0.08)  # of marriage and divorce, by turns


def history(seed: int) -> pd.DataFrame:
    step = STEPS[seed % len(STEPS)]
    keys = {
        "years": SEEN + max(HORIZONS),
        "migration": {"file": "migration.csv", "select": {"year": 1990}},
        "assumptions": [{"transition": "death", "yearly_change": -0.012}],
        "uncertainty": {
            "draws": 1,
            "seed": seed,
            "sd": {"marriage": step, "divorce": step, "death": 0.015},
        },
    }
    return nuptia.project(nuptia.example(), overrides=keys).read(
        by=["sex", "age", "status"], age_groups=5
    )


def held(seed: int) -> pd.DataFrame:
    """Each later total at each level of interval, with 100 if it is `held` and else 0."""
    truth = history(seed)
    origin = int(truth["year"].min()) + SEEN
    past = truth[truth["year"] <= origin][["year", "sex", "age", "status", "persons"]]
    labels = [f"{age}-{age + 4}" if age < 110 else "110+" for age in past["age"]]
    keys = nuptia.fit(past.assign(age=labels)).keys
    changes = {
        "years": max(HORIZONS),
        "uncertainty.draws": DRAWS,
        "output": {"every": 5, "age_groups": 5},
    }
    drawn = nuptia.project(keys, overrides=changes).read(by=["sex", "status"], age=range(15, 101))
    totals = drawn.pivot(index=["year", "sex", "status"], columns="draw", values="persons")
    seen = truth[truth["age"] >= 15].groupby(["year", "sex", "status"])["persons"].sum()
    ranks = totals.lt(seen[totals.index], axis=0).mean(axis=1)
    ranks = ranks[ranks.index.get_level_values("year") > origin].rename("rank").reset_index()
    rows = ranks.merge(pd.DataFrame({"level": LEVELS}), how="cross")
    return rows.assign(
        history=seed,
        step=STEPS[seed % len(STEPS)],
        horizon=rows["year"] - origin,
        held=100.0 * ((rows["rank"] - 0.5).abs() <= rows["level"] / 2),
    )


def main(histories: int = 60) -> None:
    warnings.simplefilter("ignore", nuptia.InputWarning)
    rows = pd.concat(map(held, range(histories)), ignore_index=True)
    for by in ("horizon", "step", "status"):
        print(rows.pivot_table("held", by, "level").round(1), end="\n\n")
    each = rows.pivot_table("held", "history", "level")
    errors = each.std() / np.sqrt(histories)
    print(pd.DataFrame({"all": each.mean(), "standard error": errors}).round(1))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
