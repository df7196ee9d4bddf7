"""One run on several threads."""

import threading

import numpy as np
import pytest

from nuptia.projections import project
from nuptia.projections.models import stepper
from nuptia.projections.models.choice import one_model
from nuptia.projections.models.model import RunWarnings
from nuptia.states import InputError
from tests.engine.test_open_population import REGIONS
from tests.engine.test_pool import pooled
from tests.worlds import marital, opened

pytestmark = pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")


@pytest.fixture(autouse=True)
def share_small_runs(monkeypatch):
    monkeypatch.setattr(stepper, "_FLOWS_A_THREAD", 1)


def test_any_number_of_threads_gives_the_same_bits():
    world = opened(marital(3, ages=19, regions=REGIONS), 3)
    world.migrants["east", "married"] -= 2 * world.stock["east", "married"]
    keys = world.scenario(3, consistency={"scope": "regional"}) | pooled(world, 3)[0]
    model = one_model(keys, None, None, without=())
    alone, *shared = (
        [rows.values for rows in model.run(0, model.stepper(threads), RunWarnings())]
        for threads in (1, 2, 5)
    )
    for tables in shared:
        for found, expected in zip(tables, alone, strict=True):
            np.testing.assert_array_equal(found, expected)


def test_threads_report_a_rate_too_high_as_one_does():
    keys = marital(3, ages=19, regions=REGIONS).scenario(3, consistency={"rule": "none"})
    keys["assumptions"] = [{"transition": "divorce", "start": 2002, "factor": 1000}] * 3
    messages = set()
    for workers in (1, 2, 5):
        with pytest.raises(InputError, match="in 2002") as error:
            project(keys, workers=workers)
        messages.add(str(error.value))
    assert len(messages) == 1


@pytest.mark.parametrize("failing", [0, 1, 2, "start"])
def test_no_thread_waits_for_ever_for_one_that_failed(monkeypatch, failing):
    keys = marital(3, ages=19, regions=REGIONS).scenario(3)
    model, before = one_model(keys, None, None, without=()), threading.active_count()
    run_years, start = stepper.run_years, threading.Thread.start

    def run_or_fail(*arguments):
        if arguments[-2] == failing:
            raise MemoryError
        return run_years(*arguments)

    def start_or_fail(thread):
        if failing == "start" and threading.active_count() > before:
            raise MemoryError
        start(thread)

    monkeypatch.setattr(stepper, "run_years", run_or_fail)
    monkeypatch.setattr(threading.Thread, "start", start_or_fail)
    with pytest.raises(MemoryError):
        list(model.run(0, model.stepper(3), RunWarnings()))
    assert threading.active_count() == before
