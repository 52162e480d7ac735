import zipfile
from datetime import datetime, time

import openpyxl
import pytest
import xlsxwriter

import yts_deap as yts

HEADER = ["id", "type", "origin", "destination", "earliest", "due"]
LOAD = ["L", "(0, 0)", "(3, 4)"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "yard.xlsx"


def save(path, *rows, edit=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    edit(book.active)
    book.save(path)
    return path


def read(path):
    return yts.read_instance(path, trucks=1)


def test_cells_of_every_kind(path):
    def pad(sheet):
        sheet["A4"].number_format = "000"

    first = [12, *LOAD, datetime(2024, 5, 4, 23, 50), datetime(2024, 5, 5)]
    instance = read(save(path, ["Title"], HEADER, first, [7, *LOAD], ["008", *LOAD], edit=pad))
    assert [request.id for request in instance.requests] == ["12", "007", "008"]
    assert (instance.time_origin, instance.requests[0].due) == ("2024-05-04T23:50:00", 600)


def test_clock_cells_may_pass_midnight(path):
    def as_clock(sheet):
        sheet["F2"].number_format = "h:mm"

    instance = read(save(path, HEADER, [1, *LOAD, time(23), 25 / 24], edit=as_clock))
    assert (instance.time_origin, instance.requests[0].due) == ("23:00:00", 7200)


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ([1, *LOAD, 0, "=E2+5"], r"sheet 'Sheet', row 2, column F \(due\): .* no saved result"),
        ([1, *LOAD, 0, "#DIV/0!"], "column F .* error '#DIV/0!'"),
        ([1, *LOAD, 0, True], "expected a number"),
        ([datetime(2024, 1, 2), *LOAD], "format the column as text"),
        ([12345678901234567, *LOAD], "has lost digits"),
    ],
)
def test_cells_that_would_be_misread_are_refused(path, row, expected):
    with pytest.raises(yts.InputError, match=expected):
        read(save(path, HEADER, row))


def test_an_error_in_an_unused_column_does_no_harm(path):
    with pytest.warns(UserWarning, match="ignored column 'note'"):
        assert read(save(path, [*HEADER, "note"], [1, *LOAD, 0, 5, "#REF!"])).requests[0].due == 5


def test_a_formula_gives_its_saved_result_but_not_a_placeholder(path):
    def with_result(result):
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, HEADER)
            sheet.write_row(1, 0, [1, *LOAD, 10])
            sheet.write_formula(1, 5, "=E2+5", None, result)
        return path

    assert read(with_result(15)).requests[0].due == 15
    with pytest.raises(yts.InputError, match="no saved result"):
        read(with_result(0))


def test_merged_headers_and_cells(path):
    def merge(sheet):
        for cells in ("A1:F1", "A2:A3", "C2:D2", "F4:F5"):
            sheet.merge_cells(cells)

    header = [["id", "type", "Origin", None, "destination", "due"], [None, None, "X", "Y"]]
    rows = [[1, "L", 1, 2, "(3, 4)", 60], [2, "L", 5, 6, "(3, 4)"]]
    requests = read(save(path, ["Jobs"], *header, *rows, edit=merge)).requests
    assert [(request.origin, request.due) for request in requests] == [((1, 2), 60), ((5, 6), 60)]


def test_a_far_cell_is_refused_before_it_fills_the_memory(path):
    with pytest.raises(yts.InputError, match="stray cell"):
        read(save(path, HEADER, edit=lambda sheet: sheet.cell(1_000_000, 16_000, "x")))


def test_a_workbook_that_unpacks_too_far_is_refused(path):
    save(path, HEADER)
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/media/filler", "w") as part,
    ):
        for _ in range(257):
            part.write(bytes(2**20))
    with pytest.raises(yts.InputError, match="unpacks to 257 MiB"):
        read(path)


@pytest.mark.parametrize("content", [b"", b"id,type", b"PK\3\4 cut short", b"\xd0\xcf\x11\xe0 cut"])
def test_other_content_is_refused(path, content):
    path.write_bytes(content)
    with pytest.raises(yts.InputError, match="not a workbook"):
        read(path)


def ods(path, last_cell, first_cell=None):
    def cell(text):
        paragraph = f"<text:p>{text}</text:p>"
        return f'<table:table-cell office:value-type="string">{paragraph}</table:table-cell>'

    data = [first_cell or cell("007"), *map(cell, [*LOAD, "0"]), last_cell]
    rows = ["".join(map(cell, HEADER)), "".join(data)]
    spaces = (f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
    content = (
        f"<office:document-content {' '.join(spaces)}><office:body><office:spreadsheet>"
        '<table:table table:name="requests">'
        + "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
        + "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", content)
    return path


def test_open_document_sheets(tmp_path):
    path = tmp_path / "yard.ods"
    number = '<table:table-cell office:value-type="float" office:value="12.5"/>'
    request = read(ods(path, number)).requests[0]
    assert (request.id, request.due) == ("007", 12.5)
    padded = number.replace('"12.5"/>', '"7"><text:p>007</text:p></table:table-cell>')
    assert read(ods(path, number, first_cell=padded)).requests[0].id == "007"
    error = (
        '<table:table-cell table:formula="of:=1/0" office:value-type="string"'
        ' office:string-value="" calcext:value-type="error">'
        "<text:p>#DIV/0!</text:p></table:table-cell>"
    )
    with pytest.raises(yts.InputError, match=r"column F .* '#DIV/0!'"):
        read(ods(path, error))
    with pytest.raises(yts.InputError, match="the limits are"):
        read(ods(path, number.replace("/>", ' table:number-columns-repeated="99999999"/>')))
