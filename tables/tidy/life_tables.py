"""A life table's probabilities of dying, as the intensities that give them."""

import numpy as np

from ..raw import Field, RawTable
from ..request.context import Context, option
from ..text.numbers import try_numbers
from ..text.spans import OPEN
from ..text.vocabulary import fold, words
from .coded import ROW, CodedTable

_OTHER_COLUMNS = ("central_rate", "survivors", "expectancy")


def choose_rate(sheet: RawTable, context: Context) -> None:
    """Read `qx` as the rate if probabilities are asked for, or the table has no `mx`."""
    if context.lenient or not context.schema.get("rate"):
        return
    rate = sheet.find("rate")
    found = [field for field in sheet.fields if field.role is None and _is(field, "probability")]
    asked = context.options.measure == "probability"
    central = rate is not None and _is(rate, "central_rate")
    if len(found) == 1 and (rate is None or (asked and central)):
        if rate:
            rate.role = None
        found[0].role = "rate"
    elif asked and central:
        raise context.error("mx is a rate, not a probability. Drop the measure option.")


def convert_probabilities(cells: CodedTable) -> None:
    """Turn nqx into -log(1 - nqx) / n, after which the table is one of rates.

    All die in the open group, so its rate is its mx, or else 1 / ex.
    """
    context, frame = cells.context, cells.frame
    options, field = context.options, cells.sheet.find("rate")
    denied = options.measure == "rate" and "measure" in options.model_fields_set
    ages = next((axis for axis in cells.axes if axis.name == "age"), None)
    if context.lenient or denied or ages is None or field is None or not _is(field, "probability"):
        return
    first, last = ages.bounds(frame["age"].to_numpy())
    q = frame["rate"].to_numpy() / options.per
    widths = np.where(last == OPEN, 1, last - first + 1)
    if (widths > 1).any() and not _spans_groups(field, cells):
        widths = np.ones_like(widths)
    rates = -np.log1p(-np.where(q < 1, q, np.nan)) / widths
    closing = (q == 1) & (first == first.max(initial=0))
    for name, power, unit in (("central_rate", 1, options.per), ("expectancy", -1, 1)):
        other = next((f for f in cells.sheet.fields if _is(f, name)), None)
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
    beside = (_is(f, name) for f in cells.sheet.fields for name in _OTHER_COLUMNS)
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


def _is(field: Field, name: str) -> bool:
    return bool(words(name) & set(map(fold, field.names)))
