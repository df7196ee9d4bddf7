"""What was written against the first release works unchanged, with the same figures."""

import json
import pickle
from importlib import import_module
from pathlib import Path

import pytest

import nuptia
from nuptia.moved import MOVED
from tests.data.first_release import script

EXPECTED = json.loads(Path(script.__file__).with_name("expected.json").read_text())


def test_a_script_and_a_stored_result_give_the_same_figures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = script.figures()
    differing = {
        f"{name}: {key}": (value, found[name].get(key))
        for name, figures in EXPECTED["figures"].items()
        for key, value in figures.items()
        if found[name].get(key)
        != (pytest.approx(value, 1e-6, 1e-7) if type(value) is list else value)
    }
    assert not differing


def test_every_name_parameter_attribute_and_flag_is_still_there():
    found = script.interface()
    for name, was in EXPECTED["names"].items():
        now = found["names"][name]
        for kind in was.keys() - {"module"}:
            assert {word.lstrip("*") for word in was[kind].split()} <= {
                word.lstrip("*") for word in now[kind].split()
            }, name
        by_position = [word for word in was.get("parameters", "").split() if word[0] != "*"]
        assert now.get("parameters", "").split()[: len(by_position)] == by_position, name
    for command, flags in EXPECTED["flags"].items():
        assert set(flags.split()) <= set(found["flags"][command].split()), command


def test_a_pickle_finds_each_name_in_the_module_that_defined_it():
    for name, was in EXPECTED["names"].items():
        package, _, short = name.rpartition(".")
        if "module" in was:
            found = pickle.loads(f"c{was['module']}\n{short}\n.".encode())
            assert found is getattr(import_module(package), short), name


def test_importing_a_module_by_its_old_name_hides_nothing_of_today(small):
    for home, modules in MOVED.items():
        for module in modules:
            import_module(f"nuptia.{home}.{module}")
    assert nuptia.project(small).years() == list(range(2000, 2011))
