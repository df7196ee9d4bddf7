"""The fit against a history that the engine drew from known rates."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.fit_recovery import HISTORY, errors, true_totals
from nuptia import fit, project
from tests.projections.analyses.fitting.histories import history, miss, rates, six_years, totals


@pytest.fixture(scope="module")
def whole():
    return fit(HISTORY)


def test_first_marriage_and_the_net_flow_of_divorce_are_recovered(whole):
    found = errors(whole)
    assert found["first marriage rates"] < 10 and found["net divorces"] < 3
    assert max(found["marriages"], found["newly widowed"], found["deaths"]) < 2.5
    assert whole.errors("year").max() < 0.5 and not whole.findings


def test_totals_of_events_settle_the_gross_flows(whole):
    given = fit(HISTORY, events=true_totals())
    before, after = errors(whole), errors(given)
    for name in ("divorces", "marriages", "deaths"):
        assert after[name] < min(before[name], 1)

    def source(fitted):
        return fitted.determined.set_index(["transition", "age"])["source"]

    assert source(whole)["divorce", "25-39"] == "net flow only"
    assert source(given)["divorce", "25-39"] == source(whole)["first_marriage", "25-39"] == "data"
    assert source(whole)["remarriage_widowed", "15-24"] == "standard"


def test_the_scenario_starts_from_the_last_count_and_needs_no_bending(whole):
    result = project(whole.keys, overrides={"output.by_duration": False})
    np.testing.assert_allclose(totals(result.read(year=1997)), totals(history(1997)), rtol=1e-6)
    factors = result.consistency
    assert np.abs(np.log(factors.loc[factors["year"] <= 2002, "factor"])).max() < 0.03
    assert not result.warnings and "draw" not in result.population


def test_the_rates_of_the_far_future_are_believable(whole):
    first = rates(whole.tables["marital_rates"], "first_marriage", sex="female")
    ever = 1 - np.exp(-first.unstack()[[*map(str, range(15, 50))]].sum(axis=1))
    assert ever.is_monotonic_decreasing and ever.iloc[0] - 0.2 < ever.iloc[-1] < ever.iloc[0]
    deaths = rates(whole.tables["death_rates"], "death_married", sex="male", age="70")
    assert 0.005 < np.log(deaths[1998] / deaths[2047]) / 49 < 0.025


def standing_still(year):
    return 100 * (totals(history(1987)) / totals(history(year)) - 1).abs().mean()


def test_a_forecast_beats_standing_still():
    assert miss(six_years(), 1997) < standing_still(1997) / 2


@pytest.mark.parametrize("years", [(1977, 1987), (1977, 1982, 1987), (1986, 1987), (1979, 1987)])
def test_two_counts_are_enough_whatever_lies_between_them(years):
    fitted = fit(history(*years))
    assert fitted.years == list(years) and miss(fitted, 1992) < 0.6 * standing_still(1992)


def test_wide_groups_of_adults_alone_do():
    table = history(1982, 1985, 1987)
    first = table["age"].str.extract(r"(\d+)")[0].astype(int)
    lowest = np.minimum((first - 15) // 10 * 10 + 15, 75)
    table["age"] = [f"{age}-{age + 9}" if age < 75 else "75+" for age in lowest]
    table = table[first >= 15].groupby([*table.columns[:-1]], as_index=False).sum()
    fitted = fit(table)
    assert miss(fitted, 1992) < standing_still(1992) / 2
    assert "Ages under 15 were not counted" in fitted.sources["Population"]


def test_a_small_sample_in_each_year_still_gives_a_forecast_and_says_what_it_is():
    years = [history(year, share=0.01, seed=year) for year in range(1980, 1988)]
    fitted = fit(pd.concat(years).assign(persons=lambda own: 100 * own["persons"]))
    assert any("more erratically" in line for line in fitted.findings) and miss(fitted, 1992) < 8


def test_a_count_of_1_january_is_that_of_31_december_before(tmp_path):
    table = history(*range(1982, 1988))
    table.assign(year=table["year"] + 1).to_csv(tmp_path / "january.csv", index=False)
    fitted = fit({"file": tmp_path / "january.csv", "date": "01-01"})
    assert fitted.settings["base_year"] == 1987
    pd.testing.assert_frame_equal(fitted.past_rates, six_years().past_rates)


def test_a_mid_year_count_is_carried_to_the_end_of_its_year(tmp_path):
    before, after = history(*range(1981, 1987)), history(*range(1982, 1988))
    halfway = after.assign(persons=(before["persons"] + after["persons"]) / 2)
    halfway.to_csv(tmp_path / "july.csv", index=False)
    fitted = fit({"file": tmp_path / "july.csv", "date": "07-01"})
    true, start = totals(history(1987)), totals(fitted.tables["population"])
    uncarried = totals(halfway[halfway["year"] == 1987])
    assert fitted.settings["base_year"] == 1987
    assert (start / true - 1).abs().mean() < (uncarried / true - 1).abs().mean() / 3


def test_nothing_after_until_is_seen():
    later = history(*range(1982, 1991))
    later.loc[later["year"] > 1987, "persons"] *= 2
    assert fit(later, until=1987).text() == six_years().text()


def test_regions_are_drawn_towards_the_nation_the_more_the_smaller_they_are():
    years = range(1983, 1988)

    def divorcing(share):
        """Each year, 0.4% more of the married count as divorced."""
        wide = (
            share * history(*years).set_index(["year", "sex", "age", "status"])["persons"].unstack()
        )
        moved = wide["married"] * 0.004 * (wide.index.get_level_values("year") - years[0])
        wide["married"], wide["divorced"] = wide["married"] - moved, wide["divorced"] + moved
        return wide.stack().rename("persons").reset_index()

    parts = {"rest": history(*years), "city": divorcing(0.1), "village": divorcing(0.0001)}
    fitted = fit(pd.concat(parts, names=["region"]).reset_index("region"))
    divorce = rates(fitted.tables["marital_rates"], "divorce", year=1988, sex="male", age="50")
    assert divorce["city"] > 1.25 * divorce["rest"]
    assert (
        0
        < np.log(divorce["village"] / divorce["rest"])
        < np.log(divorce["city"] / divorce["rest"]) / 2
    )
    result = project(fitted.keys, overrides={"years": 2})
    assert set(result.population["region"]) == set(parts)
