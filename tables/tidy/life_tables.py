"""A life table's probabilities of dying, as the intensities that give them."""

import numpy as np

from ..raw import Field
from ..request.context import option
from ..shape.measures import is_named
from ..text.numbers import try_numbers
from ..text.spans import OPEN
from ..text.vocabulary import fold, words
from .coded import ROW, CodedTable

_OTHER_COLUMNS = ("central_rate", "survivors", "expectancy")


def convert_probabilities(cells: CodedTable) -> None:
    """Turn nqx into -log(1 - nqx) / n, after which the table is one of rates.

    All die in the open group, so its rate is its mx, or else 1 / ex.
    """
    context, frame = cells.context, cells.frame
    options, field = context.options, cells.sheet.find("rate")
    denied = options.measure == "rate" and "measure" in options.model_fields_set
    ages = next((axis for axis in cells.axes if axis.name == "age"), None)
    if (
        context.lenient
        or denied
        or ages is None
        or field is None
        or not is_named(field, "probability")
    ):
        return
    first, last = ages.bounds(frame["age"].to_numpy())
    q = frame["rate"].to_numpy() / options.per
    widths = np.where(last == OPEN, 1, last - first + 1)
    if (widths > 1).any() and not _spans_groups(field, cells):
        widths = np.ones_like(widths)
    rates = -np.log1p(-np.where(q < 1, q, np.nan)) / widths
    closing = (q == 1) & (first == first.max(initial=0))
    for name, power, unit in (("central_rate", 1, options.per), ("expectancy", -1, 1)):
        other = next((f for f in cells.sheet.fields if is_named(f, name)), None)
        if other and (wanted := closing & np.isnan(rates)).any():
            given = try_numbers(other, cells.sheet.lines, context, rate=True)[0][frame[ROW]]
            rates[wanted] = np.where(given > 0, given / unit, np.nan)[wanted] ** power
    if (impossible := (q >= 1) & np.isnan(rates)).any():
        at = int(impossible.argmax())
        raise cells.error(
            frame.iloc[at],
            f"qx is {q[at]:g}, and no rate gives a probability of 1 or more. For figures per "
            "1,000, give per = 1000; for the last age, add a column mx or ex.",
            field,
        )
    frame["rate"] = rates * options.per
    context.options = options.model_copy(update={"measure": "rate"})
    context.note("qx is a probability, and is turned into a rate.")


def _spans_groups(field: Field, cells: CodedTable) -> bool:
    """Whether each probability is that of a whole age group, as in an abridged life table."""
    beside = (is_named(f, name) for f in cells.sheet.fields for name in _OTHER_COLUMNS)
    if any(beside) or any("n" in name for name in words("probability") & {*map(fold, field.names)}):
        return True
    remedy = f"If it is that of a whole age group, give {option('columns', field.name, 'nqx')}."
    if cells.context.options.measure != "probability":
        raise cells.context.error(
            f'its ages are grouped. If qx is a one-year probability, give measure = "probability". '
            f"{remedy}"
        )
    cells.context.warn(f"qx is taken as a one-year probability. {remedy}")
    return False
