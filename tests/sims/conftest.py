"""Run folders of made-up replicates, so that reports can be tested without fitting anything."""

from dataclasses import asdict
from itertools import product

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from mtpbench.dgp.truth import Truth
from mtpbench.methods.seeds import Seeds
from mtpbench.sims.store.files import canonical, write_checked_json
from mtpbench.sims.store.folder import PLAN, REPLICATES, TRUTHS
from mtpbench.sims.store.manifest import FORMAT, write_manifest
from mtpbench.sims.store.parts import Parts
from mtpbench.sims.store.records import Request, ScenarioRecord

TRUTH = Truth(10.0, 0.02, 12.0, -2.0, 0.02, 0.1)
ONE_CELL = {
    "dgp": ["sim1"],
    "design": ["overlap"],
    "treatment": ["continuous"],
    "n": [100],
    "p": [10],
}


def outputs_of(method, intervals):
    for estimator in ["tmle"] if method == "tmle" else ["weighted", "augmented"]:
        suited = [name for name in intervals if name != "multiplier" or estimator == "augmented"]
        yield from ((estimator, interval) for interval in suited or ["none"])


def made_up_rows(keys, method, estimator, interval, reps):
    rng = Seeds(method, estimator).rng()
    bias, spread, seconds = np.exp(rng.normal([-1, 0, -4], [2, 0.4, 1.5]))
    spread *= (100 / keys["n"]) ** 0.5
    rng = Seeds(canonical(keys), method, estimator).rng()
    parts = rng.normal(
        [bias * (100 / keys["n"]) ** 0.3, 0, 0], spread * np.array([0.6, 0.77, 0.2]), (reps, 3)
    )
    estimate = TRUTH.mean + parts.sum(axis=1)
    se = np.full(
        reps, np.nan if interval == "none" else spread * (1.2 if interval == "multiplier" else 1)
    )
    names = {"method": method, "estimator": estimator, "interval": interval}
    rows = pd.DataFrame({"rep": range(reps), **names, "status": "ok", "reason": "", "warnings": ""})
    rows = rows.assign(
        estimate=estimate, se=se, lower=estimate - 1.96 * se, upper=estimate + 1.96 * se, level=0.95
    )
    rows = rows.assign(interval_failure="", degenerate=False, resamples_failed=0, seconds=seconds)
    if method != "tmle":
        rows[["imbalance", "sampling", "noise"]] = parts
    return rows


def write_run(
    path,
    *,
    methods=("naive", "ebw_penalized"),
    intervals=("bootstrap",),
    reps=20,
    edit=None,
    **grid,
):
    """`edit(keys, rows)` returns a scenario's rows as changed; they are what was asked for."""
    grid = ONE_CELL | grid
    plan, truths = [], {}
    for values in product(*grid.values()):
        keys = dict(zip(grid, values, strict=True))
        arms = [(method, *output) for method in methods for output in outputs_of(method, intervals)]
        rows = pd.concat([made_up_rows(keys, *arm, reps) for arm in arms], ignore_index=True)
        if edit:
            rows = edit(keys, rows)
        rows = rows.assign(
            output=rows["estimator"].radd('{"estimator": "')
            + '", "interval": "'
            + rows["interval"]
            + '"}'
        )
        asked = rows.groupby(["method", "output"], sort=False)["rep"].max() + 1
        record = ScenarioRecord(
            keys, "law", {}, [Request(*key, count) for key, count in asked.items()]
        )
        plan.append(asdict(record))
        truths[record.truth_name] = {"1.0": asdict(TRUTH)}
        table = pa.Table.from_pandas(rows, preserve_index=False).replace_schema_metadata()
        Parts(path / REPLICATES / record.name, print).append(table)
    write_checked_json(path / REPLICATES / PLAN, plan)
    write_checked_json(path / REPLICATES / TRUTHS, truths)
    manifest = {
        "format": FORMAT,
        "study": "estimation",
        "config": {"methods": list(methods), "reps": reps, "level": 0.95},
        "study_settings": {"_target_": "mtpbench.sims.studies.estimation.Estimation"},
        "scenario_keys": list(grid),
        "versions": {"mtpbench": "0.0.test"},
    }
    write_manifest(path, manifest | {"settings": {}, "machine": {}, "runs": []})
    return path


@pytest.fixture
def made_up_run(tmp_path, monkeypatch):
    """No config would give these rows, so the report shows none."""
    monkeypatch.setattr("mtpbench.sims.report.sections.study_yaml", lambda folder: "")
    return lambda **options: write_run(tmp_path / "run", **options)
