"""Age and duration labels as inclusive ranges of whole years."""

import re

OPEN = 9999
"""The upper bound of an open group such as `90+`."""

BLANK = -1
"""Both bounds of a label that was left blank or is given as unknown."""

_LABEL = re.compile(r"(\d{1,3})(?:\.0+)?(?:\s*-\s*(\d{1,3})|\s*(\+))?")


def parse_span(label: str) -> tuple[int, int] | None:
    """The first and last year of `27`, `25-29` or `90+`; None for anything else."""
    match = _LABEL.fullmatch(label.strip())
    if match is None:
        return None
    first = int(match[1])
    last = OPEN if match[3] else int(match[2] or first)
    return (first, last) if first <= last else None


def span_label(first: int, last: int) -> str:
    """The label that `parse_span` reads back as this range."""
    if first == BLANK:
        return ""
    if last == OPEN:
        return f"{first}+"
    return str(first) if first == last else f"{first}-{last}"
