"""The entry point: the list of commands, and how errors and warnings reach the user."""

import gc
import io
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from ..lazy import installed_version
from ..tables.errors import InputError, InputWarning, shown_path
from .commands.backtest import backtest
from .commands.bench import bench
from .commands.census import census
from .commands.check import check
from .commands.convert import convert
from .commands.demo import demo
from .commands.export import export
from .commands.fit import fit
from .commands.forecast import forecast
from .commands.graduate import graduate
from .commands.init import init
from .commands.lifetable import lifetable
from .commands.project import project
from .commands.rates import rates
from .commands.report import report
from .commands.simulate import simulate
from .commands.survival import survival
from .commands.verify import verify

_GROUPS: dict[str, tuple[Callable[..., None], ...]] = {
    "Try it": (demo, init),
    "Forecast a population": (fit, check, project, report, export),
    "Test a forecast or a result": (backtest, verify),
    "Follow lives under a scenario": (lifetable, simulate),
    "Prepare your own tables and rates": (convert, rates, survival, graduate, census, forecast),
    "Time this machine": (bench,),
}


class _GroupedCommands(TyperGroup):
    """Typer's own panels would load Rich, which takes longer than all the rest of `--help`."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for title, commands in _GROUPS.items():
            names = [command.__name__ for command in commands]
            with formatter.section(title):
                formatter.write_dl(
                    [(n.ljust(width), self.commands[n].get_short_help_str(100)) for n in names]
                )


app = typer.Typer(
    cls=_GroupedCommands,
    help="Project a population by sex, age, marital status and duration. Start with: nuptia demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _commands in _GROUPS.values():
    for _command in _commands:
        app.command(_command.__name__)(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"nuptia {installed_version()}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def run() -> None:
    """The program. Its imports make many objects and no garbage, so it seldom looks for any."""
    gc.set_threshold(100_000)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A table that is piped or redirected is UTF-8, as our files are, whatever the locale.
        encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        main()
    finally:
        gc.freeze()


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
            place = f"{shown_path(str(error.filename))}: " if error.filename else ""
            print(f"Error: {place}{error.strerror or error}.", file=sys.stderr)
            sys.exit(1)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"Warning: {message}", file=sys.stderr)
