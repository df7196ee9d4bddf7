"""What several formats have in common: names, flags, footnotes, units, and a choice of tables."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..raw import Field
from ..request.context import Context, listed, shown
from ..request.remedies import Refusal, Remedy
from ..text.vocabulary import fold

MEAN_OF_THE_YEAR = "mean of the year"
_POWERS = {
    **{"": 0, "units": 0, "tens": 1, "hundreds": 2, "thousands": 3, "millions": 6, "billions": 9},
    **{"unites": 0, "dizaines": 1, "centaines": 2, "milliers": 3, "milliards": 9},
    **{str(power): power for power in range(-15, 16)},
}


def identifier(name: str) -> str:
    """A column's name as `FLAG_CODES`, also if it has been tidied to `flag.codes` or the like."""
    return re.sub(r"[\W_]+", "_", name).strip("_").upper()


def note_flags(counts: Mapping[str, int], legend: Mapping[str, str], context: Context) -> None:
    """Report the marks that the file puts on its figures, with their meanings if it gives them."""
    if context.schema.records:
        return
    marks = sorted(filter(None, counts), key=lambda mark: -counts[mark])
    told = [
        f"{counts[mark]:,} with {shown(mark)}"
        + (f" for {shown(legend[mark])}" if mark in legend else "")
        for mark in marks[:6]
    ]
    if told:
        context.note(f"Some cells are flagged: {', '.join(told)}{' ...' if marks[6:] else '.'}")


def note_flag_columns(fields: Iterable[Field], context: Context, normal: str = "") -> None:
    """The same for columns of flags. `normal` is the flag of a figure with nothing to remark."""
    counts: dict[str, int] = {}
    legend: dict[str, str] = {}
    for field in fields:
        codes, labels = field.distinct
        for label, count in zip(labels, np.bincount(codes).tolist(), strict=True):
            counts[label] = counts.get(label, 0) + count
        legend |= {label: names[0] for label, names in field.synonyms.items() if any(names[:1])}
    counts.pop(normal, None)
    note_flags(counts, legend, context)


def note_footnotes(texts: Sequence[str], context: Context) -> None:
    """Report that there are footnotes. They are prose, so nothing is taken from them."""
    if distinct := list(dict.fromkeys(filter(None, map(str.strip, texts)))):
        context.note(f"Its footnotes are not read: {len(distinct):,}, from {shown(distinct[0])}.")


def warn_of_flows(context: Context) -> None:
    if context.schema.stocks:
        context.warn("it marks its figures as events of a period, but they are read as stocks.")


def choice_of_table(found: str, names: list[str], context: Context) -> Refusal:
    """The refusal of a file with several tables, among which the `sheet` option chooses."""
    remedies = [Remedy("to choose one", {"sheet": name}) for name in names]
    fault = context.error(f"it holds {found} {listed(names)}.")
    return Refusal(fault, remedies, "Choose one with the sheet option.")


def multiplier(power: str, context: Context) -> float:
    """What the figures are to be multiplied by, from its power of ten or its name."""
    if (exponent := _POWERS.get(re.sub(r"[.,]0+$", "", fold(power)))) is not None:
        return 10.0**exponent
    if "unit" not in context.options.model_fields_set:
        raise context.error(
            f"the multiplier of its figures is {shown(power)}, which is no power of ten such as 3 "
            "for thousands. Correct it, or give the unit option."
        )
    return 1.0


def multiplier_column(field: Field, context: Context) -> list[Field]:
    """A column of powers of ten as an attribute of the figures, if it changes any."""
    factors = {label: multiplier(label, context) for label in field.distinct[1]}
    changes = any(factor != 1 for factor in factors.values())
    return [replace(field, multipliers=factors, attribute=True)] if changes else []


def unit_column(field: Field) -> Field:
    """A column whose labels are the units of the figures."""
    return replace(field, units={label: label for label in field.distinct[1] if label})
