"""How nearly `fit` recovers the known rates of the example's made-up history.

python -m benchmarks.fit_recovery
"""

import numpy as np
import pandas as pd

import nuptia
from data.scripts.made_up_history import FIRST, KEYS

HISTORY = nuptia.example().with_name("made_up_history.csv")
AGES = range(20, 45)


def truth(fitted: nuptia.FittedScenario) -> tuple[pd.DataFrame, "pd.Series[float]"]:
    """The true events by year, for a population of the history's size, and the true rates of first
    marriage by year, sex and age."""
    result = nuptia.project(KEYS)
    stocks = result.read(by=["sex", "age", "status"]).set_index(["status", "year", "sex", "age"])[
        "persons"
    ]
    events = result.read("events", by=["sex", "age", "transition"])
    size = (
        fitted.tables["population"]["persons"].sum()
        / stocks.xs(fitted.years[-1], level="year").sum()
    )
    totals = size * events.pivot_table("events", "year", "transition", "sum")
    single = stocks["never_married"]
    earlier = single.rename(lambda year: year + 1, level="year").rename(
        lambda age: age + 1, level="age"
    )
    exposure = (earlier - single) / np.log(earlier / single)
    first = events[events["transition"] == "first_marriage"].set_index(["year", "sex", "age"])[
        "events"
    ]
    return totals, (first / exposure).dropna()


def errors(fitted: nuptia.FittedScenario) -> dict[str, float]:
    """Mean absolute errors in per cent, over the fitted years."""
    totals, first = truth(fitted)
    own = fitted.past_rates[fitted.past_rates["age"].isin(map(str, AGES))].astype({"age": int})
    own = own[own["transition"] == "first_marriage"].set_index(["year", "sex", "age"])["rate"]
    events = fitted.events.set_index("year")
    net = (totals["divorce"] - totals["remarriage_divorced"]) / 2
    deaths = totals.filter(like="death").sum(axis=1)
    ratios = {
        "first marriage rates, single ages 20-44": own / first[own.index],
        "divorces less remarriages of the divorced": (
            events["divorces"] - events["remarriages_of_divorced"]
        )
        / net,
        "divorces": events["divorces"] / (totals["divorce"] / 2),
        "marriages": events["marriages"] / (totals.filter(like="marriage").sum(axis=1) / 2),
        "newly widowed": events["widowed"] / totals["widowhood"],
        "deaths": events["deaths"] / deaths,
    }
    return {name: 100 * float((ratio - 1).abs().mean()) for name, ratio in ratios.items()}


def true_totals(fitted: nuptia.FittedScenario) -> pd.DataFrame:
    """Marriages, divorces and deaths, as `--events` takes them."""
    totals = truth(fitted)[0].loc[FIRST + 1 :]
    shares = {"marriage": 0.5, "divorce": 0.5, "death": 1}
    own = {
        e: s * totals.filter(regex="^divorce" if e == "divorce" else e).sum(axis=1)
        for e, s in shares.items()
    }
    return (
        pd.DataFrame(own)
        .melt(var_name="event", value_name="total", ignore_index=False)
        .reset_index()
    )


if __name__ == "__main__":
    plain = nuptia.fit(HISTORY)
    informed = nuptia.fit(HISTORY, events=true_totals(plain))
    print(pd.DataFrame({"stocks alone": errors(plain), "with totals": errors(informed)}).round(1))
