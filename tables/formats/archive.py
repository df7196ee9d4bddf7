"""A zip archive, in which offices send a table with its metadata."""

import io
import re
from pathlib import Path
from typing import IO
from zipfile import ZipFile

from ..errors import InputError
from ..request.context import Context, listed, shown
from .common import choice_of_table
from .storage import Stored

_OF_A_WORKBOOK = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
_NO_TABLE = re.compile(
    r"(^|/)(\.|__MACOSX|meta_)|meta.?d(ata|on)|read.?me|licen[cs]e|(/|\.(pdf|html?|xml|docx?|md))$",
    re.I,
)


def unzipped(stored: Stored, context: Context) -> Stored:
    """The archive's only table, or the one that the `sheet` option names. A workbook stays."""
    try:
        with stored.seekable() as stream, ZipFile(stream) as archive:
            names = archive.namelist()
        if _OF_A_WORKBOOK.intersection(names):
            return stored
        name = _choose(names, context)
        if others := [other for other in names if other != name and not other.endswith("/")]:
            context.note(f"The archive's other files are not read: {listed(others, 5)}.")
        context.name += f", file {shown(name)}"
        # All of it is read once here, so any damage shows now.
        return Stored(lambda: _member(stored, name), context, Path(name))
    except InputError:
        raise
    except Exception:  # each method of compression has errors of its own
        raise context.error(
            "it is a zip archive or a workbook that is damaged or protected by a password. "
            "Download it again, unpack it, or save it as .xlsx or CSV."
        ) from None


def _member(stored: Stored, name: str) -> IO[bytes]:
    on_disk = stored.path.is_file() and not stored.packed
    with ZipFile(stored.path if on_disk else io.BytesIO(stored.content())) as archive:
        return archive.open(name)  # which keeps the file open until it is closed itself


def _choose(names: list[str], context: Context) -> str:
    wanted = str(context.options.sheet)
    if wanted in names:
        context.options = context.options.model_copy(update={"sheet": None})
        return wanted
    tables = [name for name in names if not _NO_TABLE.search(name)]
    if not tables:
        raise context.error("it is a zip archive with no table in it. Unpack it, and name a file.")
    if len(tables) > 1:
        raise choice_of_table("the files", tables, context)
    return tables[0]
