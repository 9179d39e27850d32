"""The cells of one sheet of an Excel or OpenDocument workbook."""

import io
import re
import zipfile
from typing import Any

from ...dgp.errors import InputError
from ...methods.analysis.table.cells import looks_like_number
from .choosing import choose
from .file_limits import MOST_CELLS, require_shape, require_unpacked_size
from .unpacking import ZIP_START

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]{1,3})(\d{1,9})[^<>]*(?<!/)>""")
_SHARED_TEXT = re.compile(rb"""\bt=["']s["'][^<>]*><(?:\w+:)?v>(\d{1,9})<""")
_ROW_OR_CELL = re.compile(rb"<table:(?:covered-)?table-(row|cell)(?![\w-])([^<>]*)>")
_REPEATS = re.compile(rb"""-repeated=["'](\d{1,12})""")
_ERROR = re.compile(r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!|CALC!)|Err:\d+")
_EXCEL_ERROR = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt=["'])e(?=["'])""")
_OPEN_ERROR = re.compile(rb"""<table:table-cell\s[^<>]*calcext:value-type="error"[^<>]*>""")
_OPEN_VALUE = re.compile(rb'\s(office|calcext):[\w-]*value[\w-]*="[^"]*"')
_STYLED_LARGE_NUMBER = re.compile(
    rb"""\ss=["']\d+["']([^<>]*>(?:<f[^<>]*(?:/>|>[^<>]*</f>))?"""
    rb"<v>(-?\d{10,}(?:\.\d*)?|-?\d(?:\.\d*)?[eE]\+?\d+)<)"
)
# In days. No date or duration of Python's reaches this.
_BEYOND_DATES = 1e9


def read_sheet(data: bytes, sheet: str | None, notes: list[str]) -> list[list[Any]]:
    """The rows, from the sheet's first."""
    if not (sheets := _sheets(data)):
        return []
    tables = [name for name, rows in sheets.items() if _holds_numbers(rows)]
    rows = sheets[choose("sheet", sheets, tables, sheet, notes)]
    _empty_error_cells(rows, notes)
    return rows


def _sheets(data: bytes) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineWorkbook

    sheets = {}
    try:
        if data.startswith(ZIP_START):
            data = _prepared(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in book.sheet_names:
            if (found := book.get_sheet_by_name(name)).end is not None:
                require_shape(found.end[0] + 1, found.end[1] + 1)
                sheets[name] = found.to_python(skip_empty_area=False)
    except (InputError, MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in calamine's Rust is no Exception.
        remedy = "Save it again, as .xlsx or CSV."
        raise InputError(f"it is not a readable workbook ({error}). {remedy}") from None
    return sheets


def _prepared(data: bytes) -> bytes:
    """The zipped workbook, checked for size, with the cells that calamine misreads made plain."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheets = {name: xml for name, xml in parts.items() if name.endswith(".xml")}
    _require_modest_sheets(dict(sheets))
    plain = {name: _with_plain_cells(xml) for name, xml in sheets.items()}
    if plain == sheets:
        return data
    with zipfile.ZipFile(rewritten := io.BytesIO(), "w") as archive:
        for name, content in (parts | plain).items():
            archive.writestr(name, content)
    return rewritten.getvalue()


def _with_plain_cells(xml: bytes) -> bytes:
    """calamine gives an error as an empty cell or 0, and stops at a huge number shown as a date."""

    def as_text(cell: re.Match[bytes]) -> bytes:
        return _OPEN_VALUE.sub(b"", cell[0]).replace(
            b"-cell", b'-cell office:value-type="string"', 1
        )

    def without_style(cell: re.Match[bytes]) -> bytes:
        return cell[1] if abs(float(cell[2])) >= _BEYOND_DATES else cell[0]

    xml = _OPEN_ERROR.sub(as_text, _EXCEL_ERROR.sub(rb"\1str", xml))
    return _STYLED_LARGE_NUMBER.sub(without_style, xml)


def _empty_error_cells(rows: list[list[Any]], notes: list[str]) -> None:
    errors = []
    for number, cells in enumerate(rows, start=1):
        for position, cell in enumerate(cells):
            if isinstance(cell, str) and _ERROR.fullmatch(cell):
                cells[position] = ""
                if cell != "#N/A":  # It is a spreadsheet's word for a missing value.
                    errors.append(f"{cell} in row {number}, column {position + 1}")
    if errors:
        notes.append(
            f"Cells whose formula failed were read as missing: {len(errors):,}, of which the first "
            f"is {errors[0]}."
        )


def _require_modest_sheets(parts: dict[str, bytes]) -> None:
    """The reader fills in every cell up to the last, and copies shared text into each cell."""
    texts = re.split(rb"<(?:\w+:)?si\b", parts.pop("xl/sharedStrings.xml", b""))[1:]
    size = 0
    for xml in parts.pop("content.xml", b"").split(b"<table:table ")[1:]:
        require_shape(*_open_document_shape(xml))
    for xml in parts.values():
        columns, last_row = {b"A"}, 1
        for cell in _FILLED_CELL.finditer(xml):
            columns.add(cell[1])
            last_row = max(last_row, int(cell[2]))
        last_column = max(columns, key=_column_number)
        if last_row * _column_number(last_column) > MOST_CELLS:
            raise InputError(
                f"a sheet reaches to {last_column.decode()}{last_row}, over the limit of "
                f"{MOST_CELLS:,} cells. Delete the stray cells far from the table."
            )
        used = (int(found[1]) for found in _SHARED_TEXT.finditer(xml))
        size += sum(len(texts[number]) for number in used if number < len(texts))
    require_unpacked_size(size)


def _open_document_shape(xml: bytes) -> tuple[int, int]:
    """Up to the last filled cell. One element may stand for any number of rows or cells."""
    row = column = height = width = 0
    for element in _ROW_OR_CELL.finditer(xml):
        times = int(found[1]) if (found := _REPEATS.search(element[2])) else 1
        if element[1] == b"row":
            row, column = row + times, 0
        else:
            column += times
            if b"value-type" in element[2]:
                height, width = row, max(width, column)
    return height, width


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(letters[::-1]))


def _holds_numbers(rows: list[list[Any]]) -> bool:
    """Whether two rows have two numbers each, which a sheet of notes does not."""
    return sum(sum(map(looks_like_number, cells)) >= 2 for cells in rows[:200]) >= 2
