"""Where a table is and how to read it: what a scenario writes as `{ file = ..., ... }`."""

import datetime
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

import pandas as pd
from pydantic import ConfigDict, Field, PositiveFloat, PositiveInt, field_validator

from .settings import Settings, validate


class TableOptions(Settings):
    """A file or a DataFrame, with the options that settle how it is read (docs/files.md)."""

    model_config = ConfigDict(arbitrary_types_allowed=True)

    file: Path | pd.DataFrame

    # Where the table is in the file, and how its text is written.
    sheet: str | int | None = None
    header: list[PositiveInt] | None = None
    last_row: PositiveInt | None = None
    encoding: str | None = None
    delimiter: Annotated[str, Field(pattern=r'^[^"\r\n\x00\P{ASCII}]$')] | None = None
    decimal: Literal[".", ","] | None = None
    dates: Literal["day_first", "month_first", "spreadsheet"] | None = None

    # What its columns and labels mean.
    columns: dict[str, str] = {}
    across: list[str] = []
    row_labels: dict[str, str | list[str | int]] = {}
    column_labels: dict[str, str | list[str | int]] = {}
    labels: dict[str, str | int | dict[str, str | int]] = {}
    ages: Literal["single", "groups", "open_groups"] | None = None

    # Which of its rows are wanted.
    select: dict[str, Any] = {}
    sum_over: list[str] = []
    totals: Literal["check", "drop"] = "check"
    remainder: str | None = None

    # Columns that the file lacks because they are the same in every row.
    sex: str | None = None
    status: str | None = None
    transition: str | None = None
    event: str | None = None
    region: str | None = None
    year: int | None = None

    # What its figures mean.
    zero: list[str] = []
    unit: PositiveFloat = 1
    per: PositiveFloat = 1
    age_basis: Literal["end_of_year", "event"] = "end_of_year"
    duration_basis: Literal["end_of_year", "event"] = "end_of_year"
    measure: Literal["rate", "probability"] = "rate"
    date: str | None = None

    @field_validator("date")
    @classmethod
    def _day_of_the_year(cls, given: str | None) -> str | None:
        try:
            return given and datetime.date.fromisoformat(f"2000-{given}").isoformat()[5:]
        except ValueError:
            raise ValueError('It must be a month and a day, like "07-01" for 1 July') from None

    @field_validator("header", "across", "sum_over", "zero", mode="before")
    @classmethod
    def _one_or_many(cls, given: object) -> object:
        return [given] if isinstance(given, str | int) else given

    @field_validator("labels", "columns", mode="before")
    @classmethod
    def _text_keys(cls, given: object) -> object:
        """TOML keys are always text, but Python users write `{1: "male"}`."""
        if not isinstance(given, Mapping):
            return given
        return {str(key): cls._text_keys(value) for key, value in given.items()}

    @property
    def constants(self) -> dict[str, str]:
        """The columns given as one value for the whole table."""
        names = ("sex", "status", "transition", "event", "region", "year")
        return {name: str(value) for name in names if (value := getattr(self, name)) is not None}

    @classmethod
    def of(cls, source: "Source") -> "TableOptions":
        if isinstance(source, TableOptions):
            return source
        given = dict(source) if isinstance(source, Mapping) else {"file": source}
        return validate(cls, given, "Table options")


Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Mapping[str, Any] | TableOptions
"""Wherever a table is asked for: a path, a DataFrame, or options with either as their `file`."""
