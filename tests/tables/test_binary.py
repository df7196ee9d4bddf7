import datetime as dt
import gzip
import io
import lzma
import zipfile

import pandas as pd
import pytest
import xlsxwriter
import xlwt

from nuptia.states.reading import read_table
from nuptia.tables.errors import InputError
from nuptia.tables.formats import parquet
from nuptia.tables.request import limits
from tests.tables.samples import BY_AGE, CELLS, POPULATION, TIDY, cells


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


def zipped(**files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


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
    "parquet with an index": lambda: saved(WIDE.to_parquet),
    "parquet with two header rows": lambda: saved(WIDE.unstack("status").to_parquet),
    "zipped text": lambda: zipped(a=TIDY.to_csv(index=False), a_MetaData="1,2"),
    "zipped xlsx": lambda: zipped(a=saved(TIDY.to_excel, index=False)),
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


def test_one_of_several_tables_in_an_archive(read, refusal):
    content = zipped(a="age,persons\n0,1", b="age,persons\n0,2")
    assert "'a', 'b'" in refusal(content, BY_AGE)
    assert cells(read(content, BY_AGE, sheet="b")) == {"0": 2}
    assert "damaged" in refusal(content[:35] + b"xx" + content[37:], BY_AGE, sheet="a")


def test_another_kind_of_archive_is_named_as_the_cause(refusal):
    assert "Unpack it" in refusal(lzma.compress(TIDY.to_csv().encode()))


def test_a_range_index_runs_on_through_the_pieces_of_a_parquet_file(read, monkeypatch):
    monkeypatch.setattr(parquet, "_PIECE_ROWS", 2)
    frame = pd.DataFrame({"persons": [5, 6, 7]}, index=pd.RangeIndex(22, 19, -1, name="age"))
    assert cells(read(saved(frame.to_parquet), BY_AGE)) == {"22": 5, "21": 6, "20": 7}


def test_partitions_are_columns_of_the_folder_and_of_any_part_of_it(tmp_path):
    spaced = TIDY.assign(status=TIDY["status"].str.replace("_", " "))
    spaced.to_parquet(tmp_path, partition_cols=["sex", "status"])
    assert cells(read_table(tmp_path, POPULATION)) == CELLS
    men = {cell: persons for cell, persons in CELLS.items() if cell[0] == "male"}
    assert cells(read_table(tmp_path / "sex=male", POPULATION)) == men
    (part,) = (tmp_path / "sex=male" / "status=married").iterdir()
    assert cells(read_table(part, POPULATION)).items() < men.items()


def test_parts_may_order_their_columns_differently_but_must_have_the_same(tmp_path):
    TIDY[:5].to_parquet(tmp_path / "a.parquet", index=False)
    TIDY.iloc[5:, ::-1].to_parquet(tmp_path / "b.parquet", index=False)
    assert cells(read_table(tmp_path, POPULATION)) == CELLS
    TIDY.drop(columns="sex").to_parquet(tmp_path / "c.parquet")
    with pytest.raises(InputError, match=r"'c\.parquet' has other columns"):
        read_table(tmp_path, POPULATION)


@pytest.mark.parametrize("stored", [False, True])
def test_periods_and_intervals_of_pandas_are_years_and_age_groups(read, stored):
    ages = pd.IntervalIndex.from_breaks([20, 25, 30], closed="left")
    frame = TIDY[:2].assign(year=pd.Period("2020", "Y"), age=ages, status="married")
    table = read(saved(frame.to_parquet)) if stored else read_table(frame, POPULATION)
    assert list(cells(table)) == [(2020, "male", age, "married") for age in ("20-24", "25-29")]


def test_a_year_in_stata_is_not_its_first_day(read):
    frame = TIDY.assign(year=pd.Timestamp("2020-01-01"))
    assert set(read(saved(frame.to_stata, convert_dates={"year": "ty"})).frame["year"]) == {2020}


def test_a_labelled_missing_value_in_stata_has_its_label(read):
    """A byte above 100 is a missing value, and 102 is `.a`."""
    frame = pd.DataFrame({"age": [0, 77], "persons": [5, 6]}, dtype="int8")
    labels = {"age": {2_147_483_622: "1+"}}
    content = saved(frame.to_stata, value_labels=labels, write_index=False)
    assert cells(read(content.replace(b"\x4d\x06", b"\x66\x06"), BY_AGE)) == {"0": 5, "1+": 6}


def test_a_dataframes_digest_is_that_of_its_cells():
    def digest(frame):
        return read_table(frame, POPULATION).sha256

    anew = pd.DataFrame(TIDY[2:5].to_dict("list"))
    assert digest(TIDY[2:5]) == digest(anew) != digest(anew.assign(sex="female"))
    assert digest(TIDY.assign(x=[None] * 11 + [1])) != digest(TIDY.assign(x=[1] + [None] * 11))
