"""Everything that a run folder shows: summary.csv, tables/, figures/ and report.html."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ...dgp.errors import InputError
from ..store import RunFolder
from ..store.files import write_file
from ..store.folder import REPLICATES
from ..store.outputs import Outputs
from ..store.records import GRID_KEYS, NO_VALUE
from ..store.released import released_report
from ..study import Exhibit, RunTables, Study, TableExhibit
from .exhibits import SavedExhibit, save_exhibits
from .page import write_page
from .problems import PROBLEMS, causes_in_words, missing_from, problems_in
from .sections import notices, run_sections
from .tables import formatted, led_by, read_csv, write_csv

# What the last report wrote, so that the next removes its own stale files and nobody else's.
WRITTEN = ".report.json"
_FILES = ("summary.csv", "report.html", "tables/*", "figures/*")


@dataclass(frozen=True)
class Report:
    run: RunTables
    exhibits: list[SavedExhibit]
    page: Path

    @property
    def notices(self) -> list[str]:
        return notices(self.run)

    @property
    def main_table(self) -> SavedExhibit | None:
        return next((exhibit for exhibit in self.exhibits if exhibit.frame is not None), None)

    @property
    def problems(self) -> list[str]:
        """A line for each cause of a failure, skip or warning."""
        return causes_in_words(self.run.tables.get(PROBLEMS))


def write_report(folder: str | PathLike[str], *, study: Study | None = None) -> Report:
    """Summarise a run and present it. A folder without replicates is redrawn from its tables.

    `study` stands in for the run's own, to present it with other free settings.
    """
    stored = RunFolder.open(folder)
    path, study = stored.path, study or stored.study
    if not ((path / REPLICATES).is_dir() or (path / "summary.csv").is_file()):
        raise InputError(f"{path} has no results yet. Repeat the run on this folder.")
    with Outputs(path, "report", _FILES, released_report).replacing(remove_stale=False):
        return _write_report(stored, study)


def _write_report(stored: RunFolder, study: Study) -> Report:
    path = stored.path
    if (path / REPLICATES).is_dir():
        files = {
            name: write_csv(table, _table_path(path, name))
            for name, table in summarize_run(stored, study).items()
        }
        # Read back, so that a report is the same whether or not the replicates are at hand.
        tables = {name: read_csv(file) for name, file in files.items()}
        run = RunTables(path, stored.manifest, tuple(stored.scenario_keys), tables)
        _remove_stale(path, "summaries", files.values())
    else:
        run = read_tables(path)
        files = {name: _table_path(path, name) for name in run.tables}

    summaries = _written(path).get("summaries")
    if summaries is not None:
        files = {name: file for name, file in files.items() if _relative(file, path) in summaries}
    shown = study.present(run) if len(run.tables["summary"]) else iter(())
    saved = save_exhibits(_without_csv(shown, files), path)
    own = [file for exhibit in saved for file in exhibit.paths]
    _remove_stale(path, "exhibits", own, keep=files.values())
    saved = [_linked_to_csv(exhibit, files) for exhibit in saved]
    _remember(path, "shown", [_as_data(exhibit, path) for exhibit in saved])
    title = f"The {stored.manifest['study']} study".replace("_", " ")
    version = stored.manifest["versions"].get("mtpbench", "")
    page = write_page(
        path / "report.html", title, run_sections(run, saved), subtitle=f"mtpbench {version}"
    )
    return Report(run, saved, page)


def study_with_baseline(path: Path, baseline: str) -> Study:
    """The study of the run at `path`, with that baseline."""
    folder = RunFolder.open(path)
    if not hasattr(folder.study, "with_baseline"):
        study = folder.manifest["study"]
        raise InputError(f"--baseline is for a league table, and the {study} study has none.")
    if not (path / REPLICATES).is_dir():
        raise InputError(
            f"--baseline needs the replicates, to pair them, and {path} has only summaries."
        )
    requests = [request for record in folder.records.values() for request in record.requests]
    return folder.study.with_baseline(baseline, requests)


def summarize_run(folder: RunFolder, study: Study) -> dict[str, pd.DataFrame]:
    """The study's tables and the table of problems, from one pass over the scenarios."""
    columns = folder.scenario_keys
    pieces: dict[str, list[pd.DataFrame]] = defaultdict(list)

    def add(name: str, keys: dict[str, Any], table: pd.DataFrame) -> None:
        if len(table):
            pieces[name].append(led_by(keys, table))

    unread = {
        tuple(record.keys.get(column, NO_VALUE) for column in columns): record
        for record in folder.records.values()
    }
    for scenario in folder.scenarios():
        for name, table in study.summarize(scenario).items():
            add(name, scenario.keys, table)
        record = unread.pop(tuple(scenario.keys.values()))
        add(PROBLEMS, scenario.keys, problems_in(scenario))
        add(PROBLEMS, scenario.keys, missing_from(record, scenario))
    for values, record in unread.items():
        add(PROBLEMS, dict(zip(columns, values, strict=True)), missing_from(record, None))

    tables = {name: pd.concat(pieces.pop(name), ignore_index=True) for name in list(pieces)}
    tables.setdefault("summary", pd.DataFrame(columns=[*columns, "method", *study.keys]))
    return study.condense(tables, columns) if hasattr(study, "condense") else tables


def read_tables(path: Path) -> RunTables:
    """A run folder's manifest.json, summary.csv and tables/*.csv."""
    for name in ("manifest.json", "summary.csv"):
        if not (path / name).is_file():
            raise InputError(
                f"{path} has no {name}. Give the folder of a run, and if that run was "
                "interrupted, summarise it first with `mtpbench report`."
            )
    manifest = json.loads((path / "manifest.json").read_bytes())
    files = [*sorted(path.glob("tables/*.csv")), path / "summary.csv"]
    tables = {file.stem: read_csv(file) for file in files}
    keys = manifest.get("scenario_keys", GRID_KEYS)
    return RunTables(path, manifest, tuple(key for key in keys if key in tables["summary"]), tables)


def saved_exhibits(folder: Path) -> list[SavedExhibit]:
    """The figures and tables of the folder's last report, without drawing them again."""
    exhibits = []
    present = {_relative(file, folder): file for file in folder.glob("[ft]*/*")}
    for name, caption, files, table in _written(folder).get("shown", ()):
        paths = tuple(present[file] for file in files if file in present)
        if table is not None:
            frame = pd.DataFrame(table[1], columns=table[0])
            exhibits.append(SavedExhibit(name, caption, paths, frame=frame))
        elif paths and paths[0].suffix == ".png":
            exhibits.append(SavedExhibit(name, caption, paths, image=paths[0]))
        elif paths and paths[0].parent.name == "tables":
            exhibits.append(SavedExhibit(name, caption, paths))
    return exhibits


def without_long_tables(folder: Path, most_rows: int) -> str:
    """The record of the folder's last report, in which longer tables are only named."""
    written = _written(folder)
    shown = [
        [*about, table if table and len(table[1]) <= most_rows else None]
        for *about, table in written.get("shown", ())
    ]
    return json.dumps(written | {"shown": shown})


def _as_data(exhibit: SavedExhibit, folder: Path) -> list[Any]:
    table = None if exhibit.frame is None else formatted(exhibit.frame)[:2]
    files = [_relative(file, folder) for file in exhibit.paths]
    return [exhibit.name, exhibit.caption, files, table]


def _table_path(folder: Path, name: str) -> Path:
    return folder / "summary.csv" if name == "summary" else folder / "tables" / f"{name}.csv"


def _without_csv(exhibits: Iterable[Exhibit], summaries: Mapping[str, Path]) -> Iterator[Exhibit]:
    """A table for display never overwrites the exact summary of the same name."""
    for exhibit in exhibits:
        if isinstance(exhibit, TableExhibit) and exhibit.name in summaries:
            yield replace(exhibit, formats=tuple(f for f in exhibit.formats if f != "csv"))
        else:
            yield exhibit


def _linked_to_csv(exhibit: SavedExhibit, summaries: Mapping[str, Path]) -> SavedExhibit:
    if exhibit.image or exhibit.name not in summaries:
        return exhibit
    return replace(exhibit, paths=(summaries[exhibit.name], *exhibit.paths))


def _relative(file: Path, folder: Path) -> str:
    return file.relative_to(folder).as_posix()


def _written(folder: Path) -> dict[str, list[Any]]:
    try:
        written = json.loads((folder / WRITTEN).read_bytes())
    except (FileNotFoundError, ValueError):
        return {}
    return written if isinstance(written, dict) else {}


def _remove_stale(
    folder: Path, kind: str, current: Iterable[Path], *, keep: Iterable[Path] = ()
) -> None:
    written, current = _written(folder), list(current)
    # Only files found here can go, whatever the list says.
    for file in {*folder.glob("figures/*"), *folder.glob("tables/*")} - {*current, *keep}:
        if _relative(file, folder) in written.get(kind, ()):
            file.unlink()
    _remember(folder, kind, sorted(_relative(file, folder) for file in current))


def _remember(folder: Path, kind: str, value: list[Any]) -> None:
    write_file(folder / WRITTEN, json.dumps(_written(folder) | {kind: value}))
