import re
import subprocess
import sys
from importlib.metadata import version

import pytest
import typer

import nuptia
from nuptia.cli.main import app

HEAVY = {"numpy", "pandas", "pyarrow", "numba", "scipy", "matplotlib", "pydantic", "rich"}


def imported(*arguments):
    run = subprocess.run(
        [sys.executable, "-X", "importtime", *arguments], capture_output=True, text=True, check=True
    )
    return {line.split("|")[-1].strip() for line in run.stderr.splitlines()}


def test_importing_and_asking_for_help_load_nothing_heavy():
    own = imported("-c", "import nuptia") - imported("-c", "pass")
    assert own == {"nuptia", "nuptia.lazy", "nuptia.moved"}
    assert not HEAVY & imported("-m", "nuptia", "--help")


def test_every_public_name_is_at_the_top_and_means_one_thing():
    packages = (nuptia.states, nuptia.rates, nuptia.projections)
    names = [name for package in packages for name in package.__all__]
    assert sorted(names) == nuptia.__all__ and {*names, "states"} <= set(dir(nuptia))
    for package in packages:
        assert all(getattr(nuptia, name) is getattr(package, name) for name in package.__all__)
    assert nuptia.__version__ == version("nuptia")
    assert nuptia.states.errors.InputError is nuptia.InputError
    assert not hasattr(nuptia, "projetc") and not hasattr(nuptia, "a.b")
    with pytest.raises(ImportError):
        from nuptia.projections.result import Resutl  # noqa: F401


def test_help_lists_each_command_once_under_a_purpose(cli):
    text = cli("--help").out
    listed = re.findall(r"(?m)^  ([a-z]+) {2,}\S", text)
    assert sorted(listed) == sorted(typer.main.get_command(app).commands)
    journey = re.search(r"(?s)Forecast a population:\n(.*?)\n\n", text)[1]
    assert journey.index(" project ") < journey.index(" report ")
