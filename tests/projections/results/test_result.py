"""Stored results, and reading them in part."""

import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from nuptia.projections import export, open_result, project, write_report
from nuptia.states import MARITAL, InputError

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
STORED = Path(__file__).parents[2] / "data" / "format_1"
DRAWS = {"uncertainty": {"draws": 41, "sd": {"marriage": 0.2, "death": 0.2}}}


def test_the_folder_has_the_documented_columns_in_plain_form(small, tmp_path):
    project(small, tmp_path / "out")
    population, events, factors = (
        pd.read_parquet(tmp_path / "out" / f"{t}.parquet")
        for t in ("population", "events", "consistency")
    )
    assert list(population) == ["scenario", "year", "sex", "age", "status", "duration", "persons"]
    assert list(events) == ["scenario", "year", "sex", "age", "transition", "events"]
    assert list(factors) == ["scenario", "year", "event", "sex", "factor"]
    assert (
        pd.api.types.is_string_dtype(population["status"])
        and population["status"].dtype != "category"
    )
    assert pd.api.types.is_integer_dtype(population["age"])
    assert (population["duration"].isna() == (population["status"] == "never_married")).all()
    assert (population["year"].min(), events["year"].min(), events["year"].max()) == (
        2000,
        2001,
        2010,
    )
    manifest = json.loads((tmp_path / "out" / "run.json").read_text())
    digest = hashlib.sha256((small.parent / "rates.csv").read_bytes()).hexdigest()
    assert (
        manifest["format_version"] == 1
        and manifest["scenarios"]["base"]["grid"]["max_age"] == 39 + 10
    )
    assert {(x["file"], x["sha256"]) for x in manifest["inputs"]} > {("rates.csv", digest)}


def test_output_keeps_the_chosen_years_and_sums_the_ages(small):
    full = project(small)
    kept = project(
        small, overrides={"output": {"every": 4, "age_groups": 15, "by_duration": False}}
    )
    assert kept.years() == [2000, 2004, 2008, 2010] and kept.population["duration"].isna().all()
    for table, key, value in (
        ("population", "status", "persons"),
        ("events", "transition", "events"),
    ):
        rows = full.read(table, year=kept.years())
        expected = rows.groupby(["year", "sex", rows["age"] // 15 * 15, key])[value].sum()
        pd.testing.assert_series_equal(
            kept.read(table).set_index(["year", "sex", "age", key])[value].sort_index(), expected
        )


def test_reading_in_part_agrees_with_pandas_on_the_whole(small, tmp_path):
    result = project(small, tmp_path / "out", overrides=DRAWS)
    rows = pd.read_parquet(tmp_path / "out" / "population.parquet").query(
        "year == 2007 and 20 <= age < 40 and sex == 'male'"
    )
    expected = rows.groupby(["draw", rows["age"] // 10 * 10, "status"])["persons"].sum()
    found = result.read(
        by=["age", "status"], age_groups=10, year=2007, age=range(20, 40), sex="male"
    )
    pd.testing.assert_series_equal(
        found.set_index(["draw", "age", "status"])["persons"].sort_index(), expected
    )
    deaths = result.events["transition"].str.startswith("death")
    assert len(result.read("events", transition="death")) == deaths.sum()


def test_quantiles_are_those_of_the_draws_totals(small):
    result = project(small, overrides=DRAWS)
    totals = result.population.query("year == 2010").groupby("draw")["persons"].sum()
    found = result.quantiles(year=2010, q=[0.1, 0.9])["persons"]
    np.testing.assert_allclose(found, totals.quantile([0.1, 0.9]), rtol=1e-12)
    summed = result.quantiles(by="status", year=2010, q=[0.9])["persons"].sum()
    assert summed > 1.01 * found.iloc[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"table": "people"}, "no table 'people'"),
        ({"by": "stats"}, "Did you mean 'status'"),
        ({"scenario": "bass"}, "Did you mean 'base'"),
        ({"year": "2001"}, "whole numbers"),
        ({"year": 1900}, "is not kept"),
        ({"status": "maried"}, "Did you mean 'married'"),
        ({"age": range(18, 30)}, "cuts one"),
        ({"table": "consistency", "by": "event"}, "do not add up"),
    ],
)
def test_a_wrong_question_is_refused(small, options, message):
    with pytest.raises(InputError, match=message):
        project(small, overrides={"output.age_groups": 5}).read(**options)


def test_format_1_opens_whole(tmp_path):
    result = open_result(STORED / "result")
    assert result.space() == MARITAL and list(result.scenarios) == ["base", "couples"]
    again = project(STORED / "scenario.toml")
    for table, stored in result.manifest["tables"].items():
        assert len(result.read(table)) == stored["rows"]
        raw = pd.read_parquet(STORED / "result" / f"{table}.parquet")
        assert result.read(table).iloc[:, -1].sum() == pytest.approx(raw.iloc[:, -1].sum(), 1e-12)
        # Its couples took the table of marriages for more than a pattern, and so are not run alike.
        old, new = (own.read(table, scenario="base") for own in (result, again))
        pd.testing.assert_frame_equal(old, new, rtol=1e-7)
    write_report(result, tmp_path / "report.html")
    export(result, tmp_path / "tables.xlsx")
    assert (tmp_path / "report.html").stat().st_size and (tmp_path / "tables.xlsx").stat().st_size


def test_a_damaged_or_newer_result_is_never_read_as_whole(tmp_path):
    folder = shutil.copytree(STORED / "result", tmp_path / "copy")
    part = folder / "events.parquet" / "part-0000001.parquet"
    part.write_bytes(b"torn")
    with pytest.raises(InputError, match="cannot be read"):
        open_result(folder).read("events")
    part.unlink()
    with pytest.raises(InputError, match="is missing"):
        open_result(folder)
    (folder / "run.json").write_text('{"format_version": 2}')
    with pytest.raises(InputError, match="Upgrade"):
        open_result(folder)


def test_a_projection_can_be_continued_from_a_stored_one(small, tmp_path):
    keys = {"variants.other.scale.divorce": 2, "output.by_duration": True}
    whole = project(small, tmp_path / "out", overrides=keys)
    stored = tmp_path / "out" / "population.parquet"
    population = {"file": stored, "select": {"scenario": "base", "year": 2004}}
    later = project(small, overrides={"base_year": 2004, "years": 6, "population": population})
    pd.testing.assert_frame_equal(later.read(year=2010), whole.read(year=2010, scenario="base"))


def test_a_result_sums_itself_up_at_a_prompt_and_in_a_notebook(small, tmp_path):
    result = project(small, tmp_path / "out", overrides=DRAWS | {"variants.<b>.years": 3})
    lines = repr(result).splitlines()
    assert "out, 2000-2010: 2 scenarios, 82 runs" in lines[0] and "first draw" in lines[3]
    assert lines[5].split() == ["2000", "male", "2,900", "1,000", "0", "0", "3,900"]
    women = result.read(year=2010, sex="female", scenario="base", draw=0)["persons"].sum()
    assert lines[-1].endswith(f"{women:,.0f}")
    assert "base; &lt;b&gt;" in result._repr_html_()
