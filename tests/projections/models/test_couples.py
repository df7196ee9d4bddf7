"""Partners' ages on the Norway example, and the couples model's inputs."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.couples import disagreement
from nuptia.projections import example, project
from nuptia.projections.examples import NORWAY
from nuptia.projections.models.choice import one_model
from nuptia.states import InputError

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
MARRIAGES = ["first_marriage", "remarriage_divorced", "remarriage_widowed"]
COUPLES = {"couples": "marriages.csv"}
KEYS = {"partners": {"method": "keys", "table": "marriages.csv"}}
RATIO = {"partners": {"method": "ratio", "table": "marriages.csv"}}
PATTERN = pd.DataFrame(
    [("18-29", "18-29", 70), ("30+", "18-29", 15), ("18-29", "30+", 5), ("30+", "30+", 10)],
    columns=["husband_age", "wife_age", "marriages"],
)


def norway(years=1, **keys):
    return project(example(), overrides={"years": years, "output.by_duration": False} | keys)


def first_marriages(result, sex, year=1978):
    return result.read(
        "events", by="age", year=year, sex=sex, transition="first_marriage"
    ).set_index("age")["events"]


@pytest.fixture(scope="module")
def fewer_women():
    people = pd.read_csv(NORWAY / "population.csv", dtype={"age": str, "duration": str})
    young = people["sex"].eq("female") & people["age"].isin(["20-24", *map(str, range(20, 25))])
    return people.assign(persons=people["persons"] * np.where(young, 0.8, 1))


def test_widowhood_comes_near_the_aggregate_models_without_its_rates():
    rates = pd.read_csv(NORWAY / "rates.csv", dtype=str).query("transition != 'widowhood'")
    found = norway(**COUPLES, rates=rates).read("events", by="sex", transition="widowhood")
    assert found.set_index("sex")["events"].to_dict() == pytest.approx(
        {"female": 12_980, "male": 5_300}, rel=0.1
    )


def test_the_default_step_is_within_a_thousandth_of_a_very_fine_one():
    result = norway(20, **COUPLES, **{"variants.fine.couples_model.steps": 64})
    for table, key in (("population", "status"), ("events", "transition")):
        usual, fine = (
            result.read(table, by=["sex", key], scenario=n)
            .set_index(["year", "sex", key])
            .iloc[:, -1]
            for n in ("base", "fine")
        )
        assert 0 < (usual / fine - 1).abs().max() < 1e-3


def test_the_same_scheme_in_numpy_gives_the_same_answer():
    assert disagreement(one_model(example("couples"), None, {"years": 2}, without=()), 2) < 1e-10


@pytest.mark.parametrize("model", [COUPLES, KEYS])
def test_a_shortage_of_women_lowers_marriage_most_among_men_a_few_years_older(model, fewer_women):
    change = first_marriages(norway(**model, population=fewer_women), "male") / first_marriages(
        norway(**model), "male"
    )
    assert 24 <= change.idxmin() <= 28  # the women are 21-25 in 1978
    assert change.min() < 0.95 and change[45] > 0.985


def test_under_female_dominance_womens_rates_do_not_move(fewer_women):
    keys = COUPLES | {"consistency.male_dominance": 0}
    short = norway(**keys, population=fewer_women)
    change = first_marriages(short, "female") / first_marriages(norway(**keys), "female")
    np.testing.assert_allclose(
        change.loc[16:60], np.where(change.loc[16:60].index.isin(range(21, 26)), 0.8, 1), rtol=1e-9
    )
    np.testing.assert_allclose(short.read("consistency", sex="female")["factor"], 1, rtol=1e-12)


def test_keys_hand_mens_marriages_to_womens_ages():
    keys = KEYS | {"consistency.male_dominance": 1}
    fewer = {"transition": "marriage", "sex": "male", "ages": "25-34", "factor": 0.8}
    plain, result = norway(**keys), norway(**keys, assumptions=[fewer])
    change = first_marriages(result, "female") / first_marriages(plain, "female")
    assert 24 <= change.idxmin() <= 30 and change.min() < 0.9 and change[55] > 0.99
    men, women = result.read("events", by="sex", transition=MARRIAGES)["events"]
    assert women == pytest.approx(men, rel=1e-10)
    np.testing.assert_allclose(
        result.read("consistency", event="marriage", sex="male")["factor"], 1, rtol=1e-12
    )


def test_rates_respond_to_the_ratio_of_the_unmarried():
    migration = pd.DataFrame(
        {
            "year": [1978],
            "sex": "female",
            "age": "19-22",
            "status": "never_married",
            "persons": -20_000,
        }
    )
    keys = {"migration": migration, "consistency.rule": "none"}
    plain, still, responding = (
        norway(2, **keys, **more) for more in ({}, RATIO | {"partners.elasticity": 0}, RATIO)
    )
    pd.testing.assert_frame_equal(plain.population, still.population)
    pd.testing.assert_series_equal(
        first_marriages(responding, "male"), first_marriages(plain, "male")
    )
    men, women = (
        first_marriages(responding, sex, 1979) / first_marriages(plain, sex, 1979)
        for sex in ("male", "female")
    )
    assert 21 <= men.idxmin() <= 26 and men.min() < 0.95 and women[22] > 1.05


def test_a_surface_fitted_to_the_table_can_stand_for_it():
    young = pd.read_csv(NORWAY / "marriages.csv").query("husband_age < 50 and wife_age < 45")
    fitted, counted = (
        norway(couples=young, **more).read("couples", year=1978)
        for more in ({"couples_model.surface": 5}, {})
    )
    gaps = [
        np.average(x["husband_age"] - x["wife_age"], weights=x["marriages"])
        for x in (fitted, counted)
    ]
    assert gaps[0] != gaps[1] and gaps[0] == pytest.approx(gaps[1], abs=0.5)


@pytest.mark.parametrize("duration", [{}, {"duration": "0-4"}])
def test_base_couples_come_from_a_table_and_the_surplus_stays_married(small, duration):
    base = pd.DataFrame(
        {
            "husband_age": ["20-29", "30-39", "30-39"],
            "wife_age": ["20-29", "20-29", "30-39"],
            "couples": [300, 100, 400],
        }
    )
    result = project(
        small, overrides={"couples": PATTERN, "couples_model.base": base.assign(**duration)}
    )
    found = result.read("couples", by=["husband_age", "wife_age"], age_groups=10, year=2000)
    assert found["couples"].tolist() == pytest.approx([300, 100, 400])
    pd.testing.assert_frame_equal(
        result.read(by=["sex", "age", "status"], year=2000),
        project(small).read(by=["sex", "age", "status"], year=2000),
    )
    with pytest.raises(InputError, match="has 8,000 couples, but only"):
        project(
            small, overrides={"couples": PATTERN, "couples_model.base": {"file": base, "unit": 10}}
        )


def test_unknown_durations_leave_no_needless_surplus(small):
    people = pd.read_csv(small.parent / "population.csv").drop(columns="duration")
    result = project(small, overrides={"couples": PATTERN, "population": people})
    assert result.read("couples", by=[], year=2000)["couples"].item() == pytest.approx(1000)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"consistency.rule": "none"}, "the rule cannot be 'none'"),
        ({"scale.widowhood": 2}, "widowhood is the spouse's death"),
        (KEYS, "does not take 'partners'"),
        ({"couples": True, "couples_model.surface": 5}, "there is none"),
        (
            {"couples": PATTERN.assign(husband_age=["3", "4", "5", "6"])},
            "no marriages at ages that have marriage rates",
        ),
    ],
)
def test_what_couples_cannot_do_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        norway(**COUPLES | keys)
