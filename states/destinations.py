"""The table that shares the pool of movers among the regions."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..tables.errors import InputError, warn
from ..tables.text.spans import BLANK, OPEN
from .arrays import Floats, Ints, interpolate
from .grid import Grid
from .painting import Painter
from .rate_rows import Layer, split_layers
from .reading import Column, Schema, Source, Table, read_table
from .rows import spans_of
from .space import SEXES, StateSpace

_SCHEMA = Schema(
    "destinations",
    (
        Column("year", "year", required=False, blank=True),
        Column("region", "text"),
        Column("sex", "sex", required=False, blank=True),
        Column("age", "span", required=False, blank=True),
        Column("share", "rate"),
    ),
)


def read_destinations(source: Source) -> Table:
    return read_table(source, _SCHEMA)


def destination_layers(table: Table, space: StateSpace) -> list[Layer]:
    """The shares as layers, since their rows are read as those of rates are. A row with no age
    stands for the ages not listed, as one for a group of transitions does for its members."""
    shares, ages = table.frame["share"].to_numpy(float), spans_of(table, "age")
    if not shares.sum() > 0:
        raise InputError(f"{table.name}: no region has a share above 0. Give at least one.")
    every_age = ages[:, 0] == BLANK
    ages[every_age] = 0, OPEN
    frame = table.frame.assign(
        transition="move", age_from=ages[:, 0], age_to=ages[:, 1], rate=shares / shares.max()
    )
    return [
        replace(layer, label="destination", kinds=("",) * breadth)
        for breadth, rows in ((2, every_age), (1, ~every_age))
        for layer in split_layers(replace(table, frame=frame[rows]), space)
    ]


def pool_shares(
    layers: Sequence[Layer], grid: Grid, years: Ints, leaving: Iterable[Floats]
) -> Floats:
    """The shares in these years by (year, sex, region, age), scaled to add up to 1. `leaving` are
    the rates into the pool, which must have somewhere to lead."""
    name = layers[0].table.name
    stacks: dict[str, list[Layer]] = {region: [] for region in grid.regions}
    for layer in layers:
        stacks[layer.region].append(layer)
    if absent := [region for region, own in stacks.items() if not own]:
        more = f" and {len(absent) - 1:,} more regions" * (len(absent) > 1)
        warn(f"{name} has no row for {absent[0]}{more}, so nobody moves there from the pool.")
    given = np.array(sorted({layer.year for layer in layers} - {BLANK}) or [0])
    move = next(kind for kind in grid.space.kinds if kind.name in grid.space.rate_labels["move"])
    painted = Painter(grid, given).rates(move, [tuple(own) for own in stacks.values()])
    shares = np.nan_to_num(np.concatenate(painted, axis=2))
    sums = shares.sum(axis=2, keepdims=True)
    if not sums.all():
        moving = np.any([(rates > 0).any(axis=(0, 2)) for rates in leaving], axis=0)
        if len(stuck := np.argwhere(moving & (sums[:, :, 0] == 0))):
            year, sex, age = stuck[0]
            raise InputError(
                f"{name}: no region has a share of the movers who are {SEXES[sex]} and aged {age}"
                f"{f' in {given[year]}' if given[year] else ''}. Add rows for them, with an open "
                "last group such as 65+."
            )
    return interpolate(given, np.divide(shares, sums, out=shares, where=sums > 0), years)
