"""The size and the markup of OpenDocument sheets, where one element may stand for many cells."""

from typing import IO
from xml.parsers import expat

from .markup import UNCALCULATED, Markup


class Sheets:
    """One pass through a file's content.xml.

    `area` is the number of cells in the rectangles that the sheets' values span. Until it has been
    checked against the limit, repeated cells with errors are kept as ranges.
    """

    def __init__(self, stream: IO[bytes]) -> None:
        self.area = self.height = self.width = self.column = 0
        self.rows = range(0)
        self.found, self.errors = Markup(), list[tuple[range, range, list[str]]]()
        self.sheets = {"": (self.found, self.errors)}
        self.text: list[str] = []
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.CharacterDataHandler = lambda text: self.text.append(text)
        parser.ParseFile(stream)
        self.area += self.height * self.width

    def markup(self, name: str) -> Markup:
        found, errors = self.sheets[name]
        for rows, columns, texts in errors:
            text = "".join(texts).strip()
            text = text if text.startswith("#") else f"#{text}!" if text else UNCALCULATED
            found.errors |= {(row, column): text for row in rows for column in columns}
        return found

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        def count(what: str) -> int:
            return abs(int(attributes.get(f"table:number-{what}", 1)))

        hidden = attributes.get("table:visibility") in ("collapse", "filter")
        if tag == "table:table":
            self.area += self.height * self.width
            self.height, self.width, self.column, self.rows = 0, 0, 0, range(0)
            self.found, self.errors = Markup(), []
            self.sheets[attributes.get("table:name", "")] = (self.found, self.errors)
        elif tag == "table:table-row":
            self.rows = range(self.rows.stop, self.rows.stop + count("rows-repeated"))
            self.column = 0
            self.found.hidden_rows += [self.rows] * hidden
        elif tag == "table:table-column" or tag.endswith("table-cell"):
            columns = range(self.column, self.column + count("columns-repeated"))
            self.column, self.text = columns.stop, []
            self.found.hidden_columns += [columns] * hidden
            if (spanned := count("rows-spanned")) > 1:
                top = self.rows.start
                self.found.merged += [(top, top + spanned - 1, at) for at in columns[:100]]
            self._cell(columns, attributes)

    def _cell(self, columns: range, attributes: dict[str, str]) -> None:
        has_value = any("value" in name for name in attributes)
        if not has_value and "table:formula" not in attributes:
            return
        self.height, self.width = self.rows.stop, max(self.width, columns.stop)
        if attributes.get("calcext:value-type") == "error" or not has_value:
            self.errors.append((self.rows, columns, self.text))
        elif attributes.get("office:value-type") == "percentage":
            self.found.scaled |= dict.fromkeys(columns[:100], self.rows.stop - 1)
