"""Public names that load on first use."""

import importlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any


def public_names(
    package: str, file: str
) -> tuple[Callable[[str], Any], Callable[[], list[str]], list[str]]:
    """A package's `__getattr__`, `__dir__` and `__all__`, from the imports in its `.pyi`.

    Type checkers read the same list. It may name a module of another package, so that a public
    name stays where it is when its code moves.
    """
    stub = Path(file).with_suffix(".pyi").read_text(encoding="utf-8")
    homes: dict[str, str] = {}
    for home, name in re.findall(r"^from (\S+) import (\w+|\*)", stub, re.MULTILINE):
        names = importlib.import_module(home, package).__all__ if name == "*" else [name]
        homes |= dict.fromkeys(names, home)

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module '{package}' has no attribute '{name}'")
        return getattr(importlib.import_module(homes[name], package), name)

    return find, lambda: sorted(homes), sorted(homes)
