"""The population table of a census, which may hold totals and statuses that a projection lacks."""

from typing import Any

from ...states.errors import InputError, collect_warnings, warn
from ...states.reading import Column, Schema, Source, Table, TableOptions, read_table
from ...states.schemas import DURATION, YEAR
from ...states.space import MARITAL

STATUSES = (
    *MARITAL.status_names,
    *("separated", "consensual", "previously_married", "ever_married", "unknown", "total"),
)
_SCHEMA = Schema(
    "population",
    (
        Column("region", "text", required=False),
        YEAR,
        Column("sex", "sex", required=False),
        Column("age", "span", blank=True),
        Column("status", "label", blank=True, labels=STATUSES),
        DURATION,
        Column("persons", "count"),
    ),
)
_CUSTOMS: tuple[tuple[str, dict[str, Any], str], ...] = (
    ("labels", {"n": "total"}, "the column 'n' is read as the total of all statuses."),
    (
        "select",
        {"area": "total"},
        'only the total area is used. For another, give select = { area = "..." }.',
    ),
)
"""Options that census tables often need, tried on a file that cannot be read without them."""


def read_population(source: Source) -> Table:
    """Ages 15, 20, 25 ... are left single here; `read_censuses` takes them for groups."""
    options = TableOptions.of(source)
    options = options.model_copy(update={"ages": options.ages or "single"})
    attempts = [(options, "")] + [
        (options.model_copy(update={key: extra | getattr(options, key)}), note)
        for key, extra, note in _CUSTOMS
    ]
    failures = []
    for attempt, note in attempts:
        try:
            with collect_warnings() as messages:
                table = read_table(attempt, _SCHEMA)
        except InputError as error:
            failures.append(error)
            continue
        for message in [*messages, f"{table.name}: {note}"] if note else messages:
            warn(message)
        return table
    raise failures[0]
