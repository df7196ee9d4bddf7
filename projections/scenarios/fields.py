"""The kinds of value that several of a scenario's keys take."""

import os
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import BeforeValidator, Field, PlainSerializer

from ...states.reading import TableOptions


def _options(given: Any) -> Any:
    return {"file": given} if isinstance(given, str | os.PathLike | pd.DataFrame) else given


def _stored(options: TableOptions | bool) -> dict[str, Any] | bool:
    if isinstance(options, bool):
        return options
    file = "<DataFrame>" if isinstance(options.file, pd.DataFrame) else options.file.as_posix()
    return {"file": file} | options.model_dump(mode="json", exclude={"file"}, exclude_defaults=True)


def _listed(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else [given]


TableKey = Annotated[TableOptions, BeforeValidator(_options), PlainSerializer(_stored)]
Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]
Share = Annotated[float, Field(ge=0, le=1)]
Multiple = Annotated[float, Field(ge=0, le=1000)]


TableOrTrue = Annotated[
    TableOptions | Literal[True], BeforeValidator(_options), PlainSerializer(_stored)
]
Tables = Annotated[tuple[TableKey, ...], BeforeValidator(_listed)]
