"""Where a table is and how to read it: what a scenario writes as `{ file = ..., ... }`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, TypeAlias

import pandas as pd
from pydantic import ConfigDict, PositiveFloat

from ..settings import Settings, validate


class TableOptions(Settings):
    """A file or a DataFrame, with the options that settle how it is read."""

    model_config = ConfigDict(arbitrary_types_allowed=True)

    file: Path | pd.DataFrame
    columns: dict[str, str] = {}
    select: dict[str, Any] = {}
    sex: str | None = None
    status: str | None = None
    transition: str | None = None
    per: PositiveFloat = 1
    age_basis: Literal["end_of_year", "event"] = "end_of_year"
    measure: Literal["rate", "probability"] = "rate"

    @classmethod
    def of(cls, source: "Source") -> "TableOptions":
        if isinstance(source, TableOptions):
            return source
        given = dict(source) if isinstance(source, Mapping) else {"file": source}
        return validate(cls, given, "Table options")


Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Mapping[str, Any] | TableOptions
"""Wherever a table is asked for: a path, a DataFrame, or options with either as their `file`."""
