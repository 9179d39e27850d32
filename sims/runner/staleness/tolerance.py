"""Whether a result that was computed again differs from the stored one by more than rounding."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

from ...store.parts import STAMP

# Iterative solvers stop within about 1e-8 of their solution, and the processor decides where.
_TOLERANCE = 1e-6
# A resample repeats some rows and lacks others, so its fits are worse conditioned.
_BOOTSTRAP_TOLERANCE = 1e-3
_FROM_RESAMPLES = ("se", "lower", "upper", "difference_se", "difference_lower", "difference_upper")
_NOT_RESULTS = ("reason", "warnings", "interval_failure", STAMP)


def difference(
    stored: Mapping[str, Any], fresh: Mapping[str, Any], spreads: Mapping[str, float]
) -> str:
    """The first difference in words, or nothing. `spreads` are the columns' SDs over replicates.

    A value that only one side has is a column that was added since, and does not count.
    """
    if stored.get("status") != fresh.get("status"):
        cause = f" ({fresh['reason']})" if fresh.get("reason") else ""
        return f"status was {stored['status']}, and is now {fresh['status']}{cause}"
    # A small difference of large numbers carries their rounding.
    floor = 1e-8 * _size(stored.get("estimate", stored.get("mean", 1e-4)))
    for column, old in stored.items():
        new = fresh.get(column)
        if old is None or new is None or column in _NOT_RESULTS or "seconds" in column:
            continue
        if isinstance(old, Real) and isinstance(new, Real):
            allowed = floor + _TOLERANCE * max(_size(old), _size(new), _size(spreads.get(column)))
            if stored.get("interval") == "bootstrap" and column in _FROM_RESAMPLES:
                allowed += _BOOTSTRAP_TOLERANCE * _size(stored.get("se"))
            gap = abs(float(old) - float(new))
            if not (old == new or gap <= allowed or math.isnan(old) & math.isnan(new)):
                return f"{column} was {old:.9g}, and is now {new:.9g}"
        elif isinstance(old, str | bool) and old != new:
            return f"{column} was {old}, and is now {new}"
    return ""


def _size(value: Any) -> float:
    return abs(float(value)) if isinstance(value, Real) and math.isfinite(value) else 0.0
