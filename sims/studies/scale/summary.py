"""Rejections and errors by scale, and each data set's feasible scale."""

import math
from typing import Any

import pandas as pd

from ....methods.balance.feasibility import feasible_scale
from ...plotting.grid import varying, with_text_keys
from ...results.measures import as_columns, mean_of, rate_of, with_truth_error
from ...study import RunTables, ScenarioRows

DRAWN_REPS = 4
_VALUES = ["statistic", "threshold", "rejected", "error"]


def summarize_scenario(scenario: ScenarioRows) -> dict[str, pd.DataFrame]:
    rows = scenario.rows[scenario.rows["status"] != "skipped"]
    rows = rows.reindex(columns=["method", "rep", "scale", "status", *_VALUES])
    truths = scenario.truths
    rows["effect"] = [truths[float(scale)].difference for scale in rows["scale"]]
    summary = [
        {"method": method, "scale": scale, "truth": truths[float(scale)].mean}
        | _measures(group, truths[float(scale)].mcse)
        | {"outside_support": truths[float(scale)].outside_support}
        for (method, scale), group in rows.groupby(["method", "scale"], sort=False)
    ]
    feasible = [
        {"method": method, "rep": rep} | _within_and_beyond(group)
        for (method, rep), group in rows.groupby(["method", "rep"], sort=False)
    ]
    drawn = rows["rep"].isin(sorted(set(rows["rep"]))[:DRAWN_REPS])
    return {
        "summary": pd.DataFrame(summary),
        "feasible_scales": pd.DataFrame(feasible),
        "curves": rows[drawn].drop(columns="status"),
    }


def naming_keys(run: RunTables) -> list[str]:
    """The keys that name a figure, or a row of the table."""
    keys = [*run.scenario_keys, "method"]
    swept = varying(with_text_keys(run.tables["summary"], keys), keys)
    return list(dict.fromkeys(["dgp", "design", *swept]))


def _measures(rows: pd.DataFrame, truth_mcse: float) -> dict[str, float]:
    done = rows[rows["status"] == "ok"]
    errors = done["error"].to_numpy(float)
    measures = {
        "rejection": rate_of(done["rejected"].to_numpy(bool)),
        "bias": with_truth_error(mean_of(errors), truth_mcse),
        "absolute_error": mean_of(abs(errors)),
    }
    return {"reps": len(done), "failed": len(rows) - len(done), **as_columns(measures)}


def _within_and_beyond(rows: pd.DataFrame) -> dict[str, Any]:
    """For one data set. Scale 0 is no policy, so counts toward no error."""
    if (rows["status"] != "ok").any():
        names = ("feasible_scale", "at_least", "error_within", "effect_within", "error_beyond")
        return dict.fromkeys(names, math.nan)
    feasible = feasible_scale(rows["scale"].tolist(), rows["rejected"].tolist())
    moved = rows.loc[rows["scale"] != 0, ["scale", "error", "effect"]].astype(float)
    within = moved["scale"] <= feasible.value
    return {
        "feasible_scale": feasible.value,
        "at_least": feasible.censored,
        "error_within": moved.loc[within, "error"].abs().mean(),
        "effect_within": moved.loc[within, "effect"].abs().mean(),
        "error_beyond": moved.loc[~within, "error"].abs().mean(),
    }
