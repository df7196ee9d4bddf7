"""Writing a result loses nothing, whatever is in the folder and wherever the job stops."""

import json
import os
import shutil
import subprocess
import sys
from math import exp
from pathlib import Path

import pytest

from nuptia import InputError, InputWarning, open_result, project, verify
from tests.projections.results.damage import DOUBLED, SWEEP, flip, left, mortal, survivors

FORMAT_1 = Path(__file__).parents[2] / "data" / "format_1" / "result"


@pytest.fixture
def job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return mortal(tmp_path)


def interrupt(job, **options):
    def stop(done, _):
        if done >= 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        project(job, "result", overrides=SWEEP, workers=1, progress=stop, **options)


def resumed(job):
    """The survivors, and how many runs were not done again."""
    counts = []
    result = project(
        job, "result", overrides=SWEEP, resume=True, progress=lambda n, _: counts.append(n)
    )
    return survivors(result), counts[0]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize("how", ["error", "kill"])
def test_a_job_stopped_at_any_file_operation_leaves_the_old_result_or_the_new(job, tmp_path, how):
    command = [sys.executable, Path(__file__).with_name("stopping.py"), job, tmp_path, how]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    held = json.loads(run.stdout)
    assert held.count("old") > 50 and held.count("new") > 10


def test_everything_is_on_the_disk_before_run_json_says_so(job, monkeypatch):
    synced, at_commit, fsync, replace = set(), set(), os.fsync, os.replace

    def watched_replace(source, target):
        if Path(target) == Path("result/run.json"):
            at_commit.update(synced)
            synced.clear()
        replace(source, target)

    monkeypatch.setattr(os, "fsync", lambda fd: (synced.add(os.fstat(fd).st_ino), fsync(fd)))
    monkeypatch.setattr(os, "replace", watched_replace)
    project(job, "result", overrides=SWEEP)
    assert {path.stat().st_ino for path in [Path(), *Path("result").rglob("*")]} <= at_commit
    assert Path("result").stat().st_ino in synced


@pytest.mark.parametrize(
    ("harm", "kept"),
    [
        (lambda at: None, 2),
        (lambda at: flip(at / "population.parquet/part-0000000.parquet"), 1),
        (lambda at: (at / "events.parquet/part-0000001.parquet").unlink(), 1),
        (lambda at: shutil.rmtree(at / "events.parquet"), 0),
        (lambda at: shutil.rmtree(at / "receipts"), 0),
        (lambda at: (at / "receipts/0.json").write_text("[]"), 1),
        (lambda at: shutil.copy(at / "receipts/0.json", at / "receipts/1.json"), 1),
        (lambda at: [path.write_bytes(b"") for path in at.rglob("*.json")], 0),
    ],
)
def test_resuming_builds_only_on_what_is_whole(job, harm, kept):
    interrupt(job)
    harm(Path("result/.unfinished"))
    assert resumed(job) == (pytest.approx(left(1, 2, 3)), kept)


def test_resuming_takes_nothing_from_another_job_even_with_its_receipts(job):
    interrupt(job)
    Path("result/.unfinished").rename("other")
    Path("people.csv").write_text(Path("people.csv").read_text().replace("d,25", "d,50"))
    interrupt(job)
    for name in ("receipts", "population.parquet", "events.parquet", "consistency.parquet"):
        shutil.copytree(f"other/{name}", f"result/.unfinished/{name}", dirs_exist_ok=True)
    assert resumed(job) == (pytest.approx(2000 * (exp(-0.1) + exp(-0.2) + exp(-0.3))), 0)


def test_resuming_a_finished_job_mends_it(job):
    project(job, "result", overrides=SWEEP)
    Path("result/events.parquet/mine.parquet").write_text("mine")
    project(job, "result", overrides=SWEEP, resume=True, progress=pytest.fail)
    flip(Path("result/population.parquet/part-0000002.parquet"))
    with pytest.warns(InputWarning, match="run again.*part-0000002.parquet is damaged"):
        assert resumed(job) == (pytest.approx(left(1, 2, 3)), 0)


@pytest.mark.parametrize(
    "damage",
    [lambda text: text[:300], lambda text: b"", lambda text: bytes(999), lambda text: b"{}", None],
)
def test_a_damaged_or_lost_run_json_is_no_dead_end(job, damage):
    project(job, "result", overrides=SWEEP)
    manifest = Path("result/run.json")
    manifest.write_bytes(damage(manifest.read_bytes())) if damage else manifest.unlink()
    for attempt in (lambda: open_result("result"), lambda: project(job, "result")):
        with pytest.raises(InputError, match=r"(damaged|missing).*--overwrite"):
            attempt()
    assert survivors(project(job, "result", overwrite=True)) == pytest.approx(left(1))
    assert verify("result").tables["population"]["parts"] == 1


def test_overwriting_spares_every_file_that_is_not_the_results(job):
    shutil.copytree(FORMAT_1, "result")
    own = ["population.parquet/_notes.txt", "couples.parquet/old/a.txt", "survivors.parquet"]
    own = [Path("result", name) for name in (*own, "report.html", ".unfinished/notes.txt")]
    for path in own:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    Path("result/run.json").chmod(0o600)
    assert survivors(project(job, "result", overwrite=True)) == pytest.approx(left(1))
    assert {path.read_text() for path in own} == {"mine"}
    assert not list(Path("result/couples.parquet").glob("part*"))
    assert Path("result/run.json").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("name", ["run.json", "events.parquet/part-0000000.parquet"])
@pytest.mark.parametrize("text", ['{"format_version": 1, "model": "mine"}', "notes"])
def test_another_programs_file_is_in_the_way(job, name, text):
    path = Path("result", name)
    path.parent.mkdir(parents=True)
    path.write_text(text)
    with pytest.raises(InputError, match="in the way"):
        project(job, "result", overwrite=True)
    assert path.read_text() == text


def test_a_job_does_not_replace_the_result_that_it_starts_from(job):
    project(job, "result")
    start = {"file": "result/population.parquet", "select": {"year": 2001}}
    with pytest.raises(InputError, match="would replace it"):
        project(job, "result", overrides={"base_year": 2001, "population": start}, overwrite=True)
    with pytest.raises(InputError, match="belongs to a stored result"):
        project(job, "result/population.parquet/more", overrides=DOUBLED)
    assert survivors("result") == pytest.approx(left(1))


def test_bad_input_met_on_the_way_leaves_no_folder(small, tmp_path):
    with pytest.raises(InputError, match="widowhood"):
        project(small, tmp_path / "a" / "b", overrides={"scale.widowhood": 0})
    assert not (tmp_path / "a").exists()
