from pathlib import Path
from typing import Annotated

import typer

from ...tables.errors import shell_path


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write to.")],
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace files of the same names.")
    ] = False,
) -> None:
    """Write the Norway example as a template to edit.

    \b
    Example:
      nuptia init norway
    """
    from ... import projections

    scenario = shell_path(projections.init(folder, overwrite=overwrite))
    print(f"Wrote the example. Run it with: nuptia project {scenario} -o result")
