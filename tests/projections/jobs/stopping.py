"""Stops an overwrite at each of its file operations in turn, and says what the folder then holds.

A program of its own, since it forks and since an audit hook cannot be taken off again:

    python stopping.py SCENARIO SCRATCH error|kill
"""

import errno
import itertools
import json
import os
import shutil
import signal
import sys
import warnings
from pathlib import Path

import pyarrow as pa

from nuptia import InputError, open_result, project, verify
from nuptia.projections.jobs import parts

OLD, NEW = {"sweep.scale.death": [1, 2, 3]}, {"sweep.scale.death": [4, 5]}
CHANGES = {"os.rename", "os.remove", "os.mkdir", "os.rmdir", "os.chmod", "os.chown"}
NOTES = "population.parquet/_notes.txt"
REPORT = "<title>Population projection, 2000</title> made with nuptia"
FINISHED = 3


def stop_at(number, how):
    counter = itertools.count(1)

    def operation():
        if next(counter) == number:
            if how == "kill":
                os.kill(os.getpid(), signal.SIGKILL)
            raise OSError(errno.EIO, os.strerror(errno.EIO))

    def audit(event, arguments):
        if event in CHANGES or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)):
            operation()

    def watched(call):
        return lambda *arguments: (operation(), call(*arguments))[1]

    sys.addaudithook(audit)
    os.fsync, parts.arrow_file = watched(os.fsync), watched(parts.arrow_file)
    return counter


def stopped(scenario, folder, number, how):
    """Run the overwrite in a child, and say whether it had that many operations."""
    if child := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (FINISHED, -signal.SIGKILL if how == "kill" else 0), status
        return status != FINISHED
    counter, status = stop_at(number, how), 1
    try:
        project(scenario, folder, overrides=NEW, overwrite=True, workers=1)
        status = FINISHED if next(counter) <= number else 0
    except (OSError, InputError):
        status = 0
    finally:
        os._exit(status)


def content(folder):
    """`verify` vouches for the parts that run.json lists, so its checksum stands for them all."""
    verify(folder)
    result = open_result(folder)
    return json.loads(result._stored.located("run.json").read_bytes())["crc32"]


def listing(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*")}


def main(scenario, scratch, how):
    old, new, folder = (Path(scratch, name) for name in ("old", "new", "result"))
    for place, keys in ((old, OLD), (new, NEW)):
        project(scenario, place, overrides=keys, workers=1)
        (place / NOTES).write_text("Checked.")
    (old / "report.html").write_text(REPORT)
    names, held = {content(old): "old", content(new): "new"}, []
    for number in itertools.count(1):
        shutil.copytree(old, folder)
        if not stopped(scenario, folder, number, how):
            break
        held.append(names[content(folder)])
        assert len(list(folder.rglob("_notes.txt"))) == 1
        if held[-1] == "new":
            assert not (folder / "report.html").exists()
        elif how == "error":  # then other programs find it whole too
            assert listing(old) <= listing(folder)
        begun = (folder / ".unfinished" / "job.json").exists()
        project(scenario, folder, overrides=NEW, resume=True, overwrite=not begun, workers=1)
        assert names[content(folder)] == "new" and listing(folder) == listing(new), number
        shutil.rmtree(folder)
    print(json.dumps(held))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    pa.set_cpu_count(1)
    main(*sys.argv[1:])
