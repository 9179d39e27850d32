"""For each of the first data sets: the test, and under it the error, against the policy's scale."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...plotting.axes import Axis, log_axis
from ...plotting.balance_test import (
    THRESHOLD,
    balance_test_entries,
    feasible_in_words,
    shade_rejected,
)
from ...plotting.canvas import label_outer, new_canvas
from ...plotting.grid import Panel, cells_of, with_text_keys
from ...plotting.markers import entry
from ...plotting.names import TEST_NAMES
from ...plotting.style import INK
from ...study import FigureExhibit, RunTables
from ..figure_sets import FigureSet
from ..small_print import totals
from .summary import naming_keys

_ERROR = "#009E73"


def figures_of(run: RunTables, test: str, level: float) -> Iterator[FigureExhibit]:
    for cell in cells_of(with_text_keys(run.tables["curves"], naming_keys(run)), naming_keys(run)):
        scenario = FigureSet(run, cell)
        rows = scenario.table("summary")
        title = scenario.title("Balance and error by policy scale", rows, "method")
        notes = totals(rows)
        notes[0] += f" Each column is one of them. Test: {TEST_NAMES[test]}, level {level:g}."
        notes.append(
            "The vertical axes are logarithmic, and a value below the range is drawn at its end. "
            "A line ends where one half of the sample has no weight left, which makes the "
            "statistic infinite."
        )
        caption = f"{title}. The feasible scale is the last before the first rejection."
        figure = _panels(scenario.table("curves"), title, notes)
        yield FigureExhibit(f"{scenario.stem}_scale", figure, caption)


def _panels(curves: pd.DataFrame, title: str, notes: list[str]) -> Figure:
    reps = list(curves.groupby("rep"))
    panels = [Panel(row, column, {}) for row in (0, 1) for column in range(len(reps))]
    titles = [f"Data set {rep + 1}:\n{feasible_in_words(rows)}" for rep, rows in reps]
    figure, grid = new_canvas(
        panels,
        title=title,
        notes=notes,
        legends=[[*balance_test_entries(), entry("absolute error", color=_ERROR)]],
        panel=(1.5, 1.8),
        gap=(0.12, 0.2),
        panel_titles=titles + [""] * len(reps),
    )
    thresholds, errors = curves["threshold"], curves["error"].abs()
    floor = thresholds.min() / 5
    distance = log_axis(
        "statistic", "Energy distance", [*curves["statistic"], *thresholds], floor=floor
    )
    error = log_axis("error", "Absolute error", errors, floor=errors.quantile(0.02))
    for panel, axes in zip(panels, grid, strict=True):
        rows, axis = reps[panel.column][1], (distance, error)[panel.row]
        if panel.row == 0:
            _draw(axes, rows["scale"], rows["statistic"], axis, color=INK)
            _draw(axes, rows["scale"], rows["threshold"], axis, color=THRESHOLD, dashed=True)
        else:
            _draw(axes, rows["scale"], rows["error"].abs(), axis, color=_ERROR)
        shade_rejected(axes, rows)
        axis.apply(axes, "y")
        axes.locator_params(axis="x", nbins=6)
        label_outer(axes, panel, panels, "Policy scale", axis.label)
    return figure


def _draw(
    axes: Axes, x: pd.Series, y: pd.Series, axis: Axis, *, color: str, dashed: bool = False
) -> None:
    heights = np.where(np.isfinite(y), y.clip(axis.low, axis.high), np.nan)
    line = "dashed" if dashed else "solid"
    axes.plot(x, heights, color=color, linestyle=line, marker="o" if len(x) == 1 else "")
