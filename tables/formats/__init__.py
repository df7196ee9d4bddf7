"""The containers that tables come in. Each is told by its content, whatever the file's name."""

import hashlib
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from ..raw import RawTable
from ..request import limits
from ..request.context import Context
from ..text.decoding import marked_encoding
from .storage import Stored

_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00")
_PX = re.compile(r'\s*[A-Z][A-Z0-9-]+(\[[\w-]+\])?(\("[^\n]*"\))?\s*=\s*("|[\w.]+\s*;)')


def open_sheets(context: Context, *, whole: bool) -> Iterator[RawTable]:
    """The source's cells in one or more pieces. With `whole`, all will be held at once."""
    source = context.options.file
    if isinstance(source, pd.DataFrame):
        from .frames import read_frame

        return iter([read_frame(source, context)])
    if source.is_dir() and (parts := sorted(source.glob("[!._]*.parquet"))):
        return _open_parts(parts, context, whole=whole)
    return open_stored(Stored.at(source, context), context, whole=whole)


def _open_parts(parts: list[Path], context: Context, *, whole: bool) -> Iterator[RawTable]:
    """A folder of Parquet parts as one table, its rows numbered through."""
    from .frames import read_parquet

    digest, rows, columns = hashlib.sha256(), 0, None
    for part in parts:
        stored = Stored.at(part, context)
        digest.update(context.sha256.encode())
        context.sha256 = digest.hexdigest()
        for sheet in read_parquet(stored, context, whole=whole):
            names = [field.name for field in sheet.fields]
            if names != (columns := columns or names):
                raise context.error(f"{part.name} has other columns. Name one file in the folder.")
            yield RawTable(sheet.fields, rows + 1 + np.arange(len(sheet.lines)))
            rows += len(sheet.lines)
            if whole:
                limits.check(context.name, rows * len(names), limits.CELLS, "cells")


def open_stored(stored: Stored, context: Context, *, whole: bool) -> Iterator[RawTable]:
    """The same for a file. Each format's module loads only when it is needed."""
    start = stored.start
    text = start.decode(marked_encoding(start) or "latin-1", "replace").lstrip()
    if start.startswith(_WORKBOOK):
        from .workbook import read_workbook

        yield read_workbook(stored.content(), context)
    elif re.match(r'\{\s*["}]|\[\s*[\[{]', text):
        from .jsonstat import read_jsonstat

        yield read_jsonstat(stored.content(), context)
    elif context.options.sheet is not None:
        raise context.error("it is not a workbook, so it has no sheets. Drop the sheet option.")
    elif start.startswith(b"PAR1"):
        from .frames import read_parquet

        yield from read_parquet(stored, context, whole=whole)
    elif _STATA.match(start):
        from .frames import read_stata

        yield read_stata(stored.content(), context)
    elif _PX.match(text):
        from .px import read_px

        yield read_px(stored.content(), context)
    elif re.match(r"%PDF|<(\?xml|!doctype|html|table)", text, re.I) or text.count("\x00") > 200:
        raise context.error(
            "it is not a table in a known format. Save it as CSV, Excel, ODS, Parquet, Stata, "
            "PC-Axis or JSON-stat."
        )
    else:
        from .delimited import read_delimited

        yield from read_delimited(stored, context, whole=whole)
