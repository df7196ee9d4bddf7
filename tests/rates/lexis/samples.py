"""Small tables for the tests, and a slow, obvious tabulation."""

import io
import math
from collections import Counter

import numpy as np
import pandas as pd

from nuptia.states.space import MARITAL
from nuptia.tables.errors import collect_warnings

SPELL = ["id", "sex", "birth", "status", "since", "start", "end", "event"]
EXITS = {s: [m for m in MARITAL.transitions if m.source == s] for s in MARITAL.status_names}


def table(text):
    return pd.read_csv(io.StringIO(text.replace(" ", "")), dtype=str, keep_default_na=False)


def spells(*rows):
    return pd.DataFrame(rows, columns=SPELL)


def told(function, *tables, **options):
    """The result, and the warnings as one text."""
    with collect_warnings() as messages:
        return function(*tables, **options), "\n".join(messages)


def row(rates, **keys):
    for name, value in keys.items():
        rates = rates[rates[name].astype(str) == str(value)]
    assert len(rates) == 1, rates
    return rates.iloc[0]


def random_lives(persons, seed=1, opens=2000, closes=2012):
    """Lives with constant intensities, entered late, in the order of id and start."""
    random, rows = np.random.default_rng(seed), []
    for person in range(persons):
        sex, start = ("male", "female")[person % 2], opens + 6 * random.random()
        birth = start - random.uniform(18, 70)
        status = MARITAL.status_names[random.integers(4)]
        known = status != "never_married" and random.random() < 0.9
        since = random.uniform(birth + 17, start) if known else math.nan
        while status != "dead":
            end = start + random.exponential(5)
            move = EXITS[status][random.integers(len(EXITS[status]))]
            event = move.name if end < closes else ""
            rows.append((person, sex, birth, status, since, start, min(end, closes), event))
            status, since, start = move.target if event else "dead", end, end
    return spells(*rows)


def year_by_year(histories, opens=-math.inf, closes=math.inf):
    """Events and exposure by (year, sex, transition, age, duration), one year at a time."""
    events, exposure = Counter(), Counter()
    for spell in histories.itertuples():
        untimed = spell.status == "never_married" or math.isnan(spell.since)

        def cell(year, transition, spell=spell, untimed=untimed):
            duration = "" if untimed else str(year - math.floor(spell.since))
            return year, spell.sex, transition, str(year - math.floor(spell.birth)), duration

        last_at_risk = math.floor(spell.start)
        for year in range(math.floor(spell.start), math.floor(spell.end) + 1):
            lived = min(spell.end, year + 1, closes) - max(spell.start, year, opens)
            if lived > 0:
                last_at_risk = year
                for move in EXITS[spell.status]:
                    exposure[cell(year, move.name)] += lived
        instant = spell.start == spell.end
        inside = opens <= spell.end < closes if instant else opens < spell.end <= closes
        if spell.event and inside:
            events[cell(last_at_risk, spell.event)] += 1
    return events, exposure


def nonzero(rates, column):
    keys = ["year", "sex", "transition", "age", "duration"]
    used = rates[rates[column] != 0]
    return dict(zip(used[keys].itertuples(index=False, name=None), used[column], strict=True))


def stationary_counts(rate=0.02):
    """Stocks at the end of 1976 and 1977, and events that give `rate` in every cell."""
    stocks, events = [], []
    for sex in ("male", "female"):
        for status in MARITAL.status_names:
            cells = [(age, "") for age in range(90)]
            if status != "never_married":
                cells = [(age, v) for age in range(18, 90) for v in range(min(age - 17, 12))]
            for age, v in cells:
                stocks += [(year, sex, age, status, v, 100) for year in (1976, 1977)]
                exposure = 50 if v == 0 or age == 0 else 100
                events += [(1977, sex, m.name, age, v, rate * exposure) for m in EXITS[status]]
    return (
        pd.DataFrame(stocks, columns=["year", "sex", "age", "status", "duration", "persons"]),
        pd.DataFrame(events, columns=["year", "sex", "transition", "age", "duration", "events"]),
    )
