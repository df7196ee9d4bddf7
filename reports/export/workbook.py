"""Publication tables as a workbook: a sheet a table, and a column a year."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from ...projections.scenarios.uncertainty import intervals_in_words
from ...tables.errors import InputError
from ..charts.facts import flattened
from .tables import STATISTICS, TableLayout, Tables

MOST_ROWS = 1_048_576
MOST_NUMBERS = 50_000_000  # in a sheet: about 2 GB unpacked, beyond which few programs open it
_LONGEST_TEXT = 32_767
_HEAD = 3  # the title, a blank row and the header
_TITLES = {
    "persons": "Persons on 31 December",
    "events": "Events in the year, counted for the person they happen to",
    "factor": "Factors on the rates (1 is no adjustment)",
    "couples": "Couples on 31 December",
    "marriages": "Marriages in the year",
    "value": "Of those who die: the share who leave a spouse, and that spouse's mean age and years "
    "of widowhood to be expected",
}
_Sheet = list[tuple[str, list[pd.DataFrame]]]


def write_workbook(
    path: Path, tables: Tables, layouts: dict[TableLayout, list[str]], *, intervals: bool
) -> None:
    """`layouts` gives each sheet's scenarios. All are summed before anything is written."""
    for layout, names in layouts.items():
        if layout.table == "population":  # it has every row, so a large sweep is refused at once
            rows = [_fewest_rows(tables, layout, name) for name in names]
            years = [len(tables.years_of(name, layout)) for name in names]
            _refuse_too_large(layout, sum(rows), int(np.dot(rows, years)))
    sheets = {layout: _collected(tables, layout, names) for layout, names in layouts.items()}
    try:
        options = {"constant_memory": True, "tmpdir": path.parent, "use_zip64": True}
        with xlsxwriter.Workbook(path, options) as book:
            for layout, sheet in sheets.items():
                _write_sheet(book, layout, sheet, intervals=intervals)
            names = list(dict.fromkeys(name for found in layouts.values() for name in found))
            _write_about(book, _about(tables, names, intervals=intervals))
    except FileCreateError as error:
        raise error.args[0] from None  # the OSError, such as a full disk


def _fewest_rows(tables: Tables, layout: TableLayout, name: str) -> int:
    """Without the regions, which may differ between scenarios."""
    national = replace(layout, keys=tuple(key for key in layout.keys if key != "region"))
    return tables.rows_of(name, national) * (
        len(STATISTICS) if tables.source.draws(name) > 1 else 1
    )


def _collected(tables: Tables, layout: TableLayout, names: Sequence[str]) -> _Sheet:
    sheet, rows, numbers = [], 0, 0
    for name in names:
        frames = tables.wide(name, layout)
        rows, numbers = rows + sum(map(len, frames)), numbers + sum(f.size for f in frames)
        _refuse_too_large(layout, rows, numbers)
        sheet.append((name, frames))
    return sheet


def _refuse_too_large(layout: TableLayout, rows: int, numbers: int) -> None:
    for count, most, what in (
        (rows + _HEAD, MOST_ROWS, "rows"),
        (numbers, MOST_NUMBERS, "numbers"),
    ):
        if count > most:
            raise InputError(
                f"The sheet '{layout.title}' needs at least {count:,} {what}, and a sheet holds "
                f"{most:,}. Choose with --scenario or --year, widen --age-groups, keep fewer "
                "columns with --by, or export to .csv, which has no limit."
            )


def _write_sheet(book: Any, layout: TableLayout, sheet: _Sheet, *, intervals: bool) -> None:
    page = book.add_worksheet(layout.title)
    years = sorted({int(year) for _, frames in sheet for year in frames[0].columns})
    keys = ["event" if layout.kinds and key == "transition" else key for key in layout.keys]
    header = ["scenario", *keys, *["statistic"] * intervals]
    largest = max(
        np.fmax.reduce(np.abs(frames[0].to_numpy()), None, initial=0) for _, frames in sheet
    )
    number = book.add_format({"num_format": "#,##0" if largest >= 1000 else "0.0000"})
    head = book.add_format({"bold": True, "bottom": 1})
    page.write_string(0, 0, _TITLES[layout.value], book.add_format({"bold": True, "font_size": 13}))
    page.write_row(_HEAD - 1, 0, [*header, *years], head)
    widths, row = [len(name) for name in header], _HEAD
    for name, frames in sheet:
        columns = [len(header) + years.index(int(year)) for year in frames[0].columns]
        values = np.stack([frame.to_numpy() for frame in frames], axis=1)
        statistics = STATISTICS if len(frames) > 1 else ("value",)
        for (_, *labels), found in zip(frames[0].index, values, strict=True):
            for statistic, cells in zip(statistics, found.tolist(), strict=True):
                for column, text in enumerate([name, *labels, *[statistic] * intervals]):
                    _write_text(page, row, column, text)
                    widths[column] = max(widths[column], len(text))
                for column, cell in zip(columns, cells, strict=True):
                    if math.isfinite(cell):
                        page.write_number(row, column, cell, number)
                row += 1
    for column, width in enumerate(widths):
        page.set_column(column, column, min(width, 45) + 3)
    page.set_column(len(header), len(header) + len(years) - 1, max(len(f"{largest:,.0f}"), 8) + 3)
    page.freeze_panes(_HEAD, len(header))
    page.autofilter(_HEAD - 1, 0, row - 1, len(header) - 1)


def _about(tables: Tables, names: Sequence[str], *, intervals: bool) -> Iterator[tuple[str, str]]:
    result = tables.source.result
    yield "Made with", f"nuptia {result.manifest['version']}"
    yield "Age", "The calendar year less the year of birth."
    yield (
        "Numbers",
        "Stored unrounded. A blank is a year or a figure that a scenario does not have.",
    )
    if intervals:
        yield (
            "Intervals",
            f"{100 * tables.level:g}% of the draws lie between lower and upper. Totals are summed "
            "within each draw, so medians and limits do not add up.",
        )
    for name in (name for name in names if tables.source.draws(name) > 1):
        words = intervals_in_words(result.scenarios[name]["uncertainty"])
        yield f"Intervals: {name}"[:_LONGEST_TEXT], words[:_LONGEST_TEXT]
    for table in result.manifest["inputs"]:
        yield f"Input: {table['role']}", f"{table['file']} (SHA-256 {table['sha256']})"
    for warning in result.warnings:
        yield "Warning", warning[:_LONGEST_TEXT]
    for name in names:
        keys = "; ".join(f"{key} = {value}" for key, value in flattened(result.scenarios[name]))
        yield f"Scenario: {name}"[:_LONGEST_TEXT], keys[:_LONGEST_TEXT]


def _write_about(book: Any, rows: Iterator[tuple[str, str]]) -> None:
    page = book.add_worksheet("About")
    wrapped = {"text_wrap": True, "valign": "top"}
    page.set_column(0, 0, 32, book.add_format(wrapped | {"bold": True}))
    page.set_column(1, 1, 110, book.add_format(wrapped))
    for row, texts in enumerate(rows):
        for column, text in enumerate(texts):
            _write_text(page, row, column, text)


def _write_text(page: Any, row: int, column: int, text: str) -> None:
    """Always as a string, so that no name becomes a formula, a link or a date."""
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"The name '{text[:40]}…' is too long for a cell. Export to .csv.")
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for raw XML
        page.write_rich_string(row, column, text[:1], text[1:2], text[2:])
    else:
        page.write_string(row, column, text)
