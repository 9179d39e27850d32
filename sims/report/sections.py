"""The parts of a report page that every study has."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import yaml

from ..config.study_file import study_yaml
from ..results.describing import Verbatim, describe
from ..results.problems import PROBLEMS, by_cause
from ..results.source import Source
from ..store import RunFolder
from ..study import RunTables
from .exhibits import SavedExhibit
from .page import Block, Code, Definitions, Details, Link, Notice, Section, Table

_INTRODUCTION = (
    "A simulation study of methods for a modified treatment policy: a rule that changes each "
    "unit's treatment, such as half a unit more than it received. Every method was given the same "
    "simulated data sets, for which the truth is known. The terms are explained below."
)
_TERMS = (
    ("Scenario", "One process at one size. In the suite, a scenario is called a design."),
    ("Replication", "One data set drawn from a scenario."),
    ("Overlap", "The treatments that the policy assigns also occur among similar units."),
)
_SHORT = 20  # rows
_CAPTIONS = {
    "failed": "Fits that failed. They are counted, and every measure leaves them out.",
    "interval failed": "Intervals that failed. Their point estimates still count.",
    "missing": "Results that were asked for and are not there.",
    "skipped": "Methods that do not apply. These are not failures.",
    "warning": "Warnings. The results still count.",
}
_NOTICES = {
    "failed": "Some fits failed ({}), and the measures describe only those that did not.",
    "interval failed": "Some intervals failed ({}), and coverage describes only the others.",
    "missing": "This run is incomplete: results are missing for {}.",
}


def run_sections(
    source: Source,
    run: RunTables,
    exhibits: Sequence[SavedExhibit],
    warnings: Sequence[str],
    advice: Sequence[str] = (),
) -> list[Section]:
    figures = [exhibit for exhibit in exhibits if exhibit.image]
    tables = [exhibit for exhibit in exhibits if not exhibit.image]
    # The main table leads the page, unless it is so long that it would hide the figures.
    leading = [
        first for first in tables[:1] if first.frame is not None and len(first.frame) <= _SHORT
    ]
    summary = Link("Every measure, at full precision: summary.csv", run.path / "summary.csv")
    opening: list[Block] = [*advice, _INTRODUCTION, *map(Notice, warnings)]
    config = study_yaml(RunFolder(run.path, run.manifest))
    return [
        Section("Overview", [*opening, *leading]),
        Section("Figures", figures),
        Section("Tables", [summary, *tables[len(leading) :]]),
        Section("Failures and warnings", problem_blocks(run)),
        Section("The study in words", [] if source.summary.empty else _in_words(source)),
        Section("Config and versions", provenance_blocks(run.manifest | {"config": config})),
    ]


def _in_words(source: Source) -> list[Block]:
    blocks: list[Block] = []
    for heading, parts in describe(source).sections.items():
        blocks.append(Definitions(heading, []))
        blocks += [Code("\n".join(part)) if isinstance(part, Verbatim) else part for part in parts]
    return [*blocks, Definitions("Terms", _TERMS)]


def notices(run: RunTables) -> list[str]:
    """What a reader must know before trusting any figure."""
    causes = by_cause(run.tables.get(PROBLEMS))
    found = []
    for kind, text in _NOTICES.items():
        if (causes["kind"] == kind).any():
            problems = run.tables[PROBLEMS]
            methods = problems.loc[problems["kind"] == kind, "method"].unique()
            found.append(text.format(", ".join(methods)))
    if imprecise := run.manifest.get("imprecise"):
        found.append(
            f"{len(imprecise):,} of the measures reached the cap on replications before their "
            f"precision. The first is {imprecise[0]}. manifest.json lists them all."
        )
    if run.tables["summary"].empty:
        found.append("There are no results to show.")
    return found


def problem_blocks(run: RunTables) -> list[Block]:
    causes = by_cause(run.tables.get(PROBLEMS))
    if causes.empty:
        return ["Nothing failed, was skipped or gave a warning."]
    tables = [
        Table(alike.drop(columns="kind"), _CAPTIONS[str(kind)])
        for kind, alike in causes.groupby("kind", sort=False)
    ]
    return [
        "Messages that differ only in their numbers are grouped, and the first is shown. "
        "Replications are added up over methods and scenarios.",
        *tables,
        Link("By scenario and method: problems.csv", run.path / "tables" / f"{PROBLEMS}.csv"),
    ]


def provenance_blocks(manifest: dict[str, Any]) -> list[Block]:
    versions = pd.DataFrame(
        list(manifest.get("versions", {}).items()), columns=["package", "version"]
    )
    parts = {
        "Config": "config",
        "Settings of the methods and processes": "settings",
        "Runs on this folder": "runs",
        "Machine": "machine",
    }
    folded = [
        Details(title, [Code(_as_yaml(manifest[key]))])
        for title, key in parts.items()
        if manifest.get(key)
    ]
    return [*folded, Details("Versions", [Table(versions)])]


def _as_yaml(value: Any) -> str:
    return (
        value
        if isinstance(value, str)
        else yaml.safe_dump(value, sort_keys=False, allow_unicode=True)
    )
