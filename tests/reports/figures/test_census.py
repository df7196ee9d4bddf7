import pytest

from nuptia.rates.census import nuptiality_tables
from nuptia.reports.figures.census import plot_census
from tests.rates.census.populations import FIVE_YEAR, GROUPS, population


def test_age_groups_are_drawn_against_the_table_with_one_residual_each():
    tables = nuptiality_tables(population(GROUPS, FIVE_YEAR, region="$x^$"))
    figure = plot_census(tables)
    single, residuals, rates = figure.axes
    assert single.lines[0].get_ydata()[::5] == pytest.approx(FIVE_YEAR[:7])
    assert [bar.get_width() for bar in residuals.patches] == pytest.approx([4.8] * 7)
    assert rates.lines[0].get_ydata().max() == tables[0].gross["marriage_rate_per_1000"].max()
    figure.draw_without_rendering()
