"""`nuptia census`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from ...tables.errors import InputError
from ..tables import refuse_overwriting, table_argument
from ..terminal import emit, show_table

if TYPE_CHECKING:
    from ...rates.census import NuptialityTable

_GROSS = {
    "age": ("age", "d"),
    "single": ("single", ",.0f"),
    "first_marriages": ("marrying", ",.0f"),
    "marriage_rate_per_1000": ("rate per 1,000", ".2f"),
    "nuptiality_probability": ("probability", ".4f"),
    "probability_ever_marrying": ("ever marrying", ".4f"),
    "expected_years_single": ("years single", ".1f"),
}
_MOST_IN_FULL = 2


def census(
    file: Annotated[str, Argument(help="Population table: sex, age, status, persons.")],
    as_json: Annotated[bool, Option("--json", help="Print everything as JSON.")] = False,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Write a table to this .csv or .parquet file.")
    ] = None,
    table: Annotated[
        Literal["gross", "net", "proportions", "repairs", "rates", "summary"] | None,
        Option(help="The table to write or print as CSV. With -o alone: gross."),
    ] = None,
    rates: Annotated[
        Path | None, Option(help="Write first_marriage rates for a projection to this file.")
    ] = None,
    plot: Annotated[Path | None, Option(help="Draw to this .png, .svg or .pdf file.")] = None,
    split: Annotated[
        Literal["monotone", "sprague"], Option(help="How age groups become single ages.")
    ] = "monotone",
    repair: Annotated[
        Literal["mertens", "pool"], Option(help="How single ages that rise are mended.")
    ] = "mertens",
    exact_ages: Annotated[
        Literal["linear", "greville"], Option(help="How completed ages become exact ages.")
    ] = "linear",
    graduate_rates: Annotated[
        bool, Option("--graduate-rates", help="Smooth the marriage rates by Sprague's formula.")
    ] = False,
    mortality: Annotated[
        str | None, Option(help="Rates table with death rates; adds the net table.")
    ] = None,
    differential_mortality: Annotated[
        bool,
        Option("--differential-mortality", help="Correct for death rates that differ by status."),
    ] = False,
    between_censuses: Annotated[
        bool, Option("--between-censuses", help="One table for each two successive censuses.")
    ] = False,
    first_age: Annotated[int, Option(help="Exact age at which everyone is single.")] = 15,
    last_age: Annotated[int, Option(help="Exact age at which the table closes.")] = 50,
) -> None:
    """Build nuptiality tables from a census.

    They come with the singulate mean and median ages at marriage.

    \b
    Example:
      nuptia census population.csv --rates first_marriage.csv --plot census.png
    """
    import json

    from ...rates.census import nuptiality_tables
    from ...rates.census.result import stack

    if as_json and table and output is None:
        raise InputError("--json and --table would both print. Add -o FILE for the table.")
    refuse_overwriting([file, mortality], [output, rates, plot])
    tables = nuptiality_tables(
        table_argument(file),
        split=split,
        repair=repair,
        exact_ages=exact_ages,
        graduate_rates=graduate_rates,
        mortality=None if mortality is None else table_argument(mortality),
        differential_mortality=differential_mortality,
        between_censuses=between_censuses,
        first_age=first_age,
        last_age=last_age,
    )
    if table or output:
        emit(stack(tables, table or "gross"), output)
    if rates:
        emit(stack(tables, "rates"), rates)
    if plot:
        from ...reports.figures.census import plot_census
        from ...reports.figures.style import save_figure

        save_figure(plot_census(tables), plot)
    if as_json:
        print(json.dumps([one.to_dict() for one in tables], indent=2, allow_nan=False))
    elif output or not table:
        _show(tables, in_full=output is None and len(tables) <= _MOST_IN_FULL)


def _show(tables: "list[NuptialityTable]", *, in_full: bool) -> None:
    for table in tables if in_full else []:
        show_table(
            f"Gross nuptiality table: {table.title}",
            [heading for heading, _ in _GROSS.values()],
            (
                [format(row[name], form) for name, (_, form) in _GROSS.items()]
                for row in table.gross.to_dict("records")
            ),
        )
        if len(table.repairs):
            show_table(
                f"Repairs: {table.title}",
                ["series", "method", "age", "before", "after"],
                (
                    [series, method, age, f"{before:.5f}".replace("nan", ""), f"{after:.5f}"]
                    for series, age, before, after, method in table.repairs.to_numpy()
                ),
                labels=2,
            )
    net = ["net of deaths"] if tables[0].net is not None else []
    show_table(
        "Age at first marriage",
        ["population", "singulate mean", "median", "ever marrying", *net, "repairs"],
        (
            [
                table.title,
                f"{table.smam:.2f}",
                f"{table.median_age:.2f}",
                f"{table.ever_marrying:.4f}",
                *(f"{table.summary['net_ever_marrying']:.4f}" for _ in net),
                str(len(table.repairs)),
            ]
            for table in tables
        ),
    )
