"""The engine's slow, obvious twin: one dense matrix exponential for each sex and age.

It shares no code with the product. A `World` holds plain arrays, and writes itself as a scenario.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.linalg import expm

SEXES = ("male", "female")
BASE_YEAR = 2000
SEX_RATIO = 1.05


@dataclass
class World:
    """Arrays have the axes (sex, age, duration). The first status is that of the newborn."""

    ages: int
    durations: dict  # status: its number of durations; 1 if it counts none
    moves: list  # (name, from, to, keeps duration); `to` may be dead or abroad
    stock: dict  # (region, status): array
    rates: dict  # (region, name): array
    balances: list = field(default_factory=list)  # (name, transitions, against)
    births: dict = field(default_factory=dict)  # (region, status): rates by the mother's age
    migrants: dict = field(default_factory=dict)  # (region, status): array
    travel: dict = field(default_factory=dict)  # (region, destination): rates by (sex, age)

    @property
    def regions(self):
        return list(dict.fromkeys(region for region, _ in self.stock))

    def scenario(self, years=1, **keys):
        rates = [
            self._rows(x, "rate", transition=name, region=r) for (r, name), x in self.rates.items()
        ]
        for (region, status), by_age in self.births.items():
            both = np.array([0 * by_age, by_age])[:, :, None]
            rows = self._rows(both, "rate", transition=f"birth_{status}", region=region)
            rates.append(rows[rows["sex"] == "female"])
        for (region, to), x in self.travel.items():
            rates.append(
                self._rows(x[:, :, None], "rate", transition="move", region=region, destination=to)
            )
        space = {
            "statuses": [{"name": s, "duration": n > 1} for s, n in self.durations.items()],
            "transitions": [
                {"name": name, "from": a, "to": b, "keeps_duration": keeps}
                for name, a, b, keeps in self.moves
                if b != "abroad"
            ],
            "balances": [{"name": n, "transitions": t, "against": a} for n, t, a in self.balances],
        }
        return {
            "base_year": BASE_YEAR,
            "years": years,
            "population": self._people(self.stock),
            "rates": self._table(rates),
            "state_space": space,
            "births": {"sex_ratio": SEX_RATIO},
            "grid": {
                "max_age": self.ages - 1,
                "max_duration": {s: n - 1 for s, n in self.durations.items() if n > 1},
            },
            **({"migration": self._people(self.migrants)} if self.migrants else {}),
            **keys,
        }

    def _people(self, arrays):
        rows = self._table(
            [self._rows(x, "persons", status=s, region=r) for (r, s), x in arrays.items()]
        )
        return rows[rows["persons"] != 0]

    def _table(self, parts):
        table = pd.concat(parts, ignore_index=True).fillna("")
        return table if any(self.regions) else table.drop(columns="region")

    @staticmethod
    def _rows(array, value, **keys):
        sex, age, duration = np.indices(array.shape).reshape(3, -1)
        duration = duration.astype(str) if array.shape[2] > 1 else ""
        cells = {"sex": np.array(SEXES)[sex], "age": age, "duration": duration}
        return pd.DataFrame(cells | keys | {value: array.ravel()})

    def arrays(self, population, year):
        """A result's population in one year, in the form of `stock`."""
        rows = population[population["year"] == year].fillna({"duration": 0})
        stock = {key: np.zeros(array.shape) for key, array in self.stock.items()}
        for row in rows.itertuples():
            cell = SEXES.index(row.sex), row.age, row.duration
            stock[getattr(row, "region", ""), row.status][cell] = row.persons
        return stock


def one_cell_on(array):
    moved = np.zeros(array.shape)
    for age, duration in np.ndindex(array.shape[1:]):
        older, longer = min(age + 1, array.shape[1] - 1), min(duration + 1, array.shape[2] - 1)
        moved[:, older, longer] += array[:, age, duration]
    return moved


def step(world, stock, factor=lambda region, name, sex: 1.0):
    """The closing stock, and the events by (region, name) with the axes (sex, age)."""
    cells = [(r, s, d) for r in world.regions for s, n in world.durations.items() for d in range(n)]
    index, size = {cell: i for i, cell in enumerate(cells)}, len(cells)
    opening = {key: one_cell_on(array) for key, array in stock.items()}
    closing = {key: np.zeros(array.shape) for key, array in stock.items()}
    lived = {key: np.zeros(array.shape) for key, array in stock.items()}

    def rate(region, name, sex, age):
        return world.rates[region, name][sex, age] * factor(region, name, sex)

    for sex, age in np.ndindex(2, world.ages):
        # The unknowns are the stocks, their integrals, and a constant that brings the migrants.
        system, start = np.zeros((2 * size + 1, 2 * size + 1)), np.zeros(2 * size + 1)
        start[-1] = 1
        for (region, status, d), i in index.items():
            start[i], system[size + i, i] = opening[region, status][sex, age, d], 1
            if (region, status) in world.migrants:
                system[i, -1] = world.migrants[region, status][sex, age, d]
            ways = [
                ((region, to, d if keeps else 0), rate(region, name, sex, age)[d])
                for name, source, to, keeps in world.moves
                if source == status
            ]
            ways += [
                ((b, status, d), x[sex, age]) for (a, b), x in world.travel.items() if a == region
            ]
            for target, intensity in ways:
                system[i, i] -= intensity
                if target in index:
                    system[index[target], i] += intensity
        end = expm(system) @ start
        for (region, status, d), i in index.items():
            closing[region, status][sex, age, d] = end[i]
            lived[region, status][sex, age, d] = end[size + i]

    events, first = {}, next(iter(world.durations))
    for region in world.regions:
        for name, source, _, _ in world.moves:
            rates = np.array([rate(region, name, sex, slice(None)) for sex in (0, 1)])
            events[region, name] = (rates * lived[region, source]).sum(axis=2)
        mothers = [
            x * lived[r, s][1].sum(axis=1) for (r, s), x in world.births.items() if r == region
        ]
        births = sum(mothers, np.zeros(world.ages)) * factor(region, "birth", 1)
        events[region, "birth"] = np.array([0 * births, births])
        for sex, share in enumerate(np.array([SEX_RATIO, 1]) / (SEX_RATIO + 1)):
            ways_out = [m[0] for m in world.moves if m[1] == first and m[2] not in world.durations]
            exits = {name: rate(region, name, sex, 0)[0] for name in ways_out}
            mu, born = sum(exits.values()), births.sum() * share
            alive = born * (-np.expm1(-mu) / mu if mu else 1)
            closing[region, first][sex, 0, 0] += alive
            for name, intensity in exits.items():
                events[region, name][sex, 0] += (born - alive) * intensity / mu if mu else 0
    return closing, events
