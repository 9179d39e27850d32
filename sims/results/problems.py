"""What went wrong in a run, or was left out, counted by cause."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..plotting.names import SHIPPED
from ..store import RunFolder
from ..store.records import ScenarioRecord
from ..study import ScenarioRows
from .summary import led_by

PROBLEMS = "problems"
KINDS = ("failed", "interval failed", "missing", "skipped", "warning")
_COLUMNS = ["method", "kind", "reason", "replications", "first_rep"]
_NUMBER = re.compile(r"(?<![\w.])[-+]?\d+(\.\d+)?(e[-+]?\d+)?")


def problems_in(scenario: ScenarioRows) -> pd.DataFrame:
    """For each method and cause: how many replications it touched, and the first of them."""
    found = []
    for kind, rows in _reasons_by_kind(scenario.rows):
        causes = rows["reason"].map({text: cause_of(text) for text in rows["reason"].unique()})
        for (method, _), alike in rows.groupby([rows["method"], causes], sort=False):
            reason, first = alike["reason"].iloc[0], alike["rep"].iloc[0]
            found.append((method, kind, reason, alike["rep"].nunique(), first))
    return pd.DataFrame(found, columns=_COLUMNS)


def missing_from(record: ScenarioRecord, scenario: ScenarioRows | None) -> pd.DataFrame:
    """For each method: the replications that have fewer rows than were asked for."""
    asked: dict[str, list[int]] = defaultdict(list)
    for request in record.requests:
        asked[request.method].append(request.reps)
    positions = scenario.rows.groupby("method").indices if scenario else {}
    reason, found = "not computed yet: repeat the run, or merge its shards", []
    for method, counts in asked.items():
        reps = np.arange(max(counts))
        lacking = (reps[:, None] < counts).sum(axis=1)
        if scenario and method in positions:
            stored = scenario.rows["rep"].to_numpy()[positions[method]]
            lacking -= np.bincount(stored, minlength=len(reps))[: len(reps)]
        if missing := reps[lacking > 0].tolist():
            found.append((method, "missing", reason, len(missing), missing[0]))
    return pd.DataFrame(found, columns=_COLUMNS)


def problems_in_words(folder: RunFolder) -> list[str]:
    """A line for each cause. This reads every replicate; a `Report` has the lines already."""
    found = [
        led_by({"scenario": number}, table)
        for number, scenario in enumerate(folder.scenarios())
        if len(table := problems_in(scenario))
    ]
    return causes_in_words(pd.concat(found, ignore_index=True) if found else None)


def causes_in_words(problems: pd.DataFrame | None) -> list[str]:
    """For the terminal, which is told of missing results in another way."""
    return [
        f"{row.kind.capitalize()} ({row.methods}; {row.replications:,} times): {row.reason}"
        for row in by_cause(problems).itertuples()
        if row.kind != "missing"
    ]


def by_cause(problems: pd.DataFrame | None) -> pd.DataFrame:
    """One row per cause, the gravest first. `replications` adds up over methods and scenarios."""
    columns = ["kind", "reason", "methods", "scenarios", "replications"]
    if problems is None:
        return pd.DataFrame(columns=columns)
    problems = problems.astype({"reason": object}).fillna({"reason": "no reason was given"})
    keys = list(problems.columns[: problems.columns.get_loc("method")])
    causes = [
        (
            kind,
            alike["reason"].iloc[0],
            ", ".join(SHIPPED.method_order(alike["method"])),
            len(alike[keys].drop_duplicates()),
            int(alike["replications"].sum()),
        )
        for (kind, _), alike in problems.groupby(["kind", problems["reason"].map(cause_of)])
    ]
    causes.sort(key=lambda cause: (KINDS.index(cause[0]), -cause[-1]))
    return pd.DataFrame(causes, columns=columns)


def _reasons_by_kind(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    def with_reason(chosen: pd.Series, column: str) -> pd.DataFrame:
        return rows.loc[chosen, ["method", "rep", column]].rename(columns={column: "reason"})

    for status in ("failed", "skipped"):
        yield status, with_reason(rows["status"] == status, "reason")
    if "interval_failure" in rows:
        failed = rows["interval_failure"].fillna("") != ""
        yield "interval failed", with_reason(failed, "interval_failure")
    warned = with_reason(rows["warnings"].fillna("") != "", "warnings")
    if len(warned):
        lines = warned.assign(reason=warned["reason"].str.split("\n"))
        yield "warning", lines.explode("reason", ignore_index=True)


def cause_of(reason: str) -> str:
    """Messages that differ only in their numbers have one cause."""
    return _NUMBER.sub("#", reason)
