"""The estimation study's two parts as one: the first has bootstraps, and the second more data."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from ..store.agreement import changed_settings
from ..studies.estimation.summary import ARM
from ..study import RunTables

ESTIMATION, ACCURACY = "estimation", "accuracy"


def pooled(runs: Mapping[str, RunTables]) -> list[RunTables]:
    """The runs that verdicts rest on. A row in both parts comes whole from the larger."""
    if not _has_both(runs):
        return list(runs.values())
    rest = {part: run for part, run in runs.items() if part != ACCURACY}
    if not _disagreements(runs):
        run = runs[ESTIMATION]
        summaries = [runs[part].tables["summary"] for part in (ACCURACY, ESTIMATION)]
        both = pd.concat(summaries, ignore_index=True)
        fullest = both.sort_values("reps", ascending=False, kind="stable")
        summary = fullest.drop_duplicates([*run.scenario_keys, *ARM, "interval"]).sort_index()
        rest[ESTIMATION] = replace(run, tables={"summary": summary})
    return list(rest.values())


def pooling_notices(runs: Mapping[str, RunTables]) -> list[str]:
    if not _has_both(runs) or not (found := _disagreements(runs)):
        return []
    return [
        f"The verdicts leave out {ACCURACY}, because it differs from {ESTIMATION} in: "
        f"{', '.join(found)}. Give both the same settings."
    ]


def _has_both(runs: Mapping[str, RunTables]) -> bool:
    return all(own in runs and len(runs[own].tables["summary"]) for own in (ESTIMATION, ACCURACY))


def _disagreements(runs: Mapping[str, RunTables]) -> list[str]:
    first, second = runs[ESTIMATION], runs[ACCURACY]
    found = list(changed_settings(first.manifest["settings"], second.manifest["settings"]))
    return found + ["the keys of its scenarios"] * (first.scenario_keys != second.scenario_keys)
