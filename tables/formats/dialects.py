"""Telling which office's conventions a table of columns follows, from its names and titles."""

from collections.abc import Iterable, Iterator

from ..raw import RawTable, joined
from ..request.context import Context
from . import canada, eurostat, genesis, offices, sdmx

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
)
"""Each gives the sheet with its conventions undone, or None for a sheet that is not its own."""


def apply_dialect(
    sheets: Iterable[RawTable], context: Context, *, whole: bool
) -> Iterator[RawTable]:
    """With `whole` the pieces become one first, since a late row may amend an early one."""
    for sheet in [joined(list(sheets))] if whole else sheets:
        undone = (dialect(sheet, context) for dialect in _DIALECTS if sheet.fields)
        yield next(filter(None, undone), sheet)
