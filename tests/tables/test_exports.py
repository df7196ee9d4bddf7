"""Layouts of table builders and open-data portals, each against the population written in it."""

import pytest

from nuptia.states.converting import convert
from nuptia.states.space import MARITAL, SEXES
from tests.tables import exports
from tests.tables.samples import RATES, cells
from tests.tables.styles import ALL, PERSONS, count

AGES = ("0-19", "20-39", "40+")
STATUSES = MARITAL.status_names
STATLINE = dict(zip(["1010", "1020", "1080", "1050"], STATUSES, strict=True))


def population(years, ages=AGES):
    return {
        (*year, SEXES[sex], ages[age], STATUSES[status]): persons
        for year in [(year,) for year in years] or [()]
        for (sex, age, status), persons in PERSONS.items()
    }


@pytest.mark.parametrize(
    ("write", "options", "expected"),
    [
        (exports.denmark, {"select": {"region": "Hele landet"}}, population(exports.YEARS)),
        (exports.norway, {"date": "01-01"}, population([2020])),
        (exports.sweden, {"sum_over": "region"}, population(exports.YEARS)),
        (exports.singapore, {"decimal": "."}, population(exports.YEARS)),
        (
            exports.netherlands,
            {"labels": STATLINE},
            population(exports.YEARS, ["0-4", "5-9", "95+"]),
        ),
        (exports.australia, {}, population([])),
        (exports.nomis, {}, population([2020])),
        (exports.england, {"labels": {"Does not apply": "never_married"}}, population([])),
        (exports.czechia, {}, population([2020])),
        (exports.united_states, {"decimal": "."}, population([])),
    ],
    ids=lambda given: getattr(given, "__name__", ""),
)
def test_each_export_gives_its_population(read, warned, write, options, expected):
    assert cells(read(write(), **options)) == expected
    assert not warned


def by_sex_and_age():
    return {
        (year, SEXES[sex], AGES[age], "married"): count(sex, age, ALL)
        for year in exports.YEARS
        for sex, age, _ in PERSONS
    }


def test_the_uns_populations_are_thousands_on_1_july(read, warned):
    table = read(exports.prospects(), status="married", select={"LocID": 4})
    assert cells(table) == pytest.approx(by_sex_and_age())
    assert table.date == "07-01" and not warned


def test_counts_by_sex_are_read_beside_percentages(read, warned):
    assert cells(read(exports.international_database(), status="married")) == by_sex_and_age()
    assert not warned


def test_the_czech_census_has_its_own_day(read):
    table = read(exports.czechia().replace("\n", "\n\n", 2))
    assert table.date == "03-26" and cells(table) == population([2020])


def test_statistics_norway_is_not_taken_for_31_december_in_silence(read, warned):
    read(exports.norway())
    assert 'date = "01-01"' in warned[0]


def test_places_within_places_are_refused_with_the_choice_of_the_whole(refusal):
    assert 'select = { "OMRÅDE" = "Hele landet" }' in refusal(exports.denmark())


def test_an_outline_with_a_wrong_subtotal_is_refused(refusal):
    text = exports.united_states().replace(f'"{count(0, ALL, 1):,}"', '"99,999"')
    assert "sex male, status married, age total is 99,999" in refusal(text, decimal=".")


def test_an_outlines_unknown_label_is_named_and_can_be_explained(read, refusal):
    text = exports.singapore().replace("Divorced", "Divorced/Separated")
    assert "row 7: status is 'Divorced/Separated'" in refusal(text, decimal=".")
    table = read(text, decimal=".", labels={"Divorced/Separated": "divorced"})
    assert cells(table) == population(exports.YEARS)


def test_an_outline_of_rates_is_refused_since_no_total_proves_it(refusal):
    assert "'age' is missing" in refusal(exports.SINGAPORE_RATES, RATES, transition="divorce")


def test_codes_are_never_read_in_the_place_of_names_that_are_not_known(refusal):
    text = "sex,status,Age band (2) Code,Age band (2),persons\nmale,single,1,young,5\n"
    assert "'age' is missing" in refusal(text)


def test_events_in_ten_thousands_are_multiplied_out(tmp_path):
    (tmp_path / "a.csv").write_text(exports.CHINA_EVENTS)
    assert sorted(convert(tmp_path / "a.csv")["value"]) == [4.3e6, 4.705e6, 8.125e6, 9.2025e6]
