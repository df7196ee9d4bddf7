from pathlib import Path
from typing import Annotated

import typer

from ..options import ResultPath
from ..tables import refuse_overwriting, table_argument
from ..terminal import emit, show_table


def backtest(
    result: ResultPath,
    observed: Annotated[
        str, typer.Option(metavar="FILE", help="A table of year, sex, status and persons.")
    ],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="Write every error.")
    ] = None,
) -> None:
    """Compare a result with observed populations.

    The errors stand beside those of a forecast that holds the shares of each status constant.

    \b
    Example:
      nuptia backtest result --observed observed_population.csv
    """
    from ... import projections
    from ...reports.summaries.tally import ScenarioReader

    refuse_overwriting([observed], [output])
    if output:
        ScenarioReader(result).refuse_own_file(output)
    found = projections.backtest(result, table_argument(observed))
    if output:
        emit(found.errors, output)
    rows = [
        [*map(str, row[:-5]), *(f"{n:,.0f}" for n in row[-5:-2]), *(f"{e:+.1f}%" for e in row[-2:])]
        for row in found.errors.to_numpy()
    ]
    header = [name.replace("_", " ") for name in found.errors.columns]
    show_table("Totals on 31 December", header, rows, labels=len(header) - 5)
    rows = [
        [name, str(year), *(f"{e:.2f}%" for e in errors)]
        for name, year, *errors in found.summary.to_numpy()
    ]
    show_table(
        "Absolute errors", ["scenario", "year", "mean", "largest", "naive mean"], rows, labels=2
    )
