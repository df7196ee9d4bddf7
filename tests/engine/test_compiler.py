"""Kernels compile and run whatever Numba lacks, and wherever its cache cannot go."""

import itertools
import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from nuptia.engine.compiler.loops import upto
from nuptia.projections.benchmarking.workloads import national_model
from nuptia.projections.models.model import RunWarnings

PROGRAM = """
import numpy as np
from nuptia.engine.compiler import jit
from nuptia.engine.compiler.lanes import load, total

@jit.inlined
def squares(x):
    return load(x, 0) * load(x, 0)

@jit.kernel
def add_squares(x):
    return total(squares(x))

found = add_squares(np.arange(8.0))
print(found, bool(jit.FOR_HELPERS), sum(add_squares.stats.cache_hits.values()))
"""


@pytest.fixture
def run(tmp_path):
    def run(before="", **variables):
        (tmp_path / "program.py").write_text(before + PROGRAM)
        os.utime(tmp_path / "program.py", (0, 0))
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} | variables
        command = [sys.executable, tmp_path / "program.py"]
        return subprocess.run(command, env=env, capture_output=True, text=True, check=False)

    return run


def test_without_an_internal_it_compiles_and_caches_the_ordinary_way(run):
    lacking = "import numba.core.codegen\ndel numba.core.codegen.JITCodeLibrary\n"
    assert [run(lacking).stdout for _ in range(2)] == ["140.0 False 0\n", "140.0 False 1\n"]


def test_a_damaged_cache_is_made_anew(run, tmp_path):
    run()
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    assert [run().stdout for _ in range(2)] == ["140.0 True 0\n", "140.0 True 1\n"]


def test_with_nowhere_to_write_it_runs_and_names_the_remedy(run, tmp_path):
    for name in ("cache", "home", "__pycache__"):
        (tmp_path / name).write_text("a file, where a folder is wanted")
    home = str(tmp_path / "home")
    done = run(HOME=home, XDG_CACHE_HOME=home, LOCALAPPDATA=home)
    assert done.stdout == "140.0 True 0\n" and "NUMBA_CACHE_DIR" in done.stderr


def test_with_the_compiler_off_it_says_so(run):
    assert "InputError: The engine runs only when compiled" in run(NUMBA_DISABLE_JIT="1").stderr


def test_upto_counts_as_range_does():
    @numba.njit
    def visit(start, stop, step, seen):
        count = 0
        for i in upto(start, stop, step):
            seen[count], count = i, count + 1
        return count

    seen = np.zeros(20, np.int64)
    for limits in itertools.product((-3, 0, 2, 9), (-4, 0, 2, 8), (-3, -1, 1, 4)):
        assert seen[: visit(*limits, seen)].tolist() == list(range(*limits))


def test_a_run_holds_on_to_none_of_its_arrays():
    model = national_model(1)
    stepper = model.stepper()
    arrays = stepper.year.closing, model.plan.migration.people

    def references():
        list(model.run(0, stepper, RunWarnings()))
        return [sys.getrefcount(array) for array in arrays]

    assert references() == references()
