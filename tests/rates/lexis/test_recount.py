"""Weights, regions, whole years and changes of status with no event."""

import math

import numpy as np
import pandas as pd
import pytest

from nuptia.rates.lexis import spells as reading
from nuptia.rates.lexis.histories import rates_from_histories
from nuptia.reports.figures.rates import plot_rates
from nuptia.tables.errors import InputError
from tests.rates.lexis.samples import nonzero, random_lives, row, spells, told

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
NAN = math.nan


def assert_same(ours, theirs):
    for column in ("events", "exposure"):
        assert nonzero(ours, column) == pytest.approx(nonzero(theirs, column), abs=1e-10)


@pytest.mark.parametrize("options", [{}, {"age_groups": 10, "unknown_duration": "spread"}])
def test_a_weight_counts_as_so_many_people(monkeypatch, options):
    monkeypatch.setattr(reading, "BATCH_ROWS", 70)
    lives = random_lives(40)
    weight = lives["id"] % 4
    copies = pd.concat([lives[weight > n].assign(id=lives["id"] + 100 * n) for n in range(3)])
    weighted = rates_from_histories(lives.assign(weight=weight / 10), **options)
    weighted[["events", "exposure"]] *= 10
    assert_same(weighted, rates_from_histories(copies, **options))


def test_weights_that_inflate_a_sample_do_not_narrow_its_intervals():
    lives = random_lives(30)
    plain, inflated = (rates_from_histories(x) for x in (lives, lives.assign(weight=500)))
    for name in ("rate", "lower", "upper"):
        assert inflated[name].to_numpy() == pytest.approx(plain[name].to_numpy(), nan_ok=True)
    bands = [plot_rates(x).axes[0].collections[0].get_paths()[0] for x in (plain, inflated)]
    assert bands[1].vertices == pytest.approx(bands[0].vertices)


def test_unequal_weights_have_kishs_effective_size():
    rows = [(i, "male", 1970.5, "never_married", NAN, 2000.0, 2000.5, "") for i in (1, 2)]
    rates = rates_from_histories(spells(*rows).assign(weight=[1, 3]), transitions="first_marriage")
    assert rates["upper"].item() == pytest.approx(-np.log(0.025) / (0.5 * 4**2 / 10))


@pytest.mark.parametrize("weight", [-1, NAN])
def test_a_weight_that_is_none_is_refused(weight):
    with pytest.raises(InputError, match="weight"):
        rates_from_histories(random_lives(3).assign(weight=weight))


def test_each_region_has_the_rates_of_its_own_spells(monkeypatch):
    monkeypatch.setattr(reading, "BATCH_ROWS", 50)
    lives = random_lives(40)
    lives["region"] = np.random.default_rng(1).choice(["North", "South", "../0"], len(lives))
    rates = rates_from_histories(lives)
    for region, own in lives.groupby("region"):
        alone = rates_from_histories(own)
        assert "region" not in alone
        assert_same(rates[rates["region"] == region], alone)
    whole = rates_from_histories(lives.drop(columns="region"))
    assert_same(rates_from_histories({"file": lives, "sum_over": "region"}), whole)
    lines = [plot_rates(x, transitions="divorce").axes[0].lines[0] for x in (rates, whole)]
    assert np.nansum(lines[0].get_ydata()) == pytest.approx(np.nansum(lines[1].get_ydata()))


def test_bare_years_are_the_middle_of_their_year(tmp_path):
    file = tmp_path / "spells.csv"
    file.write_text(
        "id,sex,birth,status,since,start,end,event\n"
        "1,female,1960,never_married,,1983,1985,first_marriage\n"
        "1,female,1960,married,1985,1985,1985,divorce\n"
    )
    rates, warnings = told(rates_from_histories, file)
    assert "middle of its year" in warnings
    assert {key[0] for key in nonzero(rates, "events")} == {1985}
    single = rates[rates["transition"] == "first_marriage"]
    assert list(nonzero(single, "exposure").values()) == [0.5, 1, 0.5]
    rates, warnings = told(rates_from_histories, file, whole_years="start")
    assert row(rates, transition="first_marriage", year=1984, age=24)["events"] == 1
    assert "whole" not in warnings


@pytest.mark.parametrize(
    ("ends", "year"), [((1985, 1990), 1985), ((1985, None), 1985), ((1985.0, 1990.0), 1984)]
)
def test_a_dataframes_floats_are_decimal_years_unless_a_blank_made_them_floats(ends, year):
    rows = [
        (i, "male", 1960, "married", 1980, 1980, end, event)
        for i, (end, event) in enumerate(zip(ends, ("divorce", ""), strict=True))
    ]
    rates, _ = told(rates_from_histories, spells(*rows), years=(1980, 1990))
    assert {key[0] for key in nonzero(rates, "events")} == {year}


def test_events_heaped_on_1_january_are_pointed_out():
    rows = [
        (i, "male", "1960-05-05", "married", "", "1980-03-01", "1985-01-01", "divorce")
        for i in range(5)
    ]
    assert "100% of the events fall on" in told(rates_from_histories, spells(*rows))[1]
    rates = rates_from_histories(spells(*rows), whole_years="middle")
    assert nonzero(rates, "events") == {(1985, "male", "divorce", "25", ""): 5}


@pytest.mark.parametrize("order", ["id", "end"])
def test_a_change_of_status_stands_for_its_event(monkeypatch, order):
    monkeypatch.setattr(reading, "BATCH_ROWS", 7)
    lives = random_lives(30).sort_values(order, kind="stable")
    changes = (lives["event"] != "") & ~lives["event"].str.startswith("death")
    rates, warnings = told(
        rates_from_histories, lives.assign(event=lives["event"].mask(changes, ""))
    )
    assert_same(rates, rates_from_histories(lives))
    assert f"{changes.sum()} of the spells end with no event" in warnings


@pytest.mark.parametrize(
    "status, start, events, said",
    [
        ("married", "2000-07-01", 1, "is counted"),
        ("divorced", "2000-06-30", 0, "no event is counted"),
        ("married", "2001-01-01", 0, "not one event"),
    ],
)
def test_only_an_observed_change_by_one_transition_is_counted(status, start, events, said):
    lives = spells(
        (7, "male", "1970-01-05", "never_married", "", "2000-01-01", "2000-06-30", ""),
        (7, "male", "1970-01-05", status, start, start, "2002-02-02", ""),
    )
    rates, warnings = told(rates_from_histories, lives)
    assert rates["events"].sum() == events
    assert said in warnings


def test_the_list_of_problems_never_replaces_the_histories(tmp_path):
    random_lives(3).to_csv(file := tmp_path / "spells.csv", index=False)
    with pytest.raises(InputError, match="is an input"):
        rates_from_histories(file, problems=file)
