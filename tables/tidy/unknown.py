"""Counts of unknown age, sex or status, spread over the known cells in proportion."""

import numpy as np
import pandas as pd

from ..raw import Floats, group_codes
from ..request.context import option
from ..text.spans import BLANK
from .coded import ROW, UNKNOWN, Axis, CodedTable, sums_for


def spread_unknown(cells: CodedTable) -> None:
    """Share each unknown count among the cells that agree with it in all that is known of it.

    A cell with x of their sum X gains x / X of it. Rates of unknown age are left out.
    """
    if not any(UNKNOWN in axis.marks for axis in cells.axes):
        return
    frame = cells.frame
    unknown = frame[cells.keys()] == UNKNOWN
    affected = unknown.any(axis=1).to_numpy(bool)
    if not affected.any():
        return
    known, rows = frame[~affected].copy(), frame[affected]
    if not cells.counts:
        cells.drop(affected, "with an unknown label")
        return
    # A blank duration says no more than an unknown one does, if the status is unknown too.
    unsaid = unknown[affected] | (rows[cells.keys()] == BLANK).mul(
        unknown[affected].get("status", False), axis=0
    )
    kinds, count = group_codes([unsaid], cells.keys())
    weights = known.assign(**{name: known[name].abs().fillna(0) for name in cells.counts})
    for kind in range(count):
        over = [axis for axis in cells.axes if unsaid[axis.name][kinds == kind].iloc[0]]
        known[cells.counts] += _shares(rows[kinds == kind], weights, over, cells)
    cells.frame = known
    if amount := rows[cells.counts[0]].sum() * cells.factor(cells.column(cells.counts[0])):
        names = " or ".join(axis.name for axis in cells.axes if unknown[axis.name].any())
        text = (
            f"{amount:,.12g} {cells.counts[0]} of unknown {names} are spread over the others in "
            "proportion."
        )
        cells.context.note(text)
        cells.context.warn(text)


def _shares(
    rows: pd.DataFrame, weights: pd.DataFrame, over: list[Axis], cells: CodedTable
) -> Floats:
    """What each known cell gains from rows that are unknown on the axes `over`."""
    keys, counts = cells.keys(but=over), cells.counts
    rows = rows.fillna(dict.fromkeys(counts, 0))
    base, _ = sums_for(rows, weights, keys, counts)
    stranded = ((base == 0) & (rows[counts].to_numpy() != 0)).any(axis=1)
    if stranded.any():
        cell = rows.iloc[int(stranded.argmax())]
        axis = next(axis for axis in over if cell[axis.name] == UNKNOWN)
        text = axis.field.text(int(cell[ROW]))
        raise cells.error(
            cell,
            f"{cells.describe(cell)} cannot be spread, since no like cell has a known {axis.name}. "
            f"Remove the row, or say where it belongs, as in {option('labels', text)}.",
        )
    amount, _ = sums_for(weights, rows, keys, counts)
    whole, _ = sums_for(weights, weights, keys, counts)
    share = np.divide(weights[counts].to_numpy(), whole, out=np.zeros_like(whole), where=whole > 0)
    gains: Floats = amount * share
    return gains
