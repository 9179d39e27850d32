"""The array types used throughout, and the one check that numbers from outside must pass."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def finite_array(name: str, values: ArrayLike, *, ndim: int, rows: int | None = None) -> Floats:
    """A read-only float copy of `values`. A vector given for a matrix becomes its one column."""
    try:
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers only: {error}.") from None
    if ndim == 2 and array.ndim == 1:
        array = array[:, None]
    if array.ndim != ndim:
        shape = "one number per row" if ndim == 1 else "a matrix with one row per unit"
        raise InputError(f"{name} must be {shape}; got shape {array.shape}.")
    if len(array) == 0 or (rows is not None and len(array) != rows):
        raise InputError(f"{name} has {len(array)} rows; it needs {rows or 'at least one'}.")
    if not np.isfinite(array).all():
        row = np.argwhere(~np.isfinite(array))[0, 0]
        raise InputError(
            f"{name} has a missing or infinite value at position {row}; correct or remove it."
        )
    array.flags.writeable = False
    return array
