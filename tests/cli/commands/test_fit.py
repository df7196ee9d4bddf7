"""From an office's file to a report, and the folder that `fit` writes."""

import pandas as pd
import pytest

from nuptia import example, fit, open_result, project
from tests.projections.analyses.fitting.histories import history


@pytest.fixture
def table(tmp_path):
    history(1985, 1986, 1987).to_csv(tmp_path / "people.csv", index=False)
    return tmp_path / "people.csv"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_three_commands_lead_to_a_report_and_the_files_say_what_the_object_does(cli, table):
    folder, result = table.with_name("country"), table.with_name("result")
    done = cli("fit", table, "-o", folder)
    assert (done.status, done.err) == (0, "") and "net flow only" in done.out
    done = cli("project", folder / "scenario.toml", "-o", result, "--set", "years=5")
    assert (done.status, done.err) == (0, "")
    assert cli("report", result).status == 0 and (result / "report.html").exists()
    direct = project(fit(table).keys, overrides={"years": 5})
    pd.testing.assert_frame_equal(open_result(result).population, direct.population)


def test_the_same_input_gives_the_same_files_and_only_a_fit_is_replaced(cli, table):
    folder = table.with_name("country")
    cli("fit", table, "-o", folder)
    first = contents(folder)
    (folder / "notes.txt").write_text("mine")
    (folder / "migration.csv").write_text("edited")
    assert "add --overwrite" in cli("fit", table, "-o", folder).err
    assert cli("fit", table, "-o", folder, "--until", 1985, "--overwrite").status == 2
    assert (folder / "migration.csv").read_text() == "edited"
    assert cli("fit", table, "-o", folder, "--overwrite").status == 0
    assert contents(folder) == first | {"notes.txt": b"mine"}


@pytest.mark.parametrize("name", ["population.csv", "scenario.toml"])
def test_a_file_of_the_users_is_never_written_over(cli, table, name):
    (table.parent / name).write_bytes(table.read_bytes())
    before = contents(table.parent)
    for source in (table, table.parent / name):
        assert cli("fit", source, "-o", table.parent, "--overwrite").status == 2
    assert contents(table.parent) == before


def test_a_files_name_stays_text_in_the_page_and_the_scenario(table):
    odd = table.rename(table.with_name("<b>a\nyears = 1 #.csv"))
    fitted = fit(odd, table.with_name("country"))
    assert "<b>a" not in fitted.path.with_name("fit.html").read_text()
    assert "\nyears = 1" not in fitted.path.read_text()


def test_a_scenario_with_no_rates_or_with_borrowed_ones_points_to_fit(cli, table):
    scenario = table.with_name("scenario.toml")
    keys = 'base_year = 1997\nyears = 2\npopulation = "late.csv"\n'
    scenario.write_text(keys)
    history(1997).to_csv(table.with_name("late.csv"), index=False)
    assert "nuptia fit" in cli("check", scenario).err
    scenario.write_text(f"{keys}rates = '{example().with_name('rates.csv')}'\n")
    assert "nuptia fit" in cli("project", scenario).err


@pytest.mark.filterwarnings("ignore:.*standard pattern")
def test_swedens_file_is_fitted_as_it_was_downloaded(cli, public, tmp_path):
    done = cli("fit", public / "sweden_BE101ACEkeys.px", "-o", tmp_path / "sweden")
    text = " ".join(done.out.split())
    assert "1989 was exceptional" in text and "1974 was exceptional" in text
    assert "between 1968 and 1969" in text and done.err == ""
    result = project(tmp_path / "sweden" / "scenario.toml", overrides={"years": 1, "couples": True})
    marriages = result.read("events", by="sex", transition="marriage")["events"]
    assert marriages.mean() == pytest.approx(35_682, rel=0.15)  # Eurostat's, of 1999
