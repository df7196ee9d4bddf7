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


def held(seed: int) -> list[tuple[float, int, float, float]]:
    """The step, horizon and level, and the share of the totals inside that interval."""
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
    return [
        (
            STEPS[seed % len(STEPS)],
            h,
            level,
            float(((ranks[origin + h] - 0.5).abs() <= level / 2).mean()),
        )
        for h in HORIZONS
        for level in LEVELS
    ]


def main(histories: int = 60) -> None:
    warnings.simplefilter("ignore", nuptia.InputWarning)
    rows = pd.DataFrame(
        [(seed, *row) for seed in range(histories) for row in held(seed)],
        columns=["history", "step", "horizon", "level", "held"],
    )
    for by in ("horizon", "step"):
        print((100 * rows.pivot_table("held", by, "level")).round(1), end="\n\n")
    each = rows.pivot_table("held", "history", "level")
    print(
        (
            100
            * pd.DataFrame({"all": each.mean(), "standard error": each.std() / np.sqrt(histories)})
        ).round(1)
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
