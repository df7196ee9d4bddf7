"""Age and duration labels as inclusive ranges of whole years."""

import re
from functools import cache

from .vocabulary import fold, section, words

OPEN = 9999
"""The upper bound of an open group such as `90+`."""

BLANK = -1
"""Both bounds of a label that was left blank or is given as unknown."""

_PLAIN = re.compile(r"([0-9]{1,3})(?:[.,]0+)?(?:-([0-9]{1,3})|(\+))?")
_CODE = re.compile(r"y ?(lt|le|ge|gt)? ?([0-9]{1,3})(?:[-t]([0-9]{1,3}))?")
_CODE_SIGNS = {"lt": "<", "le": "<=", "ge": ">=", "gt": ">", None: ""}
_TOKEN = re.compile(r"[0-9]+|[^\W\d]+|\S")
_JOINED = re.compile(r"(?<=\w)-([^\W\d]+)")


def parse_span(label: str) -> tuple[int, int] | None:
    """The first and last year of a label; None if it is not one.

    Beside `27`, `25-29` and `90+` it reads what offices write: `20 - 24 years`, `under 15`,
    `10 år`, `60 y más`, `20 bis unter 25`, `[20,25)`, and the codes `Y20-24` and `Y_GE85`.
    """
    plain = _PLAIN.fullmatch(label.strip())
    if plain:
        first = int(plain[1])
        last = OPEN if plain[3] else int(plain[2] or first)
    else:
        shape, numbers = _shape(_spelt_out(fold(label)))
        meaning = _shapes().get(shape)
        if meaning is None or not numbers or len(numbers) != shape.count("#"):
            return None
        low, high = numbers[0], numbers[-1]
        first, last = {
            "half_open": (low, high - 1),
            "left_open": (low + 1, high),
            "below": (0, high - 1),
            "up_to": (0, high),
            "above": (low + 1, OPEN),
            "from": (low, OPEN),
        }.get(meaning, (low, high))
    return (first, last) if first <= last else None


def span_label(first: int, last: int) -> str:
    """The label that `parse_span` reads back as this range."""
    if first == BLANK:
        return ""
    if last == OPEN:
        return f"{first}+"
    return str(first) if first == last else f"{first}-{last}"


def _spelt_out(text: str) -> str:
    """A Eurostat or SDMX code as a label."""
    if code := _CODE.fullmatch(text):
        return _CODE_SIGNS[code[1]] + code[2] + (f"-{code[3]}" if code[3] else "")
    return text


def _shape(text: str) -> tuple[tuple[str, ...], list[int]]:
    """The label's telling words with `#` for each number, and those numbers."""
    shape, numbers = [], []
    # In `20-Jährige` and `20-year-olds` a hyphen joins words, and does not open the group.
    text = _JOINED.sub(lambda m: f" {m[1]}" if m[1] in words("filler") else m[0], text)
    for token in _TOKEN.findall(text):
        if token.isascii() and token.isdigit() and len(token) <= 3:
            numbers.append(int(token))
            shape.append("#")
        elif token not in words("filler"):
            shape.append(token)
    return tuple(shape), numbers


@cache
def _shapes() -> dict[tuple[str, ...], str]:
    return {
        _shape(fold(pattern))[0]: meaning
        for meaning, patterns in section("span").items()
        for pattern in patterns
    }
