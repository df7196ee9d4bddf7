"""Warnings about figures that seem to be in another unit than the options say."""

import re

import numpy as np

from ..text.vocabulary import fold, words
from .coded import CodedTable

_LARGEST_USUAL = 3
"""No large group has an intensity above this, though a small cell may."""

_PER = re.compile(r"\b(per|pr\.?|pour|por|je|auf) (1[ ,.]?000|mille|mil|thousand|tusen|100)\b|‰")


def warn_of_scale(cells: CodedTable) -> None:
    context, options = cells.context, cells.context.options
    for column in cells.values:
        field = cells.sheet.find(column.name)
        names = [fold(name) for name in field.names] if field else []
        around = " | ".join([*names, *map(fold, context.captions)])
        if context.lenient and column.name not in ("rate", "value"):
            continue
        if column.kind == "rate":
            if "per" not in options.model_fields_set and _per_thousand(cells, column.name, around):
                largest = cells.frame[column.name].max()
                context.warn(
                    f"the rates go up to {largest:.6g}, and look like figures per 1,000. "
                    "If they are, give per = 1000; if not, per = 1 says so."
                )
        elif "unit" not in options.model_fields_set and _in_thousands(around):
            context.warn(
                "its title or units speak of thousands. If the figures are in thousands, "
                "give unit = 1000; if not, unit = 1 says so."
            )


def _in_thousands(text: str) -> bool:
    said = (re.search(rf"(?<![\w,.]){word}(?![\w,.]\d)\b", text) for word in words("thousands"))
    return any(said) and not _PER.search(text)


def _per_thousand(cells: CodedTable, name: str, around: str) -> bool:
    """Whether the text says so, or a quarter of a transition's rates are too large to be true."""
    frame = cells.frame[cells.frame[name] > 0]
    if frame.empty:
        return False
    if _PER.search(around):
        return True
    kinds = frame["transition"] if "transition" in frame else np.zeros(len(frame))
    return bool(((frame[name] > _LARGEST_USUAL).groupby(kinds).mean() >= 0.25).any())
