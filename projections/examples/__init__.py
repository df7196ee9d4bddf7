"""The shipped example: Norway from 1977, with its scenarios.

`example` takes a scenario's name and gives its path, and `init` copies them all to a folder.
norway/README.md describes the files.
"""

import os
import shutil
from pathlib import Path

from ...tables.errors import InputError, shown_path, suggest
from ...tables.writing import refuse_file_as_folder, replacing

NORWAY = Path(__file__).parent / "norway"


def example(name: str = "scenario") -> Path:
    """The path of a shipped scenario, to give to `project`."""
    names = sorted(path.stem for path in NORWAY.glob("*.toml"))
    if name not in names:
        raise InputError(f"There is no example named '{name}'. {suggest(name, names)}")
    return NORWAY / f"{name}.toml"


def init(folder: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
    """Copy the example into a folder as a template, and return the path of its scenario.toml."""
    target = Path(folder)
    refuse_file_as_folder(target)
    files = sorted(path for path in NORWAY.iterdir() if path.is_file())
    for file in files:
        if (target / file.name).exists() and not overwrite:
            raise InputError(
                f"{shown_path(target / file.name)} exists. Choose another folder, or add "
                f"--overwrite."
            )
    for file in files:
        with replacing(target / file.name) as scratch:
            shutil.copyfile(file, scratch)
    return target / "scenario.toml"
