"""`nuptia convert`: any supported file as a tidy table."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from ...tables.errors import InputError
from ..tables import refuse_overwriting, table_argument
from ..terminal import emit


def convert(
    file: Annotated[str, typer.Argument(help="A file, or table options in braces.")],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="A .csv or .parquet file to write.")
    ] = None,
    select: Annotated[
        list[str] | None,
        typer.Option(metavar="DIM=VALUE", help="Keep these rows. Repeat it for more values."),
    ] = None,
    sum_over: Annotated[
        list[str] | None, typer.Option(metavar="DIM", help="Add up over this dimension.")
    ] = None,
    table: Annotated[
        str | None,
        typer.Option(metavar="population|rates", help="Read it strictly, as a projection would."),
    ] = None,
    quiet: Annotated[bool, typer.Option("--quiet", help="Do not say how it was read.")] = False,
) -> None:
    """Write any supported file as a tidy table.

    It gets our labels, and loses its totals.

    It reads CSV and other delimited text, Excel, ODS, Parquet, Stata, PC-Axis, JSON-stat,
    Eurostat's TSV, SDMX-CSV, and the Human Mortality and Fertility Databases' files.

    \b
    Examples:
      nuptia convert BE0101A1.px --select year=2005 --sum-over region -o population.csv
      nuptia convert '{ file = "marriages.xls", sheet = "2012", zero = ["-"] }'
    """
    refuse_overwriting([file], [output])

    from ...states import converting as conversion
    from ...states.reading import TableOptions

    wanted: dict[str, Any] = {}
    for item in select or []:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not equals or not name:
            raise InputError(f"--select is '{item}'. Write it like --select year=2005.")
        wanted.setdefault(name, []).append(value)
    options = TableOptions.of(table_argument(file))
    kind: Any = table
    frame = conversion.convert(
        options,
        select={name: values if len(values) > 1 else values[0] for name, values in wanted.items()},
        sum_over=sum_over or (),
        table=kind,
    )
    emit(frame, output)
    if not quiet:
        for note in frame.attrs["notes"]:
            print(note, file=sys.stderr)
