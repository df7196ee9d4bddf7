"""The containers that tables come in. Each is told by its content, whatever the file's name.

A format gives its cells as they are written, and hands over what it declares of them (units,
days, totals, hierarchies) without applying it. `storage` has a file's bytes. `delimited`,
`workbook`, `parquet`, `stata` and `frames` give columns, on which `dialects` undoes the
conventions of `eurostat`, `sdmx` and other `offices`. `px` and `jsonstat` give a `cube`.
"""

import re
from collections.abc import Iterator

import pandas as pd

from ..raw import RawTable
from ..request.context import Context
from ..text.decoding import marked_encoding
from .dialects import apply_dialect
from .storage import Stored

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00")
_OTHER_ARCHIVE = re.compile(rb"BZh\d1AY&SY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!\x1a")
_NO_TABLE = re.compile(r"%PDF|<(\?xml|!doctype|html|table)|\$FL[23]@|RD[AX][23]\n|ARROW1", re.I)
_PX = re.compile(r'\s*[A-Z][A-Z0-9-]+(\[[\w-]+\])?(\("[^\n]*"\))?\s*=\s*("|[\w.]+\s*;)')


def open_sheets(context: Context, *, whole: bool) -> Iterator[RawTable]:
    """The source's cells in one or more pieces. With `whole`, all will be held at once."""
    source = context.options.file
    if isinstance(source, pd.DataFrame):
        from .frames import read_frame

        return apply_dialect([read_frame(source, context)], context, whole=whole)
    if source.is_dir():
        from .parquet import read_folder

        return apply_dialect(read_folder(source, context, whole=whole), context, whole=whole)
    return open_stored(Stored.at(source, context), context, whole=whole)


def open_stored(stored: Stored, context: Context, *, whole: bool) -> Iterator[RawTable]:
    """The same for a file. Each format's module loads only when it is needed."""
    if stored.start.startswith(_ZIP):
        from .archive import unzipped

        stored = unzipped(stored, context)
    start = stored.start
    text = start.decode(marked_encoding(start) or "latin-1", "replace").lstrip()
    if start.startswith((_ZIP, _COMPOUND)):
        from .workbook import read_workbook

        sheets = iter([read_workbook(stored.content(), context)])
    elif re.match(r'\{\s*["}]|\[\s*[\[{]', text):
        from .jsonstat import read_jsonstat

        return iter([read_jsonstat(stored.content(), context)])
    elif context.options.sheet is not None:
        raise context.error("it is not a workbook, so it has no sheets. Drop the sheet option.")
    elif start.startswith(b"PAR1"):
        from .parquet import read_parquet

        sheets = read_parquet(stored, context, whole=whole)
    elif _STATA.match(start):
        from .stata import read_stata

        sheets = iter([read_stata(stored.content(), context)])
    elif _PX.match(text):
        from .px import read_px

        return iter([read_px(stored.content(), context)])
    elif _OTHER_ARCHIVE.match(start):
        raise context.error("it is packed in another way than zip or gzip. Unpack it first.")
    elif _NO_TABLE.match(text) or text.count("\x00") > 200:
        raise context.error(
            "it is not a table in a known format. Save it as CSV, Excel, ODS, Parquet, Stata, "
            "PC-Axis or JSON-stat."
        )
    else:
        from .delimited import read_delimited

        sheets = read_delimited(stored, context, whole=whole)
    return apply_dialect(sheets, context, whole=whole)
