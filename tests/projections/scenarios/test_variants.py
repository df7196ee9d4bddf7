"""Scenario keys: variants, sweeps, overrides and assumptions."""

import numpy as np
import pandas as pd
import pytest

from nuptia.projections import project
from nuptia.projections.scenarios.variants import load_scenarios
from nuptia.states import InputError

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")


def with_keys(scenario, text):
    scenario.write_text(scenario.read_text() + text)
    return scenario


def test_variants_and_the_sweep_cross_but_a_variants_own_key_stands(small):
    keys = """
        [sweep]
        "consistency.male_dominance" = [0, 0.5]
        scale.divorce = [2, 1]
        [variants.men]
        consistency.male_dominance = 1
    """
    found = load_scenarios(with_keys(small, keys))
    assert list(found.named)[3:] == [
        "consistency.male_dominance=0.5, scale.divorce=1",
        "men, scale.divorce=2",
        "men, scale.divorce=1",
    ]
    assert found.reference == list(found.named)[3]
    assert found.named["men, scale.divorce=2"].consistency.male_dominance == 1


def test_an_override_beats_the_file_and_its_sweep(small):
    found = load_scenarios(
        with_keys(small, "[sweep]\nyears = [1, 2]\n"), {"years": 7, "sweep.births.sex_ratio": [1]}
    )
    assert [(name, s.years) for name, s in found.named.items()] == [("births.sex_ratio=1", 7)]


def test_overriding_part_of_a_key_keeps_the_rest(small):
    with_keys(
        small,
        '[consistency]\nmale_dominance = 0.7\n[[assumptions]]\ntransition = "death"\nfactor = 2\n',
    )
    changes = {
        "consistency.male_dominance.divorce": 0.1,
        "assumptions.0.factor": 3,
        "population.unit": 1000,
    }
    found = load_scenarios(small, changes).named["base"]
    assert [found.consistency.dominance(event) for event in ("marriage", "divorce")] == [0.7, 0.1]
    assert (found.assumptions[0].transition, found.assumptions[0].factor) == (("death",), 3)
    assert (found.population.file.name, found.population.unit) == ("population.csv", 1000)


def test_a_stored_scenario_runs_again(small, monkeypatch):
    first = project(
        small, overrides={"scale.death": 2, "uncertainty": {"draws": 2, "sd": {"divorce": 0.1}}}
    )
    monkeypatch.chdir(small.parent)
    pd.testing.assert_frame_equal(project(first.scenarios["base"]).population, first.population)


@pytest.mark.parametrize(
    ("assumption", "path"),
    [
        ({"factor": 2}, [2, 2, 2, 2, 2]),
        ({"factor": 0, "start": 2003}, [1, 1, 0, 0, 0]),
        ({"yearly_change": -0.1}, 0.9 ** np.arange(1, 6)),
        ({"yearly_change": 0.5, "start": 2004}, [1, 1, 1, 1.5, 2.25]),
        ({"level": 3, "by": 2004}, [1.5, 2, 2.5, 3, 3]),
        ({"level": 0.5, "start": 2003, "by": 2004}, [1, 1, 0.75, 0.5, 0.5]),
    ],
)
def test_an_assumption_multiplies_the_chosen_rates_only(small, assumption, path):
    chosen = {"transition": "death", "sex": "female", "ages": "3-9"}
    result = project(small, overrides={"years": 5, "assumptions": [chosen | assumption]})
    persons = result.read(by=["sex", "age"]).set_index(["sex", "age", "year"])["persons"]

    def multiples(sex, age):
        return [
            -np.log(persons[sex, age, y] / persons[sex, age - 1, y - 1]) / 0.01
            for y in range(2001, 2006)
        ]

    for age in (3, 9):
        assert multiples("female", age) == pytest.approx(path, abs=1e-10)
    for sex, age in (("female", 2), ("female", 10), ("male", 5)):
        assert multiples(sex, age) == pytest.approx([1] * 5)


def test_draws_are_random_walks_that_the_sexes_and_the_scenarios_share(small):
    keys = {
        "uncertainty": {"draws": 300, "seed": 4, "sd": {"death": 0.1}},
        "variants.other.scale.divorce": 2,
    }
    persons = (
        project(small, overrides=keys)
        .read(age=[4, 5])
        .set_index(["scenario", "sex", "age", "draw", "year"])["persons"]
        .unstack()
        .sort_index()
    )

    def walks(*key):
        return np.log(
            -np.log(
                persons.loc[(*key, 5)].to_numpy()[:, 1:] / persons.loc[(*key, 4)].to_numpy()[:, :-1]
            )
            / 0.01
        )

    np.testing.assert_allclose(walks("base", "male"), walks("base", "female"), atol=1e-10)
    np.testing.assert_allclose(walks("base", "male"), walks("other", "male"), atol=1e-10)
    steps = np.diff(walks("base", "male"), prepend=0)
    assert abs(steps.mean()) < 0.006 and steps.std() == pytest.approx(0.1, rel=0.05)
    assert abs(np.corrcoef(steps[:, 0], steps[:, 1])[0, 1]) < 0.2


@pytest.mark.parametrize(
    "keys",
    [
        {"uncertainty": {"draws": 10**9, "sd": {"death": 0.1}}},
        {"sweep": {key: list(range(1, 1000)) for key in ("years", "scale.death", "scale.divorce")}},
        {"sweep.years": [1, 2], "uncertainty": {"draws": 600_000, "sd": {"death": 0.1}}},
    ],
)
def test_too_many_runs_are_refused_with_their_size_before_any_table_is_read(small, keys):
    (small.parent / "rates.csv").unlink()
    with pytest.raises(
        InputError, match=r"runs of .* would take about [\d,.]+ [MGT]B. The limits are"
    ):
        project(small, overrides=keys)


def test_a_result_too_large_for_memory_asks_for_a_folder(small):
    with pytest.raises(InputError, match="Give a folder"):
        project(small, overrides={"uncertainty": {"draws": 100_000, "sd": {"death": 0.1}}})


def test_python_may_sweep_over_arrays_and_ranges_and_false_turns_a_sweep_off(small):
    keys = {"sweep": {"years": range(1, 3), "scale.death": np.arange(2)}, "variants": {2030: {}}}
    assert list(load_scenarios(small, keys).named)[-1] == "2030, years=2, scale.death=1"
    assert list(
        load_scenarios(with_keys(small, "sweep.years = [1, 2]"), {"sweep": False}).named
    ) == ["base"]
