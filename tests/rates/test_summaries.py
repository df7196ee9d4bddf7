"""What the results show at a prompt and in a notebook."""

import pandas as pd
import pytest

from nuptia.rates import complete_cohorts, graduate, graduate_surface, nuptiality_tables
from nuptia.tables.errors import InputWarning
from tests.rates.forecasting.series import by_cohort, table
from tests.rates.graduation.samples import ANNEX, marriages


def test_a_fit_shows_its_parameters_and_a_graduation_a_line_for_each():
    one = graduate(marriages())
    assert repr(one) == repr(one.fit)
    assert repr(one).splitlines()[3].split()[:2] == ["area", "2.4"]
    several = graduate(pd.concat([marriages().assign(region=r) for r in ("<b>", "North")]))
    assert [line.split()[0] for line in repr(several).splitlines()[2:]] == ["<b>", "North"]
    assert "&lt;b&gt;" in several._repr_html_()
    assert "r_squared 0.90" in repr(graduate_surface(ANNEX, form=2).fit)


def test_a_failed_fit_shows_why():
    with pytest.warns(InputWarning):
        assert "too few" in repr(graduate(marriages().head(3)))


def test_a_nuptiality_table_shows_its_measures():
    single = [1000, 500, *[100] * 7]
    ages = [f"{age}-{age + 4}" for age in range(15, 60, 5)]
    census = pd.DataFrame({"age": ages, "never_married": single}).eval(
        "married = 1000 - never_married"
    )
    shown = repr(nuptiality_tables(census.melt("age", var_name="status", value_name="persons"))[0])
    assert "mean age 22.22" in shown  # 15 + (5 × 2 - 35 × 0.1) / 0.9
    assert "90.0% ever marrying" in shown


def test_a_completion_shows_its_critical_age():
    done = complete_cohorts(table(by_cohort, range(1995, 2010)), curve="gamma", critical_age=30)
    assert repr(done).splitlines()[-1].split() == ["female", "first_marriage", "30"]
