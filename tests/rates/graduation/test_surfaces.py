from functools import cache

import numpy as np
import pandas as pd
import pytest

from nuptia.projections import example
from nuptia.rates.graduation import FitError, graduate_surface
from nuptia.tables.errors import InputWarning
from tests.rates.graduation.samples import ANNEX, in_fives

REFIT = pd.read_csv(ANNEX.with_name("refit_r2.csv"), index_col="form")["refit_r2"]
PRINTED = pd.read_csv(ANNEX.with_name("parameters.csv"))["value_matching_annex"].dropna().to_numpy()
each_form = pytest.mark.parametrize("form", range(1, 8))


@cache
def annex(form):
    return graduate_surface(ANNEX, form=form).fit


def paper(form, a, x, y):
    if form == 1:
        return np.exp(
            -(a[0] + a[1] * abs(x - y - 3) + a[2] * (x + y + 3) + a[3] * np.log(x + y + 3))
        )
    top = a[0] + a[1] * x + a[2] * y + a[3] * x * y + a[4] * x**2 + a[5] * y**2
    terms = {2: [], 3: [x - 24, y - 24], 7: [x, y, x * y, x**2, y**2]}.get(form, [x, x**2, x**3])
    return np.exp(-top / (1 + sum(c * term for c, term in zip(a[6:], terms, strict=False))))


def model_table():
    groom, bride = (grid.ravel() for grid in np.mgrid[15:50, 15:45])
    return pd.DataFrame(
        {"groom_age": groom, "bride_age": bride, "rate": paper(5, PRINTED, groom, bride)}
    )


@each_form
def test_r_squared_reaches_the_independent_refit(form):
    fit = annex(form)
    cells = fit.table.query("used").astype({"groom_age": float, "bride_age": float})
    fitted = paper(form, list(fit.parameters.values()), cells["groom_age"], cells["bride_age"])
    assert len(cells) == 443
    assert fitted.to_numpy() == pytest.approx(cells["fitted"].to_numpy(), abs=1e-9)
    explained = 1 - ((cells["observed"] - fitted) ** 2).mean() / cells["observed"].var(ddof=0)
    assert explained == pytest.approx(fit.criteria["r_squared"])
    assert explained == pytest.approx(REFIT[str(form)], abs=1e-4)


def test_form_5_beats_the_paper():
    assert annex(5).criteria["r_squared"] >= 0.9699


def test_the_papers_surface_is_recovered_from_its_own_values():
    found = graduate_surface(model_table()).parameters
    assert list(found.values()) == pytest.approx(PRINTED, rel=1e-4)


@pytest.mark.parametrize("method", ["least-squares", "poisson"])
def test_counts_in_five_year_groups_give_back_the_single_years(method):
    table = model_table().assign(marriages=lambda t: 1e5 * t["rate"])
    groups = [
        in_fives(table["groom_age"]).rename("husband_age"),
        in_fives(table["bride_age"]).rename("wife_age"),
    ]
    fit = graduate_surface(
        table.groupby(groups)["marriages"].sum().reset_index(), method=method
    ).fit
    found = fit.at(groom_age=table["groom_age"], bride_age=table["bride_age"])
    assert found == pytest.approx(table["marriages"].to_numpy(), abs=1)


def test_poisson_fit_keeps_the_total_and_its_errors_measure_the_noise():
    table = model_table()
    events = np.random.default_rng(1).poisson(5000 * table["rate"])
    counted = table.drop(columns="rate").assign(marriages=events, exposure=5000)
    fit = graduate_surface(counted, method="poisson").fit
    assert fit.margin("male")["fitted"].sum() == pytest.approx(events.sum(), rel=1e-5)
    scores = ((fit.table["fitted"] - table["rate"]) / fit.table["se"])[table["rate"] > 1e-3]
    assert 0.4 < (scores**2).mean() < 2.5


@pytest.mark.parametrize("form", [2, 3, 4, 5])
def test_the_examples_marriages_at_all_ages_keep_their_total(form):
    table = pd.read_csv(example().with_name("marriages.csv"))
    surface = graduate_surface(table, form=form, method="poisson").fit
    fitted = surface.at(groom_age=table["husband_age"], bride_age=table["wife_age"])
    assert fitted.sum() == pytest.approx(table["marriages"].sum(), rel=0.005)


def test_one_couple_far_from_the_usual_ages_does_not_steer_the_fit():
    table = model_table().assign(marriages=lambda t: 1e5 * t.pop("rate"))
    odd = pd.DataFrame({"groom_age": [15], "bride_age": [90], "marriages": [1]})
    fit = graduate_surface(pd.concat([table, odd]), method="poisson").fit
    assert fit.table["fitted"][:-1].to_numpy() == pytest.approx(table["marriages"], abs=0.5)


def test_least_squares_on_a_sparse_table_says_that_it_invents_marriages():
    table = model_table()
    table["marriages"] = np.random.default_rng(0).poisson(100 * table.pop("rate"))
    with pytest.warns(InputWarning, match="times the table's marriages. --method poisson"):
        graduate_surface(table, form=2)


def test_margins_are_the_one_sex_rates():
    observed = pd.read_csv(ANNEX).groupby("bride_age")["observed"].sum().to_numpy()
    assert annex(5).margin("female")["observed"].to_numpy() == pytest.approx(observed)
    assert annex(5).rates["rate"].to_numpy() == pytest.approx(observed, abs=0.025)


@each_form
def test_any_pair_of_ages_has_a_sane_value_and_everyone_a_partner(form):
    ages = np.arange(111)
    values = annex(form).at(groom_age=ages[:, None], bride_age=ages)
    assert values.min() >= 0
    assert values.max() < 0.035
    for sex in ("male", "female"):
        assert annex(form).partner_shares(sex, ages[18:], ages[15:]).sum(axis=1) == pytest.approx(1)


def test_too_few_cells_give_no_surface():
    with pytest.warns(InputWarning, match="too few"):
        fit = graduate_surface(model_table().head(6)).fit
    with pytest.raises(FitError):
        fit.at(groom_age=25, bride_age=23)
