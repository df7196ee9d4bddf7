"""Telling which office's conventions a table of columns follows, from its names and titles."""

from collections.abc import Iterable, Iterator

from ..raw import RawTable, joined
from ..request.context import Context
from . import canada, eurostat, genesis, offices, sdmx
from .common import identifier

_DIALECTS = (
    eurostat.tsv,
    sdmx.csv,
    canada.table,
    genesis.table,
    offices.human_databases,
    offices.pxstat,
    offices.dotstat,
    offices.japan,
    offices.belgium,
    offices.italy,
    offices.denmark,
    offices.czechia,
    offices.netherlands,
    offices.united_nations,
)
"""Each takes a sheet with its columns' identifiers, and gives it with the conventions undone, or
None if they are not its own."""


def apply_dialect(
    sheets: Iterable[RawTable], context: Context, *, whole: bool
) -> Iterator[RawTable]:
    """With `whole` the pieces become one first, since a late row may amend an early one."""
    for sheet in [joined(list(sheets))] if whole else sheets:
        ids = [identifier(field.name.partition(":")[0]) for field in sheet.fields]
        undone = (dialect(sheet, ids, context) for dialect in _DIALECTS if ids)
        yield next(filter(None, undone), sheet)
