"""The one reader, handed the sexes, the marital statuses and the offices' words for them."""

import os
from collections.abc import Iterator
from pathlib import Path

from ..tables import reader as _reader
from ..tables.request.options import Source, TableOptions
from ..tables.request.schema import Column, Schema
from ..tables.request.subject import Subject
from ..tables.table import Table
from ..tables.text import decoding as _decoding
from ..tables.text.vocabulary import section
from .plausibility import check_schedules
from .space import MARITAL, SEXES

__all__ = [
    "SUBJECT",
    "Column",
    "Schema",
    "Source",
    "Table",
    "TableOptions",
    "finer_statuses",
    "read_batches",
    "read_table",
    "read_text",
]

# It was a package. `nuptia.moved` still finds its modules, and importing one sets its name here.
__path__: list[str] = []

SUBJECT = Subject(
    sexes=SEXES,
    statuses=MARITAL.status_names,
    born=MARITAL.born,
    words=Path(__file__).with_name("vocabulary.toml"),
)


def read_table(source: Source, schema: Schema) -> Table:
    """Read a whole table, or raise an `InputError` that names the place and the remedy."""
    table = _reader.read_table(source, schema, SUBJECT)
    check_schedules(table)
    return table


def read_batches(source: Source, schema: Schema, rows: int = 1_000_000) -> Iterator[Table]:
    """Read a table of records `rows` at a time, in the file's order."""
    return _reader.read_batches(source, schema, SUBJECT, rows)


def read_text(path: str | os.PathLike[str], *, encoding: str | None = None) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or a legacy code page, with `\\n` line ends."""
    return _decoding.read_text(path, encoding, SUBJECT)


def finer_statuses() -> tuple[str, ...]:
    """The statuses, such as `separated`, that count as another unless a model keeps them apart."""
    return tuple(section("counts_as", SUBJECT))
