"""What a caller asks of a table."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

Kind = Literal["sex", "span", "year", "label", "text", "time", "count", "net", "rate", "net_rate"]


@dataclass(frozen=True)
class Column:
    """One wanted column. Its kind decides how it is parsed and what `Table.frame` holds.

    | Kind    | In the frame                                                     | Blank   |
    |---------|------------------------------------------------------------------|---------|
    | `sex`   | categorical, `male` or `female`                                  | `""`    |
    | `span`  | integers `<name>_from` and `<name>_to`, inclusive; `OPEN` at most | `BLANK` |
    | `year`  | integer                                                          | `BLANK` |
    | `label` | categorical, one of `labels`                                     | `""`    |
    | `text`  | free text, trimmed, such as a region or an id                    | `""`    |
    | `time`  | decimal years, from dates or numbers                             | NaN     |
    | `count` | float, not negative, adds up over rows                           | NaN     |
    | `net`   | a count that may be negative                                     | NaN     |
    | `rate`  | float, not negative, does not add up                             | NaN     |

    A `net_rate` is a rate that may be negative.
    A column that is not `required` and is absent from the file is absent from the frame.
    Blank cells are an error unless `blank` allows them. In records, a `text` column of whole
    numbers keeps an integer dtype. With `others`, a `label` column also takes names that a
    scenario could declare, as they are written.
    """

    name: str
    kind: Kind
    required: bool = True
    blank: bool = False
    labels: tuple[str, ...] = ()
    others: bool = False

    @property
    def is_value(self) -> bool:
        """Whether it holds a cell's figure, and not a label that says which cell it is."""
        return self.kind in ("count", "net") or self.is_rate

    @property
    def is_rate(self) -> bool:
        return self.kind in ("rate", "net_rate")


@dataclass(frozen=True)
class Schema:
    """A kind of table. With `records`, a row is an individual record and not a cell.

    With `wholes`, a dimension that is left over stands for its total, if it has one. With
    `stocks`, the counts are those of one day in each year, which `Table.date` gives.
    """

    name: str
    columns: tuple[Column, ...]
    records: bool = False
    wholes: bool = False
    stocks: bool = False

    def is_flow(self, column: Column) -> bool:
        """Whether a column counts what happens in the course of a year."""
        events = column.kind == "count" and column.name not in ("persons", "exposure")
        return bool(self.get("year")) and not self.stocks and (events or column.kind == "net")

    def get(self, name: str | None) -> Column | None:
        """The column of this name, if the schema has one."""
        return self._by_name.get(name)

    @cached_property
    def _by_name(self) -> dict[str | None, Column]:
        return {column.name: column for column in reversed(self.columns)}
