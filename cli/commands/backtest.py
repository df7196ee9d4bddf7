from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...tables.errors import InputError
from ..tables import refuse_overwriting, table_argument
from ..terminal import emit, progress_bar, show_table

if TYPE_CHECKING:
    import pandas as pd

_SHORT = {
    "mean_absolute_error": "mean",
    "largest_error": "largest",
    "naive_mean_absolute_error": "naive mean",
}
_MEANINGS = {
    "share_error": "share error: of each status's share of a sex and age, in percentage points",
    "totals_error": "totals error: of the adults by sex and status, in per cent",
    "age_error": "age error: the absolute errors by sex, age and status, in per cent of the "
    "observed",
    "coverage": "coverage: the per cent of the totals inside their 80% intervals",
    "interval_score": "interval score: their width plus 10 times any miss, in per cent; low is "
    "good",
}


def backtest(
    result: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="A result folder.")] = None,
    observed: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="Later years: year, sex, status, persons, and perhaps age."
        ),
    ] = None,
    history: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="Fit this table from many origins, in place of a result."
        ),
    ] = None,
    horizons: Annotated[
        str | None, typer.Option(metavar="YEARS", help="With --history; 5,10,15 by default.")
    ] = None,
    draws: Annotated[
        int | None,
        typer.Option(metavar="N", help="With --history: score the intervals of N draws."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="Write every error.")
    ] = None,
) -> None:
    """Compare forecasts with what was observed later.

    The errors stand beside those of simple forecasts, such as constant shares of each status.

    \b
    Examples:
      nuptia backtest --history population.px --horizons 5,10,15 --draws 200
      nuptia backtest result --observed observed_population.csv
    """
    from ... import projections
    from ...projections.analyses.backtesting.scores import cell

    refuse_overwriting([observed, history], [output])
    if output and result:
        projections.open_result(result).refuse_output(output)
    try:
        years = None if horizons is None else [int(word) for word in horizons.split(",")]
    except ValueError:
        raise InputError(f"--horizons is '{horizons}'. Write it like --horizons 5,10,15.") from None
    with progress_bar("origins") as progress:
        found = projections.backtest(
            result,
            table_argument(observed) if observed else None,
            history=table_argument(history) if history else None,
            horizons=years,
            draws=draws,
            progress=progress,
        )
    if output:
        emit(found.errors, output)
    summary = found.summary
    if history is None:
        _show_totals(found.errors)
        summary = summary.rename(columns=_SHORT)
        summary[[*_SHORT.values()]] = summary[[*_SHORT.values()]].map("{:.2f}%".format)
    rows = [[*map(cell, row)] for row in summary.itertuples(index=False)]
    show_table(
        "Absolute errors", [name.replace("_", " ") for name in summary.columns], rows, labels=2
    )
    print(*(text for name, text in _MEANINGS.items() if name in summary), sep="\n")


def _show_totals(errors: "pd.DataFrame") -> None:
    errors = errors.loc[:, :"naive_error"]
    rows = [
        [*map(str, row[:-5]), *(f"{n:,.0f}" for n in row[-5:-2]), *(f"{e:+.1f}%" for e in row[-2:])]
        for row in errors.to_numpy()
    ]
    header = [name.replace("_", " ") for name in errors.columns]
    show_table("Totals on 31 December", header, rows, labels=len(header) - 5)
