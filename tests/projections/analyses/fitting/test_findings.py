"""What the fit says of a history that is odd, and of one that will not do."""

import numpy as np
import pandas as pd
import pytest

from nuptia import InputError, example, fit, project
from tests.projections.analyses.fitting.histories import history, rates

YEARS = range(1982, 1988)


def made(*assumptions):
    """Ten years of the example's rates, by five-year ages."""
    keys = {"years": 10, "assumptions": list(assumptions), "grid.max_age": 100}
    table = project(example(), overrides=keys).read(by=["sex", "age", "status"], age_groups=5)
    labels = [f"{age}-{age + 4}" if age < 100 else "100+" for age in table["age"]]
    return table.assign(age=labels).drop(columns="scenario")


def boom(year):
    return (
        {"transition": "marriage", "factor": factor, "start": start}
        for factor, start in ((2, year), (0.5, year + 1))
        if start <= 1987
    )


def first_marriage(fitted):
    table = fitted.tables["marital_rates"]
    return rates(table, "first_marriage", year=1990, sex="female")["25"]


@pytest.fixture(scope="module")
def calm():
    return fit(made())


@pytest.mark.parametrize("year", [1983, 1987])
def test_an_exceptional_year_is_named_and_not_carried_forward(calm, year):
    fitted = fit(made(*boom(year)))
    assert not calm.findings
    assert [line[:20] for line in fitted.findings] == [f"{year} was exceptional"]
    assert first_marriage(fitted) == pytest.approx(first_marriage(calm), rel=0.1)


def test_a_skipped_year_does_not_steer_the_trend(calm):
    mild = made({"transition": "marriage", "factor": 1.15, "start": 1987})
    followed, skipped = (first_marriage(fit(mild, skip=s)) for s in ((), 1987))
    usual = first_marriage(calm)
    assert abs(skipped - usual) < abs(followed - usual) / 2


def test_a_break_in_the_series_is_named():
    table = made()
    table.loc[table.eval("year < 1982 and sex == 'male' and status == 'widowed'"), "persons"] *= 1.2
    (line,) = fit(table).findings
    assert "between 1981 and 1982" in line and "men who are widowed by -" in line


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t[t["year"] == 1987], {}, "holds only 1987.*at least two years"),
        (lambda t: t[t["year"] == 1987].drop(columns="year"), {}, "has no years"),
        (lambda t: t, {"until": 1982}, "give --until 1983 or later"),
        (lambda t: t, {"skip": 1970}, "cannot skip 1970"),
        (lambda t: t[t["status"] != "divorced"], {}, "has no rows of divorced. A fit needs"),
        (lambda t: t.query("sex == 'male' or year != 1985"), {}, "no rows of female in 1985"),
        (lambda t: t.assign(persons=t["persons"] / 2000), {}, "at least 2,000.*option unit"),
        (lambda t: t[t["age"].isin(["20-24", "25-29"])], {}, "needs all adults"),
        (lambda t: t[~t["age"].isin(["30-34", "35-39"])], {}, "no male persons aged 30-39 in 1982"),
        (lambda t: t.query("year > 1985").replace({"year": {1986: 1950}}), {}, "more than 25"),
    ],
)
def test_a_table_that_will_not_do_is_told_what_is_needed(change, options, message):
    with pytest.raises(InputError, match=message):
        fit(change(history(*YEARS)), **options)


def test_counts_that_no_rates_can_give_are_told_what_to_try():
    table = history(1985, 1986, 1987)
    swapped = {"married": "never_married", "never_married": "married"}
    table.loc[table.eval("year > 1985 and age not in ('0-4', '5-9', '10-14')"), "status"] = table[
        "status"
    ].replace(swapped)
    with pytest.raises(InputError, match=r"no rates come near.*nuptia convert"):
        fit(table)


def test_rates_of_another_population_are_pointed_out():
    theirs = pd.DataFrame({"transition": "first_marriage", "age": "20-39", "rate": [0.4]})
    fitted = fit(history(*YEARS), rates=theirs)
    assert any("Your first_marriage rates are about" in line for line in fitted.findings)
    assert np.isfinite(fitted.past_rates["rate"]).all()
