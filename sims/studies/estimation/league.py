"""The league table: each arm's squared error less a baseline's, on the same data sets."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ....dgp.errors import InputError, suggestion
from ...measures import as_columns, mean_and_error
from .arms import Arm, in_order

DEFAULT_BASELINE = "ebw_penalized"


def find_baseline(baseline: str | None, arms: Iterable[Arm]) -> Arm | None:
    """The first arm that METHOD or METHOD:ESTIMATOR names.

    With no name, that is `ebw_penalized` if it is there, and otherwise the first arm.
    """
    ordered = in_order(arms)
    for arm in ordered:
        if (DEFAULT_BASELINE if baseline is None else baseline) in _names_of(arm):
            return arm
    return ordered[0] if baseline is None and ordered else None


def require_baseline(baseline: str | None, arms: Iterable[Arm]) -> None:
    ordered = in_order(arms)
    if baseline is not None and find_baseline(baseline, ordered) is None:
        methods = ", ".join(dict.fromkeys(arm.method for arm in ordered))
        known = [name for arm in ordered for name in _names_of(arm)]
        raise InputError(
            f"baseline must be METHOD or METHOD:ESTIMATOR, among those of the run ({methods}); "
            f"got {baseline!r}.{suggestion(baseline, known)}"
        )


def league_table(
    points: dict[Arm, dict[str, np.ndarray]], truth: float, baseline: str | None
) -> pd.DataFrame:
    """Best first. `points` holds each arm's `rep`, `estimate` and `seconds`.

    A difference uses only the replications in which both arms gave an estimate, and arms are
    ranked by it, so one that failed on the hard data sets is not flattered by an easier MSE.
    """
    reference = find_baseline(baseline, points)
    squared = {arm: (fits["estimate"] - truth) ** 2 for arm, fits in points.items()}
    rows = []
    for arm in in_order(points):
        differences = np.empty(0)
        if reference is not None:
            reps = points[arm]["rep"], points[reference]["rep"]
            _, own, other = np.intersect1d(*reps, assume_unique=True, return_indices=True)
            differences = squared[arm][own] - squared[reference][other]
        seconds = points[arm]["seconds"]
        rows.append(
            {
                **arm._asdict(),
                "reps": len(seconds),
                **as_columns({"mse": mean_and_error(squared[arm])}),
                "baseline": baseline if reference is None else ":".join(reference),
                "pairs": len(differences),
                **as_columns({"difference": mean_and_error(differences)}),
                "median_seconds": float(np.median(seconds)) if len(seconds) else math.nan,
            }
        )
    if not rows:
        return pd.DataFrame()
    table = pd.DataFrame(rows).sort_values(["difference", "mse"], kind="stable")
    table.insert(0, "rank", table["difference"].rank(method="min").astype("Int64"))
    return table


def _names_of(arm: Arm) -> list[str]:
    """A swept method also answers to its name without the settings."""
    methods = (arm.method, arm.method.partition("(")[0])
    return [name for method in methods for name in (method, f"{method}:{arm.estimator}")]
