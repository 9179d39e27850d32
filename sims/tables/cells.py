"""Numbers as a reader sees them, rounded by their Monte Carlo SEs."""

import math
import re
from collections.abc import Iterator, Sequence
from numbers import Integral, Real

import numpy as np
import pandas as pd

MISSING = "\N{EN DASH}"
NUMBER = re.compile(rf"{MISSING}|-?\d[\d.,e+\-% ()]*")
# Values whose decimals differ by no more than this are rounded alike, so that they line up.
_MOST_SPARE_DECIMALS = 2


def format_cell(value: object) -> str:
    """Three significant digits, and a dash for a missing value."""
    if value is None or value is pd.NA or (isinstance(value, Real) and math.isnan(value)):
        return MISSING
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real) and not isinstance(value, Integral):
        number = float(value)
        return f"{number:.0f}" if 100 <= abs(number) < 1e9 else f"{number:.3g}"
    return str(value)


def with_errors(values: Sequence[float], errors: Sequence[float]) -> list[str]:
    """Each as `value (error)`, to the error's first significant digit, or its second after a 1."""
    needed = [_decimals(error / 2, digits=1) for error in errors]
    known = [decimals for decimals in needed if decimals is not None]
    if known and max(known) - min(known) <= _MOST_SPARE_DECIMALS:
        needed = [max(known) if math.isfinite(error) else None for error in errors]
    return list(map(_with_error, values, errors, needed))


def fold_errors(frame: pd.DataFrame) -> pd.DataFrame:
    """Each column `x` that has an `x_mcse` becomes `x (x_mcse)`, to two digits of the error."""
    folded = {
        column: [
            _with_error(value, error, _decimals(error, digits=2))
            for value, error in zip(frame[column], frame[f"{column}_mcse"], strict=True)
        ]
        for column in frame
        if f"{column}_mcse" in frame
    }
    return frame.assign(**folded).drop(columns=[f"{column}_mcse" for column in folded])


def _decimals(error: float, *, digits: int) -> int | None:
    return max(0, digits - 1 - math.floor(math.log10(error))) if 1e-7 < error < 1e7 else None


def _with_error(value: float, error: float, decimals: int | None) -> str:
    if decimals is None or not math.isfinite(value):
        return format_cell(value) + (f" ({error:.2g})" if math.isfinite(error) else "")
    return f"{value:z.{decimals}f} ({error:.{decimals}f})"


def formatted(frame: pd.DataFrame) -> tuple[list[str], list[list[str]], list[bool]]:
    """The header on one line, the rows of text, and whether each column holds numbers."""
    header = [", ".join(filter(None, names)) for names in header_levels(frame)]
    rows = [list(map(format_cell, row)) for row in frame.itertuples(index=False, name=None)]
    numeric = [all(NUMBER.fullmatch(row[index]) for row in rows) for index in range(len(header))]
    return header, rows, numeric


def header_levels(frame: pd.DataFrame) -> list[tuple[str, ...]]:
    """Each column's headings, from the top down."""
    return [tuple(map(str, name if isinstance(name, tuple) else [name])) for name in frame.columns]


def column_blocks(widths: Sequence[float], row_keys: int, room: float) -> Iterator[list[int]]:
    """The columns of a wide table, in blocks that fit. Each repeats the first `row_keys`."""
    block = list(range(row_keys))
    for column in range(row_keys, len(widths)):
        if len(block) > row_keys and sum(widths[k] for k in (*block, column)) > room:
            yield block
            block = list(range(row_keys))
        block.append(column)
    yield block
