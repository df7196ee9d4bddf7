"""Filtering and summing a table one part at a time."""

import functools
import operator
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Protocol, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...tables.errors import InputError


class PartSource(Protocol):
    """Some runs of a table: a file, or what a job in memory holds."""

    def columns(self) -> list[str]: ...

    def row_groups(
        self, columns: list[str], filters: Mapping[str, list[Any]]
    ) -> Iterator[pa.Table]:
        """Tables that hold at least the wanted rows, or one that is empty."""


Part: TypeAlias = PartSource | pa.Table


def columns_of(part: Part) -> list[str]:
    return list(part.schema.names) if isinstance(part, pa.Table) else part.columns()


def row_groups(
    part: Part, columns: list[str], filters: Mapping[str, list[Any]]
) -> Iterable[pa.Table]:
    """A part a little at a time, with its text coded. Rows that do not pass may be among them."""
    return (
        [part.select(columns)] if isinstance(part, pa.Table) else part.row_groups(columns, filters)
    )


def query(
    parts: Iterable[Part],
    keys: list[str],
    numbers: list[str],
    filters: Mapping[str, list[Any]],
    age_groups: int,
    *,
    summed: bool,
) -> pa.Table:
    """The columns `keys` and `numbers` of the rows that pass; if `summed`, one row for each key."""
    columns, found = list(dict.fromkeys([*keys, *numbers, *filters])), []
    for part in parts:
        pieces = []
        for rows in row_groups(part, columns, filters):
            tests = [_is_in(rows, name, values) for name, values in filters.items()]
            rows = rows.filter(functools.reduce(pc.and_, tests)) if tests else rows
            rows = rows.select([*keys, *numbers])
            for name in (key for key in keys if key.endswith("age") and age_groups > 1):
                width = pa.scalar(age_groups, pa.int32())
                first = pc.multiply(pc.divide(rows[name], width), width)
                rows = rows.set_column(keys.index(name), rows.schema.field(name), first)
            pieces.append(_plain(_sum(rows, keys, numbers) if summed else rows))
        # A run lies in one part, and runs are never summed over, so parts need no merging.
        is_split = summed and len(pieces) > 1
        found += [_sum(pa.concat_tables(pieces), keys, numbers)] if is_split else pieces
    return pa.concat_tables(found)


def _is_in(rows: pa.Table, name: str, values: list[Any]) -> pa.ChunkedArray:
    kind = rows.schema.field(name).type
    try:
        wanted = pa.array(values, kind.value_type if pa.types.is_dictionary(kind) else kind)
    except (pa.ArrowException, OverflowError):
        example = "whole numbers" if pa.types.is_integer(kind) else "text"
        raise InputError(f"The filter on {name} is {values!r}. Give it as {example}.") from None
    return pc.is_in(rows[name], wanted)


def _sum(rows: pa.Table, keys: list[str], numbers: list[str]) -> pa.Table:
    """The sums, in the order in which their keys first appear."""
    numbered = rows.unify_dictionaries().append_column("row", pa.array(np.arange(len(rows))))
    wanted = [*((name, "sum") for name in numbers), ("row", "min")]
    sums = numbered.group_by(keys, use_threads=False).aggregate(wanted).sort_by("row_min")
    columns = [*keys, *(f"{name}_sum" for name in numbers)]
    return sums.select(columns).rename_columns([*keys, *numbers])


def _plain(rows: pa.Table) -> pa.Table:
    kinds = map(operator.attrgetter("type"), rows.schema)
    plain = [kind.value_type if pa.types.is_dictionary(kind) else kind for kind in kinds]
    return rows.cast(pa.schema(zip(rows.column_names, plain, strict=True)))
