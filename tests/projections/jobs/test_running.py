"""Many runs: the same answer however they are shared out, and whatever interrupts them."""

import errno
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pytest

from nuptia.projections import open_result, project, verify, write_report
from nuptia.projections.jobs import parts, rows
from nuptia.projections.models import recorder
from nuptia.states import InputError

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
BIN = Path(sys.executable).parent
TABLES = ("population", "events", "consistency")
DRAWS = """
uncertainty = { draws = 400, sd = { marriage = 0.05, death = 0.05 } }
output = { every = 20, age_groups = 10 }
variants.men.consistency.male_dominance = 1
"""


@pytest.fixture
def job(small):
    small.write_text(small.read_text().replace("years = 10", "years = 60") + DRAWS)
    return small


def assert_identical(folder, expected):
    for table in TABLES:
        found = pd.read_parquet(folder / f"{table}.parquet")
        pd.testing.assert_frame_equal(
            found, expected.read(table), check_exact=True, check_dtype=False
        )
    assert open_result(folder).manifest == expected.manifest


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_each_run_of_a_sweep_equals_the_same_scenario_run_alone(small):
    sweep = {
        "consistency.rule": ["geometric", "none", "minimum"],
        "scale.divorce": [1, 3],
        "years": [4, 9],
    }
    together = project(small, overrides={"sweep": sweep, "sweep.births.sex_ratio": [1, 1.1, 1.2]})
    assert len(together.scenarios) == 36
    for name, keys in together.scenarios.items():
        alone = project(
            keys
            | {"population": small.parent / "population.csv", "rates": small.parent / "rates.csv"}
        )
        for table in TABLES:
            found, expected = together.read(table, scenario=name), alone.read(table)
            pd.testing.assert_frame_equal(found.iloc[:, 1:], expected.iloc[:, 1:], check_exact=True)


def test_one_thread_and_two_give_identical_results(job, tmp_path):
    project(job, tmp_path / "two", workers=2)
    assert_identical(tmp_path / "two", project(job, workers=1))


def test_a_run_recorded_a_few_years_at_a_time_is_the_same(small, monkeypatch):
    whole = project(small)
    monkeypatch.setattr(recorder, "_MOST_CELLS", 1)
    for table in TABLES:
        pd.testing.assert_frame_equal(
            project(small).read(table), whole.read(table), check_exact=True
        )


def test_a_run_written_while_it_goes_on_has_the_same_files(small, tmp_path, monkeypatch):
    monkeypatch.setattr(recorder, "_MOST_CELLS", 1)
    monkeypatch.setattr(rows, "_CELLS_A_GROUP", 100)
    one, three = (project(small, tmp_path / str(n), workers=n) for n in (1, 3))
    assert three.manifest == one.manifest  # which has each file's checksum
    assert_identical(tmp_path / "3", project(small))


@pytest.mark.parametrize("year", [0, -1])
def test_a_fault_in_writing_beside_a_run_stops_it(small, tmp_path, monkeypatch, year):
    failing = project(small).population["year"].sort_values().iloc[year]
    monkeypatch.setattr(recorder, "_MOST_CELLS", 1)
    monkeypatch.setattr(rows, "_CELLS_A_GROUP", 100)

    def row_groups(schema, pieces, columns):
        if pieces[0].keys.table == "population" and failing in pieces[0].years:
            raise OSError(errno.ENOSPC, "No space left on device")
        return rows.row_groups(schema, pieces, columns)

    monkeypatch.setattr(parts, "row_groups", row_groups)
    with pytest.raises(OSError, match="the disk is full"):
        project(small, tmp_path / "out", workers=2)
    assert not [*(tmp_path / "out").rglob("part-*"), *(tmp_path / "out").rglob("*.tmp")]


def test_a_killed_job_resumes_to_the_same_result(job, tmp_path):
    out, expected = tmp_path / "out", project(job)
    script = (
        "import os, signal, sys; from nuptia.projections import project; project(*sys.argv[1:], "
        "progress=lambda done, runs: done > runs / 3 and os.kill(os.getpid(), signal.SIGKILL))"
    )
    assert subprocess.run([sys.executable, "-c", script, job, out]).returncode == -signal.SIGKILL
    assert [path.name for path in out.iterdir()] == [".unfinished"]
    for attempt, message in (
        (lambda: open_result(out), "unfinished job"),
        (lambda: project(job, out), "--resume"),
    ):
        with pytest.raises(InputError, match=message):
            attempt()

    with pytest.raises(InputError, match="the scenario changed"):
        project(job, out, resume=True, overrides={"uncertainty.seed": 2})
    rates = job.parent / "rates.csv"
    original = rates.read_text()
    rates.write_text(original.replace("0.08", "0.09"))
    with pytest.raises(InputError, match=r"the input rates\.csv changed"):
        project(job, out, resume=True)
    rates.write_text(original)

    torn = out / ".unfinished" / "events.parquet" / "part-0000001.parquet"
    torn.write_bytes(torn.read_bytes()[:100])
    counts = []
    project(job, out, resume=True, progress=lambda done, _: counts.append(done))
    assert 200 < counts[0] < 800  # what was done is not done again
    assert_identical(out, expected)
    assert project(job, out, resume=True, progress=pytest.fail).manifest == expected.manifest


def test_a_full_disk_is_a_clear_error_and_spoils_no_earlier_result(job, tmp_path):
    out = tmp_path / "out"
    earlier = project(job, overrides={"uncertainty.draws": 2})
    project(job, out, overrides={"uncertainty.draws": 2})
    script = (
        "import resource, sys; from nuptia.cli.main import main; "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)); main(sys.argv[1:])"
    )
    failed = subprocess.run(
        [sys.executable, "-B", "-c", script, "project", job, "-o", out, "--overwrite"],
        capture_output=True,
        text=True,
    )
    assert (
        failed.returncode == 1
        and "the disk is full" in failed.stderr
        and "Traceback" not in failed.stderr
    )
    assert_identical(out, earlier)
    project(job, out, resume=True)
    assert_identical(out, project(job))


def test_a_result_is_replaced_only_on_request_and_only_by_a_whole_one(small, tmp_path):
    out, earlier = tmp_path / "out", project(small)
    project(small, out)
    (out / "notes.txt").write_text("x")
    write_report(out)
    with pytest.raises(InputError, match="--overwrite"):
        project(small, out)
    with pytest.raises(InputError, match="widowhood"):
        project(small, out, overwrite=True, overrides={"scale.widowhood": 0})
    assert_identical(out, earlier)
    assert project(small, out, overwrite=True, overrides={"years": 3}).years()[-1] == 2003
    assert {path.name for path in out.iterdir()} == {
        "notes.txt",
        "run.json",
        *(f"{t}.parquet" for t in TABLES),
    }


def test_a_users_own_file_is_never_taken_for_a_result(small):
    own = small.parent / "population.parquet"
    own.write_text("mine")
    with pytest.raises(InputError, match="in the way"):
        project(small, small.parent, overwrite=True)
    assert own.read_text() == "mine"


def test_two_jobs_cannot_write_to_one_folder(small, tmp_path):
    def intrude(*_):
        with pytest.raises(InputError, match="Another job is writing"):
            project(small, tmp_path / "out", overwrite=True)

    project(small, tmp_path / "out", progress=intrude)
    assert_identical(tmp_path / "out", project(small))


def test_no_name_leads_a_file_out_of_the_folder(small, tmp_path):
    names = ["../../escaped", "/tmp/escaped", "<script>", "=1+1"]
    result = project(
        small, tmp_path / "a" / "out", overrides={"variants": {name: {} for name in names}}
    )
    assert set(result.population["scenario"]) == {"base", *names}
    written = {
        path.relative_to(tmp_path).parts[:2] for path in tmp_path.rglob("*") if path.is_file()
    }
    assert {parts for parts in written if parts[0] != "inputs"} == {("a", "out")}


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler's address, and its two worker processes."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = [
        "worker",
        address,
        *local,
        "--nthreads",
        "1",
        "--no-nanny",
        "--local-directory",
        tmp_path,
    ]
    with ExitStack() as stack:
        processes = []
        for command in (["scheduler", *local, "--port", str(port)], worker, worker):
            process = stack.enter_context(
                subprocess.Popen([BIN / "dask", *command], stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)
            processes.append(process)
        from distributed import Client

        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes[0], processes[1:]


def test_dask_gives_the_same_result_and_outlasts_its_losses(job, tmp_path, cluster):
    (address, scheduler, workers), expected = cluster, project(job, workers=1)
    project(job, tmp_path / "whole", scheduler=address)
    assert_identical(tmp_path / "whole", expected)
    pd.testing.assert_frame_equal(
        project(job, scheduler=address).events, expected.events, check_exact=True
    )
    with pytest.raises(InputError, match="in 2001, widowhood"):
        project(job, scheduler=address, overrides={"scale.widowhood": 0})

    def kill_one(done, _):
        if done and workers[0].poll() is None:
            os.kill(workers[0].pid, signal.SIGKILL)
            wait_for(lambda: workers[0].poll() is not None)

    project(job, tmp_path / "lost", scheduler=address, progress=kill_one)
    assert workers[0].poll() == -signal.SIGKILL
    assert_identical(tmp_path / "lost", expected)

    def kill_the_scheduler(done, _):
        if done:
            scheduler.kill()
            scheduler.wait()

    many = {"uncertainty.draws": 1100}  # more tasks than are sent at once
    with pytest.raises(ConnectionError, match=r"scheduler at .* went away.*--resume"):
        project(
            job, tmp_path / "left", overrides=many, scheduler=address, progress=kill_the_scheduler
        )
    counts = []
    project(
        job, tmp_path / "left", overrides=many, resume=True, progress=lambda n, _: counts.append(n)
    )
    assert counts[0] > 0 and verify(tmp_path / "left").tables["events"]["parts"] == 69
