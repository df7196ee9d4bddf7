"""Build the Norway 1977 example's population and printed rates from data/norway1977.

    python -m data.scripts.build_norway

docs/norway.md explains each step. Nothing here looks at the populations observed later.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from nuptia.tables.text.spans import BLANK, OPEN, span_label

ROOT = Path(__file__).parents[2]
DATA = ROOT / "data" / "norway1977"
EXAMPLE = ROOT / "projections" / "examples" / "norway"

YOUNGEST = 15  # the lowest age at marriage
HIGHEST_RATE = 1.0  # a higher printed rate is one event in less than a person-year
MOST_UNKNOWN = 1.08  # how far known durations are scaled up before the rest goes to 13+
AGES = ["age_from", "age_to"]
DURATIONS = ["duration_from", "duration_to"]
EXITS = {
    "married": ["divorce", "widowhood", "death_married"],
    "divorced": ["remarriage_divorced", "death_divorced"],
    "widowed": ["remarriage_widowed", "death_widowed"],
}


def printed(file: str, by: str) -> pd.DataFrame:
    """One level of each table: single ages up to 34 where it has them, then its finest groups.

    A margin over all durations has both duration bounds BLANK.
    """
    table = pd.read_csv(DATA / file).dropna(subset="age_from").drop(columns="status")
    table["duration_to"] = table["duration_to"].fillna(table["duration_from"] * 0 + OPEN)
    table = table.fillna({"age_to": OPEN, "duration_from": BLANK, "duration_to": BLANK})
    table = table.astype(dict.fromkeys(AGES + DURATIONS, int))
    levels = []
    for (_, name), rows in table.groupby(["sex", by], sort=False):
        width = rows["age_to"] - rows["age_from"] + 1
        if name == "first_marriage":
            levels.append(rows)
        elif (width == 1).any():
            levels.append(rows[np.where(rows["age_from"] < 35, width == 1, width == 5)])
        else:
            levels.append(
                rows[width == 5] if (width == 5).any() and name != "death_divorced" else rows
            )
    return pd.concat(levels).sort_values(["sex", by, *AGES, *DURATIONS])


def mean_population() -> pd.DataFrame:
    """Person-years of 1977 by sex, status, age and duration, each age brought up to its margin."""
    table = printed("mean_population.csv", "marital_status").rename(
        columns={"marital_status": "status"}
    )
    table = table.fillna({"persons": 0.0})[["sex", "status", *AGES, *DURATIONS, "persons"]]
    cells = []
    for (_, status, age), rows in table.groupby(["sex", "status", "age_from"]):
        margin, known = rows[rows["duration_from"] == BLANK], rows[rows["duration_from"] != BLANK]
        known = known[known["age_to"] - known["duration_from"] >= YOUNGEST]
        total, counted = margin["persons"].sum(), known["persons"].sum()
        scale = total / counted if counted else 1.0
        if status != "married" and age >= 35:
            scale = min(scale, MOST_UNKNOWN)
        cells.append(known.assign(persons=known["persons"] * scale))
        rest = {"duration_from": 40 if status == "married" else 13, "duration_to": OPEN}
        cells.append(margin.assign(persons=total - counted * scale, **rest))
    people = pd.concat(cells)
    return people[people["persons"] > 1e-6].reset_index(drop=True)


def supplement(file: str, **keys: str) -> pd.DataFrame:
    table = pd.read_csv(DATA / file, dtype={"age": str}).assign(**keys)
    bounds = table["age"].str.replace("+", f"-{OPEN}").str.split("-")
    return table.drop(columns="age").assign(
        age_from=bounds.str[0].astype(int),
        age_to=bounds.str[-1].astype(int),
        duration_from=BLANK,
        duration_to=BLANK,
    )


def printed_rates() -> pd.DataFrame:
    """Rates per person-year. `death` is for all statuses, where no `death_*` row applies."""
    table = printed("rates.csv", "transition").fillna({"rate_per_1000": 0.0})
    name, margin = table["transition"], table["duration_from"] == BLANK
    by_duration = table[
        name.isin(["divorce", "remarriage_divorced", "remarriage_widowed"]) & ~margin
    ]
    last = by_duration[by_duration["transition"].ne("divorce") & by_duration["duration_to"].eq(12)]
    late = last.assign(duration_from=13, duration_to=OPEN, rate_per_1000=last["rate_per_1000"] / 2)
    widowhood = table[name.eq("widowhood") & margin].replace({"age_to": {99: OPEN}})
    deaths = table[
        name.str.startswith("death") & margin & (table["age_to"] >= 45) & (table["age_from"] <= 94)
    ]
    deaths = deaths.assign(
        age_from=deaths["age_from"].clip(45), age_to=deaths["age_to"].clip(upper=94)
    )
    rates = pd.concat(
        [
            table[name == "first_marriage"],
            by_duration,
            late,
            widowhood,
            deaths,
            supplement("supplement_death_rates.csv", transition="death"),
            supplement("supplement_birth_rates.csv", transition="birth", sex="female"),
        ]
    )
    rates = rates[
        (rates["duration_from"] <= 0) | (rates["age_to"] - rates["duration_from"] >= YOUNGEST)
    ]
    rates = rates.assign(rate=(rates["rate_per_1000"] / 1000).clip(upper=HIGHEST_RATE))
    columns = ["sex", "transition", *AGES, *DURATIONS]
    return rates[[*columns, "rate"]].sort_values(columns).reset_index(drop=True)


def exit_rate(rates: pd.DataFrame, cell: pd.Series) -> float:
    """The total rate of leaving the status, at the middle of the cell's ages."""
    age = (cell["age_from"] + cell["age_to"]) // 2
    duration = max(cell["duration_from"], 0)
    here = rates[
        rates["sex"].eq(cell["sex"])
        & (rates["age_from"] <= age)
        & (age <= rates["age_to"])
        & (rates["duration_from"] <= duration)
        & ((duration <= rates["duration_to"]) | rates["duration_to"].eq(BLANK))
    ].set_index("transition")["rate"]
    return sum(
        here.get(name, here["death"] * name.startswith("death")) for name in EXITS[cell["status"]]
    )


def base_population() -> pd.DataFrame:
    """The stock on 31 December 1977. The mean of a cell is about its stock at mid-year, but those
    of duration 0 were there for half the year on average."""
    people, rates = mean_population(), printed_rates()
    exits = people.apply(lambda cell: exit_rate(rates, cell), axis=1)
    people["persons"] *= np.where(people["duration_from"] == 0, 2 * (1 - exits / 6), 1 - exits / 2)
    never_married = supplement("supplement_never_married.csv", status="never_married")
    return pd.concat([never_married, people]).sort_values("sex", kind="stable", ascending=False)


def labelled(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    spans = {
        name: [span_label(*bounds) for bounds in table[pair].to_numpy()]
        for name, pair in (("age", AGES), ("duration", DURATIONS))
    }
    return table.assign(**spans)[columns]


def shortage(people: pd.DataFrame) -> pd.DataFrame:
    """An illustration: 30% of the unmarried women under 30 are missing."""
    scarce = people["sex"].eq("female") & people["status"].ne("married") & (people["age_to"] < 30)
    return people.assign(persons=people["persons"] * np.where(scarce, 0.7, 1))


def ever_married(people: pd.DataFrame) -> pd.DataFrame:
    """Two statuses and no duration. The few young widowed, in groups, are spread evenly."""
    single = people.assign(
        age_from=[
            range(low, high + 1) if 15 <= low < 35 else [low]
            for low, high in people[AGES].to_numpy()
        ],
        status=people["status"].where(people["status"] == "never_married", "ever_married"),
    )
    single["persons"] /= single["age_from"].map(len)
    single = single.explode("age_from").astype({"age_from": int}).reset_index(drop=True)
    single["age_to"] = single["age_to"].mask(single["age_from"].between(15, 34), single["age_from"])
    summed = single.groupby(["sex", "status", *AGES], as_index=False)["persons"].sum()
    return summed.assign(**dict.fromkeys(DURATIONS, BLANK))


def tables() -> dict[str, str]:
    """The content of each file that this script makes."""
    people, cell = base_population(), ["sex", "age", "status", "duration", "persons"]
    made = {
        "population.csv": labelled(people, cell),
        "shortage_population.csv": labelled(shortage(people), cell),
        "first_marriage_population.csv": labelled(ever_married(people), cell).drop(
            columns="duration"
        ),
        "printed_rates.csv": labelled(
            printed_rates(), ["sex", "transition", "age", "duration", "rate"]
        ),
    }
    observed = ("observed_events.csv", "observed_population.csv")
    return {name: (DATA / name).read_text(encoding="utf-8") for name in observed} | {
        name: table.round({"persons": 1, "rate": 6}).to_csv(index=False, lineterminator="\n")
        for name, table in made.items()
    }


if __name__ == "__main__":
    for name, content in tables().items():
        (EXAMPLE / name).write_text(content, encoding="utf-8", newline="")
