"""`nuptia forecast`."""

from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from ...tables.errors import InputError
from ..tables import refuse_overwriting, table_argument
from ..terminal import emit

_CURVE = ("curve", "function", "ages", "tolerance", "critical_age")
_FUTURE = ("method", "years", "window", "change", "degree", "damping", "from_latest", *_CURVE)
_OPTIONS = {
    "future": (*_FUTURE, "coherent", "confidence", "draws", "seed", "walks", "parameters", "plot"),
    "completed": (*_CURVE, "parameters", "reliability", "plot"),
    "moments": ("degree", "window", "pivot_age", "plot"),
    "cohort": (),
    "period": (),
}


def forecast(
    rates: Annotated[str, Argument(help="Rates table with past years, and exposure if known.")],
    output: Annotated[
        Path | None, Option("--output", "-o", help="Write to this .csv or .parquet file.")
    ] = None,
    to: Annotated[
        Literal["future", "cohort", "period", "completed", "moments"],
        Option(
            help="What to make: future rates; the table by cohort, or back by period; "
            "completed cohorts; or cohort moments by Keyfitz's translation."
        ),
    ] = "future",
    method: Annotated[
        str | None,
        Option(
            help="mean (the default), trend, proportional, linear, parameters, cohort, "
            "cohort-trend, or lee-carter, which suits death rates and gives intervals."
        ),
    ] = None,
    years: Annotated[int | None, Option(help="Years to forecast; 30 by default.")] = None,
    window: Annotated[
        int | None,
        Option(
            help="Years to use: 5 for a mean, 10 for a trend, 50 for Lee-Carter, 15 for moments."
        ),
    ] = None,
    change: Annotated[
        float | None, Option(help="Per cent a year by which every rate changes.")
    ] = None,
    degree: Annotated[int | None, Option(help="Degree of the trend; 1 by default.")] = None,
    damping: Annotated[
        float | None, Option(help="Share of a year's trend left in the next, such as 0.9.")
    ] = None,
    from_latest: Annotated[
        bool, Option("--from-latest", help="Start each trend from the latest observed rate.")
    ] = False,
    curve: Annotated[
        str | None, Option(help="hadwiger (the default), hadwiger-3, gamma or coale-mcneil.")
    ] = None,
    function: Annotated[
        str | None, Option(help="What the curve describes: intensity (the default) or density.")
    ] = None,
    ages: Annotated[str | None, Option(help="Ages that the curve stands for, as 16-49.")] = None,
    tolerance: Annotated[
        float | None, Option(help="Largest error of a reliable completion; 0.05 by default.")
    ] = None,
    critical_age: Annotated[
        int | None, Option(help="Complete cohorts from this age, without testing it.")
    ] = None,
    pivot_age: Annotated[
        int | None, Option(help="Age about which moments are translated; by default the mean.")
    ] = None,
    coherent: Annotated[
        bool, Option("--coherent", help="Lee-Carter: keep the sexes from drifting apart (Li-Lee).")
    ] = False,
    confidence: Annotated[
        float | None, Option(help="Lee-Carter: level of the intervals; 0.95 by default.")
    ] = None,
    draws: Annotated[
        int | None, Option(min=1, help="Lee-Carter: write this many sampled futures, by `draw`.")
    ] = None,
    seed: Annotated[int | None, Option(help="Seed of the draws; 1 by default.")] = None,
    walks: Annotated[
        Path | None, Option(help="Lee-Carter: write the table for a scenario's uncertainty.walks.")
    ] = None,
    parameters: Annotated[
        Path | None, Option(help="Write the fitted parameters to this file.")
    ] = None,
    reliability: Annotated[
        Path | None, Option(help="Write the errors of completion by age to this file.")
    ] = None,
    plot: Annotated[Path | None, Option(help="Draw to this .png, .svg or .pdf file.")] = None,
) -> None:
    """Forecast rates from past ones.

    It also turns period schedules into cohort ones, and back.

    \b
    Examples:
      nuptia forecast rates.csv -o future.csv
      nuptia forecast rates.csv -o future.csv --method trend --damping 0.9 --plot future.png
      nuptia forecast deaths.csv -o future.csv --method lee-carter --walks walks.csv
      nuptia forecast rates.csv -o cohorts.csv --to completed
    """
    given: dict[str, Any] = {
        name: value
        for name, value in locals().items()
        if name not in ("rates", "output", "to") and value is not None and value is not False
    }
    for name in given:
        if name not in _OPTIONS[to]:
            uses = " or ".join(use for use, names in _OPTIONS.items() if name in names)
            raise InputError(f"--{name.replace('_', '-')} needs --to {uses}. Add that, or drop it.")
    fitted = ("parameters", "cohort", "cohort-trend", "lee-carter")
    if parameters and to == "future" and method not in fitted:
        raise InputError("--parameters needs a method that has any, such as --method parameters.")
    if walks and method != "lee-carter":
        raise InputError("--walks needs --method lee-carter. Add it.")
    tables = {"parameters": parameters, "reliability": reliability, "walks": walks}
    refuse_overwriting([rates], [output, *tables.values(), plot])
    options = {key: given[key] for key in given.keys() - {*tables, "plot"}}

    import sys

    from ...rates import forecasting

    work: dict[str, Any] = {
        "future": forecasting.forecast,
        "completed": forecasting.complete_cohorts,
        "moments": forecasting.translate_moments,
        "cohort": forecasting.to_cohort,
        "period": forecasting.to_period,
    }
    result = work[to](table_argument(rates), **options)
    table = result.rates if to in ("future", "completed") else result
    emit(result.draws if draws else table, output)
    for name, path in tables.items():
        if path:
            emit(getattr(result, name), path)
    if method == "lee-carter" and output:
        print(result, file=sys.stderr)
    if to == "completed":
        for *labels, age in result.critical_ages.to_numpy():
            schedule = ", ".join(filter(None, labels)) or "The rates"
            print(f"{schedule}: cohorts are completed from age {age}.", file=sys.stderr)
    if plot:
        from ...reports.figures.forecast import plot_forecast
        from ...reports.figures.style import save_figure

        save_figure(plot_forecast(result), plot)
