"""Tables named on the command line, which no output may replace."""

import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..tables.errors import InputError, shown_path


def table_argument(text: str) -> str | dict[str, Any]:
    """A path, or table options as a scenario writes them: `{ file = "a.xlsx", sheet = "1977" }`."""
    if not text.lstrip().startswith("{"):
        return text
    try:
        options: dict[str, Any] = tomllib.loads(f"table = {text}")["table"]
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"Cannot read the table options {text}: {error}. "
            'Write them like \'{ file = "a.xlsx", sheet = "1977" }\', and paths with /.'
        ) from None
    return options


def refuse_overwriting(tables: Iterable[str | None], outputs: Iterable[Path | None]) -> None:
    """Stop if an output is one of the tables named on the command line, or another output."""
    from ..tables.writing import holds

    sources = map(table_argument, filter(None, tables))
    taken = [Path(s if isinstance(s, str) else str(s.get("file"))) for s in sources]
    for output in filter(None, outputs):
        if any(holds(other, output) for other in taken):
            raise InputError(
                f"{shown_path(output)} is already read or written by this command. "
                "Give another name."
            )
        taken.append(output)
