"""Warnings about figures that can hardly be what they are read as."""

import numpy as np

from ..raw import group_codes
from ..request.schema import Column
from ..text.spans import OPEN
from .coded import CodedTable

_LARGEST_USUAL = 3
"""No large group has an intensity above this, though a small cell may."""

_SPIKE = 200
_FEWEST_CELLS = 12


def check_sense(cells: CodedTable) -> None:
    context = cells.context
    for column in cells.values:
        if column.kind == "rate" and column.name in ("rate", "value"):
            if not _too_large(column, cells) and not context.lenient:
                _spike(column, cells)
        elif context.schema.stocks and column.kind == "count":
            _crowded_cell(column, cells)


def _too_large(column: Column, cells: CodedTable) -> bool:
    """Warn if a quarter of a transition's positive rates are too large to be true."""
    rates = cells[column.name] * cells.factor(column)
    large = rates > _LARGEST_USUAL
    if not large.any() or cells.context.given("per"):
        return False
    kinds, _ = group_codes([cells.frame], ["transition"] if cells.axis("transition") else [])
    if not (4 * np.bincount(kinds, large) >= np.bincount(kinds, rates > 0).clip(1)).any():
        return False
    cells.context.warn(
        f"the rates go up to {np.nanmax(rates):.6g}, and look like figures per 1,000. "
        "If they are, give per = 1000; if not, per = 1 says so."
    )
    return True


def _spike(column: Column, cells: CodedTable) -> None:
    """Warn of a large rate that is hundreds of times those of both the ages next to it."""
    ages = cells.axis("age")
    rates = cells[column.name] * cells.factor(column)
    if ages is None or not (rates > 0.5).any():
        return
    groups = cells.key(but=[ages])
    rows = np.flatnonzero(np.isin(groups, groups[rates > 0.5]))
    order = rows[np.lexsort((ages.bounds(cells["age"][rows])[0], groups[rows]))]
    rates, same = rates[order], np.diff(groups[order]) == 0
    beside = np.maximum(
        np.append(0, np.where(same, rates[:-1], 0)), np.append(np.where(same, rates[1:], 0), 0)
    )
    inner = np.append(False, same) & np.append(same, False)
    found = (
        (rates > np.where(inner, 0.5, _LARGEST_USUAL)) & (beside > 0) & (rates > _SPIKE * beside)
    )
    if found.any():
        at = int(found.argmax())
        cell = cells.frame.iloc[order[at]]
        cells.context.warn(
            f"in {cells.context.row_word} {cells.line(cell)}, the rate for {cells.describe(cell)} "
            f"is {rates[at]:.6g}, while the ages next to it have {beside[at]:.3g} at most. It may "
            "have lost its decimal mark, or be per 1,000."
        )


def _crowded_cell(column: Column, cells: CodedTable) -> None:
    """Warn of one cell that holds most of a year's population, and far more than any other."""
    ages = cells.axis("age")
    counts = cells[column.name]
    years = cells["year"].clip(0) if cells.axis("year") else np.zeros(len(cells), int)
    most = counts > np.bincount(years, counts)[years] / 2
    if ages is None or not most.any():
        return
    first, last = ages.bounds(cells["age"])
    density = counts / (np.where(last == OPEN, np.maximum(first + 5, 90), last) - first + 1)
    for at in np.flatnonzero(most):
        rest = (years == years[at]) & (counts > 0) & ~most
        if rest.sum() >= _FEWEST_CELLS and density[at] > 5 * density[rest].max():
            cell = cells.frame.iloc[at]
            cells.context.warn(
                f"in {cells.context.row_word} {cells.line(cell)}, one cell holds most of the "
                f"population: {cells.describe(cell)} has {counts[at]:,.12g}. It may be a total "
                "with the wrong label, be in another unit, or have lost its decimal mark."
            )
            return
