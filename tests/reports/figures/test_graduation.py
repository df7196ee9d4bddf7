import pytest

from nuptia.rates.graduation import graduate, graduate_surface
from nuptia.reports.figures.graduation import plot_graduation
from nuptia.reports.figures.style import save_figure
from tests.rates.graduation.samples import ANNEX, marriages


def test_curves_share_a_panel_above_their_residuals(tmp_path):
    result = graduate(marriages(seed=1).assign(region=r"$\x$"), curve=["hadwiger", "gamma"])
    figure = plot_graduation(result)
    top, bottom = figure.axes
    assert [line.get_label() for line in top.lines] == ["observed", "hadwiger", "gamma"]
    assert bottom.lines[1].get_ydata() == pytest.approx(result.fits[1].table["residual"].to_numpy())
    save_figure(figure, tmp_path / "fit.svg")


def test_a_surface_is_mapped_with_the_groom_across():
    result = graduate_surface(ANNEX, form=2)
    fitted = plot_graduation(result).axes[1].images[0].get_array()
    assert fitted[22, 25] == pytest.approx(result.fit.at(groom_age=25, bride_age=22))
