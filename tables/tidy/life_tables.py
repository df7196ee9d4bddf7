"""Probabilities: a life table's become the intensities that give them."""

import numpy as np

from ..raw import Field
from ..request.context import option, shown
from ..request.remedies import Refusal, Remedy
from ..text.captions import Caption, read_captions
from ..text.numbers import try_numbers
from ..text.spans import OPEN
from .coded import ROW, CodedTable


def settle_probabilities(cells: CodedTable, field: Field, said: Caption) -> None:
    """Turn nqx or npx into -log(1 - nqx) / n, after which the table is one of rates.

    All die in the open group, so its rate is its mx, or else 1 / ex. Probabilities that are no
    life table's are for one year, and are left for the caller, as the `measure` option leaves them.
    """
    context, frame = cells.context, cells.frame
    ages = next((axis for axis in cells.axes if axis.name == "age"), None)
    if context.given("measure") and context.options.measure == "rate":
        return
    first, last = ages.bounds(frame["age"].to_numpy()) if ages else np.zeros((2, len(frame)), int)
    widths = np.where(last == OPEN, 1, last - first + 1)
    if (widths > 1).any() and not _spans_groups(field, said, cells):
        widths = np.ones_like(widths)
    if not (said.has("life_table", "survival") or _other_functions(field, cells)):
        context.state("measure", "probability")
        return
    factor = cells.factor(cells.column("rate"))
    given = frame["rate"].to_numpy() * factor
    q = 1 - given if said.has("survival") else given
    rates = -np.log1p(-np.where((q >= 0) & (q < 1), q, np.nan)) / widths
    closing = (q == 1) & (first == first.max(initial=0))
    for other, caption in _other_functions(field, cells):
        if caption.has("rate", "expectancy") and (wanted := closing & np.isnan(rates)).any():
            beside = try_numbers(other, cells.sheet.lines, context, rate=True)[0][frame[ROW]]
            beside = np.where(beside > 0, beside, np.nan)[wanted]
            rates[wanted] = beside * factor if caption.has("rate") else 1 / beside
    if (impossible := ~np.isnan(q) & np.isnan(rates)).any():
        at = int(impossible.argmax())
        raise cells.error(
            frame.iloc[at],
            f"the probability of dying is {q[at]:g}, which no rate gives. The per option is for "
            "figures per 1,000. For the last age, add a column mx or ex.",
            field,
        )
    frame["rate"] = rates / factor
    context.state("measure", "rate")
    kind = "surviving" if said.has("survival") else "dying"
    context.note(f"Its probabilities of {kind} are turned into rates.")


def _other_functions(field: Field, cells: CodedTable) -> list[tuple[Field, Caption]]:
    """The life table's columns beside this one, with its rate first."""
    subject = cells.context.subject
    others = [(f, read_captions(f.names, subject)) for f in cells.sheet.fields if f is not field]
    found = [(other, caption) for other, caption in others if caption.has("life_table")]
    return sorted(found, key=lambda each: not each[1].has("rate"))


def _spans_groups(field: Field, said: Caption, cells: CodedTable) -> bool:
    """Whether each probability is that of a whole age group, as in an abridged life table."""
    context = cells.context
    if said.has("whole_group") or _other_functions(field, cells):
        return True
    symbol = "npx" if said.has("survival") else "nqx"
    if not context.given("measure"):
        raise Refusal(
            context.error(f"its ages are grouped, and {shown(field.name)} is a probability."),
            [
                Remedy("if it is for one year", {"measure": "probability"}),
                Remedy("if it is for a whole age group", {"columns": {field.name: symbol}}),
            ],
            "Say with the measure option that it is for one year, or call its column nqx.",
        )
    if said.has("life_table"):
        context.warn(
            f"{shown(field.name)} is taken as a one-year probability. If it is that of a whole "
            f"age group, give {option('columns', field.name, symbol)}."
        )
    return False
