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
        ),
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
