"""A table as plain text that fits a terminal."""

import textwrap
from collections.abc import Sequence

import pandas as pd

from .cells import column_blocks, formatted

WIDTH = 100
_GAP = 2


def to_terminal(
    frame: pd.DataFrame,
    *,
    row_keys: int = 1,
    caption: str = "",
    width: int = WIDTH,
    most_rows: int | None = 40,
) -> str:
    """A long table is cut short. A wide one goes on below, and repeats its first `row_keys`."""
    header, rows, numeric = formatted(frame[:most_rows])
    cells = [[_printable(row[k], width // 2) for row in rows] for k in range(len(header))]
    columns = _columns([_printable(name, width // 2) for name in header], cells, numeric)
    lines = []
    for block in column_blocks([len(c[0]) + _GAP for c in columns], row_keys, width + _GAP):
        joined = map((" " * _GAP).join, zip(*(columns[k] for k in block), strict=True))
        lines += [*filter(None, map(str.rstrip, joined)), ""]
    if len(rows) < len(frame):
        caption = f"The first {len(rows)} of {len(frame):,} rows. {caption}"
    notes = textwrap.wrap(_printable(caption), min(width, WIDTH), break_on_hyphens=False)
    return "\n".join([*lines, *notes]).rstrip()


def _printable(text: str, longest: int | None = None) -> str:
    """A user's name cannot move the cursor. A long one keeps both ends, where sweeps differ."""
    text = "".join(character if character.isprintable() else " " for character in text)
    if longest is None or len(text) <= longest:
        return text
    half = (longest - 3) // 2
    return f"{text[:half]}...{text[-half:]}"


def _columns(
    header: Sequence[str], cells: Sequence[list[str]], numeric: Sequence[bool]
) -> list[list[str]]:
    """Each as lines of one width: its name, wrapped to fit, a rule, and its cells."""
    widths = [
        max(map(len, [*texts, *name.split(), " "]))
        for name, texts in zip(header, cells, strict=True)
    ]
    names = [textwrap.wrap(name, size) for name, size in zip(header, widths, strict=True)]
    height = max(map(len, names), default=0)
    return [
        [
            text.rjust(size) if right else text.ljust(size)
            for text in (*[""] * (height - len(name)), *name, "-" * size, *texts)
        ]
        for name, texts, size, right in zip(names, cells, widths, numeric, strict=True)
    ]
