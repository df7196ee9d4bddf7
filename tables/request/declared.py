"""What a file says of its figures as a whole."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass
class Declared:
    """A format fills this in from its metadata, and neither applies it nor warns of it.

    Texts are handed over as they are written, in any language: `titles` say what the table is,
    `units` what its figures are counted in, and `periods` which day they refer to. The rest is
    for what a format states by a code or by its own convention. `date` is `MM-DD`.
    """

    titles: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    periods: list[str] = field(default_factory=list)
    multiplier: float | None = None
    date: str | None = None
    age_basis: Literal["end_of_year", "event"] | None = None
    in_ones: set[int] = field(default_factory=set)
    """Columns of a workbook, stored in ones though shown as percentages or thousands."""
