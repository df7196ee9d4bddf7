"""`nuptia fit`."""

import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

from ...tables.errors import shell_path
from ..tables import table_argument
from ..terminal import show_table


def _files(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text)


def fit(
    population: Annotated[
        str,
        typer.Argument(
            help="A table of year, sex, age, status and persons, or table options in braces."
        ),
    ],
    output: Annotated[
        Path,
        typer.Option("-o", "--output", metavar="DIR", help="The folder to write the scenario to."),
    ],
    until: Annotated[
        int | None, typer.Option(metavar="YEAR", help="Use nothing that is dated later.")
    ] = None,
    skip: Annotated[
        list[int] | None,
        typer.Option(
            metavar="YEAR", help="An odd year that must not steer the trends; repeatable."
        ),
    ] = None,
    death: Annotated[
        list[str] | None, _files("Death rates; repeatable, as for a file of each sex.")
    ] = None,
    birth: Annotated[
        list[str] | None, _files("Birth rates, or total fertility with --birth-shares.")
    ] = None,
    birth_shares: Annotated[str | None, _files("Total fertility's shares by age.")] = None,
    rates: Annotated[
        list[str] | None, _files("Your own rates of marriage, divorce or widowhood; repeatable.")
    ] = None,
    events: Annotated[str | None, _files("Past years' totals: year, event, total.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier fit.")] = False,
) -> None:
    """Make a scenario from the population of two or more years.

    It finds the rates under which the model reproduces those years, and carries their trends on.

    \b
    Examples:
      nuptia fit population.px -o country
      nuptia fit population.csv -o country --death Mx_1x1.txt --events totals.csv --skip 2020
    """
    from ...projections.analyses.fitting.scenario import LIMITS
    from ...reports import fitting
    from ...reports.page.fit import fit_tables, headline

    fitted = fitting.fit(
        table_argument(population),
        output,
        until=until,
        skip=skip or (),
        death=[*map(table_argument, death or ())],
        birth=[*map(table_argument, birth or ())],
        birth_shares=table_argument(birth_shares) if birth_shares else None,
        rates=[*map(table_argument, rates or ())],
        events=table_argument(events) if events else None,
        overwrite=overwrite,
    )
    print(f"Fitted to {fitted.title}.")
    for sentence in (headline(fitted), *fitted.findings):
        print(textwrap.fill(sentence, 100, subsequent_indent="  "))
    print()
    tables = fit_tables(fitted)
    for table in (tables["age"], tables["determined"]):
        show_table(table.title, table.header, table.rows, labels=table.labels)
    print(textwrap.fill(LIMITS, 100))
    print(f"\nSee the fit by year, and its figures, in {shell_path(output / 'fit.html')}")
    print(f"Project it with: nuptia project {shell_path(output / 'scenario.toml')} -o result")
