"""A reproduction's folder: its studies' tables and figures, and what they say of the claims."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ...dgp.errors import InputError
from ..report.exhibits import SavedExhibit
from ..report.run_report import read_tables, saved_exhibits
from ..report.sections import notices
from ..report.tables import write_csv
from ..store.files import require_free, write_file
from ..store.folder import REPLICATES
from ..study import RunTables
from .case_study import case_study_exhibits
from .claims.judge import Judgement, judge
from .findings.conclusions import Conclusion, Source, conclude, sources_of, too_small
from .pooling import pooled, pooling_notices
from .profiles import CASE_STUDY
from .verdicts import checks_table

INDEX = "reproduction.json"


@dataclass(frozen=True)
class Overview:
    """What a reproduction's folder holds. `absent` are the profile's parts that it lacks."""

    path: Path
    profile: str
    runs: dict[str, RunTables]
    exhibits: dict[str, list[SavedExhibit]]
    absent: list[str]

    @classmethod
    def read(cls, path: Path) -> "Overview":
        profile, parts = read_index(path)
        runs = {
            part: read_tables(path / part)
            for part in parts
            if all((path / part / name).exists() for name in ("summary.csv", "manifest.json"))
        }
        exhibits = {part: saved_exhibits(run.path) for part, run in runs.items()}
        if (path / CASE_STUDY / "estimates.csv").exists():
            exhibits[CASE_STUDY] = case_study_exhibits(path / CASE_STUDY)
        return cls(path, profile, runs, exhibits, [part for part in parts if part not in exhibits])

    @cached_property
    def judgements(self) -> tuple[list[Judgement], list[Judgement]]:
        """Those of the main studies, and those under each reading."""
        found = judge(pooled(self.runs))
        return [j for j in found if not j.reading], [j for j in found if j.reading]

    @cached_property
    def sources(self) -> dict[str, list[Source]]:
        return sources_of(pooled(self.runs))

    def main_source(self, part: str | None = None) -> Source | None:
        """The estimation study under the main reading: all of it, or what one part holds."""
        sources = self.sources if part is None else sources_of([self.runs[part]])
        return next((own for own in sources.get("estimation", ()) if not own.reading), None)

    @cached_property
    def conclusions(self) -> list[Conclusion]:
        """None for a run that is too small."""
        return [] if self.too_small else conclude(self.sources)

    @property
    def too_small(self) -> bool:
        return too_small(self.sources)

    def write_checks(self) -> Path:
        main, readings = self.judgements
        table = checks_table([*main, *readings], self.conclusions)
        return write_csv(table, self.path / "claims.csv")

    @property
    def notices(self) -> list[str]:
        found = [f"{part}: {text}" for part, run in self.runs.items() for text in notices(run)]
        found += pooling_notices(self.runs)
        if begun := [part for part in self.absent if (self.path / part / REPLICATES).is_dir()]:
            found.append(f"Not summarised yet: {', '.join(begun)}. `mtpbench report` does that.")
        if unrun := [part for part in self.absent if part not in begun]:
            found.append(f"Not run: {', '.join(unrun)}.")
        return found


def read_index(path: Path) -> tuple[str, list[str]]:
    try:
        index = json.loads((path / INDEX).read_bytes())
        return str(index["profile"]), [Path(part).name for part in index["parts"]]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path / INDEX} is damaged. Delete it, and reproduce again.") from None


def reserve_folder(path: Path, profile: str, parts: list[str]) -> None:
    refusal = "{folder} has {first}, which would be overwritten. Choose another out=."
    require_free(path, ("report.html", "claims.csv"), marker=INDEX, refusal=refusal)
    if (path / INDEX).exists() and (other := read_index(path)[0]) != profile:
        raise InputError(f"{path} holds profile={other}. Give profile={profile} its own out=.")
    write_file(path / INDEX, json.dumps({"profile": profile, "parts": parts}, indent=1) + "\n")
