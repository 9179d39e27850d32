"""A finished run's league table, against another baseline."""

import json
from dataclasses import replace
from pathlib import Path

from ....dgp.errors import InputError
from ...report.run_report import has_replicates
from ...store import RunFolder
from .arms import Arm
from .league import require_baseline
from .study import Estimation


def with_baseline(path: Path, baseline: str) -> Estimation:
    """The study of the run at `path`, with that baseline."""
    folder = RunFolder.open(path)
    if not isinstance(folder.study, Estimation):
        study = folder.manifest["study"]
        raise InputError(f"--baseline is for a league table, and the {study} study has none.")
    if not has_replicates(path):
        raise InputError(
            f"--baseline needs the replicates, to pair them, and {path} has only summaries."
        )
    arms = (
        Arm(request.method, json.loads(request.output)["estimator"])
        for record in folder.records.values()
        for request in record.requests
    )
    require_baseline(baseline, arms)
    return replace(folder.study, baseline=baseline)
