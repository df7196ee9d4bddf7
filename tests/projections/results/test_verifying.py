"""A result gives its own job's numbers, or none."""

import json
import os
import shutil
import zlib
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from nuptia import InputError, InputWarning, convert, export, open_result, project, verify
from tests.projections.results.damage import DOUBLED, SWEEP, flip, left, mortal, survivors

DATA = Path(__file__).parents[2] / "data"
FIRST, SECOND = (Path(f"result/population.parquet/part-000000{n}.parquet") for n in (0, 1))
TABLE = {"file": "result/population.parquet", "select": {"year": 2001}, "sum_over": ["scenario"]}


@pytest.fixture
def job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = mortal(tmp_path)
    project(scenario, "result", overrides=SWEEP)
    return scenario


def test_run_json_lists_each_part_with_its_size_rows_and_checksum(job, cli):
    assert json.loads(Path("result/run.json").read_text())["files"] == {
        part.relative_to("result").as_posix(): {
            "bytes": part.stat().st_size,
            "rows": pq.read_metadata(part).num_rows,
            "crc32": f"{zlib.crc32(part.read_bytes()):08x}",
        }
        for part in Path("result").glob("*/*")
    }
    assert verify("result").tables["population"]["rows"] == 3 * 80
    run = cli("verify", "result")
    assert run.status == 0 and "is whole" in run.out and "checksum that" in run.out
    assert convert(TABLE)["persons"].sum() == pytest.approx(left(1, 2, 3))


@pytest.mark.parametrize(
    ("harm", "fault"),
    [
        (lambda: flip(SECOND), "is damaged or from another job: its checksum"),
        (lambda: shutil.copyfile(FIRST, SECOND), "is damaged or from another job"),
        (lambda: SECOND.write_bytes(b""), "is damaged or from another job: it has 0 bytes"),
        (lambda: SECOND.unlink(), "is missing"),
    ],
)
def test_a_spoilt_part_is_noticed_by_every_reader(job, cli, harm, fault):
    read_before = open_result("result")
    survivors(read_before)
    harm()
    for attempt in (
        lambda: survivors(read_before),
        lambda: survivors("result"),
        lambda: export("result", "table.csv"),
        lambda: convert(TABLE),
    ):
        with pytest.raises(InputError, match=f"part-0000001.parquet {fault}.*--overwrite"):
            attempt()
    Path("result/events.parquet", FIRST.name).unlink()
    run = cli("verify", "result")
    assert run.status == 2 and fault in run.err and f"events.parquet/{FIRST.name}" in run.err


def test_a_stray_part_is_never_counted(job):
    shutil.copyfile(FIRST, FIRST.with_name("part-0000000 (copy).parquet"))
    assert survivors("result") == pytest.approx(left(1, 2, 3))
    for attempt in (lambda: verify("result"), lambda: convert(TABLE)):
        with pytest.raises(InputError, match=r"copy\)\.parquet is not listed"):
            attempt()


@pytest.mark.parametrize("stored", [None, DATA / "format_1" / "result"])
def test_an_open_result_never_reads_the_job_that_replaced_it(job, stored):
    if stored:
        shutil.rmtree("result")
        shutil.copytree(stored, "result")
    unread, read = open_result("result"), open_result("result")
    read.read()
    project(job, "result", overrides={"sweep.scale.death": [4, 5, 6]}, overwrite=True)
    for result in (unread, read):
        with pytest.raises(InputError, match="overwritten or moved since it was opened"):
            result.read()
        assert "Open it again" in repr(result)


def test_a_run_json_that_lacks_any_key_is_called_damaged(job):
    manifest = Path("result/run.json")
    whole = json.loads(manifest.read_text())
    for key in whole.keys() - {"files", "crc32", "fingerprint"}:
        for spoilt in ({k: v for k, v in whole.items() if k != key}, whole | {key: None}):
            manifest.write_text(json.dumps(spoilt))
            with pytest.raises(InputError, match=r"run\.json is damaged, or not ours"):
                open_result("result")


def test_a_changed_run_json_is_noticed_but_not_a_new_layout(job):
    manifest = Path("result/run.json")
    manifest.write_text(json.dumps(json.loads(manifest.read_text()), sort_keys=True))
    verify("result")
    manifest.write_text(manifest.read_text().replace('"base_year": 2000', '"base_year": 2001'))
    with pytest.warns(InputWarning, match="was edited"):
        open_result("result")
    with pytest.raises(InputError, match="was edited"):
        verify("result")


def test_a_result_with_no_checksums_is_checked_as_far_as_it_can_be(tmp_path):
    folder = shutil.copytree(DATA / "format_1" / "result", tmp_path / "copy")
    assert "stored without checksums" in repr(verify(folder))
    shutil.copyfile(*(folder / "couples.parquet" / part.name for part in (SECOND, FIRST)))
    for attempt in (lambda: verify(folder), lambda: open_result(folder).couples):
        with pytest.raises(InputError, match=r"couples.parquet has [\d,]+ rows, not"):
            attempt()


def test_an_input_is_known_by_its_place_its_content_or_its_name_beside_the_result(job, tmp_path):
    shutil.copyfile("people.csv", "copy.csv")
    in_memory = project(job, overrides=DOUBLED)
    Path("people.csv").write_text("edited")
    Path("link.csv").symlink_to("people.csv")
    for result in (in_memory, open_result("result")):
        for name in ("people.csv", "copy.csv", "link.csv"):
            with pytest.raises(InputError, match="is an input"):
                result.refuse_output(name)
    for name in ("people.csv", "result"):
        os.renames(name, f"moved/{name}")
    moved = open_result("moved/result")
    with pytest.raises(InputError, match="is an input"):
        moved.refuse_output("moved/people.csv")
    moved.refuse_output(export(moved, "moved/rates.csv"))  # an export may replace an export
