"""What a workbook records beside its values, in each of the three kinds of file."""

import io
import zipfile

import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text

from nuptia.states.converting import convert
from nuptia.tables.formats import xls
from nuptia.tables.formats.markup import scales
from tests.tables.samples import BY_AGE, RATES, cells

ERROR = "#DIV/0!"


class Percent(float):
    """A number that is shown as a percentage."""


def as_xlsx(rows, merged=(), hidden=()):
    """`merged` are (top, bottom, column), and `hidden` are rows."""
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        book.add_worksheet("cover")
        sheet, percent = book.add_worksheet("a"), book.add_format({"num_format": "0.0%"})
        for top, bottom, column in merged:
            sheet.merge_range(top, column, bottom, column, "")
        for at, row in enumerate(rows):
            sheet.set_row(at, None, None, {"hidden": at in hidden})
            for column, cell in enumerate(row):
                if cell == ERROR:
                    sheet.write_formula(at, column, "=1/0", None, ERROR)
                elif cell is not None:
                    sheet.write(at, column, cell, percent if isinstance(cell, Percent) else None)
    return content.getvalue()


def as_xls(rows, merged=(), hidden=()):
    book = xlwt.Workbook()
    book.add_sheet("cover")
    sheet = book.add_sheet("a", cell_overwrite_ok=True)
    for top, bottom, column in merged:
        sheet.merge(top, bottom, column, column)
    for at, row in enumerate(rows):
        sheet.row(at).hidden = at in hidden
        for column, cell in enumerate(row):
            if cell == ERROR:
                sheet.row(at).set_cell_error(column, ERROR)
            elif isinstance(cell, Percent):
                sheet.write(at, column, cell, xlwt.easyxf(num_format_str="0.0%"))
            elif cell is not None:
                sheet.write(at, column, cell)
    book.save(content := io.BytesIO())
    return content.getvalue()


def as_ods(rows, merged=(), hidden=()):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="a")
    spans = {(top, column): bottom - top + 1 for top, bottom, column in merged}
    for at, row in enumerate(rows):
        sheet.addElement(line := table.TableRow(visibility="collapse" if at in hidden else None))
        for column, cell in enumerate(row):
            given = {"numberrowsspanned": spans.get((at, column), 1)}
            if cell == ERROR:
                given |= {"formula": "of:=1/0", "valuetype": "string", "stringvalue": ""}
            elif isinstance(cell, str):
                given |= {"valuetype": "string"}
            elif cell is not None:
                kind = "percentage" if isinstance(cell, Percent) else "float"
                given |= {"valuetype": kind, "value": cell}
            line.addElement(element := table.TableCell(**given))
            element.addElement(text.P(text="" if cell is None else str(cell)))
    book.spreadsheet.addElement(sheet)
    book.write(content := io.BytesIO())
    # LibreOffice marks an error in a namespace of its own.
    marked = b'xmlns:calcext="urn:calcext" calcext:value-type="error" table:formula'
    return edited(content.getvalue(), b"table:formula", marked)


def edited(content, old, new):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(saved, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name).replace(old, new))
    return saved.getvalue()


@pytest.fixture(params=[as_xlsx, as_xls, as_ods])
def saved(request):
    return request.param


HEADER = ["sex", "transition", "age", "rate"]


@pytest.mark.parametrize(("column", "letter"), [(0, "A"), (3, "D")])
def test_an_error_does_not_pass_for_a_blank(refusal, saved, column, letter):
    row = ["female", "death", "0+", 0.01]
    row[column] = ERROR
    message = refusal(saved([HEADER, ["male", "death", "0+", 0.02], row]), RATES)
    assert f"cell {letter}3" in message and ERROR in message


def test_an_error_in_a_column_that_is_not_used_is_harmless(read, saved, warned):
    rows = [["age", "persons", "comment"], [0, 5, ERROR], [1, 6, "ok"]]
    assert cells(read(saved(rows), BY_AGE)) == {"0": 5, "1": 6} and not warned


def test_merged_labels_hold_for_their_rows_alone(read, saved):
    rows = [
        ["year", *HEADER],
        [2020, "male", "death", "0-49", 0.01],
        [None, None, "death", "50+", 0.02],
        [None, None, "divorce", "0+", 0.03],
    ]
    assert cells(read(saved(rows, merged=[(1, 3, 0), (1, 2, 1)]), RATES)) == {
        (2020, "male", "death", "0-49"): 0.01,
        (2020, "male", "death", "50+"): 0.02,
        (2020, "", "divorce", "0+"): 0.03,
    }


def test_a_merged_count_is_not_repeated(refusal, saved):
    content = saved([["age", "persons"], [0, 5], [1, None], [2, 7]], merged=[(1, 2, 1)])
    assert "cell B3" in refusal(content, BY_AGE)


def test_hidden_rows_are_read_and_reported(read, saved):
    table = read(saved([["age", "persons"], [0, 5], [1, 6], [2, 7]], hidden=[2]), BY_AGE)
    assert cells(table) == {"0": 5, "1": 6, "2": 7}
    assert "Hidden rows are read like the others: 1." in table.notes


@pytest.mark.parametrize("name", ["rate", "rate (%)"])
def test_a_percentage_is_its_stored_fraction_whatever_its_heading(read, saved, name):
    content = saved([["transition", "age", name], ["death", "0+", Percent(0.012)]])
    assert cells(read(content, RATES, columns={name: "rate"})) == {("death", "0+"): 0.012}


@pytest.mark.parametrize(
    ("code", "scaling"),
    [("0.0%", True), ("#,##0,", True), ("#,##0", False), ('0.0"%"', False), (r"0\%", False)],
)
def test_which_number_formats_show_another_unit(code, scaling):
    assert scales(164, {164: code}) == scaling


@pytest.mark.parametrize("result", [b"<v>0</v>", b"<v/>"])
def test_a_formula_that_was_never_worked_out_is_neither_zero_nor_blank(refusal, result):
    content = edited(as_xlsx([HEADER, ["male", "death", "0+", "=1/50"]]), b"<v>0</v></c></r", b"@")
    assert "cell D2" in refusal(edited(content, b"</f>@", b"</f>" + result + b"</c></r"), RATES)


def test_a_formula_is_its_stored_result(read):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["age", 0, 1])
        sheet.write("B1", "persons")
        sheet.write_formula("B2", "=1-1", None, 0)
        sheet.write_formula("B3", "=1+1", None, 2)
    assert cells(read(content.getvalue(), BY_AGE)) == {"0": 0, "1": 2}


def test_a_hidden_sheet_is_read_only_by_name(read):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        for persons, name in enumerate(["shown", "working"]):
            sheet = book.add_worksheet(name)
            sheet.write_row("A1", ["age", "persons"])
            sheet.write_row("A2", [0, persons])
        sheet.hide()
    table = read(content.getvalue(), BY_AGE)
    assert cells(table) == {"0": 0} and any("'working'" in note for note in table.notes)
    assert cells(read(content.getvalue(), BY_AGE, sheet="working")) == {"0": 1}


@pytest.mark.parametrize(
    ("rows", "sex"),
    [([HEADER[1:], ["death", 0, 0.5]], "male"), ([HEADER, ["female", "death", 0, 0.5]], "female")],
)
def test_the_mens_sheet_does_not_pass_for_both_sexes(read, rows, sex):
    content = edited(as_xlsx(rows), b'sheet name="a"', b'sheet name="Hommes"')
    assert cells(read(content, RATES)) == {(sex, "death", "0"): 0.5}


def test_the_markup_of_an_xls_file_too_large_for_one_list_of_sectors():
    """Beyond 109 * 128 sectors of 512 bytes, the list of the table's own sectors goes on."""
    rows = [[f"{at:>30000}"] for at in range(250)]
    content = as_xls([*rows, [ERROR]])
    assert len(content) > 109 * 128 * 512
    assert xls.markup(content, 1).errors == {(250, 0): ERROR}


def test_a_published_xls_file_has_its_markup_read(public, warned):
    file = public / "venezuela_MatGEMujGEHom.xls"
    convert({"file": file, "zero": "-"})
    assert xls.markup(file.read_bytes(), 0).merged and not warned
