"""How much a file may hold. Each limit is checked before the memory for it is taken."""

from ..errors import InputError

STREAMED_BYTES = 16 << 30
"""A delimited text or Parquet file, packed or unpacked. These are read in pieces."""

WHOLE_BYTES = 1 << 30
"""A file that is parsed in one piece (workbook, Stata, PC-Axis, JSON-stat), packed or unpacked."""

CELLS = 250_000_000
"""Rows times columns of a table that is held whole. Records read in batches have no such limit."""

CUBE_CELLS = 50_000_000
"""The figures of a PC-Axis or JSON-stat cube, and the rectangle that a sheet's cells span."""

COLUMNS = 20_000
LINE_CHARACTERS = 1 << 22


def check(name: str, amount: int, limit: int, what: str) -> None:
    """Refuse an `amount` of `what` that is over its `limit`."""
    if amount > limit:
        raise InputError(
            f"{name}: it has more than {limit:,} {what}, which is the limit. "
            "Split it, or export only the part that you need."
        )
