"""One scenario's estimates as small tables: the summary, the league, and closer looks."""

import math

import numpy as np
import pandas as pd

from ...results.comparing import contrasts
from ...results.measures import Columns, as_columns, losses, mean_of
from ...results.summary import cells_in, led_by, summary_of, zip_lines
from .arms import ARM, MAIN_FIRST, Arm, find_baseline, in_order
from .estimands import ERROR_PARTS

OUTPUT = [*ARM, "interval", "estimand"]


def summarize_scenario(estimates: pd.DataFrame, baseline: str | None) -> dict[str, pd.DataFrame]:
    # The rows of an arm's several intervals repeat its estimates.
    fitted_first = estimates.iloc[np.argsort(estimates["status"] != "ok", kind="stable")]
    once = fitted_first.drop_duplicates([*ARM, "rep"]).sort_index()
    points = {Arm(**cell.keys): cell.fits for cell in cells_in(once, ARM) if cell.was_tried}
    return {
        "summary": summary_of(estimates, OUTPUT),
        "league": _league(points, baseline),
        "error_parts": _error_parts(points),
        "zip": _zip_lines(estimates),
    }


def _error_parts(points: dict[Arm, Columns]) -> pd.DataFrame:
    rows = []
    for arm, fits in points.items():
        for part in ERROR_PARTS:
            if len(errors := fits[f"{part}_error"][np.isfinite(fits[f"{part}_error"])]):
                mean = mean_of(errors)
                measures = as_columns({"mean": mean}) | {"sd": mean.mcse * math.sqrt(len(errors))}
                rows.append({**arm._asdict(), "part": part, "reps": len(errors), **measures})
    return pd.DataFrame(rows)


def _zip_lines(estimates: pd.DataFrame) -> pd.DataFrame:
    """Those of each arm's main interval."""
    by_arm: dict[Arm, dict[str, Columns]] = {}
    for cell in cells_in(estimates, [*ARM, "interval"]):
        method, estimator, interval = cell.keys.values()
        if cell.was_tried and interval in MAIN_FIRST:
            by_arm.setdefault(Arm(method, estimator), {})[interval] = cell.fits
    tables = []
    for arm, fits in by_arm.items():
        interval = min(fits, key=MAIN_FIRST.index)
        tables.append(led_by(arm._asdict() | {"interval": interval}, zip_lines(fits[interval])))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _league(points: dict[Arm, Columns], baseline: str | None) -> pd.DataFrame:
    """Best first.

    A difference uses only the replications in which both arms gave an estimate, and arms are
    ranked by it, so one that failed on the hard data sets is not flattered by an easier MSE.
    """
    reference, rows = find_baseline(baseline, points), []
    for arm in in_order(points):
        fits = points[arm]
        pairs, found = contrasts(fits, None if reference is None else points[reference])
        rows.append(
            {
                **arm._asdict(),
                "reps": len(fits["rep"]),
                **as_columns({"mse": mean_of(losses(fits)["mse"])}),
                "baseline": baseline if reference is None else ":".join(reference),
                "pairs": pairs,
                **as_columns({"difference": found["mse_difference"]}),
                "median_seconds": np.median(fits["seconds"]) if len(fits["rep"]) else math.nan,
            }
        )
    if not rows:
        return pd.DataFrame()
    table = pd.DataFrame(rows).sort_values(["difference", "mse"], kind="stable")
    table.insert(0, "rank", table["difference"].rank(method="min").astype("Int64"))
    return table
