"""The couples model's figures and tables, against sums of its stored table."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from nuptia.projections import project
from nuptia.reports.charts.comparisons import HOW_TO_GET_THE_GAP as ADVICE
from nuptia.reports.export.exporting import export
from nuptia.reports.figures.projection import (
    plot_age_gap,
    plot_couples,
    plot_gap,
    plot_squeeze,
    plot_survivors,
)
from tests.reports import samples

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return samples.stored(samples.coupled, tmp_path_factory.getbasetemp())


def test_the_advice_on_the_gap_between_the_sexes_can_be_followed_with_couples():
    advised = {
        key: json.loads(value) for key, value in re.findall(r'([\w.]+) = ("\w+"|false)', ADVICE)
    }
    keys = samples.marital(years=1, couples=True, variants={"no_adjustment": advised})
    assert plot_gap(project(keys)).axes


def test_husbands_run_across_and_wives_up(result):
    mesh = plot_couples(result, scenario="couples", year=2002).axes[0].collections[0]
    husband, wife = np.array([27, 25]) - mesh.get_coordinates()[0, 0].astype(int)
    stored = result.couples.query("year == 2002 and husband_age == 27 and wife_age == 25")
    assert mesh.get_array()[wife, husband] == pytest.approx(stored.marriages.item())


def test_the_age_gap_is_the_weighted_mean(result):
    rows = result.couples.query("year == 2003")
    lines = plot_age_gap(result, scenario="couples").axes[0].lines
    for line, weights in zip(lines, (rows.marriages, rows.couples), strict=True):
        mean = np.average(rows.husband_age - rows.wife_age, weights=weights)
        assert line.get_ydata()[-1] == pytest.approx(mean)


def test_a_surplus_of_men_squeezes_men(result):
    partners, realised = plot_squeeze(result, scenario="couples").axes
    firsts = result.events.query("scenario == 'couples' and transition == 'first_marriage'")
    firsts = firsts.query("year == 2001").groupby("sex").events.sum()
    start = partners.lines[0].get_ydata()[0]  # the weights are that year's, so it has a closed form
    assert start == pytest.approx(100 * firsts["male"] / firsts["female"])
    men, women = (line.get_ydata() for line in realised.lines[:2])
    assert (men < women).all()


@pytest.mark.parametrize(("table", "first"), [("couples", 2000), ("marriages", 2001)])
def test_exports_keep_the_yearly_totals(result, tmp_path, table, first):
    found = pd.read_csv(export(result, tmp_path / "t.csv", table=table))
    assert set(found.scenario) == {"couples"}
    stored = result.couples.groupby("year")[table].sum().loc[first:]
    assert_allclose(found.groupby("year")[table].sum(), stored)


@pytest.fixture(scope="module")
def drawn():
    uncertainty = {"draws": 5, "sd": {"death": 0.2, "marriage": 0.2}}
    return project(samples.marital(years=2, couples=True, uncertainty=uncertainty))


def test_the_couples_of_draws_are_their_mean(drawn):
    mesh = plot_couples(drawn).axes[1].collections[0]
    husband, wife = np.array([32, 30]) - mesh.get_coordinates()[0, 0].astype(int)
    stored = drawn.couples.query("year == 2002 and husband_age == 32 and wife_age == 30")
    assert mesh.get_array()[wife, husband] == pytest.approx(stored.couples.mean())


def test_the_survivors_are_drawn_by_the_sex_and_age_of_those_who_die(result):
    stored = result.survivors(scenario="couples", sex="male", year=2003, age=35).iloc[0]
    expected = 100 * stored.share_leaving_spouse, stored.spouse_mean_age, stored.years_of_widowhood
    for panel, value in zip(plot_survivors(result, scenario="couples").axes, expected, strict=True):
        (line,) = (x for x in panel.lines if x.get_label() == "men who die in 2003")
        assert dict(line.get_xydata())[35] == pytest.approx(value)


def test_the_survivors_are_exported_as_quotients_within_each_draw(drawn, tmp_path):
    found = pd.read_csv(export(drawn, tmp_path / "t.csv", table="survivors", level=0.5))
    found = found.query("year == 2002 and sex == 'female' and age == '30-34'").set_index("measure")
    stored = drawn.survivors(year=2002, sex="female", age=range(30, 35), by="sex")
    expected = stored[found.index].quantile([0.25, 0.5, 0.75]).T
    assert len(found) == 3
    assert_allclose(found[["lower", "value", "upper"]], expected)

    path = export(drawn, tmp_path / "t.xlsx", table="survivors")
    sheet = pd.read_excel(path, "Survivors", header=2, engine="calamine")
    everyone = sheet.query("sex == 'Both sexes' and age == 'All ages' and statistic == 'median'")
    assert_allclose(everyone[2001], drawn.survivors(year=2001, by=[])[everyone.measure].median())
