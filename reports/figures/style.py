"""Making and saving a matplotlib figure."""

import os
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from ...tables.errors import InputError, shown_path
from ...tables.writing import replacing


def new_figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] = (8, 4.5), **shared: Any
) -> tuple[Figure, Any]:
    """A figure and its two-dimensional array of axes; `shared` is `sharex`, `sharey` and so on."""
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **shared)
    for panel in axes.flat:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="0.92", linewidth=0.6)
        panel.set_axisbelow(True)
    return figure, axes


def plain(text: object) -> str:
    """A user's text for a title or legend: never read as mathematics, never hidden."""
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped  # legends skip a leading _


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(
            f"{shown_path(path)}: cannot draw this kind of file. Use .png, .svg or .pdf."
        )
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=130)
