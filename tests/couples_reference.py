"""The couples model's slow, obvious twin: its differential equations, by an adaptive Runge-Kutta
method. It shares no code with the product. Couples are by (duration, husband's age, wife's age)."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

from tests.reference import SEX_RATIO, one_cell_on

MARRIAGES = {
    "first_marriage": "never_married",
    "remarriage_divorced": "divorced",
    "remarriage_widowed": "widowed",
}
AGREED = {
    "geometric": lambda w, m, f: m**w * f ** (1 - w),
    "harmonic": lambda w, m, f: 1 / (w / m + (1 - w) / f),
    "arithmetic": lambda w, m, f: w * m + (1 - w) * f,
    "minimum": lambda w, m, f: np.minimum(m, f),
}


def pair_table(values, column):
    husband, wife = np.indices(values.shape).reshape(2, -1)
    return pd.DataFrame({"husband_age": husband, "wife_age": wife, column: values.ravel()})


def spouses(couples):
    """By (sex, age, duration), as a world's arrays are."""
    return np.array([couples.sum(axis=2).T, couples.sum(axis=1).T])


@dataclass
class Market:
    """A world's couples and how its sexes agree. Its other married have a spouse outside."""

    couples: np.ndarray
    table: np.ndarray  # who marries whom
    rule: str = "geometric"
    dominance: float = 0.5
    unmatched: tuple = (0, 0)
    arrivals: np.ndarray | float = 0  # of couples; the rest of the married migrants move alone
    factors: dict = field(default_factory=dict)  # event: a factor, or one for each sex

    def keys(self, steps):
        base = [pair_table(x, "couples").assign(duration=d) for d, x in enumerate(self.couples)]
        shares = dict(zip(("male", "female"), self.unmatched, strict=True))
        return {
            "couples": pair_table(self.table, "marriages"),
            "couples_model": {"steps": steps, "base": pd.concat(base)},
            "consistency": {"rule": self.rule, "male_dominance": self.dominance}
            | ({"unmatched": shares} if any(self.unmatched) else {}),
        }


def first_pattern(world, table):
    """The table fitted to the first year's demand. The worlds here have too few ages for a dent."""
    demand = sum(
        (one_cell_on(world.stock["", status]) * -np.expm1(-world.rates["", name])).sum(axis=2)
        for name, status in MARRIAGES.items()
    )
    men, women = demand / demand.sum(axis=1, keepdims=True) + 1e-100
    for _ in range(500):
        table = table * (men / table.sum(axis=1))[:, None]
        table = table * women / table.sum(axis=0)
    return table


def year(world, market):
    """The first year's closing couples, stocks (the married being those with a spouse outside),
    and events by (sex, age); `widowings` are by (the dead's sex, husband's age, wife's age)."""
    agreed, matched = AGREED[market.rule], 1 - np.array(market.unmatched)[:, None]
    rate = {}
    for (_, name), rates in world.rates.items():
        event = "marriage" if name in MARRIAGES else name.partition("_")[0]
        rate[name] = rates * np.reshape(market.factors.get(event, 1), (-1, 1, 1))
    leaving = {s: rate.get(f"emigration_{s}", 0 * x) for (_, s), x in world.stock.items()}
    births = {s: x * market.factors.get("birth", 1) for (_, s), x in world.births.items()}
    migrants = {s: world.migrants.get(("", s), 0 * x) for (_, s), x in world.stock.items()}
    arrivals = market.arrivals + 0 * market.couples
    migrants["married"] = migrants["married"] - spouses(arrivals)

    def by_pair(x):
        return x[0].T[:, :, None], x[1].T[:, None, :]

    divorce = agreed(market.dominance, *by_pair(rate["divorce"]))
    he_dies, she_dies = by_pair(rate["death_married"])
    he_leaves, she_leaves = by_pair(leaving["married"])
    pattern = first_pattern(world, market.table)

    start = {s: one_cell_on(x) for (_, s), x in world.stock.items()}
    start["couples"] = np.zeros(market.couples.shape)
    for cell in np.ndindex(market.couples.shape):
        older = np.minimum(np.add(cell, 1), np.subtract(market.couples.shape, 1))
        start["couples"][tuple(older)] += market.couples[cell]
    start["married"] = np.maximum(start["married"] - spouses(start["couples"]), 0)
    events = ["marriage", "divorce", "widowhood", "death", "emigration", "birth", "death_married"]
    start |= {name: np.zeros((2, world.ages)) for name in events}
    start["widowings"] = np.zeros((2, world.ages, world.ages))
    cuts = np.cumsum([x.size for x in start.values()])[:-1]

    def unpack(vector):
        parts = zip(start.items(), np.split(vector, cuts), strict=True)
        return {name: part.reshape(x.shape) for (name, x), part in parts}

    def slope(_, vector):
        now, change = unpack(vector), unpack(0 * vector)
        pairs, alone = now["couples"], now["married"]

        def flow(event, people, source, target=None):
            change[source] -= people
            change[event] += people.sum(axis=2)
            if target:
                change[target][:, :, 0] += people.sum(axis=2)

        for status, arriving in migrants.items():
            change[status] += arriving
            flow("death", rate[f"death_{status}"] * now[status], status)
            flow("emigration", leaving[status] * now[status], status)
            women = now[status][1] + (spouses(pairs)[1] if status == "married" else 0)
            change["birth"][1] += births.get(status, 0) * women.sum(axis=1)

        # Equation 15 of the 1976 paper, among the matched share of each sex.
        wishes = {status: rate[name] * now[status] for name, status in MARRIAGES.items()}
        demand = sum(x.sum(axis=2) for x in wishes.values()) * matched + 1e-100
        his = demand[0][:, None] * pattern / pattern.sum(axis=1, keepdims=True)
        weddings = agreed(market.dominance, his, demand[1] * pattern / pattern.sum(axis=0))
        wed = np.array([weddings.sum(axis=1), weddings.sum(axis=0)])
        for status, wish in wishes.items():
            flow("marriage", wish * (wed / demand)[:, :, None], status)
        change["married"][:, :, 0] += wed * (1 / matched - 1)

        # Equation 16, and the spouses outside.
        gone = np.maximum(he_leaves, she_leaves)
        change["couples"] += arrivals - (divorce + he_dies + she_dies + gone) * pairs
        change["couples"][0] += weddings
        inside = spouses(pairs)
        bereaved = np.array([spouses(she_dies * pairs)[0], spouses(he_dies * pairs)[1]]).sum(axis=2)
        for event, status, people in (
            ("divorce", "divorced", spouses(divorce * pairs).sum(axis=2)),
            ("widowhood", "widowed", bereaved),
        ):
            change[event] += people
            change[status][:, :, 0] += people
        change["death"] += (rate["death_married"] * inside).sum(axis=2)
        change["death_married"] += (rate["death_married"] * (inside + alone)).sum(axis=2)
        change["emigration"] += (leaving["married"] * inside).sum(axis=2)
        change["widowings"] += [(he_dies * pairs).sum(axis=0), (she_dies * pairs).sum(axis=0)]
        change["married"][0] += spouses((gone - he_leaves) * pairs)[0]
        change["married"][1] += spouses((gone - she_leaves) * pairs)[1]
        flow("divorce", rate["divorce"] * alone, "married", "divorced")
        implied = bereaved / (inside.sum(axis=2) + 1e-100)
        flow("widowhood", implied[:, :, None] * alone, "married", "widowed")
        return np.concatenate([x.ravel() for x in change.values()])

    vector = np.concatenate([x.ravel() for x in start.values()])
    end = unpack(solve_ivp(slope, (0, 1), vector, rtol=1e-9, atol=1e-9).y[:, -1])
    born = end["birth"].sum() * np.array([SEX_RATIO, 1]) / (SEX_RATIO + 1)
    dying, going = rate["death_never_married"][:, 0, 0], leaving["never_married"][:, 0, 0]
    alive = born * -np.expm1(-dying - going) / (dying + going)
    end["never_married"][:, 0, 0] += alive
    end["death"][:, 0] += (born - alive) * dying / (dying + going)
    end["emigration"][:, 0] += (born - alive) * going / (dying + going)
    return end
