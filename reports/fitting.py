"""`fit`: from a table of several years to a folder with a scenario, and a page on how it fits."""

import os
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from ..projections.analyses.fitting.evidence import read_evidence
from ..projections.analyses.fitting.fitting import fit_history
from ..projections.analyses.fitting.history import read_history
from ..projections.analyses.fitting.scenario import FILE, MARK, TABLES, FittedScenario
from ..states.reading import Source
from ..tables.errors import InputError, shown_path
from ..tables.writing import csv_text, refuse_file_as_folder, refuse_inputs, replacing

_REVIEWS = {"fitted_shares": "shares", "fitted_rates": "past_rates"}
_FILES = (FILE, "fit.html", "fit.png", *(f"{name}.csv" for name in (*TABLES, *_REVIEWS)))


def fit(
    population: Source,
    output: str | os.PathLike[str] | None = None,
    *,
    until: int | None = None,
    skip: int | Iterable[int] = (),
    death: Source | Sequence[Source] | None = None,
    birth: Source | Sequence[Source] | None = None,
    birth_shares: Source | None = None,
    rates: Source | Sequence[Source] | None = None,
    events: Source | None = None,
    overwrite: bool = False,
) -> FittedScenario:
    """Find the rates under which the model reproduces a population's history, and carry them on.

    `population` is a table of `year, sex, age, status, persons` for two years or more, and may have
    regions. Nothing dated after `until` is used, and the years in `skip` do not steer the trends.
    The rest is optional: rates of `death` and `birth`, marital `rates`, and yearly totals of
    `events`. With `birth_shares` by age, `birth` is a table of total fertility.

    The scenario and its tables are written to the folder `output`, if there is one.
    """
    if output is not None:
        inputs = [population, death, birth, birth_shares, rates, events]
        _check_folder(Path(output), inputs, overwrite=overwrite)
    history, regions = read_history(population, until)
    evidence = read_evidence(
        history,
        death=death,
        birth=birth,
        birth_shares=birth_shares,
        rates=rates,
        events=events,
        until=until,
    )
    fitted = fit_history(
        history, regions, evidence, [*skip] if isinstance(skip, Iterable) else [skip]
    )
    if output is None:
        return fitted
    from .page.fit import fit_files  # loads matplotlib

    frames = fitted.tables | {name: getattr(fitted, field) for name, field in _REVIEWS.items()}
    files = {f"{name}.csv": csv_text(frame).encode() for name, frame in frames.items()}
    with ExitStack() as stack:  # nothing is replaced until all is written
        for name, content in (files | fit_files(fitted) | {FILE: fitted.text().encode()}).items():
            stack.enter_context(replacing(Path(output) / name)).write_bytes(content)
    return replace(fitted, path=Path(output) / FILE)


def _check_folder(folder: Path, inputs: Sequence[object], *, overwrite: bool) -> None:
    """Only an earlier fit's files may be replaced."""
    refuse_file_as_folder(folder)
    for name in _FILES:
        refuse_inputs(folder / name, inputs)
    ours = (folder / FILE).is_file() and MARK.encode() in (folder / FILE).read_bytes()[:200]
    for path in (folder / name for name in _FILES if os.path.lexists(folder / name)):
        if not ours:
            raise InputError(
                f"{shown_path(path)} is in the way, and is not from a fit. Choose another folder."
            )
        if not overwrite:
            raise InputError(
                f"{shown_path(folder)} holds a fit, which you may have edited. Choose another "
                "folder, or add --overwrite."
            )
