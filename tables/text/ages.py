"""Age labels whose meaning depends on the labels around them."""

from itertools import pairwise

from ..raw import Field
from ..request.context import Context, listed
from ..request.remedies import Refusal, Remedy
from ..request.schema import Column
from .labels import Meaning
from .spans import OPEN
from .vocabulary import fold, words

_FEWEST_GROUPS = 6


def settle_spans(
    found: list[Meaning | None], field: Field, column: Column, context: Context
) -> list[Meaning | None]:
    """The meanings of a column's labels, each now read in the light of the others."""
    labels = field.distinct[1]
    spans = sorted({meaning for meaning in found if isinstance(meaning, tuple)})
    if not spans:
        return found
    ends = {last for _, last in spans}
    change: dict[Meaning | None, Meaning] = {}
    for label, meaning in zip(labels, found, strict=True):
        if not isinstance(meaning, tuple) or meaning[1] != OPEN:
            continue
        first, label = meaning[0], fold(label)
        if label.endswith("-") and meaning == spans[0] and len(spans) > 1:
            change |= _lowest_is_open(first, spans, context)
        elif first - 2 in ends and first - 1 not in ends and str(first) not in label:
            change[meaning] = (first - 1, OPEN)  # `over 85` straight after `80-84`
    if column.name.endswith("age"):
        change |= _first_ages(spans, field, context)
    if not change and None not in found:
        return found
    settled = [change.get(meaning, meaning) for meaning in found]
    rest = (max(ends - {OPEN}, default=-1) + 1, OPEN)  # what Eurostat's Y_OPEN stands for
    return [
        rest if meaning is None and fold(label) in words("open_group") else meaning
        for label, meaning in zip(labels, settled, strict=True)
    ]


def _lowest_is_open(
    first: int, spans: list[tuple[int, int]], context: Context
) -> dict[Meaning | None, Meaning]:
    """The Human Fertility Database's `12-` is 12 and under.

    Its rates for that group and for `55+` have the women of just that one age as their exposure.
    """
    if not _of_rates(context):
        return {(first, OPEN): (0, first)}
    top = spans[-1]
    context.note(f"The rates at {first}- and at the highest age are for those single ages.")
    return {top: (top[0], top[0] if top[1] == OPEN else top[1]), (first, OPEN): (first, first)}


def _first_ages(
    spans: list[tuple[int, int]], field: Field, context: Context
) -> dict[Meaning | None, Meaning]:
    """Ages 15, 20, 25 ... are single years or the starts of groups, as the `ages` option says."""
    firsts = [first for first, _ in spans]
    choice = context.options.ages
    if choice == "single" or len(spans) < 2 or any(last not in (f, OPEN) for f, last in spans):
        return {}
    if choice is None:
        fives = [first for first in firsts if first != 1]
        if not {b - a for a, b in pairwise(fives)} <= {5, 10}:
            return {}
        if firsts[:4] == [0, 1, 5, 10]:
            choice = "open_groups"
            context.note(
                "Its ages are the first of an abridged life table's groups, the last open."
            )
            if _of_rates(context):
                context.declared.age_basis = context.declared.age_basis or "event"
        else:
            _doubt_fives(fives, field, context)
            return {}
    last = OPEN if choice == "open_groups" else 2 * firsts[-1] - firsts[-2] - 1
    ends = [*(first - 1 for first in firsts[1:]), last]
    return {s: (s[0], end) for s, end in zip(spans, ends, strict=True) if s[1] != OPEN}


def _of_rates(context: Context) -> bool:
    return any(column.is_rate for column in context.schema.columns)


def _doubt_fives(fives: list[int], field: Field, context: Context) -> None:
    """A few such ages may well be single ones, as in a small example."""
    doubt = f"the ages {listed(field.distinct[1], 6)} could be single years or the first of groups."
    if len(fives) >= _FEWEST_GROUPS:
        raise Refusal(
            context.error(doubt),
            [
                Remedy("if they start groups", {"ages": "groups"}),
                Remedy("if the last group also has no upper end", {"ages": "open_groups"}),
                Remedy("if they are single", {"ages": "single"}),
            ],
            "Say which with the ages option: groups, open_groups (the last has no end) or single.",
        )
    if len(fives) >= (3 if fives[:1] == [0] else 4):
        context.warn(f"{doubt} They are taken as single. The ages option says which they are.")
