import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from benchmarks.graduation_coverage import CURVES, study
from nuptia.rates.graduation import FitError, graduate
from nuptia.tables.errors import InputError, InputWarning
from tests.rates.graduation.samples import AGES, TRUTH, counts, in_fives, marriages

METHODS = ["poisson", "chi-square", "least-squares"]


def moments(result):
    return [result.parameters[key] for key in ("area", "mean", "variance")]


def test_colombia_matches_rodriguez(public):
    file = public / "rodriguez_cohhnupt.dta"
    found = graduate(file, curve="coale-mcneil", standard_shape=True).parameters
    assert (found["mean"], found["sd"]) == pytest.approx((22.44, 5.28), abs=0.005)
    assert found["area"] == pytest.approx(0.858, abs=0.0005)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", TRUTH)
def test_scipys_distributions_are_recovered(name, method):
    truth = TRUTH[name]
    result = graduate(counts(2.4 * truth.pdf(AGES)), curve=name, method=method)
    assert moments(result) == pytest.approx([2.4, truth.mean(), truth.var()], rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_each_method_reaches_the_minimum_that_nelder_mead_finds(method):
    table = marriages(seed=1)
    events, exposure = table["events"], table["exposure"]
    first, last = AGES[events > 5][[0, -1]]
    kept = (first <= AGES) & (last >= AGES) & (events > 0)

    def cost(p):
        expected = exposure * p[0] * stats.invgauss.pdf(AGES, p[1], p[2], p[3])
        if method == "poisson":
            return -stats.poisson.logpmf(events, expected).sum()
        squares = (events - expected) ** 2
        return (squares / events)[kept].sum() if method == "chi-square" else squares.sum()

    best = optimize.minimize(cost, [2.4, 0.125, 12, 120], method="Nelder-Mead", tol=1e-5).x
    shape = stats.invgauss(*best[1:])
    result = graduate(table, method=method)
    assert moments(result) == pytest.approx([best[0], shape.mean(), shape.var()], rel=1e-4)
    if method == "chi-square":
        assert result.fit.settings["ages"] == f"{first}-{last}"
        assert result.fit.criteria["chi_square"] == pytest.approx(cost(best))


def test_three_parameter_hadwiger_against_scipys_curve_fit():
    def formula(x, a, b, c):
        return a * b / c * (c / x) ** 1.5 * np.exp(-(b**2) * (c / x + x / c - 2))

    rates = counts(formula(AGES, 1.0, 3.5, 28.0), seed=5).eval("events / exposure")
    expected, _ = optimize.curve_fit(formula, AGES, rates, [1, 3, 27], xtol=1e-13, ftol=1e-13)
    fit = graduate(pd.DataFrame({"age": AGES, "rate": rates}), curve="hadwiger-3").fit
    assert [fit.parameters[name] for name in "abc"] == pytest.approx(expected, rel=1e-5)
    assert fit.criteria["degrees_of_freedom"] == len(AGES) - 3
    assert fit.parameters["mean"] == pytest.approx(fit.parameters["c"])


def test_errors_of_rates_alone_are_the_jackknifes():
    """With only the area free the fit is linear, and HC3 sums the squared leave-one-out shifts."""
    ages = np.arange(18, 45, 4)
    table = pd.DataFrame({"age": ages, "rate": [0.03, 0.13, 0.11, 0.08, 0.03, 0.02, 0.01]})
    options = {"curve": "hadwiger-3", "fixed": {"mean": 26, "variance": 30}}
    fit = graduate(table, **options).fit
    areas = [graduate(table.drop(row), **options).parameters["area"] for row in table.index]
    shifts = np.array(areas) - fit.parameters["area"]
    assert fit.standard_errors["area"] == pytest.approx(np.sqrt(shifts @ shifts), rel=1e-4)


def test_error_of_the_area_alone_is_that_of_a_poisson_count():
    table, held = marriages(seed=2), {"mean": 27, "variance": 30}
    fit = graduate(table, curve="coale-mcneil", standard_shape=True, fixed=held).fit
    relative = fit.standard_errors["area"] / fit.parameters["area"]
    assert relative == pytest.approx(table["events"].sum() ** -0.5, rel=1e-5)
    assert fit.parameters["variance"] == pytest.approx(30)


@pytest.mark.parametrize("name", CURVES)
def test_small_samples_converge_and_their_intervals_cover(name):
    shares = study(name, cohort=400, samples=40)
    assert shares.pop("converged") == 100
    assert 90 <= np.mean(list(shares.values())) <= 99


def test_completed_ages_are_centred_half_a_year_later_and_written_at_whole_ages():
    truth = TRUTH["gamma"]
    table = pd.DataFrame({"age": AGES, "rate": truth.pdf(AGES + 0.5)})
    result = graduate({"file": table, "age_basis": "event"}, curve="gamma")
    assert result.parameters["mean"] == pytest.approx(truth.mean())
    rates = result.rates(transition="first_marriage")
    assert rates["rate"].to_numpy() == pytest.approx(truth.pdf(AGES), abs=1e-8)
    assert graduate(table, curve="gamma").parameters["mean"] == pytest.approx(truth.mean() - 0.5)


def test_a_density_is_recovered_from_intensities_and_from_proportions():
    truth = TRUTH["hadwiger"]
    wanted = pytest.approx([0.9, truth.mean(), truth.var()], rel=1e-5)
    intensity = 0.9 * truth.pdf(AGES) / (1 - 0.9 * truth.cdf(AGES))
    assert moments(graduate(counts(intensity), function="density")) == wanted
    ever = 900 * truth.cdf(AGES + 0.5)
    statuses = {"married": 0.8 * ever, "widowed": 0.2 * ever, "never_married": 1000 - ever}
    for table in (
        pd.DataFrame({"age": AGES, "ever": ever, "never": 1000 - ever}),
        pd.DataFrame({"age": AGES, "single": 1000 - ever, "total": 1000}),
        pd.DataFrame({"age": AGES, "proportion": ever / 1000}),
        pd.concat(
            pd.DataFrame({"age": AGES, "status": s, "persons": n}) for s, n in statuses.items()
        ),
    ):
        result = graduate(table)
        assert moments(result) == wanted
        assert result.fit.at(AGES) == pytest.approx(intensity, abs=1e-6)


def test_statuses_in_different_age_groups_are_summed_in_the_groups_they_share():
    ever = pd.Series(900 * TRUTH["hadwiger"].cdf(AGES + 0.5))
    married = ever.groupby(in_fives(pd.Series(AGES, name="age"))).sum().reset_index(name="persons")
    single = pd.DataFrame({"age": AGES.astype(str), "persons": 1000 - ever})
    table = pd.concat([married.assign(status="married"), single.assign(status="never_married")])
    assert moments(graduate(table)) == pytest.approx([0.9, 27, 28.125], rel=1e-4)


def test_figures_without_a_name_are_rates_or_else_persons_by_status():
    truth = TRUTH["hadwiger"]
    ever = 900 * truth.cdf(AGES + 0.5)
    rates = pd.DataFrame({"age": AGES, "female": 0.9 * truth.pdf(AGES), "male": truth.pdf(AGES)})
    people = pd.DataFrame({"age": AGES, "married": ever, "unmarried": 1000 - ever})
    for table, name in ((rates, "rate"), (people, "persons")):
        with pytest.warns(InputWarning, match=f"taken as {name}"):
            found = graduate(table).fits[0].parameters
        assert (found["area"], found["mean"]) == pytest.approx((0.9, 27))


def test_unnamed_persons_can_be_summed_over_regions():
    ever = 900 * TRUTH["hadwiger"].cdf(AGES + 0.5)
    people = pd.DataFrame({"age": AGES, "married": ever, "unmarried": 1000 - ever})
    table = pd.concat([people.assign(region=name) for name in "AB"])[["region", *people]]
    with pytest.warns(InputWarning, match="taken as persons"):
        fit = graduate({"file": table, "sum_over": "region"}).fit
    assert fit.table["exposure"].to_numpy() == pytest.approx(2000)


def test_coales_risk_function_is_recovered_from_a_cohort_stepped_forward():
    fine = np.arange(5, 50, 0.001)
    risk = 0.174 / 0.7 * np.exp(-4.411 * np.exp(-0.309 * (fine - 15) / 0.7))
    waiting = 0.92 * np.exp(-np.cumsum(risk) * 0.001)
    intensity = np.interp(AGES, fine, risk * waiting / (0.08 + waiting))
    found = graduate(counts(intensity), curve="coale-risk", standard_shape=True).parameters
    assert [found[key] for key in "cak"] == pytest.approx([0.92, 15, 0.7], rel=1e-3)


def test_five_year_groups_give_the_single_year_curve_and_an_open_group_keeps_its_rate():
    table = marriages()
    grouped = table.groupby(in_fives(table["age"]))[["events", "exposure"]].sum().reset_index()
    grouped.loc[len(grouped)] = ["50+", 3, 1000]
    with pytest.warns(InputWarning, match="open age group"):
        result = graduate(grouped)
    assert moments(result) == pytest.approx(moments(graduate(table)), rel=1e-5)
    assert result.fit.rates[["age", "rate"]].iloc[-1].tolist() == ["50+", 0.003]


def test_curves_are_compared_by_berge_and_hoems_criteria():
    result = graduate(marriages(seed=3), curve=["gamma", "hadwiger"])
    squares = [(fit.table["observed"] - fit.table["fitted"]) ** 2 for fit in result.fits]
    central = [part[(AGES >= 20) & (AGES <= 30)].sum() for part in squares]
    summary = result.summary
    assert summary["squares_all"].tolist() == pytest.approx([part.sum() for part in squares])
    assert summary["squares_central_percent"][1] == pytest.approx(100 * central[1] / central[0])


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize(
    "rates",
    [
        0 * AGES,
        0.1 + 0 * AGES,
        np.exp(AGES / 10) / 500,
        TRUTH["gamma"].pdf(64 - AGES),
        0.1 * (AGES == 25),
    ],
    ids=["empty", "flat", "rising", "skewed the other way", "one age"],
)
def test_a_schedule_that_no_curve_fits_gives_a_reason_and_no_numbers(name, rates):
    with pytest.warns(InputWarning, match="fit failed.*p-spline"):
        result = graduate(counts(rates), curve=name)
    assert result.fit.as_dict()["parameters"] is None
    assert "mean" not in result.summary
    with pytest.raises(FitError):
        result.fit.at([25])


def test_one_failed_group_spoils_no_other_but_blocks_the_rates_table():
    table = pd.concat([marriages().assign(county="A"), counts(0 * AGES).assign(county="B")])
    with pytest.warns(InputWarning, match="county B"):
        result = graduate(table, by="county")
    assert result.summary.set_index("county")["mean"].fillna(0).to_dict() == pytest.approx(
        {"A": 27, "B": 0}
    )
    with pytest.raises(FitError):
        result.rates(transition="first_marriage")


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (pd.concat([marriages(), marriages(seed=1)]), {}, "age 15"),
        (marriages().assign(exposure=0), {}, "no exposure"),
        (marriages().drop(columns="exposure"), {}, "exposure"),
        (pd.DataFrame({"age": AGES, "rate": 0.1}), {"method": "poisson"}, "needs counts"),
        (pd.DataFrame({"age": AGES, "ever": 12, "total": 10}), {}, "exceeds the total"),
        (marriages(), {"curve": "hadviger"}, "Did you mean 'hadwiger'"),
        (marriages(), {"function": "conditional"}, "coale-risk"),
        (marriages(), {"standard_shape": True}, "applies only"),
        (marriages(), {"ages": "young"}, "16-44"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(table, options, message):
    with pytest.raises(InputError, match=message):
        graduate(table, **options)
