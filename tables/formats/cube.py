"""Dimensions with their codes and structure, and a cube of figures as one row for each cell."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..raw import ArrowCells, Field, Ints, RawTable, coded, group_codes, strings
from ..request import limits
from ..request.context import Context
from ..text.vocabulary import fold, meanings


@dataclass
class Dimension:
    """A dimension's names, and for each category its label and then its codes and translations.

    The rest is as in `Field`, but by each category's position.
    """

    names: tuple[str, ...]
    categories: list[tuple[str, ...]]
    total: int | None = None
    children: dict[int, list[int]] = field(default_factory=dict)
    units: dict[int, str] = field(default_factory=dict)
    multipliers: dict[int, float] = field(default_factory=dict)
    periods: dict[int, str] = field(default_factory=dict)

    def column(self, positions: Ints) -> Field:
        """A column that holds the categories at these positions."""
        categories = [tuple(text.strip() for text in texts) for texts in self.categories]
        # Two municipalities may share a name, and only their codes tell them apart.
        uses = Counter(texts[0] for texts in categories)
        labels = [" ".join(t[1::-1]).strip() if uses[t[0]] > 1 else t[0] for t in categories]
        name, *aliases = (text.strip() for text in self.names)
        return Field(
            name,
            coded(positions, labels),
            aliases=tuple(aliases),
            synonyms={label: texts[1:] for label, texts in zip(labels, categories, strict=True)},
            total=None if self.total is None else labels[self.total],
            children={labels[k]: tuple(labels[at] for at in v) for k, v in self.children.items()},
            units={labels[at]: unit for at, unit in self.units.items()},
            multipliers={labels[at]: factor for at, factor in self.multipliers.items()},
            periods={labels[at]: period for at, period in self.periods.items()},
        )

    def set_hierarchy(self, children: dict[str, list[str]], places: dict[str, int]) -> None:
        """Take each code's children. Those that an extract lacks give way to their own."""
        for parent in children.keys() & places.keys():
            found, seen, waiting = [], {parent}, list(children[parent])
            while waiting:
                if (code := waiting.pop()) not in seen:
                    seen.add(code)
                    if code in places:
                        found.append(places[code])
                    else:
                        waiting += children.get(code, [])
            if found:
                self.children[places[parent]] = sorted(found)
        self.children = dict(sorted(self.children.items()))


def declare_roles(
    dimensions: Sequence[Dimension], times: list[int], places: list[int], context: Context
) -> None:
    """Name the one dimension of time and the one of places, unless a name already says which."""
    usual = meanings("column", context.subject)
    named = {usual.get(fold(name)) for dimension in dimensions for name in dimension.names}
    if len(times) == 1 and "year" not in named:
        dimensions[times[0]].names += ("time",)
    # A plain conversion keeps the file's own name, which may say whose places they are.
    if len(places) == 1 and "region" not in named and not context.lenient:
        dimensions[places[0]].names += ("geo",)


def row_groups(fields: Sequence[Field], rows: int) -> Ints:
    """Each row's combination of labels in these columns, numbered by first appearance."""
    codes = {str(at): each.distinct[0] for at, each in enumerate(fields)}
    return group_codes([pd.DataFrame(codes, index=range(rows))], list(codes))[0]


def cube_size(dimensions: Sequence[Dimension], context: Context) -> int:
    """The number of cells, if it is within the limits."""
    size = math.prod(len(dimension.categories) for dimension in dimensions)
    limits.check(context.name, size, limits.CUBE_CELLS, "cells")
    limits.check(context.name, size * len(dimensions), limits.CELLS, "labels of cells")
    if not size:
        raise context.error("one of its dimensions has no values. Export it again.")
    return size


def cube_sheet(dimensions: Sequence[Dimension], values: ArrowCells, lines: Ints) -> RawTable:
    """The last dimension runs fastest."""
    fields, run = [], len(lines)
    for dimension in dimensions:
        count = len(dimension.categories)
        run //= count
        codes = np.tile(np.arange(count, dtype=np.int32).repeat(run), len(lines) // (run * count))
        fields.append(dimension.column(codes))
        # An office may mark as the total what is only the usual choice of two, such as residents.
        if count == 2 and fields[-1].total:
            first, second = (strings(values.filter(codes == at)) for at in (0, 1))
            fields[-1].total = fields[-1].total if first.equals(second) else None
    return RawTable([*fields, Field("value", values)], lines)
