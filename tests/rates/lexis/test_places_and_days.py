"""Counts by region, stocks of any day, and events by completed age or duration."""

import numpy as np
import pandas as pd
import pytest

from nuptia.rates.lexis.counts import rates_from_counts
from nuptia.tables.errors import InputError
from tests.rates.lexis.samples import row, told

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")


def stocks(*rows, **columns):
    return pd.DataFrame(rows, columns=["year", "age", "persons"]).assign(sex="female", **columns)


def deaths(*rows, **columns):
    frame = pd.DataFrame(rows, columns=["year", "age", "events"])
    return frame.assign(sex="female", transition="death", **columns)


COHORT = (2019, 60, 1000), (2020, 61, 970)


def test_each_region_has_its_own_rates_and_a_missing_row_is_no_event():
    people = pd.concat(
        [
            stocks(*COHORT, (2021, 62, 950), region=r).eval(f"persons = persons * {n}")
            for r, n in (("North", 1), ("South", 2))
        ]
    )
    died = pd.concat(
        [deaths((2020, 61, 30), region="North"), deaths((2021, 62, 48), region="South")]
    )
    rates = rates_from_counts(people, died)
    assert row(rates, region="North", year=2020, age=61)["rate"] == pytest.approx(30 / 985)
    assert row(rates, region="South", year=2021, age=62)["rate"] == pytest.approx(48 / 1920)
    assert row(rates, region="South", year=2020, age=61)["rate"] == 0
    with pytest.raises(InputError, match="sum_over"):
        rates_from_counts(people, deaths((2020, 61, 30)))
    whole = rates_from_counts({"file": people, "sum_over": "region"}, deaths((2020, 61, 30)))
    assert row(whole, age=61)["exposure"] == 3 * 985


def test_one_regions_events_are_not_divided_by_anothers_stocks():
    with pytest.raises(InputError, match="no region 'South'"):
        rates_from_counts(stocks(*COHORT, region="North"), deaths((2020, 61, 9), region="South"))


@pytest.mark.parametrize("january", [False, True])
@pytest.mark.parametrize(
    "years, options", [(("2020-01-01", "2021-01-01"), {}), ((2020, 2021), {"date": "01-01"})]
)
def test_stocks_of_1_january_open_their_year_and_are_shifted_once(years, options, january):
    people = {"file": stocks((years[0], 60, 1000), (years[1], 61, 970)), **options}
    rates = rates_from_counts(people, deaths((2020, 61, 30)), january=january)
    assert row(rates, age=61)["rate"] == pytest.approx(30 / 985)


def test_one_mid_year_stock_is_the_years_exposure():
    people = {"file": stocks((2020, 60, 1000), (2020, 61, 900)), "date": "07-01"}
    rates, warnings = told(rates_from_counts, people, deaths((2020, 61, 19)))
    assert row(rates, age=61)["rate"] == pytest.approx(19 / 950)
    assert "07-01" in warnings


def test_stocks_of_another_day_are_interpolated():
    rows = [
        (year, age, 1000 + 100 * (year - 2020)) for year in (2019, 2020, 2021) for age in (60, 61)
    ]
    rates = rates_from_counts({"file": stocks(*rows), "date": "10-01"}, deaths((2020, 61, 19)))
    assert row(rates, age=61)["exposure"] == pytest.approx(975, abs=0.5)  # as on 1 July


def test_events_of_a_square_are_shared_as_the_time_lived_in_its_triangles():
    """Two cohorts that change fast, followed through the year on a fine grid of birthdays."""
    time, birthday = np.meshgrid(*[(np.arange(1000) + 0.5) / 1000] * 2)
    after = np.mean((1000 - 300 * time) * (time > birthday))  # aged 60 at the end of the year
    before = np.mean((200 + 900 * time) * (time < birthday))  # aged 61
    people = stocks((2019, 59, 1000), (2019, 60, 200), (2020, 60, 700), (2020, 61, 1100))
    rates = rates_from_counts(people, {"file": deaths((2020, 60, 70)), "age_basis": "event"})
    assert row(rates, age=61)["events"] == pytest.approx(70 * before / (before + after), rel=1e-3)


def test_completed_durations_are_shared_between_two_years_of_marriage():
    married = stocks((2019, 39, 300), (2019, 39, 100), (2020, 40, 300), (2020, 40, 100))
    married = married.assign(status="married", duration=[4, 5, 5, 6])
    divorces = deaths((2020, 40, 8), duration=5).assign(transition="divorce")
    rates = rates_from_counts(married, {"file": divorces, "duration_basis": "event"})
    assert [row(rates, age=40, duration=v)["events"] for v in (5, 6)] == pytest.approx([6, 2])
