"""The entry point: the list of commands, and how errors and warnings reach the user."""

import importlib
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import typer

from ..states.errors import InputError, InputWarning
from . import commands

app = typer.Typer(
    help="Project a population by sex, age, marital status and duration. Start with: nuptia demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _found in pkgutil.iter_modules(commands.__path__):
    _module = importlib.import_module(f"{commands.__name__}.{_found.name}")
    app.command(_found.name)(getattr(_module, _found.name))


@app.callback()
def _options() -> None:
    pass


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit with 0 when done, 2 for bad input and 1 for anything else."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="nuptia")
        except InputError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(2)
        except OSError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(1)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"Warning: {message}", file=sys.stderr)
