from ..tables.cells import fold_errors, format_cell, formatted
from ..tables.csv_files import read_csv, write_csv
from ..tables.markdown import markdown_text, to_markdown

__all__ = [
    "fold_errors",
    "format_cell",
    "formatted",
    "markdown_text",
    "read_csv",
    "to_markdown",
    "write_csv",
]
