"""The report's charts, drawn with matplotlib."""

import textwrap

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..charts.chart import PEOPLE, Chart, Heatmap, Lines, Pyramid
from ..looks import DASHES, SURFACE_COLOURS, Look
from .style import new_figure, plain

_HATCHES = ("", "////", "\\\\\\\\", "xxxx")
_HEIGHTS = {"lines": 2.6, "surface": 3.9, "pyramid": 5.0}


def draw(chart: Chart) -> Figure:
    columns = min(chart.columns, len(chart.panels))
    rows, width = -(-len(chart.panels) // columns), 8 if columns == 1 else 10
    labels = [_wrapped(label, 60) for label, _ in chart.legend]
    longest = max((len(label) for label, _ in chart.legend), default=0)
    across = max(1, min(len(labels), 12 * width // (min(longest, 60) + 6)))
    height = rows * _HEIGHTS[chart.panels[0].kind] + 0.7 + 0.25 * -(-len(labels) // across)
    figure, axes = new_figure(rows, columns, size=(width, height))
    for panel, place in zip(chart.panels, axes.flat, strict=False):
        place.set_title(_wrapped(panel.title, 108 // columns), fontsize=10, loc="left")
        place.tick_params(labelsize=9)
        if isinstance(panel, Lines):
            _lines(place, panel)
        elif isinstance(panel, Heatmap):
            _surface(figure, place, panel)
        else:
            _pyramid(place, panel, [look for _, look in chart.legend])
    for place in axes.flat[len(chart.panels) :]:
        place.remove()
    figure.suptitle(f"{_wrapped(chart.title, 90)}\n{_wrapped(chart.subject, 90)}", fontsize=11)
    if labels:
        areas = len(labels) - 1 if isinstance(chart.panels[0], Pyramid) else 0
        handles: list[Artist] = [
            Patch(facecolor=look.colour, hatch=_HATCHES[look.pattern], edgecolor="white")
            if i < areas
            else Line2D([], [], color=look.colour, dashes=DASHES[look.pattern])
            for i, (_, look) in enumerate(chart.legend)
        ]
        figure.legend(
            handles, labels, loc="outside lower center", ncols=across, frameon=False, fontsize=9
        )
    return figure


def _lines(place: Axes, panel: Lines) -> None:
    for line in panel.lines:
        colour, pattern = line.look
        for low, high in line.bands:
            place.fill_between(line.x, low, high, color=colour, alpha=0.22, linewidth=0)
        marker = "o" if len(line.x) == 1 else ""
        label = plain(line.label)
        place.plot(line.x, line.y, color=colour, dashes=DASHES[pattern], marker=marker, label=label)
    if panel.level is not None:
        place.axhline(panel.level, color="0.6", linewidth=0.8, zorder=1)
    place.set_xlabel(panel.x_label, fontsize=9)
    place.set_ylabel(panel.unit, fontsize=9)
    place.xaxis.set_major_locator(_whole_numbers())
    place.xaxis.set_major_formatter("{x:.0f}")
    place.yaxis.set_major_formatter(FuncFormatter(lambda value, _: _number(value)))


def _surface(figure: Figure, place: Axes, panel: Heatmap) -> None:
    mesh = place.pcolormesh(
        panel.x, panel.y, panel.values.T, cmap=SURFACE_COLOURS, vmin=0, vmax=panel.top
    )
    mesh.set_rasterized(True)
    if panel.diagonal:
        place.plot(panel.x, panel.y, color="0.6", linewidth=0.8)
    place.set(xlabel=panel.x_label, ylabel=panel.y_label)
    place.xaxis.set_major_locator(_whole_numbers())
    figure.colorbar(mesh, label=panel.unit, format=FuncFormatter(lambda value, _: _number(value)))


def _pyramid(place: Axes, panel: Pyramid, looks: list[Look]) -> None:
    edges = panel.width * np.arange(panel.values.shape[2] + 1)
    for sex, side in enumerate((-1, 1)):
        outer = side * np.cumsum(panel.values[sex], axis=0)
        for look, ends, own in zip(looks, outer, side * panel.values[sex], strict=False):
            place.stairs(
                ends,
                edges,
                baseline=ends - own,
                orientation="horizontal",
                fill=True,
                facecolor=look.colour,
                hatch=_HATCHES[look.pattern],
                edgecolor="white",
                linewidth=0,
            )
        outline = side * panel.outline[sex]
        for colour, width in (("#FFFFFFB0", 2.0), (looks[-1].colour, 0.8)):  # shows on any fill
            place.stairs(outline, edges, orientation="horizontal", color=colour, linewidth=width)
        place.text(0.5 + side * 0.25, 1.01, PEOPLE[sex], transform=place.transAxes, ha="center")
    limit = 1.04 * panel.limit or 1
    place.axvline(0, color="white", linewidth=1)
    place.set(xlim=(-limit, limit), ylim=(0, edges[-1]), xlabel=panel.unit, ylabel="age")
    place.xaxis.set_major_formatter(FuncFormatter(lambda value, _: _number(abs(value))))


def _whole_numbers() -> MaxNLocator:
    return MaxNLocator(6, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)


def _number(value: float) -> str:
    return f"{round(value, 12) + 0.0:,.10g}".replace("-", "−")


def _wrapped(text: str, width: int) -> str:
    return plain(textwrap.fill(text, width, max_lines=3, placeholder=" …"))
