import pandas as pd
import pytest

from nuptia.rates.forecasting import complete_cohorts, forecast
from nuptia.reports.figures.forecast import plot_forecast
from tests.rates.forecasting.series import by_cohort, table


def test_each_schedule_shows_its_total_past_and_future():
    years, ages = range(2000, 2004), ["20-24", "25+"]
    past = pd.concat(
        [
            table(0.01, years, ages, transition="divorce", duration="0-4"),
            table(0.03, years, ages, transition="divorce", duration="5+"),
            table(0.01, years, ["0+"], transition="death"),
        ]
    )
    figure = plot_forecast(forecast(past, change=-50, years=2))
    observed, _, ahead = figure.axes[1].lines
    assert list(observed.get_ydata()) == pytest.approx([0.12] * 4)
    assert list(ahead.get_ydata()) == pytest.approx([0.06, 0.03])
    assert figure.axes[3].get_yscale() == "log"
    figure.draw_without_rendering()


def test_a_completion_draws_the_curve_beyond_the_last_observation():
    done = complete_cohorts(table(by_cohort, range(1995, 2010)), curve="gamma", critical_age=28)
    observed, fitted = plot_forecast(done).axes[0].lines[-2:]
    assert pd.Series(observed.get_ydata(), observed.get_xdata()).last_valid_index() == 28
    assert fitted.get_ydata()[-1] == pytest.approx(by_cohort(1981 + 49, 49), rel=1e-3)
