"""Tables on the terminal and in files, and a progress bar."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def show_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[str]], *, labels: int = 1
) -> None:
    """Print a table whose first `labels` columns are text and the rest numbers."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for position, name in enumerate(header):
        table.add_column(Text(name), justify="left" if position < labels else "right", no_wrap=True)
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console(width=1000)  # a narrow terminal may wrap a line, but must not cut a number
    console.print(Text(title, style="bold"))
    console.print(table)
    console.print()


def emit(frame: "pd.DataFrame", output: Path | None) -> None:
    """Write a tidy table to the file given with `-o`, or as CSV to standard output."""
    from ..tables.writing import write_csv, write_table

    if output is None:
        write_csv(frame, sys.stdout)
    else:
        write_table(frame, output)


@contextmanager
def progress_bar(unit: str) -> Iterator[Callable[[int, int], None] | None]:
    """Gives a function to call with how many are done and how many there are."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        unit,
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(unit, total=None, visible=False)
        yield lambda done, total: bar.update(task, completed=done, total=total, visible=True)
