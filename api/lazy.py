"""Public names that load on first use. Importing this loads nothing else."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


def public_names(package: str) -> "tuple[Callable[[str], Any], Callable[[], list[str]]]":
    """A package's `__getattr__` and `__dir__`, from the imports in its `__init__.pyi`.

    Type checkers read the same list. It may name a module of another package, so that a public
    name stays where it is when its code moves. The package's own modules are attributes too.
    """
    homes: dict[str, str] = {}

    def find(name: str) -> "Any":
        from importlib import import_module, util

        if not homes:
            homes.update(_listed(package))
        if name == "__all__":
            return sorted(public for public, home in homes.items() if home != ".")
        if name == "__version__":
            return installed_version()
        if homes.get(name, ".") != ".":
            return getattr(import_module(homes[name], package), name)
        if name.isidentifier() and not name.startswith("_") and util.find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module '{package}' has no attribute '{name}'")

    return find, lambda: sorted({*find("__all__"), *homes})


_version: list[str] = []


def installed_version() -> str:
    """Looked up once, since that searches every installed package."""
    if not _version:
        from importlib.metadata import version

        _version.append(version("nuptia"))
    return _version[0]


def _listed(package: str) -> dict[str, str]:
    """Each name in a package's stub, and the module that has it."""
    import re
    from importlib import import_module
    from pathlib import Path

    stub = Path(f"{sys.modules[package].__file__}").with_name("__init__.pyi")
    homes: dict[str, str] = {}
    for home, name in re.findall(r"(?m)^from (\S+) import [(\s]*(\w+|\*)", stub.read_text("utf-8")):
        names = import_module(home, package).__all__ if name == "*" else [name]
        homes |= dict.fromkeys(names, home)
    return homes
