"""What a study shows, and the tables that it is made from."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...dgp.errors import InputError
from .tables import read_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class FigureExhibit:
    """Saved as figures/NAME.png and figures/NAME.pdf."""

    name: str
    figure: Figure
    caption: str


@dataclass(frozen=True)
class TableExhibit:
    """Saved as tables/NAME.FORMAT for each of "csv", "md" and "tex". With none: page only."""

    name: str
    frame: pd.DataFrame
    caption: str
    formats: tuple[str, ...] = ("csv",)


Exhibit = FigureExhibit | TableExhibit


@dataclass(frozen=True)
class SavedExhibit:
    """An exhibit's files. A figure has an `image` (its PNG), and a table a `frame`."""

    name: str
    caption: str
    paths: tuple[Path, ...]
    image: Path | None = None
    frame: pd.DataFrame | None = None


@dataclass(frozen=True)
class RunTables:
    """A run without its replicates: all that figures and verdicts may depend on."""

    path: Path
    manifest: dict[str, Any]
    scenario_keys: tuple[str, ...]
    tables: dict[str, pd.DataFrame]

    @classmethod
    def read(cls, path: str | Path) -> RunTables:
        """Read a run folder's manifest.json, summary.csv and tables/*.csv."""
        path = Path(path)
        for name in ("manifest.json", "summary.csv"):
            if not (path / name).is_file():
                raise InputError(
                    f"{path} has no {name}. Give the folder of a run, and if that run was "
                    "interrupted, summarise it first with `mtpbench report`."
                )
        manifest = json.loads((path / "manifest.json").read_text(encoding="utf-8"))
        files = [*sorted(path.glob("tables/*.csv")), path / "summary.csv"]
        tables = {file.stem: read_csv(file) for file in files}
        keys = manifest.get("scenario_keys", ("dgp", "design", "treatment", "n", "p"))
        return cls(path, manifest, tuple(key for key in keys if key in tables["summary"]), tables)
