"""One small population, the schemas that the tests read with, and ways to compare tables."""

from itertools import product

import pandas as pd

from nuptia.states.reading import Column, Schema
from nuptia.states.schemas import population_schema, rates_schema
from nuptia.states.space import MARITAL
from nuptia.tables.text.spans import span_label

POPULATION, RATES = population_schema(), rates_schema()
BY_AGE = Schema("counts", (Column("age", "span"), Column("persons", "count")))
COUPLES = Schema(
    "couples",
    (Column("husband_age", "span"), Column("wife_age", "span"), Column("marriages", "count")),
)
HISTORIES = Schema(
    "histories",
    (
        Column("id", "text"),
        Column("sex", "sex"),
        Column("start", "time"),
        Column("end", "time", blank=True),
        Column("event", "label", required=False, blank=True, labels=MARITAL.transition_names),
    ),
    records=True,
)

AGES = ("15-19", "20-24", "25+")
CELLS = {
    cell: 1001.5 + 317 * at
    for at, cell in enumerate(product(("male", "female"), AGES, ("never_married", "married")))
}
TIDY = pd.DataFrame(
    [(*cell, persons) for cell, persons in CELLS.items()],
    columns=["sex", "age", "status", "persons"],
)


def cells(table):
    """Each row's last column by its other labels, spans written as in a tidy file."""
    frame, keys = table.frame, []
    for name in frame.columns[:-1]:
        if name.endswith("_from"):
            keys.append(map(span_label, frame[name], frame[name.replace("_from", "_to")]))
        elif not name.endswith("_to"):
            keys.append(frame[name])
    labels = [key if len(key) > 1 else key[0] for key in zip(*keys, strict=True)]
    assert len(set(labels)) == len(labels)
    return dict(zip(labels, frame.iloc[:, -1], strict=True))
