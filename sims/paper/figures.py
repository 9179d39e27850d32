"""The paper's figures that no one study draws."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ..plotting.style import INK, MUTED, house_style, to_pdf, to_png
from ..store.files import safe_name, write_file
from .case_study import CASE_STUDY, TITLE, read_case_study
from .claims.quantities import PENALIZED
from .overview import Overview

_ENCODERS = {"png": to_png, "pdf": to_pdf}
_BLUE, _RED = "#0072B2", "#D55E00"


@house_style()
def save_figures(overview: Overview, formats: Sequence[str]) -> list[Path]:
    """In the reproduction's own figures/."""
    return [
        write_file(overview.path / "figures" / f"{safe_name(name)}.{kind}", _ENCODERS[kind](figure))
        for name, figure in _figures(overview)
        for kind in formats
    ]


def _figures(overview: Overview) -> Iterator[tuple[str, Figure]]:
    if CASE_STUDY in overview.exhibits:
        rows, _ = read_case_study(overview.path / CASE_STUDY)
        yield CASE_STUDY, case_study_figure(rows[rows["method"] == PENALIZED])


def case_study_figure(rows: pd.DataFrame) -> Figure:
    """The paper's Figure 5: the split test and the estimated risk, along the policy's scale."""
    figure = Figure(figsize=(7.2, 3.5), layout="constrained")
    figure.suptitle(TITLE, x=0.01, ha="left", weight="bold")
    test, risk = figure.subplots(1, 2)
    scale, observed = rows["scale"], rows["estimate"] - rows["difference"]
    test.plot(scale, rows["split_statistic"], "o-", color=_BLUE, label="after weighting")
    test.plot(scale, rows["split_threshold"], "--", color=INK, label="95% permutation threshold")
    test.set(title="Balance, by the split test", ylabel="Energy distance", ylim=(0, None))
    risk.plot(scale, rows["estimate"], "o-", color=_RED, label="penalized energy weights")
    ends = observed + rows["difference_lower"], observed + rows["difference_upper"]
    interval = "95% bootstrap interval of the change"
    risk.fill_between(scale, *ends, color=_RED, alpha=0.18, linewidth=0, label=interval)
    risk.plot(scale, rows["truth"], "--", color=INK, label="true risk")
    risk.plot(scale, observed, ":", color=MUTED, label="observed risk")
    risk.set(title="Estimated risk", ylabel="Risk of death in hospital")
    risk.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    for axes in (test, risk):
        axes.set_xlabel("Policy scale")
        axes.legend(loc="upper left", bbox_to_anchor=(0, -0.22))
    return figure
