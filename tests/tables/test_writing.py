"""Writing a file spoils no other, and keeps what the user has set up for it."""

import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

from nuptia.states import InputError
from nuptia.states.reading import TableOptions
from nuptia.tables.writing import refuse_inputs, replacing, write_table

FRAME = pd.DataFrame({"age": [30]})
posix = pytest.mark.skipif(os.name != "posix", reason="needs links, pipes and permissions")


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("old.csv").write_text("old")


def test_a_failed_write_leaves_the_old_file_and_nothing_else():
    with pytest.raises(ZeroDivisionError), replacing("old.csv") as scratch:
        scratch.write_text("new")
        raise ZeroDivisionError
    assert [path.read_text() for path in Path().iterdir()] == ["old"]


@posix
def test_a_link_is_written_through_and_a_private_file_stays_private():
    Path("old.csv").chmod(0o600)
    Path("latest.csv").symlink_to("old.csv")
    write_table(FRAME, "latest.csv")
    assert Path("latest.csv").is_symlink() and Path("old.csv").read_text() == "age\n30\n"
    assert Path("old.csv").stat().st_mode & 0o777 == 0o600


@posix
def test_a_named_pipe_is_written_to_and_not_replaced():
    os.mkfifo("pipe.csv")
    reader = os.open("pipe.csv", os.O_RDONLY | os.O_NONBLOCK)
    write_table(FRAME, "pipe.csv")
    assert os.read(reader, 99) == b"age\n30\n" and Path("pipe.csv").is_fifo()
    os.close(reader)


def test_nothing_is_written_into_a_stored_result_or_under_a_file():
    shutil.copytree(Path(__file__).parents[1] / "data" / "format_1" / "result", "result")
    for name in ("run.json", "events.parquet/part-0000000.parquet", "events.parquet/a/new.csv"):
        with (
            pytest.raises(InputError, match="belongs to a stored result"),
            replacing(f"result/{name}"),
        ):
            pass
    with pytest.raises(InputError, match=r"old\.csv is not a folder"):
        write_table(FRAME, "old.csv/new.csv")
    write_table(FRAME, "result/new.csv")


@posix
def test_an_input_is_known_in_every_form():
    os.link("old.csv", "hard.csv")
    Path("parts").mkdir()
    for output, source in (
        ("old.csv", Path("old.csv").absolute()),
        ("hard.csv", {"file": "old.csv"}),
        ("parts/../old.csv", [FRAME, TableOptions.of("old.csv")]),
        ("parts/year=2000/new.parquet", "parts"),
    ):
        with pytest.raises(InputError, match="is an input"):
            refuse_inputs(output, [None, source])
    refuse_inputs("parts/new.csv", ["parts", "old.csv", {"file": FRAME}])
