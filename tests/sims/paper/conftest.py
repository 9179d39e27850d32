"""Made-up results in which the claims are true, for tests to spoil one way at a time."""

from itertools import product
from pathlib import Path
from types import SimpleNamespace as RunTables

import numpy as np
import pandas as pd
import pytest

KEYS = ["dgp", "design", "treatment", "n", "p"]
CELLS = [
    dict(zip(KEYS, ("sim1", "overlap", "discrete", n, p), strict=True))
    for n, p in product((100, 800), (10, 80))
]
# Weighted bias at n = 100 and at n = 800, and coverage. Every standard deviation is 1.
METHODS = {
    "ebw": (0.35, 0.1, 0.925),
    "ebw_penalized": (0.42, 0.2, 0.925),
    "ebw_kernel": (0.2, 0.2, 0.95),
    "naive": (5, 5, 0.1),
    "poisson": (2, 2, 0.6),
    "logistic": (2, 2, 0.7),
    "forest": (1, 3, 0.5),
    "forest_crossfit": (1, 3, 0.5),
    "tmle": (2, 2, 0.5),
}
OUTPUTS = [("weighted", "bootstrap"), ("augmented", "bootstrap"), ("augmented", "multiplier")]


def estimation_tables(reps):
    rows = []
    for cell, (method, (small, big, coverage)) in product(CELLS, METHODS.items()):
        for estimator, interval in [("tmle", "influence")] if method == "tmle" else OUTPUTS:
            bias = (small if cell["n"] == 100 else big) * (0.5 if estimator == "augmented" else 1)
            keys = {"method": method, "estimator": estimator, "interval": interval}
            rows.append(cell | keys | {"bias": float(bias), "coverage": coverage})
    summary = pd.DataFrame(rows).assign(reps=reps, empirical_se=1.0, bias_mcse=reps**-0.5)
    summary = summary.assign(interval_reps=reps, failed=0, width_mcse=reps**-0.5)
    summary["width"] = np.where(summary["method"] == "logistic", 9.0, 4.0)
    summary["bias_eliminated_coverage"] = np.where(summary["method"] == "logistic", 0.99, 0.95)
    summary["relative_error"] = np.where(summary["method"] == "logistic", 50.0, 0.0)
    summary["relative_error_mcse"] = 100 * (2 * reps) ** -0.5
    summary["mse"] = 1 + summary["bias"] ** 2
    summary["mse_mcse"] = np.sqrt((2 + 4 * summary["bias"] ** 2) / reps)
    return {"summary": summary}


def balance_test_tables(reps):
    null = {"hypothesis": "no_shift", "alternative": -10.0}
    shifted = {"hypothesis": "shift", "alternative": -10.0}
    summary, shares = [], []
    for cell, (test, power) in product(CELLS, {"split_1": 0.85, "split_2": 0.8}.items()):
        keys = cell | {"test": test}
        summary.append(keys | null | {"rejection": 0.05, "published": 0.05})
        summary.append(keys | shifted | {"rejection": power, "published": power + 0.02})
        shares += [keys | null | {"at_most": u, "share": u} for u in (0.25, 0.5, 0.75)]
    discordant = {"only_split_1": 0.06 * reps, "only_split_2": 0.01 * reps}
    strategies = [cell | shifted | discordant for cell in CELLS]
    tables = {"summary": summary, "p_value_shares": shares, "strategies": strategies}
    common = {"method": "ebw_penalized", "level": 0.05, "reps": reps}
    return {name: pd.DataFrame(rows).assign(**common) for name, rows in tables.items()}


def ranking_tables(reps):
    lineups = ["forest, logistic, naive, poisson", "forest_crossfit, logistic, naive, poisson"]
    summary = pd.DataFrame([cell | {"lineup": name} for cell, name in product(CELLS, lineups)])
    summary["agreement"] = 0.6 + 0.1 * (summary["n"] == 800) + 0.1 * (summary["p"] == 80)
    return {"summary": summary.assign(reps=reps)}


def scale_tables(reps):
    cell = CELLS[0] | {"method": "ebw_penalized"}
    wobble = np.resize([-4.0, 4.0], min(reps, 400))
    errors = {"error_within": 5 + wobble, "effect_within": 22.0, "error_beyond": 30 + wobble}
    # The error first doubles at scale 4.
    curve = {"scale": range(11), "absolute_error": [5, 5, 5, 8, *range(20, 90, 10)], "reps": reps}
    feasible = errors | {"feasible_scale": 3.0, "at_least": False}
    return {"summary": pd.DataFrame(cell | curve), "feasible_scales": pd.DataFrame(cell | feasible)}


@pytest.fixture
def made_up():
    def build(study, reps=100_000, *, forest="forest"):
        """`forest` takes the place of the in-sample forest."""
        tables = globals()[f"{study}_tables"](reps)
        tables["summary"] = tables["summary"].replace(r"^forest\b", forest, regex=True)
        settings = {"_target_": f"mtpbench.sims.studies.{study}.Class"}
        manifest = {
            "study_settings": settings,
            "config": {"level": 0.95},
            "settings": {},
            "runs": [],
        }
        return RunTables(path=Path(study), manifest=manifest, scenario_keys=KEYS, tables=tables)

    return build
