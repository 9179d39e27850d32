"""CSV files that a spreadsheet cannot run, and that read back unchanged."""

import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from ..store.files import write_file

# A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first. Text that
# starts with apostrophes and then a formula gets one more, so that reading can always undo it.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r\n])")
# These hold names, which stay text even when they look like numbers.
_NAME_COLUMNS = ("dgp", "design", "reading", "method", "estimator", "baseline", "reason")


def to_csv(frame: pd.DataFrame) -> str:
    """Numbers are exact."""
    guarded = _map_text(frame, lambda cell: "'" + cell if _FORMULA.match(cell) else cell)
    return guarded.to_csv(index=False, lineterminator="\n")


def write_csv(frame: pd.DataFrame, path: Path) -> Path:
    return write_file(path, to_csv(frame))


def read_csv(path: Path) -> pd.DataFrame:
    """Read what `write_csv` wrote, with the original text."""
    frame = pd.read_csv(
        path,
        dtype=dict.fromkeys(_NAME_COLUMNS, str),
        keep_default_na=False,
        na_values=[""],
        low_memory=False,
    )
    return _map_text(frame, lambda cell: cell.removeprefix("'") if _FORMULA.match(cell) else cell)


def _map_text(frame: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
    def cell(value: object) -> object:
        return change(value) if isinstance(value, str) else value

    changed = frame.rename(columns=cell)
    for index, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            changed.isetitem(index, frame.iloc[:, index].map(cell))
    return changed
