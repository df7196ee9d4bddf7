"""A cube of figures, the last dimension running fastest, as one row for each cell."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..raw import ArrowCells, Field, Ints, RawTable, coded
from ..request import limits
from ..request.context import Context


@dataclass(frozen=True)
class Dimension:
    """A dimension's names, and for each category its label and then its codes and translations."""

    names: tuple[str, ...]
    categories: list[tuple[str, ...]]


def cube_size(dimensions: Sequence[Dimension], context: Context) -> int:
    """The number of cells, if it is within the limits."""
    size = math.prod(len(dimension.categories) for dimension in dimensions)
    limits.check(context.name, size, limits.CUBE_CELLS, "cells")
    limits.check(context.name, size * len(dimensions), limits.CELLS, "labels of cells")
    if not size:
        raise context.error("one of its dimensions has no values. Export it again.")
    return size


def cube_sheet(dimensions: Sequence[Dimension], values: ArrowCells, lines: Ints) -> RawTable:
    fields, run = [], len(lines)
    for dimension in dimensions:
        categories = [tuple(text.strip() for text in texts) for texts in dimension.categories]
        count = len(categories)
        run //= count
        codes = np.tile(np.arange(count, dtype=np.int32).repeat(run), len(lines) // (run * count))
        # Two municipalities may share a name, and only their codes tell them apart.
        uses = Counter(texts[0] for texts in categories)
        labels = [
            " ".join(texts[1::-1]) if uses[texts[0]] > 1 else texts[0] for texts in categories
        ]
        name, *aliases = (text.strip() for text in dimension.names)
        synonyms = {label: texts[1:] for label, texts in zip(labels, categories, strict=True)}
        fields.append(Field(name, coded(codes, labels), aliases=tuple(aliases), synonyms=synonyms))
    return RawTable([*fields, Field("value", values)], lines)
