"""Totals and named subtotals: checked against their parts, and left out."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..errors import suggest
from ..raw import Floats, Ints, Mask, group_codes
from ..request.context import option, shown
from ..request.remedies import Refusal, Remedy
from ..text.captions import read_caption
from ..text.labels import read_label
from ..text.spans import BLANK, OPEN
from ..text.vocabulary import section
from .coded import ROW, TOTAL, WRITTEN, Axis, CodedTable, sums_for, tally
from .rounding import Rounding

_SLIGHT = 0.005


def drop_totals(cells: CodedTable, rounding: Rounding) -> None:
    """Leave only the parts. A total that has none stands for the whole, where a table allows it."""
    if cells.context.options.remainder and not np.any(cells.frame.get("status") == TOTAL):
        cells.context.warn(
            "remainder has no effect, since it has no total of all statuses. "
            'Name one with labels = { ... = "total" }, or remove the option.'
        )
    sizes = {axis.name: _subtotal_sizes(axis, cells) for axis in cells.axes}
    if not any(TOTAL in axis.marks or sizes[axis.name] for axis in cells.axes):
        return
    frame = cells.frame
    marked = {axis.name: _whole_codes(axis, list(sizes[axis.name]), cells) for axis in cells.axes}
    wholes = pd.DataFrame(marked, index=frame.index)
    is_whole = (wholes != BLANK).any(axis=1).to_numpy(bool)
    if not is_whole.any():
        return
    cells.frame, totals, wholes = frame[~is_whole], frame[is_whole], wholes[is_whole]
    kinds = [
        ([a for a in cells.axes if wholes[a.name].iloc[at[0]] != BLANK], totals.iloc[at])
        for at in _groups(wholes, cells.keys())
    ]

    # Subtotals come before totals, and totals over few dimensions before those over many.
    def reach(kind: tuple[list[Axis], pd.DataFrame]) -> tuple[int, int, int]:
        own = [sizes[axis.name].get(kind[1][axis.name].iloc[0], 0) for axis in kind[0]]
        return len(own), own.count(0), sum(own)

    kinds.sort(key=reach)
    for over, rows in kinds:
        _settle(rows, over, cells, rounding)
    for over, rows in reversed(kinds):
        if cells.counts and all(axis.summed for axis in over):
            _use_where_withheld(rows, over, cells)
    cells.frame = cells.frame.sort_values(ROW, kind="stable")


def _subtotal_sizes(axis: Axis, cells: CodedTable) -> dict[int, int]:
    """The number of members of each label that has some."""
    if axis.column.kind != "label" and not (axis.field.total or axis.field.children):
        return {}
    members = (_members(axis, code, cells) for code in range(len(axis.categories)))
    return {code: len(found) for code, found in enumerate(members) if found}


def _whole_codes(axis: Axis, subtotals: list[int], cells: CodedTable) -> Ints:
    """Each row's code if it is a total or a subtotal on this axis, and otherwise `BLANK`."""
    codes = cells.frame[axis.name].to_numpy()
    return np.where(np.isin(codes, [TOTAL, *subtotals]), codes, BLANK)


def _members(axis: Axis, code: int, cells: CodedTable) -> set[str]:
    """The labels that one is the sum of, by the vocabulary or by the format's own hierarchy."""
    context, field, label = cells.context, axis.field, axis.categories[code]
    if axis.column.kind == "label" and label not in axis.column.labels:
        return set(section("subtotal", context.subject).get(str(label), []))
    adds_up = axis.summed or (axis.name == "region" and not context.lenient)
    if axis.column.kind != "text" or not (adds_up and cells.counts):
        return set()
    if label == field.total:
        return set(map(str, axis.categories)) - {label}
    found: set[str] = set()
    new = {str(label)}
    while new := {child for each in new for child in field.children.get(each, ())} - found:
        found |= new
    return found - {label}


def _groups(frame: pd.DataFrame, keys: list[str]) -> Iterator[Ints]:
    groups, _ = group_codes([frame], keys)
    order = np.argsort(groups, kind="stable")
    return iter(np.split(order, np.flatnonzero(np.diff(groups[order])) + 1))


def _inside(rows: pd.DataFrame, over: list[Axis], cells: CodedTable) -> Mask:
    """The cells within these rows on the axes `over`, on which the rows have the same codes."""
    inside = np.ones(len(cells.frame), bool)
    for axis in over:
        code, codes = int(rows[axis.name].iloc[0]), cells.frame[axis.name].to_numpy()
        if code >= 0 and axis.column.kind == "span":
            (low,), (high,) = axis.bounds(np.array([code]))
            first, last = axis.bounds(codes)
            inside &= (low <= first) & (last <= high)
        elif code >= 0:
            members = _members(axis, code, cells) | {axis.label(code)}
            inside &= np.isin(
                codes, [c for c, name in enumerate(axis.categories) if name in members]
            )
    return inside


def _parts(rows: pd.DataFrame, over: list[Axis], cells: CodedTable) -> tuple[Floats, Ints]:
    """The sum and number of each row's parts."""
    inside = _inside(rows, over, cells)
    parts = cells.frame if inside.all() else cells.frame[inside]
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
    if wrong.any():
        wrong &= ~_hold_rates(rows, cells)
    parents = [a for a in over if a.column.kind == "text" and rows[a.name].iloc[0] >= 0]
    if parents and (short := wrong & ~(totals < sums).any(axis=1)).any():
        # An extract may hold a parent with only some of its children.
        cells.context.warn(
            f"{shown(parents[0].label(int(rows[parents[0].name].iloc[0])))} is left out, since it "
            "holds others that are listed, but those do not add up to it. For the whole, select it."
        )
        wrong &= ~short
    if wrong.any() and options.totals == "check":
        raise _disagreement(rows, over, totals, sums, wrong, cells)
    if wrong.any():
        cells.context.note("Some totals are not the sum of their parts. The parts are used.")
    rounding.record(totals[agreed], sums[agreed])
    cells.leave_out(rows[number > 0], "totals")
    if (number == 0).any():
        _keep(rows[number == 0], over, cells)


class Disagreement(Refusal):
    """A total is not the sum of its parts."""


def _disagreement(
    rows: pd.DataFrame,
    over: list[Axis],
    totals: Floats,
    sums: Floats,
    wrong: Mask,
    cells: CodedTable,
) -> Disagreement:
    """Only if all gaps are as slight as those of perturbed counts is it safe to ignore them."""
    at = int(wrong.argmax())
    which = int(np.nanargmax(np.abs(totals[at] - sums[at])))
    found = cells.error(
        rows.iloc[at],
        f"the total for {cells.describe(rows.iloc[at])} is {totals[at, which]:,.12g}, but its "
        f"parts add up to {sums[at, which]:,.12g}. A part may be missing or counted twice.",
    )
    slight = not (np.abs(totals - sums) > _SLIGHT * np.abs(totals))[wrong].any()
    remedy = Remedy("to use the parts as they are", {"totals": "drop"})
    wholes = [
        Remedy(
            "if some of them lie within others, so that only the whole is of use",
            {"select": {axis.field.name: axis.field.text(int(rows[ROW].iloc[at]))}},
        )
        for axis in over
        if axis.column.kind == "text" and not axis.summed and sums[at, which] > totals[at, which]
    ]
    return Disagreement(
        found,
        [remedy] if slight else wholes,
        "If only some parts are meant, select those, or see the totals option.",
    )


def _use_where_withheld(rows: pd.DataFrame, over: list[Axis], cells: CodedTable) -> None:
    """Where a part of a sum is missing, the total takes the place of all its parts."""
    sums, _ = _parts(rows, over, cells)
    rows = rows[(np.isnan(sums) & rows[cells.counts].notna().to_numpy()).any(axis=1)]
    if len(rows):
        _, number = sums_for(cells.frame, rows, cells.keys(but=over), [])
        cells.drop(_inside(rows, over, cells) & (number > 0), "beside withheld ones")
        figures, total = tally(cells.figures(rows))
        cells.context.account.leave_out("totals", -figures, -total)
        cells.context.note("Where parts are withheld, their total is used for their sum.")
        _keep(rows, over, cells)


def _hold_rates(rows: pd.DataFrame, cells: CodedTable) -> Mask:
    """The rows whose label says that they are rates, in a table that has counts as well."""
    found = np.zeros(len(rows), bool)
    for axis in cells.axes if cells.context.lenient else ():
        if axis.column.kind == "text" and axis.name != "region":
            said = (read_caption(str(label), cells.context.subject) for label in axis.categories)
            codes = [at for at, each in enumerate(said) if each.pers or each.has("rate", "share")]
            found |= np.isin(rows[axis.name], codes)
    return found


def _add_remainder(rows: pd.DataFrame, axis: Axis, rest: Floats, cells: CodedTable) -> Floats:
    given = str(cells.context.options.remainder)
    label = read_label(given, axis.column, cells.context.subject)
    if label not in axis.column.labels and not cells.context.lenient:
        raise cells.context.error(
            f"remainder is {shown(given)}. {suggest(given, axis.column.labels)}"
        )
    added = rows.assign(**{axis.name: axis.code(label or given)})
    added[cells.counts], added[WRITTEN] = rest, 0
    cells.context.account.add("that totals hold beyond their parts", tally(rest)[1])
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
        elif not lenient and (code < 0 or column.kind != "text"):
            held = (
                (rows[cells.counts].fillna(0) != 0).any(axis=1) if cells.counts else rows[ROW] >= 0
            )
            if not held.any():
                cells.leave_out(rows, "totals")
                return
            cell = rows[held].iloc[0]
            text = axis.field.text(int(cell[ROW]))
            raise cells.error(
                cell,
                f"{axis.name} is {shown(text)}, but the parts of that total are not there. Give "
                f"the figures by {axis.name}, or say what it stands for, as in "
                f"{option('labels', text)}.",
                axis.field,
            )
        rows = rows.assign(**{axis.name: code})
    cells.frame = pd.concat([cells.frame, rows])
