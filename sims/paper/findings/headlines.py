"""The main figures in a sentence each. They describe a run of any size, and give no verdict."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce

import numpy as np
import pandas as pd

from ...studies.estimation.summary import Arm
from ...studies.paper_methods import forest_among
from ..claims.estimates import PAPER_PROCESSES
from ..claims.estimation_rules import PENALIZED
from ..claims.evidence import Evidence
from ..claims.measured import Measured
from .intervals import main_coverage
from .quantities import IN_PROSE, bias, size, where


def bias_in_words(evidence: Evidence, processes: Sequence[str] = PAPER_PROCESSES) -> str:
    def median(values: np.ndarray) -> str:
        middle = float(np.median(values))
        return f"{middle:.0f}" if middle >= 10 else f"{middle:.2g}"

    return _compared(
        "The median absolute bias is",
        lambda arm: size(bias(evidence, arm)),
        median,
        evidence,
        processes,
    )


def coverage_in_words(evidence: Evidence, processes: Sequence[str] = PAPER_PROCESSES) -> str:
    return _compared(
        "The mean coverage of 95% intervals is",
        lambda arm: main_coverage(evidence, arm),
        lambda values: f"{values.mean():.0%}",
        evidence,
        processes,
    )


def _compared(
    opening: str,
    quantity: Callable[[Arm], Measured],
    show: Callable[[np.ndarray], str],
    evidence: Evidence,
    processes: Sequence[str],
) -> str:
    """Of the estimators that use weights alone, and TMLE. Empty if there is nothing to compare."""
    names = {PENALIZED: "penalized energy weights", "poisson": "Poisson weights (counts only)"}
    found = {}
    for method in (
        PENALIZED,
        "poisson",
        forest_among(evidence.methods),
        "logistic",
        "tmle",
        "naive",
    ):
        own = quantity(Arm(method, "tmle" if method == "tmle" else "weighted"))
        if len(own := where(own, "dgp", lambda dgps: dgps.isin(processes))):
            found[method] = own
    if PENALIZED not in found:
        return ""
    cells = reduce(pd.Index.union, (own.cells for own in found.values()))
    shared = _shared(cells, found)
    phrases = [
        f"{show(values)} with {names.get(method) or IN_PROSE[method]}"
        for method, own in found.items()
        if len(values := own.value[own.cells.isin(shared)])
    ]
    if len(phrases) < 2:
        return ""
    first, *others, last = phrases
    words = f"{opening} {first}, against {', '.join(others)}{' and ' * bool(others)}{last}."
    if len(shared) < len(cells):
        part = f"{len(shared)} of {len(cells)} scenarios"
        words += f" That is over the {part} in which all of them have it."
    return words


def _shared(cells: pd.Index, found: Mapping[str, Measured]) -> pd.Index:
    """The cells that every method has. Poisson weights need only have those with counts."""
    for method, own in found.items():
        excused = (cells.get_level_values("treatment") != "discrete") & (method == "poisson")
        cells = cells[cells.isin(own.cells) | excused]
    return cells
