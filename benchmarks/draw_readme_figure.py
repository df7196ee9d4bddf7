"""Draw the README's figure, docs/images/pyramid.png: the demo's last year over its first."""

from pathlib import Path

from nuptia.projections import example, project
from nuptia.reports.figures.projection import plot_pyramid
from nuptia.reports.figures.style import save_figure

if __name__ == "__main__":
    figure = plot_pyramid(project(example("dominance")))
    figure.suptitle("Norway on 31 December 2027, projected with the rates of 1977")
    save_figure(figure, Path(__file__).parents[1] / "docs" / "images" / "pyramid.png")
