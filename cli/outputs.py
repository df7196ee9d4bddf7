"""Keeping a command from writing over what it reads."""

from collections.abc import Iterable
from pathlib import Path

from ..tables.errors import InputError
from ..tables.paths import same_file
from .tables import table_argument


def refuse_overwriting(tables: Iterable[str | None], outputs: Iterable[Path | None]) -> None:
    """Stop if an output is one of the tables named on the command line, or another output."""
    sources = map(table_argument, filter(None, tables))
    taken = [Path(s if isinstance(s, str) else str(s.get("file"))) for s in sources]
    for output in filter(None, outputs):
        if any(same_file(output, other) for other in taken):
            raise InputError(
                f"{output} is already read or written by this command. Give another name."
            )
        taken.append(output)
