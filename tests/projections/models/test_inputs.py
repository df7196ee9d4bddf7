"""What a scenario's tables mean together, where a slip would pass unseen."""

import numpy as np
import pandas as pd
import pytest

from nuptia.projections import backtest, export, lifetable, project, simulate
from nuptia.states import InputError

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")


def women(people, rates, years=1, **keys):
    """Rows are (age, status, persons) and (transition, age, duration, rate)."""
    return {
        "base_year": 2000,
        "years": years,
        "population": pd.DataFrame(people, columns=["age", "status", "persons"]).assign(
            sex="female"
        ),
        "rates": pd.DataFrame(rates, columns=["transition", "age", "duration", "rate"]),
        "consistency": {"rule": "none"},
    } | keys


def total(result, table="population", **where):
    return result.read(table, by=[], **where).iloc[:, -1].sum()


def warned(result, words):
    return any(words in message for message in result.warnings)


def test_a_closed_age_group_does_not_run_on_in_the_open_age():
    rates = [("death", "0+", "", 0), ("first_marriage", "20-29", "", 0.1)]
    scenario = women([(20, "never_married", 1000)], rates, 60)
    single = total(project(scenario), year=2060, status="never_married")
    assert single == pytest.approx(1000 * np.exp(-0.9))
    assert warned(project(scenario | {"grid": {"max_age": 29}}), "hold for everyone older too")


def test_a_closed_last_duration_is_taken_as_open_only_with_a_warning():
    rates = [("death", "0+", "", 0), ("divorce", "20+", "0-4", 0.1), ("divorce", "20+", "5-9", 0.1)]
    assert warned(project(women([(30, "married", 1)], rates)), "taken as the open group 9+")


def test_an_open_age_group_thins_out_though_no_rate_leads_into_its_status():
    scenario = women([("85+", "married", 600)], [("death", "0+", "", 0.2)], grid={"max_age": 110})
    by_age = project(scenario).read(by="age", year=2000)["persons"].to_numpy()
    np.testing.assert_allclose(by_age[1:] / by_age[:-1], np.exp(-0.2))


def test_a_kind_that_is_named_holds_beyond_its_years():
    rows = [(2000, "death", 0.02), (2010, "death", 0.03), (2000, "death_married", 0.001)]
    rates = pd.DataFrame(rows, columns=["year", "transition", "rate"]).assign(age="0+")
    result = project(women([(30, "married", 1)], [], 10) | {"rates": rates})
    assert total(result, year=2010) == pytest.approx(np.exp(-0.01))
    assert warned(result, "the death_married rates of 2000 hold in all years")


def test_a_region_with_no_rates_of_a_transition_is_warned_of(small):
    people, rates = (pd.read_csv(small.parent / f"{name}.csv") for name in ("population", "rates"))
    people = pd.concat([people.assign(region=name) for name in ("east", "west")])
    rates["region"] = np.where(rates["transition"] == "divorce", "east", "")
    result = project(small, overrides={"population": people, "rates": rates})
    assert warned(result, "divorce has no rates in west")


def test_a_transition_that_one_sex_lacks_is_warned_of_unless_it_is_emigration(small):
    rates = pd.read_csv(small.parent / "rates.csv")
    rates = rates[rates["transition"] != "divorce"]
    hers = pd.DataFrame({"transition": ["divorce", "emigration"], "age": "0+", "rate": 0.01})
    keys = {"rates": [rates, hers.assign(sex="female")], "consistency.rule": "none"}
    lacking = [x for x in project(small, overrides=keys).warnings if "no rates above 0" in x]
    assert len(lacking) == 1 and lacking[0].endswith("divorce has no rates above 0 for male.")


def test_emigrants_with_no_status_are_found_in_whichever_they_have_reached():
    rates = [("death", "0+", "", 0), ("first_marriage", "20+", "", 1)]
    migration = pd.DataFrame({"sex": ["female"], "age": 21, "persons": -350})
    result = project(women([(20, "never_married", 400)], rates, migration=migration))
    assert total(result, year=2001) == pytest.approx(50)
    assert total(result, "events", transition="migration") == pytest.approx(-350)
    assert not warned(result, "exceeds the people present")


def test_cohorts_may_die_out_of_an_event_that_only_one_sex_still_has(small):
    rates = pd.read_csv(small.parent / "rates.csv").query("transition in ['death', 'widowhood']")
    divorce = pd.DataFrame({"sex": ["male", "female"], "age": ["18+", "18-100"], "rate": 0.2})
    keys = {"rates": [rates, divorce.assign(transition="divorce")], "years": 100}
    result = project(small, overrides=keys)
    assert warned(result, "next to nobody has any more")
    assert (result.read("consistency", year=2100, event="divorce")["factor"] == 1).all()


def test_a_population_of_one_sex_is_told_so():
    rates = [("death", "0+", "", 0.01), ("widowhood", "0+", "", 0.01)]
    with pytest.raises(InputError, match="the population has no men"):
        project(women([(30, "married", 1)], rates, consistency={}))


def test_an_assumption_that_changes_nothing_is_warned_of(small):
    keys = {"assumptions": [{"transition": "divorce", "ages": "5-10", "factor": 2}]}
    assert warned(project(small, overrides=keys), "so it changes nothing")


def test_a_back_test_compares_only_the_ages_observed(small):
    result, cell = project(small), {"year": 2002, "sex": "male", "status": "never_married"}
    adults = total(result, age=range(16, 200), **cell)
    observed = pd.DataFrame([cell | {"age": "16+", "persons": adults}])
    assert backtest(result, observed).errors["error"].item() == pytest.approx(0, abs=1e-10)


def test_no_command_writes_over_an_input(cli, small, tmp_path):
    people = small.parent / "population.csv"
    before, result = people.read_text(), project(small, tmp_path / "out")
    for attempt in (lambda: export(result, people), lambda: simulate(small, people, persons=5)):
        with pytest.raises(InputError, match="Give another name"):
            attempt()
    assert cli("lifetable", small, "-o", people).status == 2
    assert cli("backtest", result.folder, "--observed", "absent.csv", "-o", people).status == 2
    assert people.read_text() == before


def test_individuals_of_a_couples_scenario_need_widowhood_rates(small):
    rates = pd.read_csv(small.parent / "rates.csv").query("transition != 'widowhood'")
    with pytest.raises(InputError, match="who need widowhood rates"):
        lifetable(small, overrides={"couples": "marriages.csv", "rates": rates})


def test_adults_need_no_death_rates_for_children_unless_some_are_born():
    rates = [("death", "15+", "", 0.01)]
    result = project(women([("15-64", "never_married", 5000)], rates))
    assert total(result, year=2001) == pytest.approx(5000 * np.exp(-0.01))
    with pytest.raises(InputError, match=r"no death rate for male, age 0.*newborn"):
        project(women([(30, "married", 1)], [*rates, ("birth", "20-39", "", 0.1)]))
    with pytest.raises(InputError, match="no death rate for female, age 14"):
        project(women([(13, "never_married", 1)], rates))


def test_a_few_who_married_younger_than_the_rates_allow_are_kept():
    rates = [("death", "0+", "", 0), ("first_marriage", "18+", "", 0.1)]
    rates += [("divorce", f"{18 + d}+", d, 0.01) for d in range(9)] + [("divorce", "27+", "9+", 0)]
    people = [("20-29", "never_married", 1000), ("10-14", "married", 1)]
    result = project(women(people, rates, 10))
    assert total(result, year=2010) == pytest.approx(1001)
    assert warned(result, "younger than the rates")
    with pytest.raises(InputError, match="no divorce rate for female, age 18, duration 4"):
        project(women([people[0], ("10-14", "married", 100)], rates, 10))
    with pytest.raises(InputError, match="no divorce rate"):  # others reach this hole too
        project(women(people, rates[:4] + rates[5:], 10))


@pytest.mark.parametrize(("ratio", "doubted"), [(0.512, True), (0.95, True), (1.05, False)])
def test_an_unlikely_sex_ratio_is_questioned(small, ratio, doubted):
    result = project(small, overrides={"births": {"sex_ratio": ratio}})
    assert warned(result, "boys per girl") == doubted


def test_a_scenario_with_no_marital_rates_is_pointed_to_fit():
    people, deaths = [(30, "married", 1), (30, "divorced", 1)], [("death", "0+", "", 0.01)]
    assert warned(project(women(people, deaths)), "nuptia fit")
    assert not warned(project(women(people[:1], deaths)), "nuptia fit")
    with pytest.raises(InputError, match="nuptia fit"):
        project(women(people, []))


def test_each_region_is_spread_by_its_own_rates_as_it_would_be_alone(monkeypatch):
    monkeypatch.setattr("nuptia.states.batches._CELLS_AT_ONCE", 2400)  # two regions at a time
    people = [("20-24", "never_married", 50), ("25+", "never_married", 70), ("30-39", "married", 9)]
    alone = {
        region: women(
            people[: 2 + (region != "c")],
            [("death", "0+", "", death), ("first_marriage", "18+", "", 3 * death)],
            grid={"max_age": 50, "max_duration": {"married": 5}},
        )
        for region, death in zip("ecabd", (0.02, 0.1, 0.02, 0.05, 0.1), strict=True)
    }
    tables = {
        key: pd.concat(own[key].assign(region=region) for region, own in alone.items())
        for key in ("population", "rates")
    }
    together, shared = (project(alone["a"] | tables, workers=n) for n in (1, 3))
    pd.testing.assert_frame_equal(shared.population, together.population, check_exact=True)
    for region, scenario in alone.items():
        found = together.read(region=region)["persons"]
        np.testing.assert_allclose(found, project(scenario).read()["persons"], rtol=1e-12)


@pytest.mark.parametrize(("rate", "foreign"), [(0.1, False), (0.2, True), (0.02, True)])
def test_rates_that_cannot_have_made_the_population_point_to_fit(rate, foreign):
    single = {age: 1e4 * np.exp(-0.1 * (age - 19)) for age in range(20, 50)}
    people = [(age, "never_married", persons) for age, persons in single.items()]
    people += [(age, "married", 1e4 - persons) for age, persons in single.items()]
    people += [(60, "divorced", 1), (60, "widowed", 1)]
    rates = [("death", "0+", "", 0), ("first_marriage", "20-49", "", rate)]
    assert warned(project(women(people, rates)), "nuptia fit") == foreign
