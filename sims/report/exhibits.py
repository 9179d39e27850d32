"""Writing a study's figures and tables to figures/ and tables/."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ..plotting.style import house_style, to_pdf, to_png
from ..store.files import safe_name, write_file
from ..study import Exhibit, FigureExhibit, TableExhibit
from ..tables.table import Table


@dataclass(frozen=True)
class SavedExhibit:
    """An exhibit's files. A figure has an `image` (its PNG), and a table a `frame`."""

    name: str
    caption: str
    paths: tuple[Path, ...]
    image: Path | None = None
    frame: pd.DataFrame | None = None
    row_keys: int = 1


@house_style()
def save_exhibits(exhibits: Iterable[Exhibit], folder: Path) -> list[SavedExhibit]:
    """Save each exhibit as it comes. A generator's figures are drawn in the house style."""
    return [
        _save_figure(exhibit, folder / "figures")
        if isinstance(exhibit, FigureExhibit)
        else _save_table(exhibit, folder / "tables")
        for exhibit in exhibits
    ]


def _save_figure(exhibit: FigureExhibit, folder: Path) -> SavedExhibit:
    name = safe_name(exhibit.name)
    png = write_file(folder / f"{name}.png", to_png(exhibit.figure))
    pdf = write_file(folder / f"{name}.pdf", to_pdf(exhibit.figure))
    return SavedExhibit(name, exhibit.caption, (png, pdf), image=png)


def _save_table(exhibit: TableExhibit, folder: Path) -> SavedExhibit:
    name = safe_name(exhibit.name)
    table = Table(exhibit.frame, exhibit.caption, exhibit.row_keys, exhibit.numbers)
    paths = tuple(table.save(folder / f"{name}.{ending}") for ending in exhibit.formats)
    return SavedExhibit(
        name, exhibit.caption, paths, frame=exhibit.frame, row_keys=exhibit.row_keys
    )
