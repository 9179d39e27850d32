"""The cells of one sheet of an Excel or OpenDocument workbook."""

import io
import re
import zipfile
import zlib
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


def read_sheet(data: bytes, sheet: str | None, notes: list[str]) -> dict[int, list[Any]]:
    """The rows by their numbers."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(ZIP_START):
            _require_modest_sheets(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {}
        for name in book.sheet_names:
            if (found := book.get_sheet_by_name(name)).end is not None:
                require_shape(found.end[0] + 1, found.end[1] + 1)
                sheets[name] = found.to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise InputError(f"it is not a readable workbook ({error}). Save it again.") from None
    if not sheets:
        return {}
    tables = [name for name, rows in sheets.items() if _holds_numbers(rows)]
    return dict(enumerate(sheets[choose("sheet", sheets, tables, sheet, notes)], start=1))


def _require_modest_sheets(data: bytes) -> None:
    """The reader fills in every cell up to the last, and copies shared text into each cell."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist() if name.endswith(".xml")}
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
