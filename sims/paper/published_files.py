"""Which of a study's files are published, and in what form, so that a repository can hold them."""

import re
from collections.abc import Sequence
from pathlib import Path

from ..report.run_report import WRITTEN, without_long_tables
from ..store.outputs import RECORD
from .pages.readme import MOST_ROWS

_KEPT = ("*.json", "*.csv", "tables/*", "figures/*.png")
_KEPT_BY_PART = {
    # The estimation study has the coverage, and the figures of single scenarios.
    "accuracy": (
        *("*.json", "*.csv", "tables/averages.*", "tables/league.csv", "tables/problems.csv"),
        *("figures/*_bias.png", "figures/*_mse.png"),
    ),
    # Its other figures and tables would repeat the estimation study's, on fewer scenarios.
    "rivals": (
        *("*.json", "*.csv", "tables/league.csv", "tables/problems.csv"),
        *("figures/*_bias_others.png", "figures/*_coverage_others.png"),
    ),
}
_LEFT = ("weights.csv", "mean_differences.csv", RECORD)
# Far below any Monte Carlo error, and half the size of exact numbers.
_DIGITS = 7
# Quoted text is matched too, so that no number is found inside it.
_TEXT_OR_DECIMAL = re.compile(r'"[^"]*"|(?<![^,\n])(-?\d+\.\d+(?:e[-+]\d+)?)(?![^,\n])')


def patterns_of(parts: Sequence[str]) -> list[str]:
    return [f"{part}/{pattern}" for part in parts for pattern in _KEPT_BY_PART.get(part, _KEPT)]


def is_published(file: Path) -> bool:
    """Of the files that match a pattern."""
    return file.name not in _LEFT and file.is_file()


def published_content(file: Path) -> bytes | str:
    if file.name == WRITTEN:
        return without_long_tables(file.parent, MOST_ROWS)
    if file.suffix == ".csv":
        return _TEXT_OR_DECIMAL.sub(_rounded, file.read_bytes().decode())
    return file.read_bytes()


def _rounded(cell: re.Match[str]) -> str:
    return repr(float(f"{float(cell[1]):.{_DIGITS}g}")) if cell[1] else cell[0]
