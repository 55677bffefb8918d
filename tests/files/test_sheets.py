import io
import zipfile

import openpyxl
import pytest

from bw_wastewater.errors import InputError
from bw_wastewater.files import paths
from bw_wastewater.files.sheets import files_in_archive, parse_sheets, read_sheets, table_file
from bw_wastewater.files.tables import find_header
from bw_wastewater.files.text import plain

ROWS = [["name", "Se (µg)"], ["crème brûlée", "2"], ["pâté", "11"]]


def text(separator=",", end="\n"):
    return "".join(separator.join(row) + end for row in ROWS)


def workbook(cells):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for reference, value in cells.items():
        book.active[reference] = value
    book.save(stream)
    return stream.getvalue()


def archive(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return stream.getvalue()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_encoding(encoding):
    assert parse_sheets(text().encode(encoding), "f")[0].rows == ROWS


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " ; "])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_any_separator_and_line_end(separator, end):
    assert parse_sheets(text(separator, end).encode(), "f")[0].rows == ROWS


def test_commas_in_titles_and_numbers_do_not_make_the_separator():
    sheet = parse_sheets(b"Foods, 2024\nby weight, raw\n\nname;water\npea;78,9\n", "f")[0]
    assert sheet.rows[-1] == ["pea", "78,9"]
    assert sheet.at(find_header(sheet, lambda cell: cell in ("name", "water"))) == "f, row 4"


def test_plain_folds_case_accents_and_spaces():
    assert plain(" Sélénium_\n(µg) ") == "selenium (ug)"


def test_workbook_rows_keep_their_numbers_and_failed_cells_are_not_empty():
    data = workbook({"B2": " name ", "C2": 3, "B3": "#DIV/0!", "C3": "=C2*2"})
    rows = parse_sheets(data, "f")[0].rows
    assert rows == [["", "", ""], ["", "name", 3.0], ["", "#DIV/0!", "=C2*2"]]


SPACES = 'xmlns:office="office" xmlns:table="table"'


def test_ods_with_the_empty_margin_that_libreoffice_writes():
    content = (
        f'<office:body {SPACES}><office:spreadsheet><table:table table:name="a">'
        '<table:table-row><table:table-cell office:value-type="float" office:value="2.5"/>'
        '<table:table-cell table:number-columns-repeated="16383"/></table:table-row>'
        '<table:table-row table:number-rows-repeated="1048575">'
        '<table:table-cell table:number-columns-repeated="16384"/></table:table-row>'
        "</table:table></office:spreadsheet></office:body>"
    )
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": content,
    }
    assert parse_sheets(archive(members), "f")[0].rows == [[2.5]]


ODS_FLOOD = (
    f'<table:table {SPACES}><table:table-row table:number-rows-repeated="1000000">'
    '<table:table-cell table:number-columns-repeated="16000" office:value="1"/>'
    "</table:table-row></table:table>"
)
REFUSED = {
    "is empty": b" \n,,\n",
    "row 2: a quotation mark": b'name,water\n"pea,78\nbean,70\n',
    "not text": b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(200)),
    "HTML": b"<!doctype html><p>Not found</p>",
    "mixes encodings": "crème\n".encode() + "pâté\n".encode("cp1252"),
    "damaged": workbook({"A1": 1})[:900],
    "not a workbook": archive({"a.csv": "name"}),
    "1,048,576 rows and 16,384 columns": workbook({"A1": 1, "XFD1048576": 1}),
    "1,000,000 rows and 16,000 columns": archive({"content.xml": ODS_FLOOD}),
    "10,001 columns": b"," * 10_000 + b"\na" * 10_000,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_cause(cause):
    with pytest.raises(InputError, match=cause):
        parse_sheets(REFUSED[cause], "f")


def test_size_limits(tmp_path, monkeypatch):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(paths.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 200 MB"):
        read_sheets(tmp_path / "big.csv")
    monkeypatch.setattr(paths, "MAX_FILE_BYTES", 10**6)
    with pytest.raises(InputError, match="unpacked, is over the limit of 2 MB"):
        parse_sheets(archive({"xl/workbook.xml": bytes(2_500_001)}), "f")
    long = workbook({f"A{row}": f"{row} {'x' * 30_000}" for row in range(1, 81)})  # 2.4 MB
    assert len(parse_sheets(long, "f")[0].rows) == 80
    text = b"name,fat\n" + b"pea,1\n" * 200_000
    with pytest.raises(InputError, match="set the environment variable"):
        parse_sheets(text, "f")
    with pytest.raises(InputError, match="limit of 1 MB"):  # and not cut off at the limit
        files_in_archive(archive({"a.csv": text}), "f")[0].sheets()
    monkeypatch.setenv("BW_WASTEWATER_MEMORY_GB", "8")
    assert len(parse_sheets(text, "f")[0].rows) == 200_001


def test_a_look_into_a_workbook_keeps_only_its_first_rows(tmp_path):
    (tmp_path / "a.xlsx").write_bytes(workbook({"A1": "name", "A1000": "pea"}))
    file = table_file(tmp_path / "a.xlsx")
    assert len(file.first_rows()[0].rows) < len(file.sheets()[0].rows) == 1000


def test_missing_file_offers_its_neighbour(tmp_path):
    (tmp_path / "foods.csv").touch()
    with pytest.raises(InputError, match=r"Did you mean 'foods\.csv'"):
        read_sheets(tmp_path / "food.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_sheets(tmp_path)
