"""What a workbook records of a sheet beside its values, and the workbook library does not give."""

import re
from dataclasses import dataclass, field

UNCALCULATED = "#FORMULA!"
"""Stands for a formula that no spreadsheet program has worked out."""

_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


@dataclass
class Markup:
    """Rows and columns count from 0.

    `errors` has the text of each cell with a failed formula. `merged` has the first row, the last
    row and the first column of each merged range. `scaled` has the last row, in each column, with
    a number that is shown in other units than it is stored in.
    """

    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    scaled: dict[int, int] = field(default_factory=dict)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)


def scales(number: int, codes: dict[int, str]) -> bool:
    """Whether a number format shows per cent or thousands. Those from 0 to 49 are built in."""
    code = _LITERAL.sub("", codes.get(number, "%" * (number in (9, 10))))
    return bool(re.search(r"%|[0#],+(?![,0#?])", code))
