import datetime as dt
import gzip
import io
import zipfile

import pytest
import xlsxwriter
import xlwt

from nuptia.tables.request import limits
from tests.tables.samples import BY_AGE, CELLS, TIDY, cells


def saved(write, **keywords):
    write(content := io.BytesIO(), **keywords)
    return content.getvalue()


def workbook(**sheets):
    """An xlsx file from each sheet's rows, which are keyed by their first cell."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "d-mmm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for corner, row in rows.items():
                sheet.write_row(corner, row)
    return content.getvalue()


def as_xls(content):
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for at, row in enumerate([list(TIDY), *TIDY.to_numpy().tolist()]):
        for column, cell in enumerate(row):
            sheet.write(at, column, cell)
    book.save(content)


CODED = TIDY.astype({"sex": "category", "status": "category"})
WIDE = TIDY.pivot(index=["status", "age"], columns="sex", values="persons")
FILES = {
    "xlsx": lambda: saved(TIDY.to_excel, index=False, startrow=2, startcol=1),
    "xlsx with merged cells": lambda: saved(WIDE.to_excel),
    "xlsx with two header rows": lambda: saved(WIDE.unstack("status").to_excel),
    "xls": lambda: saved(as_xls),
    "ods": lambda: saved(TIDY.to_excel, index=False, engine="odf"),
    "parquet": lambda: saved(CODED.to_parquet),
    "gzipped parquet": lambda: gzip.compress(saved(TIDY.to_parquet)),
    "stata 114": lambda: saved(CODED.to_stata, version=114),
    "stata 118": lambda: saved(CODED.to_stata, version=118),
}


@pytest.mark.parametrize("name", FILES)
def test_each_container_gives_the_same_cells(read, name):
    assert cells(read(FILES[name]())) == CELLS


def test_a_sheet_is_chosen_only_if_it_alone_holds_figures(read, refusal):
    table = {"A1": ["age", "persons"], "A2": [0, 1.234]}
    assert cells(read(workbook(About={"A1": ["Hello"]}, T=table), BY_AGE)) == {"0": 1.234}
    both = workbook(**{"1976": table, "1977": table | {"A2": [0, 5]}})
    assert "'1976', '1977'" in refusal(both, BY_AGE)
    assert cells(read(both, BY_AGE, sheet=1977)) == {"0": 5}
    assert "no sheet '1978'" in refusal(both, BY_AGE, sheet=1978)


def test_a_fault_in_a_workbook_names_its_sheet_and_cell(refusal):
    content = workbook(T={"B3": ["age", "persons"], "B4": [0, 1], "B5": [dt.date(2024, 5, 9), 2]})
    message = refusal(content, BY_AGE)
    assert "sheet 'T', row 5 (cell B5)" in message and "into a date" in message


def test_stored_numbers_do_not_settle_typed_ones(refusal):
    content = workbook(T={"A1": ["age", "persons"], "A2": [0, 1.5], "A3": [1, "1.234"]})
    assert "decimal" in refusal(content, BY_AGE)


def test_a_sheet_with_far_apart_cells_is_refused_before_it_is_loaded(refusal):
    assert "50,000,000 cells" in refusal(workbook(T={"A1": [1], "XFD1048576": [1]}))


def test_an_ods_sheet_of_repeated_cells_is_refused_before_it_is_loaded(refusal):
    row = (
        '<table:table-row table:number-rows-repeated="9000"><table:table-cell '
        'table:number-columns-repeated="9000" office:value-type="float" office:value="1"/>'
        "</table:table-row>"
    )
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(FILES["ods"]())) as old, zipfile.ZipFile(content, "w") as new:
        for name in old.namelist():
            new.writestr(
                name, old.read(name).replace(b"</table:table>", f"{row}</table:table>".encode())
            )
    assert "50,000,000 cells" in refusal(content.getvalue())


def test_a_cube_too_large_is_refused_before_it_is_filled(refusal):
    values = ",".join(f'"{at}"' for at in range(1000))
    text = 'STUB="a","b","c";' + "".join(
        f'VALUES("{n}")={values};KEYS("{n}")=VALUES;' for n in "abc"
    )
    assert "50,000,000 cells" in refusal(text + "DATA=;")


@pytest.mark.parametrize(
    ("limit", "amount", "content", "what"),
    [
        ("STREAMED_BYTES", 100, lambda: TIDY.to_csv(), "bytes,"),
        ("STREAMED_BYTES", 9000, lambda: gzip.compress(b"0" * 10**5), "bytes when unpacked"),
        ("WHOLE_BYTES", 9000, FILES["xlsx"], "bytes when unpacked"),
        ("WHOLE_BYTES", 100, FILES["stata 118"], "bytes,"),
        ("CELLS", 40, lambda: TIDY.to_csv(), "cells"),
        ("CELLS", 40, FILES["parquet"], "cells"),
        ("COLUMNS", 3, lambda: TIDY.to_csv(), "columns"),
        ("LINE_CHARACTERS", 1000, lambda: "0" * 10**5, "characters in a line"),
    ],
)
def test_each_limit(refusal, monkeypatch, limit, amount, content, what):
    monkeypatch.setattr(limits, limit, amount)
    assert f"more than {amount:,} {what}" in refusal(content())
