import numpy as np
import pytest
from scipy.stats import chi2

from nuptia.rates.lexis.histories import rates_from_histories
from nuptia.reports.figures.rates import plot_rate_surface, plot_rates
from nuptia.tables.errors import InputError
from tests.rates.lexis.samples import spells, table, told

RATES = table("""year,sex,transition,age,duration,rate,events,exposure
    2000,male,divorce,20-24,0,0.5,50,100
    2001,male,divorce,20-24,0,0.1,10,100
    2001,male,divorce,20-24,1+,0.02,6,300
    2001,male,divorce,25+,0,,0,0
    2001,male,first_marriage,20,,0.1,10,100""")


def test_the_curve_pools_durations_of_the_last_year_inside_garwoods_limits():
    panel = plot_rates(RATES, transitions="divorce").axes[0]
    ages, rates = panel.lines[0].get_data()
    assert list(ages[:2]) == [19.5, 24.5]
    assert rates == pytest.approx([40, 40, np.nan, np.nan], nan_ok=True)
    band = panel.collections[0].get_paths()[0].vertices[:, 1]
    assert [band.min(), band.max()] == pytest.approx(chi2.ppf([0.025, 0.975], [32, 34]) / 0.8)


def test_the_surface_has_a_tile_a_cell_and_masks_those_without_exposure():
    lower, rate, upper = (p.collections[0] for p in plot_rate_surface(RATES, "divorce").axes[:3])
    assert rate.get_array().tolist() == [pytest.approx(100), pytest.approx(20), None]
    assert (lower.get_array() < rate.get_array()).all()
    assert (rate.get_array() < upper.get_array()).all()
    assert rate.get_paths()[0].get_extents().bounds == (19.5, -0.5, 5, 1)


def test_what_cannot_be_drawn_is_explained():
    with pytest.raises(InputError, match="have no durations"):
        plot_rate_surface(RATES, "first_marriage")
    with pytest.raises(InputError, match="from 2000 to 2001"):
        plot_rates(RATES, year=1990)
    with pytest.raises(InputError, match="no such rates"):
        plot_rates(RATES, transitions="death")


def test_very_high_estimates_are_not_taken_for_rates_per_thousand():
    rows = [
        (i, "male", 1970.5 + i, "married", 1999.5, 2000.1, 2000.101, "divorce") for i in range(9)
    ]
    rates, _ = told(rates_from_histories, spells(*rows), transitions="divorce")
    figure, warnings = told(plot_rates, rates)
    assert not warnings
    assert max(figure.axes[0].lines[0].get_ydata()) == pytest.approx(1e6)
