"""How nearly `fit` recovers the known rates of the example's made-up history.

python -m benchmarks.fit_recovery
"""

from functools import cache

import numpy as np
import pandas as pd

import nuptia
from data.scripts.made_up_history import FIRST, KEYS

HISTORY = nuptia.example().with_name("made_up_history.csv")
AGES = range(20, 45)


@cache
def truth() -> tuple[pd.DataFrame, "pd.Series[float]"]:
    """The true events by year, for a population of the history's size, and the true rates of first
    marriage by year, sex and age."""
    result, cells = nuptia.project(KEYS), ["year", "sex", "age"]
    stocks = result.read(by=["sex", "age", "status"]).set_index(["status", *cells])["persons"]
    events = result.read("events", by=["sex", "age", "transition"])
    drawn = nuptia.convert(HISTORY).query(f"year == {FIRST}").iloc[:, -1].sum()
    size = drawn / stocks.xs(FIRST, level="year").sum()
    single = stocks["never_married"]
    earlier = single.rename(lambda n: n + 1, level="year").rename(lambda n: n + 1, level="age")
    exposure = (earlier - single) / np.log(earlier / single)
    first = events[events["transition"] == "first_marriage"].set_index(cells)["events"]
    totals = size * events.pivot_table("events", "year", "transition", "sum")
    return totals, (first / exposure).dropna()


def true_totals() -> pd.DataFrame:
    """Marriages, divorces and deaths, as `--events` takes them."""
    totals = truth()[0]
    own = {
        "marriage": totals.filter(like="marriage").sum(axis=1) / 2,
        "divorce": totals["divorce"] / 2,
        "death": totals.filter(like="death").sum(axis=1),
    }
    table = pd.DataFrame(own).melt(var_name="event", value_name="total", ignore_index=False)
    return table.reset_index()


def errors(fitted: nuptia.FittedScenario) -> dict[str, float]:
    """Mean absolute errors in per cent, over the fitted years."""
    totals, first = truth()
    given = true_totals().pivot(index="year", columns="event", values="total")
    own = fitted.past_rates[fitted.past_rates["age"].isin(map(str, AGES))].astype({"age": int})
    own = own[own["transition"] == "first_marriage"].set_index(["year", "sex", "age"])["rate"]
    events = fitted.events.set_index("year")
    net = events["divorces"] - events["remarriages_of_divorced"]
    ratios = {
        "first marriage rates": own / first[own.index],
        "net divorces": 2 * net / (totals["divorce"] - totals["remarriage_divorced"]),
        "divorces": events["divorces"] / given["divorce"],
        "marriages": events["marriages"] / given["marriage"],
        "newly widowed": events["widowed"] / totals["widowhood"],
        "deaths": events["deaths"] / given["death"],
    }
    return {name: 100 * float((ratio - 1).abs().mean()) for name, ratio in ratios.items()}


if __name__ == "__main__":
    fits = {"stocks alone": None, "with totals": true_totals()}
    found = {name: errors(nuptia.fit(HISTORY, events=events)) for name, events in fits.items()}
    print(pd.DataFrame(found).round(1))
