"""From a run folder's replicates to its small tables, one scenario at a time."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from ..store import RunFolder
from ..store.records import NO_VALUE, ScenarioRecord
from ..study import ScenarioRows, Study
from .problems import PROBLEMS, missing_rows, problems_in


def summarize_run(folder: RunFolder, study: Study) -> dict[str, pd.DataFrame]:
    """The study's tables and the table of problems, each led by the scenario's keys.

    A study that has `condense(tables, keys)` gets to cut the joined tables down with it.
    """
    columns = folder.scenario_keys
    pieces: dict[str, list[pd.DataFrame]] = defaultdict(list)

    def add(name: str, keys: dict[str, Any], table: pd.DataFrame) -> None:
        if len(table):
            table = table.reset_index(drop=True)
            pieces[name].append(pd.concat([pd.DataFrame(keys, index=table.index), table], axis=1))

    unread = {
        tuple(record.keys.get(column, NO_VALUE) for column in columns): record
        for record in folder.records.values()
    }
    for scenario in folder.scenarios():
        for name, table in study.summarize(scenario).items():
            add(name, scenario.keys, table)
        record = unread.pop(tuple(scenario.keys.values()))
        add(PROBLEMS, scenario.keys, problems_in(scenario))
        add(PROBLEMS, scenario.keys, missing_rows(_missing_reps(record, scenario)))
    for values, record in unread.items():
        keys = dict(zip(columns, values, strict=True))
        add(PROBLEMS, keys, missing_rows(_missing_reps(record, None)))

    tables = {name: pd.concat(pieces.pop(name), ignore_index=True) for name in list(pieces)}
    tables.setdefault("summary", pd.DataFrame(columns=[*columns, "method", *study.keys]))
    return study.condense(tables, columns) if hasattr(study, "condense") else tables


def _missing_reps(record: ScenarioRecord, scenario: ScenarioRows | None) -> dict[str, list[int]]:
    """By method, the replications that have fewer rows than were asked for."""
    asked: dict[str, list[int]] = defaultdict(list)
    for request in record.requests:
        asked[request.method].append(request.reps)
    positions = scenario.rows.groupby("method").indices if scenario else {}
    missing = {}
    for method, counts in asked.items():
        reps = np.arange(max(counts))
        lacking = (reps[:, None] < counts).sum(axis=1)
        if scenario and method in positions:
            stored = scenario.rows["rep"].to_numpy()[positions[method]]
            lacking -= np.bincount(stored, minlength=len(reps))[: len(reps)]
        if (lacking > 0).any():
            missing[method] = reps[lacking > 0].tolist()
    return missing
