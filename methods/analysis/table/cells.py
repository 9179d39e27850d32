"""What one cell holds: nothing, a number however it is written, or text."""

import math
import re
import string
import unicodedata
from collections.abc import Sequence
from numbers import Real
from typing import Any

_MISSING = {"", ".", "na", "n/a", "#n/a", "nan", "null", "<na>"}
# The tagged missing values of Stata and SAS, as they are exported.
_MISSING |= {f".{tag}" for tag in string.ascii_lowercase + "_"}
_INVISIBLE = dict.fromkeys(map(ord, "\x00\u200b\ufeff"))
THOUSANDS_GAPS = " \u00a0\u202f'\u2019"
OTHER_MARK = {".": ",", ",": "."}


def _number_pattern(decimal: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{OTHER_MARK[decimal]}{THOUSANDS_GAPS}]\d{{3}})+"
    digits = rf"(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+\u2212]?(?:(?:{digits})(?:e[-+]?\d+)?|inf|infinity)", re.IGNORECASE)


NUMBER = {mark: _number_pattern(mark) for mark in OTHER_MARK}
_NOT_PLAIN = re.compile(r"[^-+.eE0-9]")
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
        return any(pattern.fullmatch(cell) for pattern in NUMBER.values())
    return isinstance(cell, Real) and not isinstance(cell, bool)


def as_number(cell: Any) -> float:
    """The cell's number, if it is one or is written as Python writes one. Otherwise NaN."""
    try:
        return float(cell) if looks_like_number(cell) else math.nan
    except (ValueError, OverflowError):
        return math.nan


def plain_numbers(cells: Sequence[Any]) -> list[float]:
    """A short cut for the usual column, in which every cell is like -1.5. Otherwise empty."""
    try:
        return [] if _NOT_PLAIN.search("".join(cells)) else list(map(float, cells))
    except (TypeError, ValueError):
        return []


def mostly_numbers(cells: Sequence[object]) -> bool:
    """Whether numbers are at least half of the filled cells, or of the different values."""
    if plain_numbers(cells):
        return True
    filled = [cell for cell in cells if not means_missing(cell)]
    distinct = set(filled)
    words = {cell for cell in distinct if not looks_like_number(cell)}
    if len(words) == len(distinct):
        return False
    return 2 * len(words) <= len(distinct) or 2 * sum(c in words for c in filled) <= len(filled)
