import sys
from pathlib import Path
from typing import Annotated

import typer

from ..options import Overwrite, ScenarioPath, Settings, Workers, overrides
from ..summary import show_result
from ..terminal import progress_bar


def project(
    scenario: ScenarioPath,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="DIR", help="The folder to store the result in."),
    ] = None,
    settings: Settings = None,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Finish an interrupted job.")] = False,
    overwrite: Overwrite = False,
) -> None:
    """Run a scenario, with its variants, sweep and draws.

    \b
    Example:
      nuptia project scenario.toml -o result --set consistency.male_dominance=1
    """
    from ... import projections

    try:
        with progress_bar("runs") as progress:
            result = projections.project(
                scenario,
                output,
                overrides=overrides(settings),
                workers=workers,
                scheduler=scheduler,
                resume=resume,
                overwrite=overwrite,
                progress=progress,
            )
    except KeyboardInterrupt:
        if output:
            print("Stopped. Finish the job by adding --resume.", file=sys.stderr)
        raise typer.Exit(1) from None
    show_result(result)
