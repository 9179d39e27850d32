"""What one cell holds: nothing, a number however it is written, or text."""

import math
import re
import string
import unicodedata
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from ....dgp.errors import InputError

_MISSING = {"", ".", "na", "n/a", "#n/a", "nan", "null", "<na>"}
# The tagged missing values of Stata and SAS, as they are exported.
_MISSING |= {f".{tag}" for tag in string.ascii_lowercase + "_"}
_INVISIBLE = dict.fromkeys(map(ord, "\x00\u200b\ufeff"))
_THOUSANDS_GAPS = " \u00a0\u202f'\u2019"
_OTHER_MARK = {".": ",", ",": "."}


def _number_pattern(decimal: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{_OTHER_MARK[decimal]}{_THOUSANDS_GAPS}]\d{{3}})+"
    digits = rf"(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+\u2212]?(?:(?:{digits})(?:e[-+]?\d+)?|inf|infinity)", re.IGNORECASE)


_NUMBER = {mark: _number_pattern(mark) for mark in _OTHER_MARK}
_TO_PYTHON = {
    mark: str.maketrans({mark: ".", "\u2212": "-"} | dict.fromkeys(other + _THOUSANDS_GAPS))
    for mark, other in _OTHER_MARK.items()
}
_NOT_PLAIN = re.compile(r"[^-+.eE0-9]")
_READS_BOTH_WAYS = re.compile(r"[-+\u2212]?[1-9]\d{0,2}[.,]\d{3}")
_DETECTION_LIMIT = re.compile(
    r"(?:[<>≤≥]=?|(?:less|more|greater) than|below|above) ?"
    r"(?:-?[.,]?\d.*|[a-z]{2,4}|detect.*|limit.*)"
    r"|l?lo[dq]|uloq|b[dq]l|b?lq|bloq|blod|n\.?d\.?|not detect\w+|non-?detect\w*|undetect\w+",
    re.IGNORECASE,
)


def tidy(cell: Any) -> Any:
    """Text without outer spaces or invisible characters, in one Unicode form."""
    if not isinstance(cell, str):
        return cell
    if cell.isascii():
        return cell.strip().strip("\x00")
    return unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).strip()


def means_missing(cell: object) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def is_detection_limit(cell: object) -> bool:
    """Such as <0.7, >1000, BLQ or ND: a value that lies beyond what the assay can measure."""
    return isinstance(cell, str) and bool(_DETECTION_LIMIT.fullmatch(cell))


def looks_like_number(cell: object) -> bool:
    if isinstance(cell, str):
        return any(pattern.fullmatch(cell) for pattern in _NUMBER.values())
    return isinstance(cell, Real) and not isinstance(cell, bool)


def as_number(cell: Any) -> float:
    """The cell's number, if it is one or is written as Python writes one. Otherwise NaN."""
    try:
        return float(cell) if looks_like_number(cell) else math.nan
    except (ValueError, OverflowError):
        return math.nan


def _plain_numbers(cells: Sequence[Any]) -> list[float]:
    """A short cut for the usual column, in which every cell is like -1.5. Otherwise empty."""
    try:
        return [] if _NOT_PLAIN.search("".join(cells)) else list(map(float, cells))
    except (TypeError, ValueError):
        return []


def mostly_numbers(cells: Sequence[object]) -> bool:
    """Whether numbers are at least half of the filled cells, or of the different values."""
    if _plain_numbers(cells):
        return True
    filled = [cell for cell in cells if not means_missing(cell)]
    distinct = set(filled)
    words = {cell for cell in distinct if not looks_like_number(cell)}
    if len(words) == len(distinct):
        return False
    return 2 * len(words) <= len(distinct) or 2 * sum(c in words for c in filled) <= len(filled)


def read_numbers(
    columns: Mapping[str, Sequence[Any]],
    rows: Sequence[int],
    *,
    decimal: str | None,
    comma_separated: bool,
) -> dict[str, list[Any]]:
    """Numeric columns with their text turned into floats. Cells that are no number stay text."""
    proven = {name: _proven_marks(cells) for name, cells in columns.items()}
    in_file = {decimal} if decimal else set().union(*proven.values())
    mark = "," if in_file == {","} else "."
    other = _OTHER_MARK[mark]
    for name, cells in columns.items():
        if len(in_file) != 1:
            # Between commas, 1.234 is safely a decimal.
            doubtful = set("," if comma_separated else ".,") - proven[name]
        else:
            # Beside 1.523, a lone 1,234 is as likely a slip as a thousand.
            slip = not decimal and _has_three_decimals(cells, mark)
            doubtful = {other} if slip or other in proven[name] else set()
        if doubtful:
            _refuse_ambiguity(name, dict(zip(rows, cells, strict=True)), doubtful)
    return {name: _parse(cells, mark) for name, cells in columns.items()}


def _proven_marks(cells: Sequence[Any]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    return {
        mark
        for mark, other in _OTHER_MARK.items()
        if any(
            isinstance(cell, str)
            and (mark in cell or cell.count(other) > 1)
            and _NUMBER[mark].fullmatch(cell)
            and not _NUMBER[other].fullmatch(cell)
            for cell in cells
        )
    }


def _has_three_decimals(cells: Sequence[Any], mark: str) -> bool:
    pattern = re.compile(rf"[{mark}]\d{{3}}")
    return any(isinstance(cell, str) and pattern.search(cell) for cell in cells)


def _refuse_ambiguity(name: str, cells: Mapping[int, Any], doubtful: set[str]) -> None:
    for row, cell in cells.items():
        if isinstance(cell, str) and cell[-4:-3] in doubtful and _READS_BOTH_WAYS.fullmatch(cell):
            raise InputError(
                f"{cell!r} in column {name!r}, row {row}, could have a decimal mark or a "
                "thousands mark. Correct it, or say which mark the file uses for decimals: "
                "--decimal point or --decimal comma."
            )


def _parse(cells: Sequence[Any], mark: str) -> list[Any]:
    if mark == "." and (plain := _plain_numbers(cells)):
        return plain
    numbers = {
        cell: float(cell.translate(_TO_PYTHON[mark]))
        for cell in set(cells)
        if isinstance(cell, str) and _NUMBER[mark].fullmatch(cell)
    }
    return [numbers.get(cell, cell) for cell in cells]
