"""`nuptia survival`."""

from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from ..options import DeclaringScenario, declared_space
from ..tables import refuse_overwriting, table_argument
from ..terminal import emit


def survival(
    rates: Annotated[list[str], Argument(help="Rates table, or several.")],
    transition: Annotated[str, Option(help="The one transition that acts, such as divorce.")],
    output: Annotated[
        Path | None, Option("--output", "-o", help="Write to this .csv or .parquet file.")
    ] = None,
    year: Annotated[
        int | None, Option(help="Use this year's rates. Default: each year of the table.")
    ] = None,
    max_duration: Annotated[
        int | None, Option(help="Follow each cohort this long. Default: as far as the table goes.")
    ] = None,
    holes: Annotated[
        Literal["stop", "zero"], Option(help="What a cohort does at a cell without a rate.")
    ] = "stop",
    scenario: DeclaringScenario = None,
) -> None:
    """Give the share who remain in a status.

    The share still in a status, by age at entry and duration, if one transition acts alone.

    \b
    Example:
      nuptia survival rates.csv --transition divorce -o still_married.csv
    """
    refuse_overwriting(rates, [output])
    options: dict[str, Any] = {"year": year, "max_duration": max_duration, "holes": holes}
    if scenario:
        options["space"] = declared_space(scenario)

    from ...rates.lexis import partial

    tables = [table_argument(table) for table in rates]
    shares = partial.survival(tables, transition, **options)
    emit(shares, output)
