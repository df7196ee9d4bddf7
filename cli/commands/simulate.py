from pathlib import Path
from typing import Annotated

import typer

from ..options import ScenarioPath, Settings, Variant, overrides
from ..terminal import progress_bar


def simulate(
    scenario: ScenarioPath,
    persons: Annotated[int, typer.Option(metavar="N", help="How many lives to draw.")],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="A .parquet or .csv file.")
    ],
    seed: Annotated[int, typer.Option(help="The same seed gives the same lives.")] = 1,
    births: Annotated[
        bool, typer.Option("--births", help="Draw from the projection's newborn too.")
    ] = False,
    variant: Variant = None,
    settings: Settings = None,
) -> None:
    """Draw life histories from a scenario.

    They are written as the spells that `rates --histories` reads.

    \b
    Example:
      nuptia simulate scenario.toml --persons 100000 -o lives.parquet
    """
    from ... import projections

    with progress_bar("lives") as progress:
        projections.simulate(
            scenario,
            output,
            persons=persons,
            seed=seed,
            births=births,
            variant=variant,
            overrides=overrides(settings),
            progress=progress,
        )
