"""Splitting CSV and TSV text into rows of cells."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

from ...dgp.errors import InputError
from .file_limits import require_shape

# In order of preference: decimal commas can make a comma split as evenly as the true separator.
_SEPARATORS = "\t;|, "
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)


def split_rows(text: str, separator: str | None) -> tuple[Iterator[tuple[int, list[str]]], str]:
    """The rows by the line on which each starts, and the separator between their cells."""
    if separator in ("tab", r"\t"):
        separator = "\t"
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        raise InputError(f"--separator must be one character, or tab; got {separator!r}.")
    if hint := _EXCEL_HINT.match(text):
        separator, text = separator or hint[1], text[hint.end() :]
    separator = separator or max(_SEPARATORS, key=lambda mark: _even_rows(text[:500_000], mark))
    lines = max(text.count("\n"), text.count("\r"), 1)
    # Judged before splitting, which takes a while. Runs of spaces count as one.
    width = 1 if separator == " " else math.ceil(text.count(separator) / lines) + 1
    require_shape(lines - 1, width)
    return _rows(text, separator), separator


def _reader(text: str, separator: str) -> Any:
    # io.StringIO would copy the text, at four bytes for each character.
    lines = (match[0] for match in _LINE.finditer(text))
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = _reader(text, separator)
    line, widest = 1, 0
    try:
        for cells in reader:
            # Left alone, an unclosed quote would swallow the rows after it.
            if reader.line_num > line and _holds_rows(cells, separator):
                raise csv.Error("a quote is not closed")
            if len(cells) > widest:
                require_shape(line - 1, widest := len(cells))
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {line} cannot be split ({error}). Check its quotes.") from None


def _holds_rows(cells: list[str], separator: str) -> bool:
    later_lines = (line for cell in cells for line in cell.splitlines()[1:])
    between_numbers = re.compile(rf"\d{re.escape(separator)}|{re.escape(separator)}-?\d")
    return any(
        line.count(separator) >= max(len(cells) - 1, 1) and between_numbers.search(line)
        for line in later_lines
    )


def _even_rows(text: str, separator: str) -> float:
    """How many of the first rows this separator splits into one common width."""
    reader = _reader(text, separator)
    try:
        widths = Counter(len(cells) for cells in islice(reader, 200) if len(cells) > 1)
    except csv.Error:
        return 0
    rows = max(widths.values(), default=0)
    # Spaces also stand inside text and after commas, so they are the last resort.
    return rows / 4 if separator == " " else rows
