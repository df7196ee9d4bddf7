"""The tables that describe a population and its rates."""

from .reading import Column, Schema
from .space import MARITAL, StateSpace

YEAR = Column("year", "year", required=False)
DURATION = Column("duration", "span", required=False, blank=True)


def population_schema(space: StateSpace = MARITAL) -> Schema:
    return Schema(
        "population",
        (
            YEAR,
            Column("sex", "sex"),
            Column("age", "span"),
            Column("status", "label", labels=space.status_names),
            DURATION,
            Column("persons", "count"),
            Column("region", "text", required=False),
        ),
        stocks=True,
    )


def rates_schema(space: StateSpace = MARITAL) -> Schema:
    """A blank rate is a cell with no known rate, such as one without exposure."""
    names = (*space.transition_names, *space.groups, "birth")
    return Schema(
        "rates",
        (
            Column("year", "year", required=False, blank=True),
            Column("sex", "sex", required=False, blank=True),
            Column("transition", "label", labels=names),
            Column("age", "span"),
            DURATION,
            Column("rate", "rate", blank=True),
        ),
    )


def projected_rates(space: StateSpace = MARITAL) -> Schema:
    """Rates as a projection reads them: with emigration, moves, and births by status."""
    extra = (
        Column("transition", "label", labels=tuple(space.rate_labels)),
        Column("status", "label", required=False, blank=True, labels=space.status_names),
        Column("region", "text", required=False, blank=True),
        Column("destination", "text", required=False, blank=True),
    )
    columns = {column.name: column for column in (*rates_schema(space).columns, *extra)}
    return Schema("rates", tuple(columns.values()))
