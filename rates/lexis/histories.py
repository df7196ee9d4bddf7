"""Rates from individual spells."""

import datetime
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...engine.lives.tabulation import OLDEST
from ...states.reading import Column, Schema, Source, Table, read_table
from ...states.space import MARITAL, StateSpace
from ...tables.errors import InputError, shown_path, warn
from ...tables.writing import refuse_inputs
from .cells import chosen_transitions
from .faults import Faults, check_problems_path, numbers
from .groups import Groups, Pooling, Unknown, year_range
from .lives import Batch, SequenceCheck
from .recount import recount
from .spells import SpellTables, WholeYears, as_spells, read_only
from .table import rates_table
from .tally import SpellTotals

Time: TypeAlias = float | str | datetime.date


def rates_from_histories(
    histories: Source,
    *,
    transitions: str | Iterable[str] | None = None,
    years: int | tuple[int, int] | None = None,
    start: Time | None = None,
    end: Time | None = None,
    year_groups: int | Literal["all"] = 1,
    age_groups: Groups = 1,
    max_age: int | None = None,
    duration_groups: Groups = 1,
    max_duration: int | Mapping[str, int] | None = None,
    min_exposure: float | None = None,
    unknown_duration: Unknown = "separate",
    confidence: float = 0.95,
    whole_years: WholeYears = None,
    drop_invalid: bool = False,
    problems: str | os.PathLike[str] | None = None,
    space: StateSpace = MARITAL,
) -> pd.DataFrame:
    """Events over exact person-years, by year, sex, transition, age and duration.

    `histories` has a row for each spell: `id, sex, birth, status, since, start, end, event`, in any
    order. Age is the calendar year less that of `birth`, and duration the calendar year less that
    of `since`. A spell is at risk from `start` to `end`, and its event counts in the last cell
    where it was at risk. A blank event is censoring, and a blank `since` an unknown duration.
    A column `weight` holds sampling weights, and a column `region` gives rates for each region.

    `whole_years` says whether a start or end such as 1985 is the `middle` or the `start` of that
    year. By default bare years are the middle, and dates and decimal years stand as they are.

    Only the time within `years` and from `start` to `end` (dates or decimal years) counts.
    Overlapping or impossible spells raise an `InputError` that gives their ids. With
    `drop_invalid` those people are left out, with a warning. `problems` is a CSV file to list every
    such spell in. The other options and the result are those of `rates_from_counts`.
    """
    pooling = Pooling.of(
        space, year_groups, age_groups, max_age, duration_groups, max_duration,
        min_exposure, unknown_duration, confidence,
    )  # fmt: skip
    wanted = chosen_transitions(transitions or space.transition_names, space)
    window = _window(years, start, end)
    if problems is not None:
        check_problems_path(problems)
        refuse_inputs(problems, [histories])
    tables = SpellTables(histories, space, whole_years)
    name, new_totals = tables.name, partial(SpellTotals, space, window, pooling)

    totals = new_totals()
    faults = tabulate(tables, totals, space)
    report = faults.report(tables, problems)
    if len(faults):
        listed = "List all with --problems FILE."
        if problems:
            listed = f"All are listed in {shown_path(problems)}."
        if not drop_invalid:
            raise InputError(
                f"{name}: some spells cannot be right.\n{report}\n{listed} "
                "Correct them, or leave those people out with --drop-invalid."
            )
        persons = faults.persons()
        warn(
            f"{name}: every spell of {len(persons):,} "
            f"{'person' if len(persons) == 1 else 'people'} is left out.\n{report}\n{listed}"
        )
    if totals.empty:
        raise InputError(f"{name}: there is no spell to count. Check the table and the years.")
    if totals.oldest > OLDEST:
        _doubt_ages(name, tables, window[1])
    if len(faults) or faults.unmarked or tables.columns & {"region", "weight"}:
        del totals
        evidence = recount(tables, faults, space, new_totals, wanted)
    else:
        totals.close()
        evidence = totals.cells(wanted)
    rates = rates_table(evidence, pooling, clock="duration")
    timed = [move.name for move in space.transitions if space.counts_duration(move.source)]
    if (rates["duration"] == "").all() and rates["transition"].isin(timed).any():
        warn(f"{name}: no spell has a date in 'since', so the rates have no durations.")
    return rates


def tabulate(tables: Iterable[Table], totals: SpellTotals, space: StateSpace) -> Faults:
    """Check the spells and add them to the totals. `tables` may be gone through twice."""
    faults = Faults()
    with SequenceCheck(space, faults) as lives:
        for spells, positions in _numbered(tables, space):
            found = totals.add(spells)
            faults.add(found, positions, spells.person)
            lives.add(_possible((spells, positions), found))
        again = _numbered(tables, space)
        lives.finish(_possible(batch, totals.survey(batch[0])) for batch in again)
    return faults


def _doubt_ages(name: str, tables: Iterable[Table], closes: float) -> None:
    """Such ages are counted, since a simulation with low death rates has them."""
    for table in tables:
        frame = table.frame
        ids = frame["id"][np.fmin(frame["end"], closes) - frame["birth"] > OLDEST].unique()
        if len(ids):
            named = ", ".join(map(str, ids[:5]))
            return warn(
                f"{name}: some live beyond age {OLDEST}, such as id {named}. Check their dates."
            )


def _numbered(tables: Iterable[Table], space: StateSpace) -> Iterator[Batch]:
    count = 0
    for table in tables:
        yield as_spells(table.frame, space), range(count, count + len(table.frame))
        count += len(table.frame)


def _possible(batch: Batch, faults: NDArray[np.int8]) -> Batch:
    """Without the spells that are wrong in themselves, lest their neighbours be blamed too."""
    if not faults.any():
        return batch
    keep = faults == 0
    return read_only(*(column[keep] for column in batch[0])), numbers(batch[1])[keep]


def _window(
    years: int | tuple[int, int] | None, start: Time | None, end: Time | None
) -> tuple[float, float]:
    opens = -math.inf if start is None else _decimal_year("start", start)
    closes = math.inf if end is None else _decimal_year("end", end)
    if years is not None:
        first, last = year_range(years)
        opens, closes = max(opens, first), min(closes, last + 1)
    if not opens < closes:
        raise InputError(
            f"Observation would start at {opens:g} and end at {closes:g}. "
            "Check --start, --end and --years."
        )
    return float(opens), float(closes)


def _decimal_year(what: str, time: Time) -> float:
    """Read as the spells' times are, so that the same date is the same instant."""
    schema = Schema("window", (Column(what, "time"),), records=True)
    try:
        return float(read_table(pd.DataFrame({what: [str(time)]}), schema).frame[what].iloc[0])
    except InputError:
        raise InputError(
            f"The {what} of observation is '{time}'. Write it like 2020-07-01 or 2020.5."
        ) from None
