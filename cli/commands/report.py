"""`nuptia report`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ..options import ResultPath


def report(
    result: ResultPath,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Write here, not to DIR/report.html."),
    ] = None,
    scenario: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Show this beside the reference; repeatable. Default: 12."),
    ] = None,
    region: Annotated[
        list[str] | None, Option(metavar="NAME", help="Show this region; repeatable. Default: all.")
    ] = None,
    draws: Annotated[
        int | None,
        Option(min=1, metavar="N", help="Read this many draws of a scenario. Default: up to 1000."),
    ] = None,
) -> None:
    """Write a result's report: one HTML page that needs no network.

    \b
    Example:
      nuptia demo -o demo && nuptia report demo
    """
    from ...reports.page.writing import write_report

    print(write_report(result, output, scenarios=scenario, regions=region, draws=draws))
