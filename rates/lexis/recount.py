"""A second pass over checked spells: mended, weighted, and one region at a time."""

import tempfile
from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...engine.lives.tabulation import CENSORED, Spells
from ...states.space import StateSpace
from ...tables.errors import warn
from .cells import LexisCounts
from .faults import Faults
from .lives import RECORD
from .spells import BATCH_ROWS, SpellTables, as_spells, read_only
from .tally import SpellTotals

_WEIGHTED = np.dtype([*((name, RECORD[name]) for name in Spells._fields), ("weight", "f8")])
_EXAMPLES = 5


def recount(
    tables: SpellTables,
    faults: Faults,
    space: StateSpace,
    new_totals: Callable[[], SpellTotals],
    wanted: Container[str],
) -> Iterator[LexisCounts]:
    """The cells of each region and transition. Regions wait in temporary files for their turn."""
    batches, weighted = _mended(tables, faults, space), "weight" in tables.columns
    if "region" not in tables.columns:
        yield from _count((records for records, _ in batches), new_totals, wanted, weighted)
        return
    with tempfile.TemporaryDirectory(prefix="nuptia-") as folder:
        files: dict[str, Path] = {}
        for records, regions in batches:
            for region, rows in regions.groupby(regions.to_numpy(), sort=False).indices.items():
                path = files.setdefault(str(region), Path(folder, str(len(files))))
                with path.open("ab") as file:
                    file.write(records[rows].tobytes())
        if "" in files and len(files) > 1:
            warn(
                f"{tables.name}: some spells have no region. Their rates have a blank one, which a "
                "projection uses wherever a region has none of its own."
            )
        for region in sorted(files):
            for cells in _count(_stored(files[region]), new_totals, wanted, weighted):
                yield replace(cells, region=region) if len(files) > 1 else cells


def _stored(path: Path) -> Iterator[NDArray[Any]]:
    with path.open("rb") as file:
        while len(records := np.fromfile(file, _WEIGHTED, BATCH_ROWS)):
            yield records


def _count(
    batches: Iterable[NDArray[Any]],
    new_totals: Callable[[], SpellTotals],
    wanted: Container[str],
    weighted: bool,
) -> Iterator[LexisCounts]:
    """Weighted sums leave rounding errors in empty cells, so a plain count says which those are."""
    totals = [new_totals() for _ in range(3 if weighted else 1)]
    for records in batches:
        spells = read_only(*(records[name] for name in Spells._fields))
        for power, each in enumerate(totals):
            each.add(spells, records["weight"] ** power if power else None)
    if totals[0].empty:
        return
    for each in totals:
        each.close()
    plain, *others = (each.cells(wanted) for each in totals)
    for cells in plain:
        if weighted:
            sums, squares = (next(x for x in o if x.transition == cells.transition) for o in others)
            lived, squared = (
                x.exposure.clip(min=0) * (cells.exposure > 0) for x in (sums, squares)
            )
            cells = replace(cells, events=sums.events, exposure=lived, squares=squared)
        yield cells


def _mended(
    tables: SpellTables, faults: Faults, space: StateSpace
) -> Iterator[tuple[NDArray[Any], "pd.Series[str]"]]:
    """Spells and their regions, without faulty people, and with the events that statuses imply."""
    position, before, after = np.hstack([np.empty((3, 0), np.int64), *faults.unmarked])
    implied, dropped = _only_moves(space)[before, after], faults.persons()
    ids: dict[bool, list[str]] = {True: [], False: []}
    count = 0
    for table in tables:
        frame, records = table.frame, np.empty(len(table.frame), _WEIGHTED)
        for name, column in as_spells(frame, space)._asdict().items():
            records[name] = column
        records["weight"] = frame.get("weight", 1)
        here = (position >= count) & (position < count + len(frame))
        rows, count = position[here] - count, count + len(frame)
        records["move"][rows] = implied[here]
        keep = (records["weight"] > 0) & ~np.isin(records["person"], dropped)
        for known, named in ids.items():
            named += map(str, frame["id"].iloc[rows[keep[rows] & ((implied[here] >= 0) == known)]])
        yield records[keep], frame.get("region", frame["id"])[keep]
    for known, named in ids.items():
        if named:
            done = (
                "The one transition that leads there is counted"
                if known
                else "No one transition leads there, so no event is counted and rates are too low"
            )
            warn(
                f"{tables.name}: {len(named):,} of the spells end with no event although the next "
                f"has another status (id {', '.join(named[:_EXAMPLES])}). {done}. To settle it, "
                "fill in the event."
            )


def _only_moves(space: StateSpace) -> NDArray[np.int8]:
    """The transition from one status to another, or `CENSORED` if there is none or several."""
    names = space.status_names
    moves = np.full((len(names), len(names)), CENSORED, np.int8)
    ways = [(move.source, move.target) for move in space.transitions]
    for index, (move, way) in enumerate(zip(space.transitions, ways, strict=True)):
        if move.target in names and not move.birth and ways.count(way) == 1:
            moves[names.index(move.source), names.index(move.target)] = index
    return moves
