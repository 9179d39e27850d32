"""Rejection rates, and the distribution of p-values.

published.csv holds Table 1 of Jiang and Huling's supplement. It is only ever shown beside ours.
"""

import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...results.measures import as_columns, rate_of
from ...study import ScenarioRows
from ..testing import SPLIT_TESTS

HYPOTHESES = ("no_shift", "shift")
RATES = "rejection_rates"
UNDEFINED = "not defined"
_ROW = ["method", "hypothesis", "alternative", "test"]
_MOST_POINTS = 100


def summarize_scenario(scenario: ScenarioRows, level: float) -> dict[str, pd.DataFrame]:
    summary, p_values, shares = [], [], []
    rows = scenario.rows[scenario.rows["status"] != "skipped"]
    rows = rows.reindex(
        columns=[*_ROW, "rep", "status", "rejected", "p_value", "effective_sample_size"]
    )
    for values, tried in rows.groupby(_ROW, sort=False):
        row, done = dict(zip(_ROW, values, strict=True)), tried[tried["status"] == "ok"]
        # With no shift the paired test's statistic is 0 in every permutation.
        defined = (row["hypothesis"], row["test"]) != ("no_shift", "paired")
        rejected = done["rejected"].to_numpy(bool)
        summary.append(
            row
            | {"level": level, "reps": len(done), "failed": len(tried) - len(done)}
            | as_columns({"rejection": rate_of(rejected if defined else rejected[:0])})
            | {"published": _published(scenario.keys | row, level)}
            | {"effective_sample_size": done["effective_sample_size"].mean()}
            | {"note": "" if defined else UNDEFINED}
        )
        if row["hypothesis"] == "no_shift" and defined and len(done):
            ordered = np.sort(done["p_value"].to_numpy(float))
            ranks = np.unique(np.linspace(0, len(done) - 1, _MOST_POINTS).round().astype(int))
            points = zip((ranks + 1) / (len(done) + 1), ordered[ranks], strict=True)
            p_values += [row | {"uniform": u, "p_value": p} for u, p in points]
            shares += [
                row | {"reps": len(done), "at_most": bound, "share": np.mean(ordered <= bound)}
                for bound in (0.25, 0.5, 0.75)
            ]
    tables = {"summary": summary, "p_values": p_values, "p_value_shares": shares}
    return {name: pd.DataFrame(table) for name, table in tables.items()} | {
        "strategies": _disagreements(rows[rows["status"] == "ok"], level)
    }


def _disagreements(done: pd.DataFrame, level: float) -> pd.DataFrame:
    """How often just one strategy rejected, on the same data set."""
    first, second = (done[done["test"] == test] for test in SPLIT_TESTS)
    both = first.merge(second, on=[*_ROW[:3], "rep"], suffixes=("", "_2"))
    one, two = both["rejected"].astype(bool), both["rejected_2"].astype(bool)
    counts = both[_ROW[:3]].assign(reps=1, only_split_1=one & ~two, only_split_2=two & ~one)
    return counts.groupby(_ROW[:3], sort=False).sum().reset_index().assign(level=level)


@cache
def _published_table() -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name("published.csv"), index_col=["n", "p"])


def _published(row: dict[str, Any], level: float) -> float:
    setting = (row["dgp"], row["treatment"], row["method"], level)
    kind = {0: "null", -10: "power"}.get(row["alternative"])
    if setting != ("sim1", "continuous", "ebw_penalized", 0.05) or row["test"] not in SPLIT_TESTS:
        return math.nan
    rates = _published_table().get(f"{kind}_strategy_{SPLIT_TESTS[row['test']]}", {})
    return rates.get((row["n"], row["p"]), math.nan)


def side_by_side(summary: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """A row per scenario and method, with columns for each hypothesis and test."""
    index, table = [*keys, "method"], summary[[*keys, "method"]].drop_duplicates()
    several = summary.loc[summary["hypothesis"] == "shift", "alternative"].nunique() > 1
    for (hypothesis, amount, test), rows in summary.groupby(_ROW[1:], sort=False):
        stem = f"shift={amount:g}" if several and amount else hypothesis
        names = {"rejection": "", "rejection_mcse": "_mcse"}
        names |= {"published": "_published"} if rows["published"].notna().any() else {}
        renamed = {column: f"{stem}_{test}{suffix}" for column, suffix in names.items()}
        table = table.merge(rows[[*index, *names]].rename(columns=renamed), how="left", on=index)
    return table
