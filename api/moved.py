"""The modules that defined a public name in the first release, and have moved since.

Pickles, warning filters and scripts name them, so each still imports, with the public names of the
package that it belonged to.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from importlib.machinery import ModuleSpec
    from types import ModuleType

MOVED = {
    "states": ("errors", "reading.conversion"),
    "states.reading": ("decoding", "options", "reader", "schema", "table"),
    "rates.forecasting": ("conversion",),
    "projections": (
        *("backtesting", "checking", "exporting", "life_table", "result", "running", "simulation"),
        *("plots", "plots.census", "plots.forecast", "plots.graduation", "plots.projection"),
        *("plots.rates", "report", "report.page"),
    ),
}
"""Each package with public names, and its modules of then."""

_HOMES = {f"nuptia.{home}.{old}": f"nuptia.{home}" for home in MOVED for old in MOVED[home]}


class MovedModules:
    """Asked last by the import system, so a module that is there always wins."""

    def find_spec(self, fullname: str, path: object, target: object = None) -> "ModuleSpec | None":
        if fullname not in _HOMES:
            return None
        from importlib.util import spec_from_loader

        return spec_from_loader(fullname, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: "ModuleSpec") -> None:
        return None

    def exec_module(self, module: "ModuleType") -> None:
        home = sys.modules[_HOMES[module.__name__]]

        def find(name: str) -> object:
            if name == "__all__" or name in home.__all__:
                return getattr(home, name)
            raise AttributeError(f"module '{module.__name__}' has no attribute '{name}'")

        vars(module)["__getattr__"] = find


sys.meta_path.append(MovedModules())
