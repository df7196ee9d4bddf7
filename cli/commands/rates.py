"""`nuptia rates`."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from ...tables.errors import InputError, shown_path
from ..options import DeclaringScenario, declared_space
from ..tables import refuse_overwriting, table_argument
from ..terminal import emit


def rates(
    stocks: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="On 31 December: year, sex, age, status, duration, persons."),
    ] = None,
    events: Annotated[
        list[str] | None,
        Option(
            metavar="FILE", help="year, sex, transition, age, duration, events. Both may repeat."
        ),
    ] = None,
    histories: Annotated[
        str | None,
        Option(metavar="FILE", help="Spells: id, sex, birth, status, since, start, end, event."),
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Write to this .csv or .parquet file.")
    ] = None,
    transition: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Only this transition or group. May be repeated."),
    ] = None,
    years: Annotated[str | None, Option(help="Only these years: 2015 or 2015-2019.")] = None,
    year_groups: Annotated[str, Option(help="Pool this many years at a time, or all.")] = "1",
    age_groups: Annotated[
        str, Option(help="A width (5), or each group's first age (0,15,20,30,50).")
    ] = "1",
    max_age: Annotated[int | None, Option(help="First age of the open group.")] = None,
    duration_groups: Annotated[
        str, Option(help="A width, or each group's first duration (0,1,2,5,10).")
    ] = "1",
    max_duration: Annotated[
        str | None, Option(help="First duration of the open group: 20, or married=40,divorced=13.")
    ] = None,
    min_exposure: Annotated[
        float | None, Option(help="Join groups until each has this many person-years.")
    ] = None,
    unknown_duration: Annotated[
        Literal["separate", "spread", "drop"], Option(help="What to do with unknown durations.")
    ] = "separate",
    confidence: Annotated[float, Option(help="Level of the exact Poisson intervals.")] = 0.95,
    january: Annotated[bool, Option("--january", help="The stocks are of 1 January.")] = False,
    start: Annotated[str | None, Option(help="Histories: the date observation starts.")] = None,
    end: Annotated[str | None, Option(help="Histories: the date observation ends.")] = None,
    whole_years: Annotated[
        Literal["middle", "start"] | None,
        Option(help="Histories: when in the year a start or end such as 1985 is."),
    ] = None,
    drop_invalid: Annotated[
        bool, Option("--drop-invalid", help="Histories: leave out people with impossible spells.")
    ] = False,
    problems: Annotated[
        Path | None, Option(help="Histories: list every impossible spell in this .csv file.")
    ] = None,
    plot: Annotated[
        Path | None, Option(help="Draw the rates by age to this .png, .svg or .pdf file.")
    ] = None,
    surface: Annotated[
        str | None, Option(help="With --plot: draw this transition by age and duration instead.")
    ] = None,
    plot_year: Annotated[int | None, Option(help="The year to draw. Default: the last.")] = None,
    scenario: DeclaringScenario = None,
) -> None:
    """Estimate rates from counts or life histories.

    Occurrence/exposure rates with exact intervals, from counts or from life histories.

    \b
    Examples:
      nuptia rates --stocks stocks.csv --events events.csv --min-exposure 500 -o rates.csv
      nuptia rates --histories spells.parquet --year-groups all -o rates.csv --plot rates.png
    """
    if bool(histories) == bool(stocks or events) or bool(stocks) != bool(events):
        raise InputError("Give either --stocks and --events, or --histories.")
    _only_with("--stocks", stocks, january=january)
    own: dict[str, Any] = {"start": start, "end": end, "whole_years": whole_years}
    own |= {"drop_invalid": drop_invalid, "problems": problems}
    _only_with("--histories", histories, **own)
    _only_with("--plot", plot, surface=surface, plot_year=plot_year)
    _check_files(
        [*(stocks or ()), *(events or ()), histories or "", str(scenario or "")],
        output,
        plot,
        problems,
    )
    options: dict[str, Any] = {
        "transitions": transition,
        "years": years and tuple(_numbers("--years", years, "-", "2015 or 2015-2019")),
        "year_groups": int(year_groups) if year_groups.isdecimal() else year_groups,
        "age_groups": _groups("--age-groups", age_groups),
        "max_age": max_age,
        "duration_groups": _groups("--duration-groups", duration_groups),
        "max_duration": None if max_duration is None else _tops(max_duration),
        "min_exposure": min_exposure,
        "unknown_duration": unknown_duration,
        "confidence": confidence,
    }
    if scenario:
        options["space"] = declared_space(scenario)
    if histories:
        from ...rates.lexis.histories import rates_from_histories

        table = rates_from_histories(table_argument(histories), **options, **own)
    else:
        from ...rates.lexis.counts import rates_from_counts

        counts = ([table_argument(text) for text in texts or ()] for texts in (stocks, events))
        table = rates_from_counts(next(counts), next(counts), january=january, **options)
    emit(table, output)
    if plot:
        from ...reports.figures.rates import plot_rate_surface, plot_rates
        from ...reports.figures.style import save_figure

        if surface:
            figure = plot_rate_surface(table, surface, year=plot_year, confidence=confidence)
        else:
            figure = plot_rates(table, year=plot_year, confidence=confidence)
        save_figure(figure, plot)


def _only_with(option: str, given: object, **others: object) -> None:
    for name, value in others.items():
        if value and not given:
            raise InputError(f"--{name.replace('_', '-')} goes with {option}. Take it out.")


def _check_files(
    inputs: list[str], output: Path | None, plot: Path | None, problems: Path | None
) -> None:
    """Before a long run, and before an input is written over."""
    for path, endings in ((output, (".csv", ".parquet")), (plot, (".png", ".svg", ".pdf"))):
        if path and path.suffix.lower() not in endings:
            raise InputError(
                f"{shown_path(path)}: cannot write this kind of file. Use {', '.join(endings)}."
            )
    refuse_overwriting(inputs, [output, plot, problems])


def _numbers(option: str, text: str, separator: str, example: str) -> list[int]:
    parts = [part.strip() for part in text.split(separator)]
    if not all(part.isdecimal() for part in parts):
        raise InputError(f"{option} is '{text}'. Write it like {example}.")
    return [int(part) for part in parts]


def _groups(option: str, text: str) -> int | list[int]:
    numbers = _numbers(option, text, ",", "5 for a width, or 0,1,2,5,10 for the groups' starts")
    return numbers[0] if len(numbers) == 1 else numbers


def _tops(text: str) -> int | dict[str, int]:
    if text.strip().isdecimal():
        return int(text)
    pairs = [re.fullmatch(r"\s*(\w+)\s*=\s*(\d+)\s*", part) for part in text.split(",")]
    if not all(pairs):
        raise InputError(
            f"--max-duration is '{text}'. Write it like 20, or married=40,divorced=13."
        )
    return {pair[1]: int(pair[2]) for pair in pairs if pair}
