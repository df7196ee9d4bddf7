"""What every step of one reading shares: the options, the notes so far, and how to name a place."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ..errors import InputError, warn
from .account import Account
from .declared import Declared
from .options import TableOptions
from .remedies import written
from .schema import Schema
from .subject import Subject


@dataclass
class Context:
    """One reading of one source.

    `declared` is what the file says of its figures, and `account` where they went.
    `decimal` and `dates` start as the options and are settled by the format or the cells.
    With `lenient`, labels that are not understood and figures that are missing pass through.
    `day`, `days`, `unused` and `whole_years` are findings for the `Table`.
    """

    name: str
    options: TableOptions
    schema: Schema
    subject: Subject
    lenient: bool = False
    sha256: str = ""
    row_word: str = "row"
    workbook: bool = False
    delimiter: str | None = None
    decimal: str | None = None
    dates: str | None = None
    declared: Declared = field(default_factory=Declared)
    account: Account = field(default_factory=Account)
    notes: list[str] = field(default_factory=list)
    periods_share_ends: bool = False
    day: str = "12-31"
    days: dict[int, str] = field(default_factory=dict)
    unused: tuple[str, ...] = ()
    whole_years: set[str] | None = None

    def given(self, option: str) -> bool:
        """Whether an option has been set, even if to its default."""
        return option in self.options.model_fields_set

    def state(self, option: str, value: str) -> None:
        """Set an option to what the file itself says."""
        self.options = self.options.model_copy(update={option: value})

    def leave_out(self, reason: str, rows: int) -> None:
        """Record rows that a format does not hand over, as in `marked as deleted`."""
        if rows:
            self.note(f"Rows {reason} are left out: {rows:,}.")

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        warn(f"{self.name}: {text}")

    def error(self, text: str, row: int | None = None, column: int | None = None) -> InputError:
        """An error at a row and, in a workbook, at the column with this position from 0."""
        if row is None:
            return InputError(f"{self.name}: {text}")
        cell = f" (cell {_letters(column)}{row})" if self.workbook and column is not None else ""
        return InputError(f"{self.name}, {self.row_word} {row}{cell}: {text}")


def shown(text: str) -> str:
    """A user's text in quotes, short and with no control characters, for a message."""
    text = text.replace("\u2060", "")
    printable = "".join(c if c.isprintable() else " " for c in text[:80])
    return f"'{printable}{'...' if len(text) > 80 else ''}'"


def listed(texts: Iterable[str], most: int = 25) -> str:
    """Texts for a message; of very many, the first ones and the last."""
    items = list(texts)
    if len(items) <= most:
        return ", ".join(map(shown, items))
    return f"{', '.join(map(shown, items[: most - 1]))} ... {shown(items[-1])}"


def option(name: str, key: str, value: str = "...") -> str:
    """An option such as `select = { year = 1977 }`, or with a blank for the user to fill in."""
    return f"{name} = {written({key: value})}"


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
