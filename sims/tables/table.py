"""A finished table, with its caption, in any format."""

import html
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pandas as pd

from ...dgp.errors import require_choice
from ..store.files import write_file
from .cells import format_cell
from .csv_files import to_csv
from .latex import ARTICLE_WIDTH, to_latex
from .markdown import to_markdown
from .terminal import to_terminal

FORMATS = ("tex", "md", "csv")


@dataclass(frozen=True, repr=False, eq=False)
class Table:
    """A table for a paper, as `Results.table` makes it. It prints, and shows in a notebook.

    Attributes
    ----------
    frame : pandas.DataFrame
        The cells, as a reader sees them.
    caption : str
        What the table shows, on how many replications, and what failed.
    row_keys : int
        How many of the first columns name a row.
    numbers : pandas.DataFrame or None
        The values at full precision: a row for each cell, with each measure and its `_mcse`.
    """

    frame: pd.DataFrame
    caption: str = ""
    row_keys: int = 1
    numbers: pd.DataFrame | None = None

    def to_latex(self, *, width: float = ARTICLE_WIDTH) -> str:
        """The table as LaTeX, to `\\input` with the booktabs package.

        Parameters
        ----------
        width : float, default 345
            The width of the text, in points. A wider table is continued in another.

        Returns
        -------
        str
        """
        return to_latex(self.frame, caption=self.caption, row_keys=self.row_keys, width=width)

    def to_markdown(self) -> str:
        """The caption and the table, as Markdown."""
        return to_markdown(self.frame, caption=self.caption)

    def to_csv(self) -> str:
        """The `numbers`, as CSV."""
        return to_csv(self.frame if self.numbers is None else self.numbers)

    def save(self, path: str | PathLike[str]) -> Path:
        """Write the table to a file.

        Parameters
        ----------
        path : str or path
            Its ending chooses the format: `.tex`, `.md` or `.csv`.

        Returns
        -------
        pathlib.Path
        """
        ending = Path(path).suffix.lower().removeprefix(".")
        require_choice("The ending of a table's file", ending, FORMATS)
        write = {"tex": self.to_latex, "md": self.to_markdown, "csv": self.to_csv}[ending]
        return write_file(Path(path), write())

    def __repr__(self) -> str:
        return to_terminal(self.frame, row_keys=self.row_keys, caption=self.caption, most_rows=None)

    def _repr_html_(self) -> str:
        with pd.option_context("display.max_colwidth", None):
            cells = self.frame.map(format_cell).to_html(index=False, border=0)
        return f'<div class="tex2jax_ignore">{cells}<p>{html.escape(self.caption)}</p></div>'
