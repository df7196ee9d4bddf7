"""Small results that between them have everything a report must cope with."""

from functools import cache
from itertools import pairwise, product

import pandas as pd

from nuptia.projections import project

SCRIPT, FORMULA = "</script><script>window.hacked=1</script>", "=1+1"
AWKWARD = ["<script>", FORMULA, "$\\frac$", "_hidden", "<r><t>x</t></r>"]
SEXES = ("male", "female")


def marital(regions=None, **keys):
    """Four statuses at ages 0 to 40+, with more men than women."""
    people = pd.DataFrame(
        [
            (sex, age, status, duration, persons * (1.1 if sex == "male" else 1) * (1 + age % 7))
            for sex, age in product(SEXES, range(41))
            for status, duration, persons in [
                ("never_married", None, 100),
                *([("married", 1, 80), ("divorced", 1, 9), ("widowed", 1, 4)] * (age >= 22)),
            ]
        ],
        columns=["sex", "age", "status", "duration", "persons"],
    )
    if regions:
        people = pd.concat(
            [people.assign(region=r, persons=people.persons * k) for k, r in enumerate(regions, 1)]
        )
    rates = pd.DataFrame(
        [
            (None, "death", "0+", 0.02),
            (None, "first_marriage", "18+", 0.1),
            (None, "remarriage", "18+", 0.1),
            (None, "divorce", "18+", 0.02),
            (None, "widowhood", "18+", 0.02),
            ("female", "birth", "20-35", 0.1),
        ],
        columns=["sex", "transition", "age", "rate"],
    )
    grid = {"max_age": 40, "max_duration": {"married": 2, "divorced": 2, "widowed": 2}}
    return {
        "base_year": 2000,
        "years": 6,
        "population": people,
        "rates": rates,
        "grid": grid,
    } | keys


def chain(statuses, regions=("",), **keys):
    """People pass from each status to the next. None is married, and nothing is balanced."""
    people = pd.DataFrame(
        [(r, sex, age, s, 50.0) for r, sex, age, s in product(regions, SEXES, range(21), statuses)],
        columns=["region", "sex", "age", "status", "persons"],
    )
    moves = [
        {"name": f"step{i}", "from": a, "to": b} for i, (a, b) in enumerate(pairwise(statuses))
    ]
    rates = [("death", "0+", 0.01), *((move["name"], "0+", 0.1) for move in moves)]
    return {
        "base_year": 2000,
        "years": 4,
        "population": people if any(regions) else people.drop(columns="region"),
        "rates": pd.DataFrame(rates, columns=["transition", "age", "rate"]),
        "grid": {"max_age": 20},
        "state_space": {
            "statuses": [{"name": name, "duration": False} for name in statuses],
            "transitions": moves,
        },
    } | keys


def varied():
    """Two regions; variants with draws, with consistency off, and with other years and ages."""
    variants = {
        "drawn": {"uncertainty": {"draws": 40, "sd": {"marriage": 0.2, "death": 0.1}}},
        "apart": {"consistency": {"rule": "none"}},
        "coarse": {"years": 9, "output": {"every": 4, "age_groups": 10}},
    }
    return marital(["North", "South"], variants=variants)


def awkward():
    """Twelve statuses, and names that look like markup, formulas and mathematics."""
    variants = {name: {"scale": {"step0": 2 + i}} for i, name in enumerate([SCRIPT, *AWKWARD])}
    statuses = [*AWKWARD, *(f"stage_{i}" for i in range(7))]
    return chain(statuses, ["<script>", FORMULA], variants=variants)


@cache
def stored(sample, folder):
    """The result of a sample, run once for all the tests of a session."""
    return project(sample(), folder / sample.__name__, workers=1)


def coupled():
    """The couples model, in which most husbands are two years older, beside the aggregate one."""
    marriages = pd.DataFrame(
        [
            (h, w, 10.0 if h - w == 2 else 1.0)
            for h, w in product(range(18, 41), repeat=2)
            if -2 <= h - w <= 5
        ],
        columns=["husband_age", "wife_age", "marriages"],
    )
    return marital(years=3, variants={"couples": {"couples": {"file": marriages}}})
