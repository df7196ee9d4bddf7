"""A table of spells as batches of plain arrays."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...engine.lives.tabulation import CENSORED, IMPOSSIBLE, Spells, recode
from ...states.reading import Column, Schema, Source, Table, TableOptions, read_batches
from ...states.space import SEXES, StateSpace
from ...tables.errors import shown_path, warn
from ..checks import check_choice
from .cells import resolve_moves

BATCH_ROWS = 250_000
WholeYears: TypeAlias = Literal["middle", "start"] | None
_SUSPECT_EVENTS, _SUSPECT_SHARE = 5, 0.1


class SpellTables:
    """A table of spells in batches, read anew each time that it is gone through.

    Times that are whole years are moved to the middle of the year if `whole_years` says so, or if
    it is None and the table writes its ends as bare years.
    """

    def __init__(self, source: Source, space: StateSpace, whole_years: WholeYears = None) -> None:
        check_choice("time of the year named", whole_years or "start", ("middle", "start"))
        self._options, self._whole_years = TableOptions.of(source), whole_years
        extras = (
            Column("region", "text", required=False, blank=True),
            Column("weight", "count", required=False),
        )
        columns = (
            Column("id", "text"),
            Column("sex", "sex"),
            Column("birth", "time"),
            Column("status", "label", labels=space.status_names),
            Column("since", "time", required=False, blank=True),
            Column("start", "time"),
            Column("end", "time", blank=True),
            Column("event", "label", blank=True, labels=(*_event_words(space), "censored")),
            *(column for column in extras if column.name not in self._options.sum_over),
        )
        self._schema = Schema("histories", columns, records=True)
        self.name = "the histories DataFrame"
        self.columns: set[str] = set()
        self._decimal = False
        if not isinstance(self._options.file, pd.DataFrame):
            self.name = shown_path(self._options.file)
        elif (ends := self._options.file.get("end")) is not None:
            # Floats were meant as such, unless pandas made them of integers to hold a blank.
            self._decimal = pd.api.types.is_float_dtype(ends) and not ends.hasnans

    def __iter__(self) -> Iterator[Table]:
        for table in read_batches(self._options, self._schema, BATCH_ROWS):
            self.columns = set(table.frame.columns)
            self._whole_years = self._whole_years or _when_in_the_year(table, self._decimal)
            if self._whole_years == "middle":
                times = table.frame[["start", "end"]]
                times = times + 0.5 * (times % 1 == 0)
                table = replace(
                    table, frame=table.frame.assign(start=times["start"], end=times["end"])
                )
            yield table


def _when_in_the_year(table: Table, decimal: bool) -> WholeYears:
    events = _coded(table.frame["event"])
    happened = ~events.categories.isin(["", "censored"])
    ends = table.frame["end"].to_numpy(float)[happened.take(events.codes)]
    whole = np.count_nonzero(ends == np.floor(ends))
    if whole and "end" in table.whole_years and not decimal:
        warn(
            f"{table.name}: the spells are dated by whole years, so each starts and ends in the "
            "middle of its year. If 1985 means 1 January 1985, use --whole-years start."
        )
        return "middle"
    if whole >= max(_SUSPECT_EVENTS, _SUSPECT_SHARE * len(ends)):
        warn(
            f"{table.name}: {whole / len(ends):.0%} of the events fall on the stroke of 1 January, "
            "and so count in the year before. If only their year is known, use --whole-years "
            "middle, and otherwise --whole-years start."
        )
    return "start"


def as_spells(frame: pd.DataFrame, space: StateSpace) -> Spells:
    """The arrays of one batch. A spell that is still running ends at infinity."""
    status = label_codes(frame["status"], space.status_names)
    events = _coded(frame["event"])
    moves = _moves(space)[_positions(events, _event_words(space))]
    move = recode(moves, events.codes, status)
    sex = label_codes(frame["sex"], SEXES)
    if births := [index for index, kind in enumerate(space.transitions) if kind.birth]:
        move[np.isin(move, births) & (sex == SEXES.index("male"))] = IMPOSSIBLE
    end = frame["end"].to_numpy(float)
    running = np.isnan(end)
    if running.any():
        end = np.where(running, np.inf, end)
    since = frame["since"].to_numpy(float) if "since" in frame else np.full(len(frame), np.nan)
    return read_only(
        _person_keys(frame["id"]),
        sex,
        status,
        move,
        frame["birth"].to_numpy(float),
        since,
        frame["start"].to_numpy(float),
        end,
    )


def read_only(*columns: NDArray[Any]) -> Spells:
    """Spells in one memory layout, so that each kernel is compiled once."""
    views = [np.ascontiguousarray(column).view() for column in columns]
    for view in views:
        view.flags.writeable = False
    return Spells(*views)


def label_codes(labels: "pd.Series[Any]", known: tuple[str, ...]) -> NDArray[np.int8]:
    """Each label's position in `known`, or -1. The reader's categories usually are that already."""
    coded = _coded(labels)
    positions = _positions(coded, known)
    used = np.arange(coded.codes.min(initial=0), coded.codes.max(initial=0) + 1)
    same = np.array_equal(positions[used], used)
    return np.asarray(coded.codes if same else positions.take(coded.codes), np.int8)


def _coded(labels: "pd.Series[Any]") -> pd.Categorical:
    values = labels.array
    return values if isinstance(values, pd.Categorical) else pd.Categorical(labels)


def _positions(labels: pd.Categorical, known: tuple[str, ...]) -> NDArray[np.int8]:
    """Of each category in `known`, or -1; the last is for a missing label."""
    found = [known.index(name) if name in known else -1 for name in labels.categories.tolist()]
    return np.array([*found, -1], np.int8)


def _event_words(space: StateSpace) -> tuple[str, ...]:
    return (*space.transition_names, *space.groups)


@cache
def _moves(space: StateSpace) -> NDArray[np.int8]:
    """The move of each (event, status). The last row, -1, is for a blank event."""
    censored = np.full((1, len(space.statuses)), CENSORED, np.int8)
    return np.vstack([resolve_moves(_event_words(space), space, IMPOSSIBLE), censored])


def _person_keys(ids: "pd.Series[Any]") -> NDArray[np.int64]:
    """An id that is a plain whole number is its own key in any batch. Other text is hashed."""
    if pd.api.types.is_integer_dtype(ids):
        return ids.to_numpy().astype(np.int64, copy=False)
    text = pa.array(ids.astype(str))
    plain = np.asarray(pc.match_substring_regex(text, r"^(0|-?[1-9][0-9]{0,17})$"))
    keys = np.empty(len(ids), np.int64)
    keys[plain] = np.asarray(text.filter(pa.array(plain)).cast(pa.int64()))
    others = np.asarray(text.filter(pa.array(~plain)), dtype=object)
    keys[~plain] = pd.util.hash_array(others, categorize=False).view(np.int64)
    return keys
