"""One scenario's replicates, reduced to the small tables that everything else is made from."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ....dgp.truth import Truth
from ...measures import as_columns, interval_measures, mean_and_error, point_measures
from ...study import ScenarioRows
from .arms import ARM, INTERVALS, NO_INTERVAL, Arm
from .league import league_table

ERROR_PARTS = ("imbalance", "sampling", "noise")
_COUNTS = ("degenerate", "resamples_failed", "resamples_degenerate")
_VALUES = [
    *("estimate", "se", "lower", "upper", "seconds", "interval_seconds", "effective_sample_size"),
    "level",
    *_COUNTS,
    *ERROR_PARTS,
]
# A zip plot cannot show more intervals than this apart.
_ZIP_LINES = 100

Columns = dict[str, np.ndarray]


def summarize_scenario(scenario: ScenarioRows, baseline: str | None) -> dict[str, pd.DataFrame]:
    truth, rows = scenario.truths[1.0], scenario.rows
    values = {name: rows[name].to_numpy(float, na_value=np.nan) for name in _VALUES if name in rows}
    values |= {name: np.full(len(rows), np.nan) for name in _VALUES if name not in rows}
    values["rep"] = rows["rep"].to_numpy()
    skipped = (rows["status"] == "skipped").to_numpy()
    usable = (rows["status"] == "ok").to_numpy() & np.isfinite(values["estimate"])

    summary = []
    arms: dict[Arm, dict[str, Columns]] = {}
    for key, positions in rows.groupby([*ARM, "interval"], sort=False).indices.items():
        if skipped[positions].all():
            continue
        method, estimator, interval = key
        fits = {name: column[positions[usable[positions]]] for name, column in values.items()}
        arms.setdefault(Arm(method, estimator), {})[interval] = fits
        summary.append(
            {
                "method": method,
                "estimator": estimator,
                "interval": interval,
                "reps": len(fits["rep"]),
                "failed": int((~usable[positions] & ~skipped[positions]).sum()),
                "skipped": int(skipped[positions].sum()),
                **_performance(fits, truth, has_interval=interval != NO_INTERVAL),
            }
        )
    points = {arm: _each_rep_once(list(by_interval.values())) for arm, by_interval in arms.items()}
    zips = [_zip_lines(arm, by_interval, truth) for arm, by_interval in arms.items()]
    tables = {
        "summary": pd.DataFrame(summary),
        "league": league_table(points, truth.mean, baseline),
        "error_parts": _error_parts(points),
        "zip": pd.concat(zips, ignore_index=True) if zips else pd.DataFrame(),
    }
    return {name: table for name, table in tables.items() if len(table)}


def _performance(fits: Columns, truth: Truth, *, has_interval: bool) -> dict[str, Any]:
    covered = _with_intervals(fits)
    interval_reps = len(covered["rep"])
    return {
        "truth": truth.mean,
        "truth_mcse": truth.mcse,
        **point_measures(fits["estimate"], truth.mean, truth_mcse=truth.mcse),
        **interval_measures(
            covered["estimate"], covered["se"], covered["lower"], covered["upper"], truth.mean
        ),
        "outside_support": truth.outside_support,
        "level": fits["level"][0] if len(fits["rep"]) else math.nan,
        "interval_reps": interval_reps,
        "intervals_failed": len(fits["rep"]) - interval_reps if has_interval else 0,
        **{name: int(np.nansum(fits[name])) for name in _COUNTS},
        **as_columns(
            {
                name: mean_and_error(fits[name][np.isfinite(fits[name])])
                for name in ("effective_sample_size", "seconds", "interval_seconds")
            }
        ),
    }


def _with_intervals(fits: Columns) -> Columns:
    present = np.isfinite(fits["se"]) & np.isfinite(fits["lower"]) & np.isfinite(fits["upper"])
    return {name: column[present] for name, column in fits.items()}


def _each_rep_once(by_interval: list[Columns]) -> Columns:
    """An arm's point estimates, which the rows of its several intervals repeat."""
    joined = {name: np.concatenate([fits[name] for fits in by_interval]) for name in by_interval[0]}
    _, first = np.unique(joined["rep"], return_index=True)
    return {name: column[first] for name, column in joined.items()}


def _error_parts(points: dict[Arm, Columns]) -> pd.DataFrame:
    rows = []
    for arm, fits in points.items():
        for part in ERROR_PARTS:
            errors = fits[part][np.isfinite(fits[part])]
            if len(errors):
                mean, mcse = mean_and_error(errors)
                spread = mcse * math.sqrt(len(errors))
                measures = {"reps": len(errors), "mean": mean, "mean_mcse": mcse, "sd": spread}
                rows.append({**arm._asdict(), "part": part, **measures})
    return pd.DataFrame(rows)


def _zip_lines(arm: Arm, by_interval: dict[str, Columns], truth: Truth) -> pd.DataFrame:
    """The arm's main intervals less the truth, at evenly spaced centiles of |error| / SE."""
    interval = next((name for name in INTERVALS if name in by_interval), None)
    if interval is None:
        return pd.DataFrame()
    fits = _with_intervals(by_interval[interval])
    count = len(fits["rep"])
    with np.errstate(divide="ignore", invalid="ignore"):
        distance = np.nan_to_num(np.abs(fits["estimate"] - truth.mean) / fits["se"], posinf=np.inf)
    lines = min(count, _ZIP_LINES)
    centiles = (np.arange(lines) + 0.5) / lines
    chosen = np.argsort(distance, kind="stable")[(centiles * count).astype(int)]
    return pd.DataFrame(
        {
            **arm._asdict(),
            "interval": interval,
            "centile": (100 * centiles).round(3),
            "lower": fits["lower"][chosen] - truth.mean,
            "upper": fits["upper"][chosen] - truth.mean,
        }
    )
