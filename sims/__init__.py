"""Simulation studies: run one, and read its results."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .analysis.saving import save_analysis
    from .reading.files import read_table
    from .results.results import Results
    from .results.summarize import summarize
    from .runner.running import run
    from .store import load_results
    from .tables.table import Table

__all__ = ["Results", "Table", "load_results", "read_table", "run", "save_analysis", "summarize"]

_HOMES = {
    "Results": ".results.results",
    "Table": ".tables.table",
    "summarize": ".results.summarize",
    "read_table": ".reading.files",
    "run": ".runner.running",
    "load_results": ".store",
    "save_analysis": ".analysis.saving",
}


def __getattr__(name: str) -> Any:
    """Imports on first use, so that `mtpbench --help` loads no numerical library."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
