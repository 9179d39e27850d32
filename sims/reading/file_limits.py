"""How large a table file may be. Readers check before they fill the memory."""

from ...dgp.errors import InputError
from ...methods.analysis.table.frames import MOST_COLUMNS

MOST_ROWS = 5_000_000
MOST_CELLS = 100_000_000
MOST_FILE_BYTES = 2 * 10**9
MOST_UNPACKED_BYTES = 10**9
# Tables shrink 5 to 50 times, and one repeated byte 1,000 times or more.
MOST_GROWTH = 300
FREE_BYTES = 50 * 10**6

SHRINK = "Keep only the rows and columns that are needed."


def require_shape(rows: int, columns: int) -> None:
    for count, most, what in (
        (columns, MOST_COLUMNS, "columns"),
        (rows, MOST_ROWS, "rows"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if count > most:
            raise InputError(f"it has {count:,} {what}, over the limit of {most:,}. {SHRINK}")


def require_unpacked_size(size: int, *, packed: int | None = None) -> None:
    """`size` counts the bytes so far, and `packed` those of the file that they come from."""
    if size > MOST_UNPACKED_BYTES:
        raise InputError(
            f"it unpacks to over the limit of {MOST_UNPACKED_BYTES / 1e9:g} GB. {SHRINK}"
        )
    if packed is not None and size > max(FREE_BYTES, MOST_GROWTH * packed):
        raise InputError(
            f"it unpacks to over {FREE_BYTES / 1e6:g} MB and over {MOST_GROWTH} times its size, "
            "which is the limit. If it does hold a table, save that without compression."
        )
