"""Period schedules to cohort schedules and back."""

import pandas as pd

from ...states.reading import Source
from ...tables.text.spans import BLANK
from .history import labelled, read_history, single_ages


def to_cohort(rates: Source) -> pd.DataFrame:
    """A rates table by `year` as one by `cohort`, the year of birth: year less age.

    Age is that at the end of the year, so no rate is split between cohorts. Age groups become
    single ages, and an open group goes with the cohort of its first age.
    """
    return _turn(rates, "year", "cohort", -1)


def to_period(rates: Source) -> pd.DataFrame:
    """A rates table by `cohort` as one by `year`: the inverse of `to_cohort`."""
    return _turn(rates, "cohort", "year", 1)


def _turn(source: Source, given: str, wanted: str, sign: int) -> pd.DataFrame:
    history = read_history(source, given)
    rows = single_ages(history.rows)
    times = rows.pop("year")
    rows[wanted] = (times + sign * rows["age_from"]).where(times != BLANK, BLANK)
    return labelled(rows.sort_values([*history.keys, wanted, *history.bounds]))
