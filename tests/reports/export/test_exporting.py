"""Exports, read back with other libraries and compared with sums of the stored tables."""

import zipfile

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from nuptia.projections import project
from nuptia.reports.export import tables, workbook
from nuptia.reports.export.exporting import export
from nuptia.tables.errors import InputError
from tests.reports import samples


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    return samples.stored(samples.varied, tmp_path_factory.getbasetemp())


def sheets(path):
    return pd.read_excel(path, sheet_name=None, header=2, engine="calamine")


def test_csv_is_tidy_and_adds_up_to_the_stored_population(varied, cli, tmp_path):
    path = tmp_path / "persons.csv"
    assert cli("export", varied.folder, "-o", path, "--scenario", "apart").status == 0
    found = pd.read_csv(path)
    assert list(found) == ["scenario", "year", "region", "sex", "age", "status", "persons"]
    assert list(found.age.unique()[[0, -2, -1]]) == ["0-4", "35-39", "40+"]
    keys = ["year", "region", "sex", "status"]
    stored = varied.population.query("scenario == 'apart'")
    assert_allclose(
        found.query("age == '25-29'").groupby(keys).persons.sum(),
        stored.query("25 <= age <= 29").groupby(keys).persons.sum(),
    )
    assert found.persons.sum() == pytest.approx(stored.persons.sum())


@pytest.mark.parametrize(
    ("options", "labels"),
    [
        ({"scenarios": "coarse"}, ["0-9", "10-19", "20-29", "30-39", "40+"]),
        ({"scenarios": "base", "age_groups": 15}, ["0-14", "15-29", "30+"]),
        (
            {"scenarios": "base", "age_groups": 15, "open_age": 37},
            ["0-14", "15-29", "30-36", "37+"],
        ),
    ],
)
def test_age_groups_lose_nobody(varied, tmp_path, options, labels):
    found = pd.read_csv(export(varied, tmp_path / "t.csv", by="age", years=2004, **options))
    assert found.age.tolist() == labels
    stored = varied.population.query(f"scenario == '{options['scenarios']}' and year == 2004")
    assert found.persons.sum() == pytest.approx(stored.persons.sum())
    top = stored[stored.age >= int(labels[-1].rstrip("+"))]
    assert found.persons.iloc[-1] == pytest.approx(top.persons.sum())


def test_intervals_of_totals_come_from_each_draws_total(varied, tmp_path):
    book = sheets(export(varied, tmp_path / "t.xlsx", level=0.8))
    assert list(book)[:5] == [
        "Population",
        "Population by age",
        "Events",
        "Events by age",
        "Factors",
    ]
    rows = "region == 'All regions' and sex == 'Both sexes' and status == 'All statuses'"
    found = book["Population"].query(rows).set_index(["scenario", "statistic"])
    stored = varied.population.query("scenario == 'drawn' and year == 2006")
    totals = stored.groupby("draw").persons.sum()
    assert_allclose(
        found.loc["drawn", 2006][["lower", "median", "upper"]], totals.quantile([0.1, 0.5, 0.9])
    )
    assert found.loc[("coarse", "value")].iloc[3:].dropna().index.tolist() == [
        2000,
        2004,
        2008,
        2009,
    ]

    found = book["Events"].set_index(["scenario", "region", "event", "sex"])[2003]
    stored = varied.events.query("scenario == 'apart' and year == 2003 and sex == 'male'")
    weddings = stored[stored.transition.str.contains("marriage")].events.sum()
    assert found.to_dict()["apart", "All regions", "marriage", "male"] == pytest.approx(weddings)


def test_reading_a_year_at_a_time_or_from_memory_changes_nothing(varied, tmp_path, monkeypatch):
    whole = pd.read_csv(export(varied, tmp_path / "a.csv", table="events"))
    assert whole.query("scenario == 'base'").lower.isna().all()
    assert whole.query("scenario == 'drawn'").eval("lower <= events <= upper").all()
    monkeypatch.setattr(tables, "_MOST_CELLS", 30_000)
    in_memory = project(samples.varied())
    assert_frame_equal(pd.read_csv(export(in_memory, tmp_path / "b.csv", table="events")), whole)


def test_totals_are_the_same_when_read_an_age_at_a_time(varied, tmp_path, monkeypatch):
    options = {"table": "population", "scenarios": "drawn", "years": [2000, 2003], "age_groups": 20}
    whole = sheets(export(varied, tmp_path / "a.xlsx", **options))["Population by age"]
    monkeypatch.setattr(tables, "_MOST_CELLS", 1)
    found = sheets(export(varied, tmp_path / "b.xlsx", **options))["Population by age"]
    assert_frame_equal(found, whole)
    assert len(whole) == 3 * 3 * 3 * 5 * 3


def test_a_sheet_beyond_the_plain_zip_format_is_written_whole(varied, tmp_path, monkeypatch):
    options = {"table": "events", "scenarios": "base"}
    whole = sheets(export(varied, tmp_path / "a.xlsx", **options))
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 10_000)  # for 2 GB
    large = sheets(export(varied, tmp_path / "b.xlsx", **options))
    assert_frame_equal(large["Events by age"], whole["Events by age"])


def test_names_stay_text(tmp_path_factory, tmp_path):
    result = samples.stored(samples.awkward, tmp_path_factory.getbasetemp())
    path = export(result, tmp_path / "t.xlsx", years=2001, age_groups=20)
    found = sheets(path)["Population"]
    assert found.scenario.unique().tolist() == list(result.scenarios)
    assert found.status.unique().tolist()[1:6] == samples.AWKWARD
    assert set(found.region) == {"All regions", "<script>", "=1+1"}
    with zipfile.ZipFile(path) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())

    found = pd.read_csv(export(result, tmp_path / "t.csv", years=2001))
    for column in ("scenario", "region", "status"):
        assert {"<script>", "'=1+1"} <= set(found[column])
        assert not found[column].str.startswith("=").any()


@pytest.mark.parametrize(
    "limit",  # each known before reading, and only while reading
    [("MOST_ROWS", 100), ("MOST_ROWS", 1000), ("MOST_NUMBERS", 500), ("MOST_NUMBERS", 8000)],
)
def test_too_large_a_sheet_is_refused_and_the_old_file_stays(varied, tmp_path, monkeypatch, limit):
    monkeypatch.setattr(workbook, *limit)
    path = tmp_path / "t.xlsx"
    path.write_text("earlier")
    with pytest.raises(InputError, match=r"needs at least .* export to \.csv"):
        export(varied, path)
    assert path.read_text() == "earlier"


@pytest.mark.parametrize(
    ("output", "options", "message"),
    [
        ("run.json", [], "belongs to the result"),
        ("population.parquet/t.csv", [], "belongs to the result"),
        ("report.html", [], "Use .xlsx or .csv"),
        ("t.csv", ["--age-groups", "5"], "Use a multiple of 10"),
        ("t.csv", ["--open-age", "90"], "up to 40"),
        ("t.csv", ["--year", "2050"], "The nearest is 2009"),
        ("t.csv", ["--by", "sexes"], "Did you mean 'sex'"),
        ("t.csv", ["--level", "95"], "between 0 and 1"),
        ("t.csv", ["--table", "couples"], "no table 'couples'"),
        ("t.csv", ["--table", "events", "--year", "2000"], "base year"),
        ("t.csv", ["--table", "consistency", "--by", "sex"], "do not add up"),
    ],
)
def test_the_command_refuses_with_a_remedy(varied, cli, output, options, message):
    done = cli("export", varied.folder, "-o", varied.folder / output, *options)
    assert done.status == 2
    assert message in done.err
    assert not (varied.folder / "t.csv").exists()
