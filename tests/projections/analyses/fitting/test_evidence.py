"""Whatever the user has besides the stocks improves what it bears on."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from benchmarks.fit_recovery import true_totals, truth
from data.scripts.made_up_history import KEYS
from nuptia import InputError, fit, project
from nuptia.projections.analyses.fitting.evidence import read_evidence
from nuptia.projections.analyses.fitting.history import read_history
from tests.projections.analyses.fitting.histories import history, rates, six_years

YEARS = range(1982, 1988)


@cache
def true_rates(transition):
    """Of each year, sex and age, all statuses and durations together."""
    result, cells = project(KEYS), ["year", "sex", "age"]
    events = result.read("events", by=cells[1:], transition=transition).set_index(cells)["events"]
    persons = result.read(by=cells[1:]).set_index(cells)["persons"]
    earlier = persons.rename(lambda n: n + 1, level="year").rename(lambda n: n + 1, level="age")
    exposure = persons.add(earlier, fill_value=0) / 2
    table = (events / exposure).dropna().rename("rate").reset_index()
    return table[table["age"] < 100].assign(transition=transition).astype({"sex": str})


def events_of(fitted, transition, year, **where):
    result = project(fitted.keys, overrides={"years": year - 1987})
    return result.read("events", by="age", transition=transition, year=year, **where)


def error_by_age(fitted, transition, year, ages):
    """In per cent of the true events, for a population of the true size."""
    true = project(KEYS).read("events", by="age", transition=transition, year=year, age=ages)
    size = truth()[0].loc[year, "divorce"] / true_total("divorce", year)
    own = events_of(fitted, transition, year, age=ages).set_index("age")["events"]
    true = size * true.set_index("age")["events"]
    return 100 * own.sub(true, fill_value=0).abs().sum() / true.sum()


def true_total(transition, year):
    return project(KEYS).read("events", by=[], transition=transition, year=year)["events"].item()


def test_death_rates_give_the_deaths_by_age_and_a_series_of_them_gives_lee_carter():
    fitted = fit(history(*range(1983, 1990)), death=true_rates("death"), until=1989)
    assert "Lee-Carter" in fitted.sources["Deaths"] and len(fitted.tables["death_walks"]) > 200
    given = fit(history(*YEARS), death=true_rates("death"), until=1987)
    before, after = (error_by_age(f, "death", 1992, range(1, 95)) for f in (six_years(), given))
    assert after < 0.75 * before


def test_the_rates_of_a_period_are_those_of_its_middle_year():
    periods = pd.DataFrame({"year": ["1975-1979", "1980-1984", "1985-1989"], "age": "0+"})
    periods["rate"] = [0.03, 0.02, 0.01]
    past = read_history(history(*YEARS))[0]
    given = read_evidence(past, death=periods).rates["death_married"]
    assert given.at(np.array([1977, 1982, 1984]))[:, 0, 50] == pytest.approx([0.03, 0.02, 0.016])
    known = read_evidence(past, death=periods, until=1987).rates["death_married"]
    assert known.years.tolist() == [1977, 1982]


def test_birth_rates_give_the_mothers_ages():
    given = fit(history(*YEARS), birth=true_rates("birth"), until=1987)
    before, after = (error_by_age(f, "birth", 1990, range(15, 50)) for f in (six_years(), given))
    assert after < min(before / 4, 3)


def test_total_fertility_and_its_shares_make_the_birth_rates():
    fitted = fit(
        history(1986, 1987),
        birth=pd.DataFrame({"year": [1987], "tfr": 1.5}),
        birth_shares=pd.DataFrame({"age": ["20-29", "30-39"], "percent": [75, 25]}),
    )
    born = rates(fitted.tables["birth_rates"], "birth", year=1988, sex="female")
    assert born.sum() == pytest.approx(1.5, rel=1e-3) and born["25"] > 2 * born["35"]


def test_own_rates_of_first_marriage_give_its_shape_within_the_groups():
    true = truth()[1].loc[1987].loc[:, 18:44]
    own = true.rename("rate").reset_index().assign(transition="first_marriage", year=1987)

    def error(fitted):
        found = rates(fitted.past_rates, "first_marriage", year=1987)
        found = found[[(sex, str(age)) for sex, age in true.index]]
        return np.abs(found.to_numpy() / true.to_numpy() - 1).mean()

    given = fit(history(*YEARS), rates=own)
    assert error(given) < error(six_years()) / 2
    assert "your rates" in {*given.determined["source"]} and not given.findings


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda: {"birth": true_rates("death")}, "has no rates of birth.*--death"),
        (lambda: {"birth_shares": true_rates("birth")}, "needs one table of total fertility"),
        (lambda: {"events": true_totals().query("year > 1990")}, "within 1983-1987"),
        (lambda: {"death": true_rates("death").query("year > 1990"), "until": 1987}, "up to 1987"),
    ],
)
def test_evidence_that_cannot_be_used_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        fit(history(*YEARS), **options())
