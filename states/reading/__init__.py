"""The one reader: any supported file or DataFrame becomes a checked, tidy `Table`."""

from .decoding import read_text
from .options import Source, TableOptions
from .reader import read_batches, read_table
from .schema import Column, Schema
from .table import Table

__all__ = [
    "Column",
    "Schema",
    "Source",
    "Table",
    "TableOptions",
    "read_batches",
    "read_table",
    "read_text",
]
