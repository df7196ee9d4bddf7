"""Rows of SDMX-CSV that act on others: they delete, replace, or give an attribute to many."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..raw import Field, Ints, Mask, coded
from ..request.context import Context, shown
from .common import identifier
from .cube import row_groups

_ACTIONS = ("", "I", "A", "M", "R", "D")


class Message:
    """A file's dimensions, figures and attributes."""

    def __init__(
        self, keys: list[Field], values: list[Field], attributes: list[Field], lines: Ints
    ) -> None:
        self.keys, self.attributes, self.lines = keys, attributes, lines
        self.has_figure = self._any(values, bool)
        self.switched_off = self._any(keys, "~".__eq__)
        timeless = self._any(
            [key for key in keys if identifier(key.name) == "TIME_PERIOD"], "".__eq__
        )
        # A row with no figure and only part of a key gives attributes to all the rows that it fits.
        self.partial = (self.switched_off | timeless) & ~self.has_figure

    def standing(self, action: Field | None, context: Context) -> Mask:
        """The rows that stand when each action has been done, in the file's order.

        Two rows that only inform (I) of one cell both stand, and are refused as any repeat is.
        """
        if action is None:
            context.leave_out("that only give attributes", int(self.partial.sum()))
            return ~self.partial
        if (unknown := action.where(lambda code: code not in _ACTIONS)).any():
            row = int(unknown.argmax())
            raise context.error(
                f"ACTION is {shown(action.text(row))}. Use one of I, A, M, R and D.",
                int(self.lines[row]),
            )
        order, deletes = np.arange(len(self.lines)), action.where("D".__eq__)
        # A row that marks only some attributes for deletion leaves the figure alone.
        whole = ~self.switched_off & (self.has_figure | ~self._any(self.attributes, bool))
        deleted = deletes | (_last_fitting(self.keys, deletes & whole) > order)
        context.leave_out("marked as deleted", int(deleted.sum()))
        context.leave_out("that only give attributes", int((self.partial & ~deleted).sum()))
        kept = ~(deleted | self.partial)

        cells, merges = row_groups(self.keys, len(order)), action.where(("A", "M").__contains__)
        amended = _last(cells, kept & (action.where("R".__eq__) | merges & self.has_figure)) > order
        idle = kept & merges & ~self.has_figure  # to merge no figure changes none
        amended |= idle & ((_last(cells, kept & ~idle) >= 0) | (_last(cells, idle) > order))
        context.leave_out("that another row amends", int((kept & amended).sum()))
        standing: Mask = kept & ~amended
        return standing

    def spread(self, attribute: Field) -> Field:
        """The attribute with each blank filled from the last row with a part of that row's key."""
        given = attribute.where(bool)
        codes, labels = attribute.distinct
        source = _last_fitting(self.keys, self.partial & given)
        spread = np.where(given | (source < 0), codes, codes[source])
        return replace(attribute, cells=coded(spread, labels))

    def _any(self, fields: list[Field], test: Callable[[str], object]) -> Mask:
        found = np.zeros(len(self.lines), bool)
        for field in fields:
            found |= field.where(test)
        return found


def _last_fitting(keys: list[Field], acting: Mask) -> Ints:
    """For each row the last `acting` row that agrees with it on the keys that it gives, or -1."""
    last, waiting = np.full(len(acting), -1), acting.copy()
    filled = [key.where(lambda code: code not in ("", "~")) for key in keys]
    while waiting.any():
        row = waiting.argmax()
        alike = np.all([waiting, *(has == has[row] for has in filled)], axis=0)
        given = [key for key, has in zip(keys, filled, strict=True) if has[row]]
        last = np.maximum(last, _last(row_groups(given, len(acting)), alike))
        waiting &= ~alike
    return last


def _last(groups: Ints, acting: Mask) -> Ints:
    """For each row the last `acting` row of its group, or -1."""
    last = np.full(len(groups), -1)
    np.maximum.at(last, groups[acting], np.flatnonzero(acting))
    return last[groups]
