"""Totals and named subtotals: checked against their parts, and left out."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..errors import InputError, suggest
from ..raw import Floats, Ints, Mask, group_codes
from ..request.context import option, shown
from ..text.labels import read_label
from ..text.spans import BLANK, OPEN
from ..text.vocabulary import section
from .coded import ROW, TOTAL, Axis, CodedTable, sums_for
from .rounding import Rounding


def drop_totals(cells: CodedTable, rounding: Rounding) -> None:
    """Leave only the parts. A total that has none stands for the whole, where a table allows it."""
    frame = cells.frame
    if cells.context.options.remainder and not np.any(frame.get("status") == TOTAL):
        cells.context.warn(
            "remainder has no effect, since it has no total of all statuses. "
            'Name one with labels = { ... = "total" }, or remove the option.'
        )
    wholes = pd.DataFrame({a.name: _whole_codes(a, cells) for a in cells.axes}, index=frame.index)
    is_whole = (wholes != BLANK).any(axis=1).to_numpy(bool)
    if not is_whole.any():
        return
    cells.frame, totals, wholes = frame[~is_whole], frame[is_whole], wholes[is_whole]
    kinds = [
        ([a for a in cells.axes if wholes[a.name].iloc[at[0]] != BLANK], totals.iloc[at])
        for at in _groups(wholes, cells.keys())
    ]
    # Subtotals come before totals, and totals over few dimensions before those over many.
    kinds.sort(key=lambda kind: (len(kind[0]), sum(kind[1][a.name].iloc[0] < 0 for a in kind[0])))
    for over, rows in kinds:
        _settle(rows, over, cells, rounding)
    cells.frame = cells.frame.sort_values(ROW, kind="stable")


def _whole_codes(axis: Axis, cells: CodedTable) -> Ints:
    """Each row's code if it is a total or a subtotal on this axis, and otherwise `BLANK`."""
    codes = cells.frame[axis.name].to_numpy()
    subtotals = [code for code in range(len(axis.categories)) if _members(axis, code, cells)]
    return np.where(np.isin(codes, [TOTAL, *subtotals]), codes, BLANK)


def _members(axis: Axis, code: int, cells: CodedTable) -> list[str]:
    label = axis.categories[code]
    own = axis.column.kind != "label" or label in axis.column.labels
    return [] if own else section("subtotal", cells.context.subject).get(str(label), [])


def _groups(frame: pd.DataFrame, keys: list[str]) -> Iterator[Ints]:
    groups, _ = group_codes([frame], keys)
    order = np.argsort(groups, kind="stable")
    return iter(np.split(order, np.flatnonzero(np.diff(groups[order])) + 1))


def _parts(rows: pd.DataFrame, over: list[Axis], cells: CodedTable) -> tuple[Floats, Ints]:
    """The sum and number of each row's parts. The rows have the same codes on the axes `over`."""
    parts = cells.frame
    for axis in over:
        code, codes = int(rows[axis.name].iloc[0]), parts[axis.name].to_numpy()
        if code >= 0 and axis.column.kind == "span":
            (low,), (high,) = axis.bounds(np.array([code]))
            first, last = axis.bounds(codes)
            parts = parts[(low <= first) & (last <= high)]
        elif code >= 0:
            inside = [
                c for c, name in enumerate(axis.categories) if name in _members(axis, code, cells)
            ]
            parts = parts[np.isin(codes, inside)]
    return sums_for(rows, parts, cells.keys(but=over), cells.counts)


def _settle(rows: pd.DataFrame, over: list[Axis], cells: CodedTable, rounding: Rounding) -> None:
    options = cells.context.options
    totals = rows[cells.counts].to_numpy(float)
    sums, number = _parts(rows, over, cells)
    if options.remainder and [(a.name, rows[a.name].iloc[0]) for a in over] == [("status", TOTAL)]:
        sums = sums + _add_remainder(rows, over[0], np.maximum(totals - sums, 0), cells)
        number = number + 1
    agreed = (number > 0) & rounding.agrees(totals, sums, number)

    # A total's blanks may mean `all`, and its age group may be wider than those of its parts.
    loose = [
        axis
        for axis in cells.axes
        if cells.counts
        and not any(axis is other for other in over)
        and (axis.column.kind == "span" or (rows[axis.name] == BLANK).any())
    ]
    again = np.flatnonzero(~agreed)
    if loose and len(again):
        shapes = rows.iloc[again].assign(
            **{
                a.name: np.minimum(rows[a.name].iloc[again], 0)
                for a in loose
                if a.column.kind != "span"
            }
        )
        for at in _groups(shapes, [axis.name for axis in loose]):
            some = rows.iloc[again[at]]
            wider = [a for a in loose if a.column.kind == "span" or some[a.name].iloc[0] == BLANK]
            other_sums, other_number = _parts(some, [*over, *wider], cells)
            fits = rounding.agrees(totals[again[at]], other_sums, other_number)
            better = (other_number > 0) & (fits | (number[again[at]] == 0))
            chosen = again[at][better]
            sums[chosen], number[chosen] = other_sums[better], other_number[better]
            agreed[chosen] = fits[better]

    wrong = (number > 0) & ~agreed
    if wrong.any() and options.totals == "check":
        raise Disagreement(str(_disagreement(rows, totals, sums, wrong, cells)))
    if wrong.any():
        cells.context.note("Some totals are not the sum of their parts. The parts are used.")
    rounding.record(totals[agreed], sums[agreed])
    if not cells.counts and (number > 0).any():
        cells.context.note("Totals whose parts are there are left out.")
    if (number == 0).any():
        _keep(rows[number == 0], over, cells)


class Disagreement(InputError):
    """A total is not the sum of its parts."""


def _disagreement(
    rows: pd.DataFrame, totals: Floats, sums: Floats, wrong: Mask, cells: CodedTable
) -> InputError:
    at = int(wrong.argmax())
    which = int(np.nanargmax(np.abs(totals[at] - sums[at])))
    return cells.error(
        rows.iloc[at],
        f"the total for {cells.describe(rows.iloc[at])} is {totals[at, which]:,.12g}, but its "
        f"parts add up to {sums[at, which]:,.12g}. Look for a part that is missing or counted "
        'twice. To use the parts as they are, give totals = "drop".',
    )


def _add_remainder(rows: pd.DataFrame, axis: Axis, rest: Floats, cells: CodedTable) -> Floats:
    given = str(cells.context.options.remainder)
    label = read_label(given, axis.column, cells.context.subject)
    if label not in axis.column.labels and not cells.context.lenient:
        raise cells.context.error(
            f"remainder is {shown(given)}. {suggest(given, axis.column.labels)}"
        )
    added = rows.assign(**{axis.name: axis.code(label or given)})
    added[cells.counts] = rest
    cells.frame = pd.concat([cells.frame, added])
    cells.merge()
    cells.context.note(f"What the totals hold beyond their parts is {label}.")
    return rest


def _keep(rows: pd.DataFrame, over: list[Axis], cells: CodedTable) -> None:
    """Keep totals that have no parts, as cells that are not broken down, or refuse them."""
    lenient, born = cells.context.lenient, cells.context.subject.born
    for axis in over:
        column, code = axis.column, int(rows[axis.name].iloc[0])
        ages = next((a for a in cells.axes if a.name == "age"), None)
        lasts = ages.bounds(rows["age"].to_numpy())[1] if ages else np.full(len(rows), OPEN)
        if code == TOTAL and born in column.labels and cells.counts:
            children = (lasts >= 0) & (lasts < 15)
            if children.any() and len(over) == 1:
                cells.context.note(
                    f"Children under 15 who have no status are {born.replace('_', ' ')}."
                )
                young = rows[children].assign(**{axis.name: axis.code(born)})
                cells.frame, rows = pd.concat([cells.frame, young]), rows[~children]
        if code == TOTAL and column.kind == "text" and (lenient or axis.summed):
            code = axis.code("total")
        elif code == TOTAL and column.name == "age" and not cells.counts:
            code = axis.code((0, OPEN))
        elif code == TOTAL and (column.blank or axis.summed):
            code = BLANK
        elif not lenient:
            held = (
                (rows[cells.counts].fillna(0) != 0).any(axis=1) if cells.counts else rows[ROW] >= 0
            )
            if not held.any():
                return
            cell = rows[held].iloc[0]
            text = axis.field.text(int(cell[ROW]))
            example = (
                column.labels[0] if column.labels else "0+" if column.kind == "span" else "..."
            )
            raise cells.error(
                cell,
                f"{axis.name} is {shown(text)}, but the parts of that total are not there. Give "
                f"the figures by {axis.name}, or say what it stands for, as in "
                f"{option('labels', text, example)}.",
                axis.field,
            )
        rows = rows.assign(**{axis.name: code})
    cells.frame = pd.concat([cells.frame, rows])
