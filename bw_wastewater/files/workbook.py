"""The cells of xls, xlsx and ods workbooks.

xlrd reads xls files. python-calamine reads the values of the other two, but does not report number
formats, comments, error values or formulas without a saved result. So their XML is first inspected
for these details. That also refuses a sheet that is too large, before calamine makes room for it.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import product
from typing import Any
from xml.etree import ElementTree

from bw_wastewater.errors import InputError, warn
from bw_wastewater.files.cells import Percentage
from bw_wastewater.files.paths import (
    UNPACKED,
    check_cells,
    count_bytes,
    count_cells,
    counting,
    open_zip,
    read_member,
)
from bw_wastewater.files.text import plain

# The first bytes of a zip archive (xlsx and ods files are such archives), and of an xls file.
ZIP_MARK = b"PK\x03\x04"
XLS_MARK = b"\xd0\xcf\x11\xe0"
_ROW = re.compile(rb"""r=["'][A-Za-z]*(\d{1,12})["']""")
_COLUMN = re.compile(rb"""r=["']([A-Za-z]+)\d+["']""")
# The XML of a sheet may hold an error value or a formula.
_MAY_LACK_VALUE = re.compile(rb"""["']e["']|[<:]f[\s>/]""")
# The parts of a number format that are text, padding or a colour. A % there multiplies nothing.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')
# The share of the limit on cells for an ods file, in which each cell takes more memory.
_ODS_SHARE = 0.5
_DAYS = 2_950_000  # Later dates, from about the year 9976, may overflow.
# A detail of one cell: its row, its column, the text that stands in place of its value, and what
# its format shows beside a number. One of the two texts is empty.
_Detail = tuple[int, int, str, str]
# The details of each sheet by its name, and the texts of the workbook's comments.
_Inspection = tuple[dict[str, Iterable[_Detail]], list[str]]
# A sheet's name and its rows, with the texts of the workbook's comments.
_Sheets = Iterator[tuple[str, list[list[Any]], list[str]]]


def read_workbook(data: bytes, where: str) -> _Sheets:
    """Yield the name and the rows of each visible sheet, with the workbook's comments."""
    try:
        yield from _read_zip(data, where) if data.startswith(ZIP_MARK) else _read_xls(data, where)
    except (InputError, Warning, MemoryError):
        raise
    except BaseException as error:
        # xlrd raises errors of many kinds. Calamine's panic has no importable class.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        if re.search("encrypted|password", str(error)) or "Encrypt".encode("utf-16-le") in data:
            raise InputError(f"{where} is protected by a password. Save it without one.") from None
        raise InputError(
            f"{where} is damaged or is not a workbook ({error}). Save it again as xlsx or CSV."
        ) from None


def _read_zip(data: bytes, where: str) -> _Sheets:
    """Read an xlsx or ods file."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    details, comments = _inspect(data, where)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for name in (x.name for x in book.sheets_metadata if x.visible == SheetVisibleEnum.Visible):
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        check_cells(last_row + 1, last_column + 1, where)
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        _apply(rows, details.pop(name, ()), f"{where}, sheet {name!r}")
        yield name, rows, comments


def _read_xls(data: bytes, where: str) -> _Sheets:
    """Read an xls file, one sheet at a time."""
    import xlrd

    count_bytes(len(data), where)
    options = {"formatting_info": True, "on_demand": True, "ragged_rows": True}
    options["ignore_workbook_corruption"] = True  # many exported files have a harmless flaw
    log = io.StringIO()  # xlrd would print its remarks
    book = xlrd.open_workbook(None, log, file_contents=data, **options)
    shown = [_shown_by(book.format_map[xf.format_key].format_str or "") for xf in book.xf_list]
    comments: list[str] = []

    def details(sheet: Any) -> Iterator[_Detail]:
        for row in range(sheet.nrows):
            for at, (kind, value) in enumerate(zip(sheet.row_types(row), rows[row], strict=False)):
                if kind == xlrd.XL_CELL_NUMBER and (text := shown[sheet.cell_xf_index(row, at)]):
                    yield row, at, "", text
                elif kind == xlrd.XL_CELL_ERROR:
                    yield row, at, xlrd.error_text_from_code[value], ""
                elif kind == xlrd.XL_CELL_BOOLEAN:
                    yield row, at, str(bool(value)), ""
                elif kind == xlrd.XL_CELL_DATE:
                    date = xlrd.xldate_as_datetime(value % _DAYS, book.datemode)
                    text = str(date if value >= 1 else date.time())
                    yield row, at, text.removesuffix(" 00:00:00"), ""

    for sheet in book:
        book.unload_sheet(sheet.name)
        comments += [note.text for note in sheet.cell_note_map.values()]
        if not sheet.visibility:
            rows = [_trimmed(sheet.row_values(row), "") for row in range(sheet.nrows)]
            _apply(rows, details(sheet), f"{where}, sheet {sheet.name!r}")
            yield sheet.name, _trimmed(rows, []), comments


def _trimmed(items: list[Any], empty: object) -> list[Any]:
    """Remove the empty items at the end of a list. Cells that are only formatted leave many."""
    while items and items[-1] == empty:
        items.pop()
    return items


def _apply(rows: list[list[Any]], details: Iterable[_Detail], where: str) -> None:
    """Put error values, formulas and percentages into the rows of a sheet.

    Warn if a format shows words, such as "mg", that are not also written in the column's header.
    """
    formats = set()
    for row, column, text, shown in details:
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        if text:
            rows[row][column] = text
        elif type(rows[row][column]) in (int, float) and shown == "%":
            rows[row][column] = Percentage.from_fraction(rows[row][column])
        elif type(rows[row][column]) in (int, float):
            formats.add((column, shown))
    for column, shown in sorted(formats):
        top = (row[column] for row in rows[:50] if column < len(row))
        if not _words(shown) <= _words(" ".join(x for x in top if isinstance(x, str))):
            warn(
                f"{where}: a number format shows {shown[:40]!r} in column {column + 1}, but a "
                "format sets no unit. Write the unit in the column's header."
            )
            return


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d]+", plain(text)))


@cache
def _shown_by(code: str) -> str:
    """Return "%" for the format of a percentage, and else its words: 0.0" mg" gives "mg"."""
    if "%" in _LITERAL.sub("", code):
        return "%"
    text = "".join(map("".join, _LITERAL.findall(code.partition(";")[0]))).strip()
    return text if _words(text) else ""


def _inspect(data: bytes, where: str) -> _Inspection:
    """Inspect an xlsx or ods file."""
    details: dict[str, Iterable[_Detail]] = {}
    comments = []
    with open_zip(data, where) as archive:
        count_bytes(int(sum(member.file_size for member in archive.infolist()) / UNPACKED), where)
        if "content.xml" in archive.namelist():
            with counting():  # calamine holds all the sheets at once, also the hidden ones
                return _inspect_ods(read_member(archive, "content.xml"), where)
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{where} is an archive, not a workbook. Unpack it and name a table.")
        names, shown = _sheet_names(archive), _shown_by_style(archive)
        for member in archive.namelist():
            if re.fullmatch(r"xl/[\w/]*comments?\d*\.xml", member, re.IGNORECASE):
                comments += [
                    "".join(x.itertext()) for x in _elements(archive, member, ".//{*}text")
                ]
            elif b"sheetData" in (xml := read_member(archive, member)):
                _check_xlsx(xml, where)
                if shown or _MAY_LACK_VALUE.search(xml):
                    name = names.get(member.rpartition("/")[2], "")
                    details[name] = list(_xlsx_details(xml, shown))
    return details, comments


def _elements(archive: zipfile.ZipFile, member: str, path: str) -> list[ElementTree.Element]:
    """Return some elements of an XML file in the workbook, or none if there is no such file."""
    found = member in archive.namelist()
    return ElementTree.fromstring(read_member(archive, member)).findall(path) if found else []


def _attribute(element: ElementTree.Element, ending: str) -> str:
    """Return the attribute whose name has this ending, whatever its namespace."""
    return next((x for name, x in element.items() if name.endswith(ending)), "")


def _sheet_names(archive: zipfile.ZipFile) -> dict[str, str]:
    """Return the name of each sheet of an xlsx workbook, by the XML file that holds it."""
    relations = _elements(archive, "xl/_rels/workbook.xml.rels", "*")
    parts = {tag.get("Id"): tag.get("Target", "").rpartition("/")[2] for tag in relations}
    sheets = _elements(archive, "xl/workbook.xml", "{*}sheets/*")
    return {parts.get(_attribute(sheet, "}id"), ""): sheet.get("name", "") for sheet in sheets}


def _shown_by_style(archive: zipfile.ZipFile) -> dict[str, str]:
    """Return what the cell styles of an xlsx workbook show beside a number, by their numbers."""
    own = _elements(archive, "xl/styles.xml", "{*}numFmts/*")
    # The formats 9 and 10 are built into Excel.
    codes = {"9": "0%", "10": "0.00%"} | {x.get("numFmtId"): x.get("formatCode", "") for x in own}
    styles = enumerate(_elements(archive, "xl/styles.xml", "{*}cellXfs/*"))
    return {str(at): x for at, xf in styles if (x := _shown_by(codes.get(xf.get("numFmtId"), "")))}


def _column_number(letters: bytes) -> int:
    """Return the number of a column from its letters: A is 1, and AA is 27."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[:-9:-1]))


def _check_xlsx(xml: bytes, where: str) -> None:
    """Refuse a sheet whose filled cells span too many rows and columns."""
    # Formatted but empty cells often reach the sheet's edge, and cost nothing.
    filled = re.sub(rb"<(?:\w{1,20}:)?(?:c|row) [^<>]*/>", b"", xml)
    rows = max(map(int, set(_ROW.findall(filled))), default=0)
    check_cells(rows, max(map(_column_number, set(_COLUMN.findall(filled))), default=0), where)


def _xlsx_details(xml: bytes, shown: dict[str, str]) -> Iterator[_Detail]:
    """Yield the details of an xlsx sheet. Programs write its XML in many ways, so it is parsed."""
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            letters = cell.get("r", "").rstrip("0123456789")
            column = _column_number(letters.encode()) - 1 if letters else column + 1
            value, formula = cell.findtext("{*}v"), cell.findtext("{*}f")
            if cell.get("t") == "e":
                yield row, column, value or "#VALUE!", ""
            elif formula is not None and not value and cell.get("t") not in ("str", "inlineStr"):
                yield row, column, f"={formula}", ""
            elif value and cell.get("s", "0") in shown:
                yield row, column, "", shown[cell.get("s", "0")]
        element.clear()


def _inspect_ods(xml: bytes, where: str) -> _Inspection:
    """Inspect an ods file, in which one row or cell may stand for many equal ones."""
    details: dict[str, Iterable[_Detail]] = {}
    comments, blocks, row, height, width = [], [], 0, 0, 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}annotation"):
            comments.append(" ".join("".join(x.itertext()) for x in element.findall("{*}p")))
        elif element.tag.endswith("}table-row"):
            rows, column = range(row, row := row + int(_attribute(element, "-repeated") or 1)), 0
            for cell in element:
                columns = range(column, column := column + int(_attribute(cell, "-repeated") or 1))
                if any("value" in name for name in cell.attrib):
                    height, width = row, max(width, column)
                    blocks += [(rows, columns, texts)] if any(texts := _ods_texts(cell)) else []
            element.clear()
        elif element.tag.endswith("}table"):
            count_cells(height, width, where, _ODS_SHARE)
            details[_attribute(element, "}name")] = (
                (*at, *texts) for down, across, texts in blocks for at in product(down, across)
            )
            blocks, row, height, width = [], 0, 0, 0
    return details, comments


def _ods_texts(cell: ElementTree.Element) -> tuple[str, str]:
    """Return the two texts of a detail for an ods cell, which stores the text that it shows."""
    kinds = {value for name, value in cell.items() if name.endswith("}value-type")}
    text = "".join(piece for line in cell.iterfind("{*}p") for piece in line.itertext())
    if "error" in kinds:
        return text or "#VALUE!", ""
    words = re.sub(r"^[\W\d]*(E[+-]?\d+)?", "", text) if "float" in kinds else ""
    return "", "%" if "percentage" in kinds else words
