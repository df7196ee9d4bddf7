"""The one reader: any supported file or DataFrame becomes a checked, tidy `Table`."""

from ..tables.reader import read_batches, read_table
from ..tables.request.options import Source, TableOptions
from ..tables.request.schema import Column, Schema
from ..tables.table import Table
from ..tables.text.decoding import read_text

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
