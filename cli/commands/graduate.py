"""`nuptia graduate`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ...tables.errors import InputError, collect_warnings, shown_path, warn
from ..tables import refuse_overwriting, table_argument
from ..terminal import emit, show_table

if TYPE_CHECKING:
    from ...rates.graduation import Graduation

_CURVES = (
    "hadwiger (the default), hadwiger-3 (three parameters), gamma, coale-mcneil, coale-risk, "
    "p-spline, moving-average; for both spouses' ages surface (form 5) or surface-1 to surface-7. "
    "Repeat to compare."
)
Text = str | None


def graduate(
    file: Annotated[str, Argument(metavar="FILE", help="A table, or its options in braces.")],
    curve: Annotated[list[str] | None, Option(help=_CURVES)] = None,
    method: Annotated[Text, Option(help="poisson, chi-square or least-squares.")] = None,
    function: Annotated[
        Text, Option(help="What the curve describes: intensity, density or conditional.")
    ] = None,
    observed: Annotated[
        Text, Option(help="density, if the rates' denominator includes the ever married.")
    ] = None,
    ages: Annotated[Text, Option(help="Ages to fit: 16-44, all or berge-hoem.")] = None,
    age_basis: Annotated[
        Text, Option(help="end_of_year (the default) centres age x on x; event, on x + 0.5.")
    ] = None,
    by: Annotated[list[str] | None, Option(help="A further column that names groups.")] = None,
    standard_shape: Annotated[
        bool, Option("--standard-shape", help="Hold Coale's standard shape.")
    ] = False,
    fix: Annotated[
        list[str] | None, Option(help="Hold area, mean or variance, as in area=0.9.")
    ] = None,
    central_ages: Annotated[Text, Option(help="Ages of the first criterion (20-30).")] = None,
    smoothing: Annotated[
        list[float] | None, Option(help="P-spline penalty; repeat for duration's.")
    ] = None,
    no_spike: Annotated[
        bool, Option("--no-spike", help="Smooth through duration 0 and age 0.")
    ] = False,
    entry_age: Annotated[int | None, Option(help="Lowest age less duration (15).")] = None,
    window: Annotated[int | None, Option(help="Ages in a moving average.")] = None,
    weights: Annotated[
        Text, Option(help="henderson, binomial, equal, or numbers such as 1,2,1.")
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Write a rates table for `nuptia project`.")
    ] = None,
    output_ages: Annotated[Text, Option(help="Ages of a curve's rates table.")] = None,
    transition: Annotated[Text, Option(help="The rates' transition, if no column says.")] = None,
    sex: Annotated[Text, Option(help="The rates' sex, if no column says.")] = None,
    table: Annotated[Path | None, Option(help="Write observed, fitted and residuals.")] = None,
    summary: Annotated[Path | None, Option(help="Write parameters and criteria.")] = None,
    margins: Annotated[Path | None, Option(help="Write a surface's one-sex margins.")] = None,
    plot: Annotated[Path | None, Option(help="Draw the fit: .png, .svg or .pdf.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON; a list for several fits.")] = False,
) -> None:
    """Fit a curve, a smoother or a two-age surface to ragged rates.

    FILE has `age` with `events` and `exposure`, with `rate`, or with persons `ever` and `never`
    married. Each region, cohort, year, sex and transition is fitted apart. A surface takes
    `groom_age` and `bride_age` with `rate` or `marriages`.

    \b
    Example:
      nuptia graduate marriages.csv --curve hadwiger --curve gamma --plot fit.png
      nuptia graduate divorces.csv --curve p-spline --transition divorce -o smooth.csv
    """
    from ...rates import graduation

    source, names = table_argument(file), curve or ["hadwiger"]
    shared = _given(method=method, age_basis=age_basis, by=by)
    options = _given(
        function=function,
        observed=observed,
        ages=ages,
        standard_shape=standard_shape or None,
        fixed=fix and dict(map(_fixed, fix)),
        central_ages=central_ages,
        output_ages=output_ages,
        smoothing=smoothing,
        spike=False if no_spike else None,
        entry_age=entry_age,
        window=window,
        weights=weights and _weights(weights),
    )
    forms = _forms(names)
    if forms and options:
        name = {"fixed": "fix", "spike": "no-spike"}.get(key := next(iter(options)), key)
        raise InputError(f"--{name.replace('_', '-')} does not apply to a surface. Drop it.")
    if margins and not forms:
        raise InputError("--margins applies only to a surface. Drop it, or use --curve surface.")
    refuse_overwriting([file], [output, table, summary, margins, plot])

    result: Graduation[Any]
    with collect_warnings() as doubts:
        if forms:
            result = graduation.graduate_surface(source, form=forms, sex=sex, **shared)
        else:
            result = graduation.graduate(source, curve=names, **shared, **options)
    failures = [fit.message for fit in result.fits if not fit.converged]
    for doubt in doubts:
        if doubt not in failures[:1]:
            warn(doubt)

    if as_json:
        objects = [fit.as_dict() for fit in result.fits]
        print(json.dumps(objects[0] if len(objects) == 1 else objects, indent=2))
    elif len(result.fits) > 1 or not failures:
        title, lines, header, rows, labels = result._summary()
        show_table("\n".join([title, *lines]), header, rows, labels=labels)
    if summary:
        emit(result.summary, summary)
    if len(failures) < len(result.fits):
        if table:
            emit(result.table, table)
        if margins:
            emit(result.margins, margins)
        if plot:
            from ...reports.figures.graduation import plot_graduation
            from ...reports.figures.style import save_figure

            save_figure(plot_graduation(result), plot)
    if failures:
        count = f" {len(failures)} of {len(result.fits)} fits failed." * (len(result.fits) > 1)
        raise graduation.FitError(
            failures[0] + count + (f" {shown_path(output)} is not written." if output else "")
        )
    if output:
        emit(result.rates(transition=transition, sex=sex), output)


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _forms(names: list[str]) -> list[int]:
    known = {"surface": 5} | {f"surface-{number}": number for number in range(1, 8)}
    if not any(name.startswith("surf") for name in names):
        return []
    for name in names:
        if name not in known:
            raise InputError(f"'{name}' is not a surface. Use only surface-1 to surface-7.")
    return [known[name] for name in names]


def _fixed(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise InputError(f"--fix is '{text}'. Write it like area=0.9.") from None


def _weights(text: str) -> str | list[float]:
    try:
        return [float(number) for number in text.split(",")]
    except ValueError:
        return text
