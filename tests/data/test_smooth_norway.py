import numpy as np
import pandas as pd
import pytest

from data.scripts.build_norway import EXAMPLE
from data.scripts.smooth_norway import KEYS, printed_events, smooth_rates, with_events
from nuptia.tables.text.spans import parse_span


@pytest.fixture(scope="module")
def smooth():
    labels = {"age": str, "duration": str}
    return with_events(pd.read_csv(EXAMPLE / "rates.csv", dtype=labels, na_filter=False))


@pytest.fixture(scope="module")
def printed():
    return printed_events()


def test_the_shipped_file_is_what_the_script_makes(smooth):
    assert smooth["rate"].to_numpy() == pytest.approx(smooth_rates()["rate"], rel=1e-3, abs=1e-7)


def test_event_totals_of_the_printed_rates_are_kept(smooth, printed):
    found, wanted = (table.groupby(KEYS)["events"].sum().to_dict() for table in (smooth, printed))
    assert found == pytest.approx(wanted, rel=1e-4)


@pytest.mark.parametrize("sex", ["male", "female"])
def test_the_spike_in_remarriage_at_duration_0_is_kept(smooth, printed, sex):
    rows = f"sex == '{sex}' and transition == 'remarriage_divorced'"
    found, wanted = (
        table.query(rows).groupby("duration")[["events", "exposure"]].sum()
        for table in (smooth, printed)
    )
    assert found["events"]["0"] == pytest.approx(wanted["events"]["0"], rel=1e-3)
    rates = found["events"] / found["exposure"]
    assert rates["0"] > 1.8 * rates["1"]


def test_every_printed_cell_that_can_exist_has_one_smooth_rate(smooth, printed):
    def covered(rows):
        grid = np.zeros((111, 66), int)
        for age, duration in zip(rows["age"], rows["duration"], strict=True):
            (young, old), (short, long) = parse_span(age), parse_span(duration or "0+")
            grid[young : old + 1, short : long + 1] += 1
        return grid

    possible = np.subtract.outer(np.arange(111), np.arange(66)) >= 15
    for key, rows in printed.groupby(KEYS):
        found = covered(smooth.groupby(KEYS).get_group(key))
        listed = covered(rows).any(axis=1)[:, None]
        assert found.max() == 1
        assert found[listed & possible].all()
