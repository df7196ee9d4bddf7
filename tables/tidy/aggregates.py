"""Totals that no word gives away, such as a country listed among its own counties."""

from functools import cache

import numpy as np
import pandas as pd

from ..raw import Floats, Ints
from ..request.context import listed
from .coded import Axis, CodedTable
from .rounding import Rounding

_FEWEST_PERSONS = 100  # below this, one small figure may equal the sum of others by chance


def drop_aggregates(cells: CodedTable, rounding: Rounding) -> None:
    """Leave out, before summing, each label that in every cell is the sum of some others.

    Those others are the run of labels straight after it or before it, or all the rest.
    """
    for axis in cells.axes:
        if axis.column.kind != "text" or not (axis.summed or axis.name == "region"):
            continue
        if axis.field.children or (not axis.summed and cells.context.lenient):
            continue
        found = _find(axis, cells, rounding)
        if not found:
            continue
        names = listed(axis.label(code) for code in sorted(found))
        if axis.summed:
            cells.drop(np.isin(cells.frame[axis.name], found), "that are the sum of others")
            remedy = "and is not counted twice. If that is chance, select the values to add up."
        else:
            remedy = "so it may be counted twice. If it is a total, leave it out with select."
        cells.context.warn(
            f"under {axis.name}, {names} is in every cell the sum of others, {remedy}"
        )


def _find(axis: Axis, cells: CodedTable, rounding: Rounding) -> list[int]:
    listed_by_user = any(
        isinstance(given, list) and len(given) == len(axis.categories)
        for given in cells.context.options.select.values()
    )
    if len(axis.categories) < 3 or listed_by_user:
        return []
    named = cells[axis.name] >= 0 if axis.marks else slice(None)
    codes, figures = cells[axis.name][named], np.nan_to_num(cells[cells.counts[0]][named])
    sizes = np.bincount(codes, np.abs(figures), len(axis.categories))

    filled = np.bincount(codes, minlength=len(sizes))

    @cache
    def arranged() -> tuple[Ints, int, list[Ints]]:
        """Each row's cell, the number of cells and each label's rows, which few tables need."""
        ends = np.cumsum(np.bincount(codes, minlength=len(sizes)))
        by_code: list[Ints] = [*np.split(np.argsort(codes, kind="stable"), ends)]
        groups, distinct = pd.factorize(cells.key(but=[axis])[named])
        return groups, len(distinct), by_code

    def profile(members: list[int]) -> Floats:
        groups, count, by_code = arranged()
        rows = np.concatenate([by_code[code] for code in members])
        return np.bincount(groups[rows], figures[rows], count).astype(float)[:, None]

    def is_sum(code: int, members: list[int]) -> bool:
        if len(members) < 2 and not (members and _is_parent(axis, code, members[0])):
            return False
        if abs(sizes[code] - sizes[members].sum()) > rounding.slack(
            sizes[code], filled[members].sum() + filled[code]
        ):
            return False
        whole, parts = profile([code]), profile(members)
        # A lone figure proves little, so it has to match exactly.
        if (count := len(whole)) < 3:
            return bool(np.allclose(whole, parts, 1e-12, 0))
        return bool(rounding.agrees(whole, parts, np.full(count, len(members))).all())

    left = [
        code
        for code in range(len(sizes))
        if sizes[code] > 0 and axis.label(code) != axis.field.total
    ]
    found: list[int] = []
    while True:
        running = np.concatenate([[0], np.cumsum(sizes[left])])
        before = len(found)
        for at, code in enumerate(left):
            if sizes[code] < _FEWEST_PERSONS:
                continue
            slack = 1e-3 * sizes[code]
            runs = []
            for target in (running[at + 1] + sizes[code], running[at] - sizes[code]):
                near = int(np.searchsorted(running, target))
                edges = [edge for edge in (near - 1, near) if 0 <= edge < len(running)]
                edge = min(edges, key=lambda edge: abs(running[edge] - target))
                if abs(running[edge] - target) <= slack:
                    runs.append(left[at + 1 : edge] if edge > at else left[edge:at])
            if abs(running[-1] - 2 * sizes[code]) <= slack:
                runs.append(left[:at] + left[at + 1 :])
            if any(is_sum(code, run) for run in runs):
                found.append(code)
        if len(found) == before:
            return found
        left = [code for code in left if code not in set(found)]


def _is_parent(axis: Axis, code: int, child: int) -> bool:
    """Whether codes show that a label's one part is within it, as 0980 is within 09."""

    def codes(label: str) -> list[str]:
        words = (*label.split()[:1], *axis.field.synonyms.get(label, ())[:1])
        return [word for word in words if any(letter.isdigit() for letter in word)]

    return any(
        inner != outer and inner.startswith(outer)
        for outer in codes(axis.label(code))
        for inner in codes(axis.label(child))
    )
