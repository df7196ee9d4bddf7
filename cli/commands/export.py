"""`nuptia export`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from ..options import ResultPath


def export(
    result: ResultPath,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="The .xlsx or .csv file to write.")
    ],
    table: Annotated[
        Literal["population", "events", "consistency", "couples", "marriages", "survivors"] | None,
        Option(help="Only this table. Default: all in .xlsx, the population in .csv."),
    ] = None,
    by: Annotated[
        list[str] | None,
        Option(metavar="COLUMN", help="Keep this column and sum over the others; repeatable."),
    ] = None,
    scenario: Annotated[
        list[str] | None, Option(metavar="NAME", help="Only this scenario; repeatable.")
    ] = None,
    year: Annotated[list[int] | None, Option(help="Only this year; repeatable.")] = None,
    age_groups: Annotated[
        int | None, Option(min=1, metavar="WIDTH", help="The width of age groups. Default: 5.")
    ] = None,
    open_age: Annotated[
        int | None, Option(metavar="AGE", help="Pool this age and all above it.")
    ] = None,
    level: Annotated[float, Option(help="The share of the draws that an interval holds.")] = 0.9,
) -> None:
    """Write a result as publication tables.

    They are by sex, age group, status and year.

    \b
    Examples:
      nuptia export demo -o tables.xlsx --open-age 90
      nuptia export demo -o events.csv --table events --by sex --by transition
    """
    from ...reports.export import exporting

    exporting.export(
        result,
        output,
        table=table,
        by=by or None,
        scenarios=scenario,
        years=year,
        age_groups=age_groups,
        open_age=open_age,
        level=level,
    )
