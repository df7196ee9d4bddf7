"""Rates by age and duration at the event, as offices publish them."""

import importlib.util
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nuptia.projections import check, lifetable, project
from nuptia.states import MARITAL
from nuptia.states.halves import on_own_basis
from nuptia.states.published import close_open_group, split_groups
from nuptia.states.rate_rows import read_rates, split_layers
from nuptia.tables.text.spans import OPEN
from tests.states.test_intensities import FEMALE, MALE, rates, table

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
NOBODY, EVENLY = np.zeros((1, 151)), np.ones((1, 151))
STILL = table(",death,0+,,0")


def at_event(rows, *bases):
    return {"file": table(rows)} | dict.fromkeys(bases or ["age_basis"], "event")


def women(people, given, **keys):
    people = table(people, "age,status,duration,persons").assign(sex="female")
    base = {"base_year": 2000, "years": 1, "consistency": {"rule": "none"}}
    return base | {"population": people, "rates": given} | keys


def events(scenario, transition, **where):
    return project(scenario).read("events", transition=transition, **where)["events"].sum()


def fives(first, stop):
    return np.column_stack([np.arange(first, stop, 5), np.arange(first, stop, 5) + 4])


def test_each_age_is_half_that_age_and_half_the_one_before():
    found = rates(at_event(",first_marriage,20,,0.2 ,first_marriage,21,,0.4"), "first_marriage")
    assert found[MALE, 0, 19:23] == pytest.approx([0, 0.1, 0.3, 0.2])


def test_a_more_exact_row_is_laid_on_before_the_ages_are_converted():
    found = rates(at_event(",divorce,20+,,0.1 male,divorce,25,,0.3 ,death,0-40,,0"), "divorce")
    assert found[MALE, 0, 24:28] == pytest.approx([0.1, 0.2, 0.2, 0.1])
    assert found[FEMALE, 0, 20:23] == pytest.approx([0.05, 0.1, 0.1])


def test_rates_on_our_own_basis_stay_as_they_are_beside_converted_ones():
    own = table(",death,60-64,,0.017 ,death,65+,,0.1")
    found = rates([at_event(",death,0-59,,0.001"), own], "death_married")
    assert found[MALE, 0, 59:].tolist() == [0.001, *[0.017] * 5, 0.1, 0.1]


def test_durations_are_converted_as_ages_are_but_the_first_keeps_its_rate():
    given = at_event(
        ",divorce,0+,0-1,0.02 ,divorce,0+,2,0.06 ,divorce,0+,3+,0.01", "duration_basis"
    )
    assert rates(given, "divorce")[MALE, :, 1] == pytest.approx([0.02, 0.02, 0.04, 0.035, 0.01])


def test_a_cohort_meets_the_same_sum_of_rates_when_both_are_converted():
    rows = ",divorce,15+,0-2,0.02 ,divorce,15+,3-9,0.06 ,divorce,15+,10+,0"
    given = [at_event(rows, "age_basis", "duration_basis"), STILL]
    result = project(women("30,married,0,1", given, years=15))
    left = result.read(year=2015, status="married")["persons"].sum()
    assert -np.log(left) == pytest.approx(2.5 * 0.02 + 7 * 0.06)


@pytest.mark.parametrize(
    ("rows", "basis", "person", "grid"),
    [
        (",divorce,15-59,,0.2 ,divorce,60+,,0.02", "age_basis", "60+,married,5", {"max_age": 60}),
        (
            ",divorce,15+,0-9,0.2 ,divorce,15+,10+,0.02",
            "duration_basis",
            "50,married,10+",
            {"max_duration": {"married": 10}},
        ),
    ],
)
def test_an_open_group_does_not_take_half_of_the_rate_below_it(rows, basis, person, grid):
    scenario = women(f"{person},1000", [at_event(rows, basis), STILL])
    assert events(scenario, "divorce") == pytest.approx(1000 * -np.expm1(-0.02))
    # A grid that ends there has to pool the half year of 0.2 with the many years of 0.02.
    assert events(scenario | {"grid": grid}, "divorce") == pytest.approx(25, abs=2)


@given(st.lists(st.sampled_from([0, 1e-5, 0.01, 0.3, 2]), min_size=1, max_size=8), st.booleans())
def test_groups_keep_their_rates_and_no_age_is_negative(groups, depletes):
    ages = fives(15, 15 + 5 * len(groups))
    found = split_groups(ages, np.array([groups], float), NOBODY, fatal=True, depletes=depletes)[2]
    found = found.reshape(-1, 5)
    assert (found >= 0).all()
    lived = np.exp(found - found.cumsum(axis=1)) * -np.expm1(-found - 1e-300) / (found + 1e-300)
    means = np.average(found, axis=1, weights=lived if depletes else None)
    assert means == pytest.approx(groups, rel=0.02 if depletes else 1e-9)


def test_gompertzs_law_is_recovered_from_five_year_groups():
    law = 1e-4 * np.exp(0.1 * np.arange(40))
    groups = law.reshape(1, -1, 5).mean(axis=2)
    found = split_groups(fives(30, 70), groups, EVENLY, fatal=False, depletes=False)[2]
    assert found[0, 5:-5] == pytest.approx(law[5:-5], rel=0.01)


def test_kannistos_curve_is_recovered_from_its_open_group():
    law = 1 / (1 + np.exp(-0.13 * (np.arange(80, 111) - 100)))
    alive = np.exp(-np.r_[0, law[5:-1].cumsum()])
    expectancy = (-np.diff(alive) / law[5:-1]).sum() + alive[-1] / law[-1]
    ages = np.array([*((x, x) for x in range(80, 85)), (85, OPEN)])
    _, ages, found = close_open_group(ages, np.array([[*law[:5], 1 / expectancy]]), NOBODY)
    assert ages[-1].tolist() == [110, OPEN] and found[0] == pytest.approx(law, rel=0.02)


@pytest.mark.parametrize("grid", [{}, {"max_age": 85}, {"max_age": 70}])
def test_life_expectancy_does_not_depend_on_where_the_grid_is_open(grid):
    scenario = women("1,never_married,,1", at_event(",death,0-84,,0 ,death,85+,,0.16"), grid=grid)
    found = lifetable(scenario, sex="female").summary["life_expectancy"].item()
    assert found == pytest.approx(85 + 1 / 0.16, abs=0.05)


@pytest.mark.parametrize(
    ("transition", "status", "slope", "people"),
    [
        ("first_marriage", "never_married", 0.15, -0.2),
        ("first_marriage", "never_married", 0.15, 0),
        ("remarriage", "divorced", -0.1, 0.25),
        ("widowhood", "married", 0.1, -0.12),
        ("birth", "married", -0.15, 0.1),
    ],
)
def test_a_year_has_the_events_that_grouped_rates_were_made_from(transition, status, slope, people):
    age = np.arange(19, 46)
    persons, true = 1000 * np.exp(people * (age - 30)), 1e-4 * np.exp(slope * (age - 30))
    # Those aged x at the start live half of the year at x and half at x + 1.
    exposure = ((persons[1:] + persons[:-1]) / 2)[:-1].reshape(-1, 5)
    counts = (exposure * true[1:-1].reshape(-1, 5)).sum(axis=1)
    rows = " ".join(
        f"female,{transition},{first}-{last},,{rate}"
        for (first, last), rate in zip(fives(20, 45), counts / exposure.sum(axis=1), strict=True)
    )
    base = " ".join(f"{x},{status},,{n}" for x, n in zip(age, persons, strict=True))
    found = events(women(base, [at_event(rows), STILL]), transition)
    assert found == pytest.approx(counts.sum(), rel=0.003)


@pytest.mark.parametrize(
    ("infants", "options"),
    [
        (f",death,0,,{0.1 / (1 - 0.085)} ,death,1-4,,0", {}),
        (",death,0,,0.1 ,death,1-4,,0", {"measure": "probability"}),
    ],
)
def test_a_tenth_die_before_1_and_85_per_cent_of_them_in_their_year_of_birth(infants, options):
    deaths = at_event(f"{infants} ,death,5+,,0") | options
    scenario = women("25,married,0,1000", [deaths, table(",birth,26,,1")], years=3)
    found = [events(scenario, "death", age=age) for age in (0, 1, 2)]
    assert found == pytest.approx([85, 15, 0], rel=0.01)


def test_most_deaths_under_5_are_the_infants():
    found = rates(at_event(",death,0-4,,0.001 ,death,5-9,,0.0001"), "death_married")[MALE, 0]
    assert found[0] / 2 == pytest.approx(0.85 * 0.8 * 0.005, rel=0.01)


def test_check_says_what_was_done():
    said = check(
        women("30,never_married,,1", at_event(",death,0-4,,0.01 ,death,5-84,,0.01 ,death,85+,,0.2"))
    )
    assert all(words in said for words in ("split smoothly", "85+ was", "Kannisto", "newborn"))


def test_a_layer_on_our_own_basis_gives_the_rates_that_a_projection_takes():
    rows = ",divorce,20-24,0-1,0.1 ,divorce,20-24,2+,0.3 ,divorce,25-26,0-2,0.2 ,divorce,25-26,3+,0"
    source = at_event(rows, "age_basis", "duration_basis")
    (layer,) = map(on_own_basis, split_layers(read_rates(source, MARITAL), MARITAL))
    taken = rates(source, "divorce")[MALE]
    assert layer.rates.tolist() == taken[layer.durations[:, 0], layer.ages[:, 0]].tolist()
    assert layer.rates.sum() == pytest.approx(taken.sum())


@pytest.mark.parametrize(("year", "width", "open_age"), [(1977, 5, 85), (2019, 1, 90)])
def test_norways_life_expectancy_and_deaths_in_the_human_mortality_database(
    public, year, width, open_age
):
    script = Path(__file__).parents[2] / "benchmarks" / "published_rates.py"
    spec = importlib.util.spec_from_file_location("published_rates", script)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    *expectancies, deaths = module.errors(public, year, width, open_age)
    assert np.abs(expectancies).max() < 0.15 and abs(deaths) < 1.5
