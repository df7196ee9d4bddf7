"""Build the Norway example's table of marriages by both spouses' ages.

    python -m data.scripts.norway_marriages

The source is the annex of Mønnesland (1979): first marriages in 1976 of brides aged 15-34. The
assumptions that extend it to all ages and all marriages are in docs/couples.md.
"""

import numpy as np
import pandas as pd

from data.scripts.build_norway import EXAMPLE, ROOT, YOUNGEST
from nuptia.projections import project

AGES = np.arange(111)
OLDEST_BRIDE = 34
TAIL_SHARE, TAIL_YEARS = 0.02, 5  # the annex prints no rare gaps, and no groom over 46


def grooms_of_each_bride() -> np.ndarray:
    """Shares by (groom's age, bride's age). Older brides keep the age gaps of those aged 30-34."""
    annex = pd.read_csv(ROOT / "data" / "monnesland1979" / "first_marriage_rates_1976.csv")
    shares = np.zeros((len(AGES), len(AGES)))
    shares[annex["groom_age"], annex["bride_age"]] = annex["graduated"].fillna(0)
    gaps = AGES[:, None] - AGES
    late = annex[annex["bride_age"] >= 30]
    by_gap = late.groupby(late["groom_age"] - late["bride_age"])["graduated"].sum()
    older = by_gap.reindex(gaps.ravel(), fill_value=0).to_numpy().reshape(gaps.shape)
    shares = np.where((AGES > OLDEST_BRIDE) | ~shares.any(axis=0), older, shares)
    shares /= shares.sum(axis=0)
    tail = np.exp(-np.abs(gaps - (gaps * shares).sum(axis=0)) / TAIL_YEARS)
    return (1 - TAIL_SHARE) * shares + TAIL_SHARE * tail / tail.sum(axis=0)


def marriages() -> pd.DataFrame:
    """Those shares, fitted to each sex's marriages by age in the aggregate model's first year."""
    result = project(EXAMPLE / "scenario.toml", overrides={"years": 1})
    events = result.read("events", by=["sex", "age"], transition=result.space().events["marriage"])
    by_age = events.pivot(index="sex", columns="age", values="events").reindex(columns=AGES)
    men, women = by_age.fillna(0).loc[["male", "female"]].to_numpy()
    table = grooms_of_each_bride()
    for _ in range(2000):
        table *= (men / np.maximum(table.sum(axis=1), 1e-300))[:, None]
        table *= women / np.maximum(table.sum(axis=0), 1e-300)
    kept = (table > 1e-4 * men[:, None]) | (table > 1e-4 * women)
    husband, wife = np.nonzero(kept & (table > 0) & (np.minimum(AGES[:, None], AGES) >= YOUNGEST))
    return pd.DataFrame(
        {"husband_age": husband, "wife_age": wife, "marriages": table[husband, wife]}
    )


if __name__ == "__main__":
    marriages().to_csv(EXAMPLE / "marriages.csv", index=False, float_format="%.4g")
