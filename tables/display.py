"""How an object sums itself up at a prompt and in a notebook."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

_MOST_ROWS = 12


class Summary(NamedTuple):
    """A title, some lines, and a small table whose first `labels` columns are text and the rest
    figures. Every cell is written out already. Rows after the twelfth are only counted."""

    title: str
    lines: Sequence[str] = ()
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    labels: int = 1

    def text(self) -> str:
        table = [[*map(_printable, row)] for row in self._table()]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        aligned = [
            "  ".join(
                cell.ljust(width) if i < self.labels else cell.rjust(width)
                for i, (cell, width) in enumerate(zip(row, widths, strict=True))
            ).rstrip()
            for row in table
        ]
        return "\n".join([*map(_printable, (self.title, *self.lines)), *aligned, *self._more()])

    def html(self) -> str:
        rows = ""
        for number, row in enumerate(self._table()):
            tag = "th" if self.header and not number else "td"
            cells = (
                f'<{tag} style="text-align: {"left" if i < self.labels else "right"}">'
                f"{escape(cell)}</{tag}>"
                for i, cell in enumerate(row)
            )
            rows += f"<tr>{''.join(cells)}</tr>"
        lines = "<br>".join([f"<strong>{escape(self.title)}</strong>", *map(escape, self.lines)])
        table = f"<table>{rows}</table>" if rows else ""
        # The classes keep a notebook from taking a user's dollar signs for mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{lines}</p>{table}'
            f"{''.join(self._more())}</div>"
        )

    def _table(self) -> list[Sequence[str]]:
        return [*([self.header] if self.header else []), *self.rows[:_MOST_ROWS]]

    def _more(self) -> list[str]:
        more = len(self.rows) - _MOST_ROWS
        return [f"and {more:,} more"] if more > 0 else []


class Summarised:
    """Shows `_summary()` in place of its fields. A dataclass needs `repr=False` for that."""

    def _summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


def _printable(text: str) -> str:
    """A label from a file must not move a terminal's cursor."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
