"""The shipped example: Norway from 1977, with its scenarios."""

import os
import shutil
from pathlib import Path

from ...tables.errors import InputError, suggest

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
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file. Give a folder to write the example to.")
    files = sorted(path for path in NORWAY.iterdir() if path.is_file())
    for file in files:
        if (target / file.name).exists() and not overwrite:
            raise InputError(
                f"{target / file.name} exists. Choose another folder, or add --overwrite."
            )
    target.mkdir(parents=True, exist_ok=True)
    for file in files:
        shutil.copyfile(file, target / file.name)
    return target / "scenario.toml"
