import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from nuptia.rates.lexis.partial import survival
from nuptia.tables.errors import InputError
from tests.rates.lexis.samples import row, table, told

NORWAY = Path(__file__).parents[3] / "data" / "norway1977"
STEPS = table("""transition,age,duration,rate
    divorce,20-29,0,0.4
    divorce,20-29,1-5,0.1
    divorce,30-39,0-5,0.02""")


def test_tables_20_21_24_and_25_of_the_1982_report_in_all_560_cells():
    printed = pd.read_csv(NORWAY / "rates.csv")
    expected = pd.read_csv(NORWAY / "recomputed_proportions.csv")
    single = (printed["age_from"] == printed["age_to"]) & (
        printed["duration_from"] == printed["duration_to"]
    )
    computed = []
    for source, result in {4: 20, 5: 21, 10: 24, 11: 25}.items():
        rows = printed[single & (printed["table"] == source)]
        rates = rows[["sex", "transition"]].assign(
            age=rows["age_from"].astype(int),
            duration=rows["duration_from"].astype(int),
            rate=rows["rate_per_1000"] / 1000,
        )
        shares = survival(rates, rows["transition"].iloc[0], holes="zero")
        computed.append(shares.assign(table=result))
    both = expected.merge(pd.concat(computed), on=["table", "age_at_entry", "duration"])
    assert len(both) == 560
    assert (1000 * both["remaining"] - both["printed"]).abs().max() < 2.5
    assert (1000 * both["remaining"] - both["recomputed"]).abs().max() < 0.0051


def test_the_closed_form_across_groups():
    shares = survival(STEPS, "divorce")
    assert list(shares.columns) == ["sex", "age_at_entry", "duration", "remaining"]
    assert row(shares, sex="male", age_at_entry=27, duration=4)["remaining"] == pytest.approx(
        (1 - math.exp(-0.4)) / 0.4 * math.exp(-0.1 - 0.1 - 0.02 - 0.02), rel=1e-14
    )


def test_cohorts_end_with_the_table_unless_asked_to_go_on():
    shares = survival(STEPS, "divorce")
    assert shares["duration"].max() == 5
    assert (shares["age_at_entry"] + shares["duration"]).agg(["min", "max"]).tolist() == [20, 39]
    further = survival(STEPS, "divorce", max_duration=3).query("age_at_entry == 39")
    assert further["remaining"].tolist() == pytest.approx([(1 - math.exp(-0.02)) / 0.02] * 8)


def test_open_groups_a_group_word_and_a_rate_of_zero():
    rates = table("sex,transition,age,duration,rate\nmale,death,0+,0,0\nmale,death,0+,1+,0.01")
    shares = survival(rates, "death_widowed").query("age_at_entry == 60")
    assert shares["remaining"].to_numpy() == pytest.approx(np.exp(-0.01 * np.arange(51)))


def test_a_hole_stops_a_cohort_and_is_named():
    holed = STEPS.assign(rate=["0.4", "", "0.02"], sex="female")
    shares, warnings = told(survival, holed, "divorce")
    assert shares.query("age_at_entry == 20")["duration"].tolist() == [0]
    assert "9 of the cohorts (the first is female, age 21, duration 1)" in warnings


def test_each_year_has_its_shares_and_a_year_between_is_interpolated():
    rates = table("year,transition,age,rate\n2000,divorce,20+,0.1\n2010,divorce,20+,0.3")
    assert survival(rates, "divorce")["year"].unique().tolist() == [2000, 2010]
    shares = survival(rates, "divorce", year=2005)["remaining"]
    assert shares[1] / shares[0] == pytest.approx(math.exp(-0.2))


@pytest.mark.parametrize(
    ("transition", "options", "message"),
    [
        ("remarriage", {}, "Name one: remarriage_divorced, remarriage_widowed"),
        ("divorse", {}, "Did you mean 'divorce'"),
        ("widowhood", {}, "no rate of widowhood"),
        ("divorce", {"max_duration": -1}, "0 or more"),
        ("divorce", {"holes": "zeros"}, "Did you mean 'zero'"),
    ],
)
def test_bad_requests_name_the_remedy(transition, options, message):
    with pytest.raises(InputError, match=message):
        survival(STEPS, transition, **options)
