"""A table that has been read and checked."""

from dataclasses import dataclass, field

import pandas as pd

from .request.options import TableOptions


@dataclass(frozen=True, kw_only=True)
class Table:
    """Tidy rows in the form that `Column` describes, and where they came from.

    The frame's index is each row's line in its file, so it survives filtering and may repeat.
    Parquet and Stata rows count from 1 and a DataFrame's from 0. A workbook's `name` has its sheet.
    `notes` say how the file was understood. `sha256` is the digest of the file or DataFrame.
    `options` are the caller's, with what the file itself said where they were silent. `unused`
    names the file's columns that were not asked for. In records, `whole_years` names the columns
    of times that have held nothing but bare years.

    Stocks are those of the day `date` (`MM-DD`) in their year, and 1 January has become
    31 December of the year before. If the day differs between years, `dates` has each year's, and
    `date` is the latest year's.
    """

    frame: pd.DataFrame
    name: str
    options: TableOptions
    sha256: str
    notes: list[str] = field(default_factory=list)
    row_word: str = "row"
    unused: tuple[str, ...] = ()
    whole_years: tuple[str, ...] = ()
    date: str = "12-31"
    dates: dict[int, str] = field(default_factory=dict)

    def where(self, row: int) -> str:
        """The place of the row with this index label, for the start of a message."""
        return f"{self.name}, {self.row_word} {row}"
