"""Whether a file writes 1.5 or 1,5, and its numbers read accordingly."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ...dgp.errors import InputError
from ...methods.analysis.table.cells import NUMBER, OTHER_MARK, THOUSANDS_GAPS, plain_numbers

_TO_PYTHON = {
    mark: str.maketrans({mark: ".", "\u2212": "-"} | dict.fromkeys(other + THOUSANDS_GAPS))
    for mark, other in OTHER_MARK.items()
}
_READS_BOTH_WAYS = re.compile(r"[-+\u2212]?[1-9]\d{0,2}[.,]\d{3}")


def decimal_mark(
    columns: Mapping[str, Iterable[Any]],
    rows: Sequence[int],
    *,
    decimal: str | None,
    comma_separated: bool,
) -> str:
    """The mark of these numeric columns. A cell that could be read both ways is refused."""
    proven = {name: _proven_marks(cells) for name, cells in columns.items()}
    in_file = {decimal} if decimal else set().union(*proven.values())
    mark = "," if in_file == {","} else "."
    other = OTHER_MARK[mark]
    for name, cells in columns.items():
        if len(in_file) != 1:
            # Between commas, 1.234 is safely a decimal.
            doubtful = set("," if comma_separated else ".,") - proven[name]
        else:
            # Beside 1.523, a lone 1,234 is as likely a slip as a thousand.
            slip = not decimal and _has_three_decimals(cells, mark)
            doubtful = {other} if slip or other in proven[name] else set()
        if doubtful:
            _refuse_ambiguity(name, zip(rows, cells, strict=True), doubtful)
    return mark


def parse_numbers(cells: Sequence[Any], mark: str) -> list[Any]:
    """Text turned into floats. Cells that are no number stay as they are."""
    if mark == "." and (plain := plain_numbers(cells)):
        return plain
    numbers = {
        cell: float(cell.translate(_TO_PYTHON[mark]))
        for cell in set(cells)
        if isinstance(cell, str) and NUMBER[mark].fullmatch(cell)
    }
    return [numbers.get(cell, cell) for cell in cells]


def _proven_marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    return {
        mark
        for mark, other in OTHER_MARK.items()
        if any(
            isinstance(cell, str)
            and (mark in cell or cell.count(other) > 1)
            and NUMBER[mark].fullmatch(cell)
            and not NUMBER[other].fullmatch(cell)
            for cell in cells
        )
    }


def _has_three_decimals(cells: Iterable[Any], mark: str) -> bool:
    pattern = re.compile(rf"[{mark}]\d{{3}}")
    return any(isinstance(cell, str) and pattern.search(cell) for cell in cells)


def _refuse_ambiguity(name: str, cells: Iterable[tuple[int, Any]], doubtful: set[str]) -> None:
    for row, cell in cells:
        if isinstance(cell, str) and cell[-4:-3] in doubtful and _READS_BOTH_WAYS.fullmatch(cell):
            raise InputError(
                f"{cell!r} in column {name!r}, row {row}, could have a decimal mark or a "
                "thousands mark. Correct it, or say which mark the file uses for decimals: "
                "--decimal point or --decimal comma."
            )
