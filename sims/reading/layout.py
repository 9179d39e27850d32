"""Finding the table among a sheet's rows: its header, its columns, and what does not belong."""

import pickle
import re
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, dropwhile, filterfalse, islice, pairwise
from typing import Any

import numpy as np
import pandas as pd

from ...dgp.errors import InputError
from ...methods.analysis.table.cells import looks_like_number, means_missing, mostly_numbers, tidy
from ...methods.analysis.table.frames import FILE_ROW
from .decimal_marks import decimal_mark, parse_numbers
from .file_limits import require_shape

# A row's number in the file, and its cells.
Row = tuple[int, list[Any]]

_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)
_BLOCK_CELLS = 40_000
# This many filled cells, from the top, decide whether a column holds numbers.
_JUDGED_CELLS = 50_000


class _PackedColumn:
    """Cells in pickled blocks. As Python objects they would take ten times the file's size."""

    def __init__(self) -> None:
        self._packed: list[bytes] = []

    def extend(self, cells: Sequence[Any]) -> None:
        self._packed.append(pickle.dumps(cells))

    def blocks(self) -> Iterator[Sequence[Any]]:
        return map(pickle.loads, self._packed)

    def __iter__(self) -> Iterator[Any]:
        return chain.from_iterable(self.blocks())


def table_from_rows(
    rows: Iterable[Row],
    notes: list[str],
    *,
    header_row: int | None,
    decimal: str | None,
    comma_separated: bool = False,
) -> pd.DataFrame:
    """The table in these numbered rows, indexed by those numbers."""
    names, body = _header_and_body(rows, header_row, notes)
    numbers, columns = _columns(names, body)
    numeric = {
        name: cells
        for name, cells in columns.items()
        if mostly_numbers(list(islice(filterfalse(means_missing, cells), _JUDGED_CELLS)))
    }
    _refuse_second_header(numeric, numbers[0])
    mark = decimal_mark(numeric, numbers, decimal=decimal, comma_separated=comma_separated)
    frame = pd.DataFrame(
        {name: _values(cells, mark if name in numeric else None) for name, cells in columns.items()}
    )
    frame.index = pd.Index(np.asarray(numbers), name=FILE_ROW)
    _refuse_totals(frame)
    return frame


def _header_and_body(
    rows: Iterable[Row], header_row: int | None, notes: list[str]
) -> tuple[list[str], Iterator[Row]]:
    """The names of the columns, and the filled rows below them."""
    tidied = ((number, list(map(tidy, cells))) for number, cells in rows)
    filled = ((number, cells) for number, cells in tidied if cells.count("") < len(cells))
    if not (top := list(islice(filled, 100))):
        raise InputError("it is empty. Export the table again.")
    start = _find_header(dict(top)) if header_row is None else header_row
    body = dropwhile(lambda row: row[0] < start, chain(top, filled))
    number, header = next(body, (None, []))
    if number != start:
        raise InputError(f"--header-row {start} is empty or past the end of the file.")
    if start > top[0][0]:
        notes.append(f"The column names are in row {start}; the rows above it were skipped.")
    if not (first := list(islice(body, 200))):
        raise InputError("it has column names but no rows of data. Export the table again.")
    names = [f"{cell:g}" if isinstance(cell, float) else str(cell) for cell in header]
    if _has_unnamed_row_numbers(names, [cells for _, cells in first]):
        names.insert(0, "")
    return names, chain(first, body)


def _filled_positions(cells: Sequence[Any]) -> set[int]:
    return {position for position, cell in enumerate(cells) if cell != ""}


def _find_header(top: Mapping[int, Sequence[Any]]) -> int:
    """The row with the most words, down to the first full row: titles and notes have fewer."""
    widest = max(len(_filled_positions(cells)) for cells in top.values())
    words = {}
    for number, cells in top.items():
        words[number] = sum(not (means_missing(c) or looks_like_number(c)) for c in cells)
        if len(_filled_positions(cells)) == widest:
            break
    if not any(words.values()):
        raise InputError("it starts with numbers. Add a first row that names the columns.")
    return max(words, key=words.__getitem__)


def _columns(
    names: list[str], body: Iterator[Row]
) -> tuple[Sequence[int], dict[str, _PackedColumn]]:
    """The rows' numbers, and the columns that have a name or a filled cell."""
    width, named = len(names), max(_filled_positions(names)) + 1
    numbers, packed = array("q"), [_PackedColumn() for _ in names]
    while block := list(islice(body, max(_BLOCK_CELLS // width, 20))):
        require_shape(len(numbers) + len(block), width)
        for number, cells in block:
            if len(cells) < named or (len(cells) > width and _filled_positions(cells[width:])):
                raise InputError(
                    f"row {number} has {len(cells)} cells, but the header has {width}. Correct or "
                    "delete that row; or pass --separator or --header-row if the file was misread."
                )
            numbers.append(number)
            cells[width:] = [""] * (width - len(cells))
        by_column = zip(*(cells for _, cells in block), strict=True)
        for column, part in zip(packed, by_column, strict=True):
            column.extend(part)
    columns: dict[str, _PackedColumn] = {}
    for position, (name, column) in enumerate(zip(names, packed, strict=True)):
        if name in columns:
            raise InputError(
                f"columns {names.index(name) + 1} and {position + 1} are both called {name!r}. "
                "Rename one, or pass --header-row if the names are in another row."
            )
        if name or any(cell != "" for cell in column):
            columns[name or f"Unnamed: {position}"] = column
    return numbers, columns


def _values(column: _PackedColumn, mark: str | None) -> pd.Series:
    """`mark` is None for a column of words. There NA may be a real one: `mark_missing` decides."""
    parts = []
    for cells in column.blocks():
        if mark is None:
            parts.append(pd.Series([np.nan if cell == "" else cell for cell in cells]))
        else:
            parsed = parse_numbers(cells, mark)
            parts.append(pd.Series([np.nan if means_missing(cell) else cell for cell in parsed]))
    if len({part.dtype for part in parts}) > 1:  # Joining could turn True into 1.0.
        return pd.Series([value for part in parts for value in part])
    return pd.concat(parts, ignore_index=True)


def _has_unnamed_row_numbers(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> bool:
    """R's write.table numbers the rows and leaves that column out of the header."""
    if not all(len(cells) == len(names) + 1 and str(cells[0]).isdecimal() for cells in rows):
        return False
    rising = all(int(above[0]) < int(below[0]) for above, below in pairwise(rows))
    return rising and any(cells[-1] != "" for cells in rows)


def _refuse_second_header(numeric: Mapping[str, _PackedColumn], row: int) -> None:
    first = list(filterfalse(means_missing, (next(iter(cells)) for cells in numeric.values())))
    if len(first) >= 2 and not any(map(looks_like_number, first)):
        raise InputError(
            f"row {row} has words such as {first[0]!r} where the rows below have numbers, like a "
            "row of units or a second header. Delete it."
        )


def _refuse_totals(frame: pd.DataFrame) -> None:
    above, last = frame.iloc[:-1], frame.iloc[-1]
    labelled = any(
        isinstance(cell, str) and _TOTAL.fullmatch(cell) and not above[name].eq(cell).any()
        for name, cell in last.items()
    )
    sums = above.select_dtypes("number", exclude="timedelta").sum()
    sums = sums[np.isfinite(sums) & (sums != 0)]
    matching = sums.index[np.isclose(last[sums.index].astype(float), sums, rtol=1e-6, atol=0)]
    adds_up = sum(above[name].nunique() > 3 for name in matching) >= 2
    if labelled or adds_up:
        raise InputError(
            f"the last row, {frame.index[-1]}, looks like totals of the rows above. Delete it."
        )
