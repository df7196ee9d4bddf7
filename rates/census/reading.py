"""The population table of a census, which may hold totals and statuses that a projection lacks."""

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
    wholes=True,
)


def read_population(source: Source) -> Table:
    """Ages 15, 20, 25 ... are left single here; `read_censuses` takes them for groups."""
    options = TableOptions.of(source)
    options = options.model_copy(update={"ages": options.ages or "single"})
    return read_table(options, _SCHEMA)
