"""From the engine's numbers, by year and key, to the rows of a table."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ...states.arrays import Floats, Ints
from ..models.recorder import NO_DURATION, KeyColumns, Labels

_CELLS_A_GROUP = 500_000


class Piece(NamedTuple):
    """Some years of one table of one run. `values` is by year and key, and then by column of
    numbers if there are several. Its first key is at `start` in `keys`."""

    scenario: str
    draw: int
    keys: KeyColumns
    years: Ints
    values: Floats
    start: int = 0


class HeldPart:
    """A table of a result in memory. It stays as the engine gave it, at 8 bytes a cell, and only
    the runs, years and columns that are asked for are made into rows."""

    def __init__(self, schema: pa.Schema, pieces: Sequence[Piece]) -> None:
        self._schema, self._pieces = schema, pieces

    def columns(self) -> list[str]:
        return list(self._schema.names)

    def row_groups(
        self, columns: list[str], filters: Mapping[str, list[Any]]
    ) -> Iterator[pa.Table]:
        wanted = {name: set(filters[name]) for name in ("scenario", "draw") if name in filters}
        pieces = [p for p in self._pieces if all(getattr(p, n) in wanted[n] for n in wanted)]
        if "year" in filters:
            years = set(filters["year"])
            pieces = [found for piece in pieces for found in _in_years(piece, years)]
        groups = row_groups(self._schema, pieces, columns)
        first = next(groups, None)
        yield coded(self._schema).empty_table().select(columns) if first is None else first
        yield from groups


def batches(pieces: Iterable[Piece]) -> Iterator[list[Piece]]:
    """The pieces that have the same keys, as many at a time as fill a row group."""
    waiting: dict[KeyColumns, list[Piece]] = {}
    for piece in pieces:
        batch = waiting.setdefault(piece.keys, [])
        batch.append(piece)
        if (len(batch) + 1) * piece.values.size > _CELLS_A_GROUP:
            yield waiting.pop(piece.keys)
    yield from waiting.values()


def count_rows(piece: Piece) -> int:
    return int(np.count_nonzero(_present(piece.keys, piece.values)))


def coded(schema: pa.Schema) -> pa.Schema:
    """The schema with each text as a position in a list of words."""
    words = pa.dictionary(pa.int32(), pa.string())
    return pa.schema([f.with_type(words) if f.type == pa.string() else f for f in schema])


def row_groups(
    schema: pa.Schema, pieces: Iterable[Piece], columns: list[str]
) -> Iterator[pa.Table]:
    """The pieces' rows in order, in tables of a bounded size however large a piece is."""
    slices, kinds = (part for piece in pieces for part in _sliced(piece)), coded(schema)
    chosen = pa.schema([kinds.field(name) for name in columns])
    numbers = [field.name for field in schema if field.type == pa.float64()]
    for _, alike in itertools.groupby(slices, lambda piece: (piece.keys, piece.start)):
        group: list[Piece] = []
        cells = 0
        for piece in alike:
            if group and cells + piece.values.size > _CELLS_A_GROUP:
                yield _rows(group, chosen, numbers)
                group, cells = [], 0
            group.append(piece)
            cells += piece.values.size
        yield _rows(group, chosen, numbers)


def _in_years(piece: Piece, years: set[int]) -> Iterator[Piece]:
    """Each unbroken stretch of the years as a view, so that nothing is copied."""
    start = 0
    for is_wanted, stretch in itertools.groupby(piece.years.tolist(), years.__contains__):
        span = slice(start, start + len(list(stretch)))
        start = span.stop
        if is_wanted:
            yield piece._replace(years=piece.years[span], values=piece.values[span])


def _sliced(piece: Piece) -> Iterator[Piece]:
    years, keys = piece.values.shape[:2]
    step = max(_CELLS_A_GROUP // max(keys, 1), 1)
    for year, key in itertools.product(range(0, years, step), range(0, keys, _CELLS_A_GROUP)):
        values = piece.values[year : year + step, key : key + _CELLS_A_GROUP]
        yield piece._replace(years=piece.years[year : year + step], values=values, start=key)


def _present(keys: KeyColumns, values: Floats) -> np.ndarray:
    """Cells that are zero are left out, but factors of zero are not."""
    if keys.table == "consistency":
        return np.ones(values.shape, bool)
    return np.asarray(values.any(axis=2) if values.ndim == 3 else values != 0)


def _rows(pieces: list[Piece], schema: pa.Schema, numbers: list[str]) -> pa.Table:
    keys, start = pieces[0].keys, pieces[0].start
    values = np.concatenate([piece.values for piece in pieces])
    present = _present(keys, values)
    cells, width = np.flatnonzero(present), present.shape[1]
    counts = np.diff(np.searchsorted(cells, np.arange(len(present) + 1) * width))
    key = cells - np.repeat(np.arange(len(present)) * width, counts)

    def by_piece(labels: list[int]) -> np.ndarray:
        by_year = np.repeat(np.array(labels, np.int32), [len(piece.years) for piece in pieces])
        return np.repeat(by_year, counts)

    def by_key(labels: Ints) -> np.ndarray:
        return np.asarray(labels[start : start + width].astype(np.int32).take(key))

    def column(name: str) -> pa.Array:
        if name in numbers:
            found = values if values.ndim == 2 else values[..., numbers.index(name)]
            return pa.array(found.take(cells))
        if name == "scenario":
            codes = {text: i for i, text in enumerate({piece.scenario: 0 for piece in pieces})}
            return _text(by_piece([codes[piece.scenario] for piece in pieces]), list(codes))
        if name == "draw":
            return pa.array(by_piece([piece.draw for piece in pieces]))
        if name == "year":
            years = np.concatenate([piece.years for piece in pieces], dtype=np.int32)
            return pa.array(np.repeat(years, counts))
        labels = keys.columns[name]
        if isinstance(labels, Labels):
            return _text(by_key(labels.codes), labels.words)
        found = by_key(labels)
        return pa.array(found, mask=found == NO_DURATION if name == "duration" else None)

    return pa.Table.from_arrays([column(name) for name in schema.names], schema=schema)


def _text(codes: np.ndarray, words: Sequence[str]) -> pa.Array:
    return pa.DictionaryArray.from_arrays(codes, pa.array(words, pa.string()), safe=False)
