"""Checks of options and rows that every part of the package makes."""

from collections.abc import Collection, Sequence

import numpy as np

from ..states.arrays import Ints, cover, first_overlap
from ..states.reading import Source
from ..tables.errors import InputError, suggest
from ..tables.text.spans import parse_span


def check_choice(what: str, word: object, known: Collection[str]) -> None:
    if word not in known:
        raise InputError(f"There is no {what} '{word}'. {suggest(str(word), known)}")


def check_confidence(confidence: float) -> None:
    if not 0 < confidence < 1:
        raise InputError(f"The confidence is {confidence:g}. Give it between 0 and 1, like 0.95.")


def age_range(option: str, label: str) -> tuple[int, int]:
    span = parse_span(str(label))
    if span is None or span[0] < 0:
        raise InputError(f"{option} is '{label}'. Write a range of ages, such as 16-44.")
    return span


def each_source(sources: Source | Sequence[Source], what: str) -> Sequence[Source]:
    """One table or several, as several."""
    if isinstance(sources, str) or not isinstance(sources, Sequence):
        return [sources]
    if not sources:
        raise InputError(f"No {what} table is given. Name at least one.")
    return sources


def overlapping(bounds: Ints) -> tuple[int, ...]:
    """Two rows that share a cell, if there are any. A row holds the ends of two ranges."""
    ranks = [
        np.unique(pair, return_inverse=True)[1].reshape(-1, 2) for pair in np.hsplit(bounds, 2)
    ]
    shape = int(ranks[0].max()) + 1, int(ranks[1].max()) + 1
    return (first_overlap(*cover(ranks[0], ranks[1], shape)) or ())[:2]
