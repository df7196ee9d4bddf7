"""`demo`, `init`, `check`, `project` and `bench` as a user meets them."""

import json
import os
import subprocess
import sys

import pandas as pd
import pytest

from nuptia.cli.main import app
from nuptia.projections import demo, open_result, project, simulate
from nuptia.states import convert
from nuptia.tables.writing import write_table


def test_help_imports_nothing_heavy():
    script = (
        "import sys\nfrom nuptia.cli.main import main\ntry: main(['--help'])\nexcept SystemExit: "
        "pass\n"
        "print('loaded:', {'numba', 'numpy', 'pandas', 'pyarrow'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).endswith(
        "loaded: set()\n"
    )


@pytest.mark.parametrize("command", [command.name for command in app.registered_commands])
def test_every_command_has_an_example(cli, command):
    assert f"nuptia {command}" in cli(command, "--help").out.partition("Example")[2]


def test_demo_compares_the_dominances_without_a_warning(cli, tmp_path):
    done = cli("demo", "-o", tmp_path / "demo")
    assert done.status == 0 and "Warning" not in done.err
    assert all(
        word in done.out
        for word in ("Persons on 31 December", "Events", "Factors", "no_adjustment")
    )
    names = pd.read_parquet(tmp_path / "demo" / "consistency.parquet")["scenario"].unique().tolist()
    assert (
        names
        == list(demo().scenarios)
        == ["base", "male_dominance", "female_dominance", "no_adjustment"]
    )


def test_init_writes_a_template_that_checks_and_runs_and_is_not_written_over(cli, tmp_path):
    assert cli("init", tmp_path / "my example").status == 0
    scenario = tmp_path / "my example" / "scenario.toml"
    checked = cli("check", scenario)
    assert "married: durations 0 to 65+" in checked.out and "male: 2,009,799" in checked.out
    assert (
        cli(
            "project",
            scenario,
            "-o",
            tmp_path / "out",
            "--set",
            "years=2",
            "--set",
            "consistency.rule=none",
        ).status
        == 0
    )
    stored = json.loads((tmp_path / "out" / "run.json").read_text())["scenarios"]["base"]
    assert (stored["years"], stored["consistency"]["rule"]) == (2, "none")
    scenario.write_text("# mine")
    assert cli("init", scenario.parent).status == 2 and scenario.read_text() == "# mine"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_may_be_saved_in_any_usual_encoding(cli, small, encoding):
    small.write_bytes(
        (small.read_text() + '[variants."færre skilsmisser på øya"]\nscale.divorce = 0.5\n')
        .replace("\n", "\r\n")
        .encode(encoding)
    )
    assert "færre skilsmisser på øya" in cli("project", small).out


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("population.csv", ",900", ",-900", ["population.csv, row 4", "negative"]),
        ("population.csv", ",900", ",many", ["population.csv, row 4", "many"]),
        (
            "population.csv",
            "male,20-39,married",
            "male,20-39,maried",
            ["population.csv, row 6", "married"],
        ),
        ("population.csv", "\nmale,0-19", "\nmale,0-24", ["population.csv, row", "overlap"]),
        (
            "population.csv",
            "\nmale,20-39,married,0-4",
            "\nmale,20-39,married,45",
            ["row 6", "longer than age"],
        ),
        ("rates.csv", "5+,0.02", "4+,0.02", ["rates.csv, row 8", "row 7", "age 18, duration 4"]),
        (
            "rates.csv",
            "5+,0.02",
            "6+,0.02",
            ["rates.csv", "no divorce rate for male, age 23, duration 5"],
        ),
        ("rates.csv", ",death,0-39", ",death,1-39", ["rates.csv", "no death rate for male, age 0"]),
        ("rates.csv", "0-39,,0.01", "0-9,,\n,death,10-39,,0.01", ["no death rate for male, age 0"]),
        (
            "rates.csv",
            ",remarriage,18+",
            ",remarriage,18-25,,0.1\n,remarriage,27+",
            ["remarriage_divorced", "age 26"],
        ),
        ("rates.csv", ",widowhood,18+,,0.02\n", "", ["in 2001", "widowhood rates"]),
        ("scenario.toml", "years", "yeers", ["scenario.toml", "Did you mean 'years'"]),
        ("scenario.toml", "years = 10", "years = 0", ["scenario.toml", "'years' is 0"]),
        ("scenario.toml", "years = 10", "years = 5000", ["'years' is 5000", "1000"]),
        ("scenario.toml", "years = 10", "years = true", ["'years' is True", "a number"]),
        ("scenario.toml", "years = 10", "years\u00a0= 10", ["line 2", "no-break spaces"]),
        ("scenario.toml", "years = 10", "years = 10\nconsistency = 'none'", ["keys such as rule"]),
        ("scenario.toml", "years = 10", "years = 10\ngrid.max_duration = 9", ["{ name = value }"]),
        ("scenario.toml", "years = 10\n", "", ["'years' is missing"]),
        ("scenario.toml", "years = 10", "years = 10\ngrid.max_age = 9999", ["grid.max_age", "150"]),
        ("scenario.toml", "years = 10", "years = 10\nconsistency.rul = 1", ["Did you mean 'rule'"]),
        (
            "scenario.toml",
            "years = 10",
            "years = 10\nconsistency.male_dominance = 2",
            ["male_dominance"],
        ),
        (
            "scenario.toml",
            "years = 10",
            "years = 10\nconsistency.male_dominance.divorse = 1",
            ["Did you mean 'divorce'"],
        ),
        (
            "scenario.toml",
            "years = 10",
            "years = 10\nscale.divorse = 2",
            ["'scale'", "Did you mean 'divorce'"],
        ),
        (
            "scenario.toml",
            "years = 10",
            "years = 10\ngrid.max_duration.wed = 2",
            ["'wed' is not a status"],
        ),
        (
            "scenario.toml",
            "years = 10",
            "years = 10\nvariants.a.birth = 2",
            ["scenario 'a'", "Did you mean 'births'"],
        ),
        ("scenario.toml", "years = 10", "years = 10\nsweep.years = 2", ["needs a list"]),
        (
            "scenario.toml",
            '"rates.csv"',
            '{ file = "rates.csv", pr = 1000 }',
            ["Did you mean 'per'"],
        ),
        ("scenario.toml", '"rates.csv"', '"absent.csv"', ["absent.csv"]),
        ("scenario.toml", '"rates.csv"', "rates.csv", ["scenario.toml", "line 4"]),
    ],
)
def test_bad_input_gets_one_message_status_2_and_no_folder(
    cli, small, tmp_path, file, old, new, message
):
    path = small.parent / file
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))
    done = cli("project", small, "-o", tmp_path / "out")
    (error,) = [
        line for line in done.err.splitlines() if not line.startswith(("Warning", "Compiling"))
    ]
    assert done.status == 2 and not done.out and not (tmp_path / "out").exists()
    assert [part for part in message if part not in error] == []


@pytest.mark.parametrize("column", ["sex", "age", "status", "persons"])
def test_a_missing_column_is_named(cli, small, column):
    path = small.parent / "population.csv"
    pd.read_csv(path).drop(columns=column).to_csv(path, index=False)
    done = cli("check", small)
    assert done.status == 2 and "population.csv" in done.err and f"'{column}'" in done.err


def test_a_hole_that_nobody_can_reach_is_no_fault(cli, small):
    rates = small.parent / "rates.csv"
    rates.write_text(rates.read_text().replace(",divorce,18+,5+", ",divorce,23+,5+"))
    assert cli("project", small).status == 0


@pytest.mark.parametrize(
    ("options", "figures"),
    [
        (["--runs", 4], ["runs_per_second", "cell_years_per_second", "speedup_over_numpy"]),
        (["--workload", "regions", "--regions", 3], ["regions", "cell_years_per_second"]),
        (["--workload", "lives", "--persons", 2000], ["lives_per_second", "person_years"]),
    ],
)
def test_bench_reports_its_figures(cli, options, figures):
    found = json.loads(cli("bench", "--years", 5, "--json", *options).out)
    assert all(found[name] > 0 for name in [*figures, "peak_memory_mb", "stored_mb"])
    assert found.get("difference_from_numpy", 0) < 1e-8


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have only Unicode names")
@pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
def test_a_folder_named_in_a_legacy_code_page_takes_every_parquet_file(small, tmp_path):
    folder = tmp_path / os.fsdecode("Tromsø".encode("cp1252"))
    population = small.parent / "population.csv"
    project(small, folder / "result")
    stored = open_result(folder / "result").population
    pd.testing.assert_frame_equal(stored, project(small).population)
    write_table(convert(population), folder / "population.parquet")
    assert convert(folder / "population.parquet")["persons"].sum() == 7500
    simulate(small, folder / "lives.parquet", persons=10)
    assert convert(folder / "lives.parquet")["id"].nunique() >= 10
