from pathlib import Path
from typing import Annotated

import typer

from ..options import Overwrite
from .project import project


def demo(
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="DIR", help="Also store the result in this folder."),
    ] = None,
    example: Annotated[
        str, typer.Option(metavar="NAME", help="Run another shipped scenario, such as shortage.")
    ] = "dominance",
    overwrite: Overwrite = False,
) -> None:
    """Project Norway from 1977 and show the result.

    It compares equal, male and female dominance with no adjustment.

    \b
    Example:
      nuptia demo -o demo && nuptia report demo
    """
    from ... import projections

    project(projections.example(example), output, overwrite=overwrite)
