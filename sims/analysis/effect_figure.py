"""The answer's figure: the difference in each group, beside the other methods' estimates."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...methods.analysis import Analysis
from ...methods.analysis.reliability import poor_overlap
from ...methods.analysis.result_tables import answers
from ...methods.analysis.summary_text import difference_text, level_name, mean_name
from ..plotting.grid import tiles
from ..plotting.marks import Entry, entry, marker
from ..plotting.names import method_name
from ..plotting.palette import MethodStyle
from ..plotting.sheet import label_text, new_sheet, text_inches
from ..plotting.style import MUTED, SHADE, plain
from .figure_parts import TRUTH, draw_band, policy_note, use_plain_numbers, warning_note

_MINUS = "\N{MINUS SIGN}"
_MOST_ACROSS = 3
# Beyond this many scales, lines take the place of bars.
_MOST_BARS = 25


class _Series(NamedTuple):
    """`rows` have scale, estimate, lower and upper."""

    label: str
    rows: pd.DataFrame
    style: MethodStyle
    hollow: bool = False


def effect_figure(analysis: Analysis, title: str, styles: dict[str, MethodStyle]) -> Figure:
    spec = analysis.specification
    # A larger marker would hide a short interval.
    style = styles[spec.arms.answer.name]._replace(marker="o")
    groups = [
        _Series(spec.group_name(group), rows, style)
        for group, rows in answers(analysis).groupby("group", sort=False)
    ]
    draw = _by_scale if len(spec.scales) > 1 else _at_one_scale
    return draw(analysis, title, groups, _cross_checks(analysis, styles))


def _arm_name(name: str, estimator: str) -> str:
    return method_name(name) + ", augmented" * (estimator == "augmented")


def _cross_checks(analysis: Analysis, styles: dict[str, MethodStyle]) -> list[_Series]:
    arms, series = analysis.specification.arms, []
    names = {"difference": "estimate", "difference_lower": "lower", "difference_upper": "upper"}
    tabled = analysis.estimates.groupby(["method", "estimator"])
    for arm in (arm for arm in arms.tabled if arm is not arms.answer):
        rows = tabled.get_group((arm.name, arm.estimator))[["scale", *names]].rename(columns=names)
        label = _arm_name(arm.name, arm.estimator)
        series.append(_Series(label, rows, styles[arm.name], arm.estimator == "augmented"))
    return series


def _axis_name(analysis: Analysis) -> str:
    spec = analysis.specification
    return f"Change in the {mean_name(spec)} of {spec.outcome}"


def _truth(analysis: Analysis) -> pd.DataFrame | None:
    rows = analysis.estimates.drop_duplicates("scale")
    return rows if "true_difference" in rows else None


def _at_one_scale(
    analysis: Analysis, title: str, groups: Sequence[_Series], others: Sequence[_Series]
) -> Figure:
    spec, answer = analysis.specification, analysis.specification.arms.answer
    name = _arm_name(answer.name, answer.estimator)
    labels = [series.label for series in groups] if len(groups) > 1 else [name]
    labels = [label_text(text) for text in (*labels, *(f"Cross-check: {o.label}" for o in others))]
    heights = np.array([0.4 + 0.6 * (label.count("\n") + 1) for label in labels])
    places = np.cumsum(heights) - heights / 2
    places[len(groups) :] += 0.4 * (len(groups) > 1)
    bars = "" if spec.interval == "none" else f" Bars: {level_name(spec)} intervals."
    rows = [series.rows.iloc[0] for series in (*groups, *others)]
    numbers = [
        "no estimate" if np.isnan(row["estimate"]) else difference_text(row).replace("-", _MINUS)
        for row in rows
    ]
    figure, [axes] = new_sheet(
        tiles(1, 1),
        title=title,
        notes=[
            f"{policy_note(analysis, spec.main_scale)} Answer: {name}.{bars}",
            *warning_note(analysis),
        ],
        panel=(2.6, 0.27 * (places[-1] + 1)),
        right=text_inches(numbers, 8.5) + 0.1,
        left=text_inches(labels, 8.5) + 0.3,
    )
    axes.axvline(0, color=MUTED, linewidth=0.7)
    for place, series, row, text in zip(places, [*groups, *others], rows, numbers, strict=True):
        width = 2.0 if place == places[0] else 1.2
        axes.hlines(place, row["lower"], row["upper"], series.style.color, linewidth=width)
        axes.plot(row["estimate"], place, **marker(series.style, hollow=series.hollow, zoom=1.2))
        axes.text(1.03, place, text, size=8.5, va="center", transform=axes.get_yaxis_transform())
    axes.set_yticks(places, labels, size=8.5)
    axes.get_yticklabels()[0].set_fontweight("bold" if len(places) > 1 else "normal")
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.set(ylim=(places[-1] + 0.7, -0.2), xlabel=label_text(_axis_name(analysis)))
    axes.grid(axis="x")
    use_plain_numbers(axes.xaxis)
    return figure


def _by_scale(
    analysis: Analysis, title: str, groups: Sequence[_Series], others: Sequence[_Series]
) -> Figure:
    spec, answer = analysis.specification, analysis.specification.arms.answer
    style, poor, truth = groups[0].style, poor_overlap(analysis), _truth(analysis)
    key: list[Entry] = [
        entry(_arm_name(answer.name, answer.estimator), **marker(style, line="solid"))
    ]
    if spec.interval != "none":
        key.append((Patch(color=style.color, alpha=0.18), "its band, for all scales at once"))
    key += [entry(f"Cross-check: {o.label}", **marker(o.style, hollow=o.hollow)) for o in others]
    key += [(Patch(color=SHADE), "poor overlap")] if poor else []
    key += [] if truth is None else [entry("true value", color=TRUTH, linewidth=2)]
    kind = "Bars" if len(spec.scales) <= _MOST_BARS else "Dotted lines"
    bars = (
        "" if spec.interval == "none" else f" {kind}: {level_name(spec)} intervals at each scale."
    )
    across = 2 if len(groups) == 4 else min(len(groups), _MOST_ACROSS)
    panels = tiles(len(groups), across)
    titles = ["\n".join(textwrap.wrap(series.label, 34)) * (len(groups) > 1) for series in groups]
    figure, grid = new_sheet(
        panels,
        title=title,
        notes=[f"{policy_note(analysis, 1)}{bars}", *warning_note(analysis)],
        legends=[key],
        panel=(2.6, 2.7 if len(groups) == 1 else 2.0),
        left=0.95,
        panel_titles=[plain(text) for text in titles],
    )
    step = min(np.diff(spec.scales).min() / (len(others) + 2), np.ptp(spec.scales) / 60)
    for place, other in enumerate(others, start=1):
        _draw_series(grid[0], other, place * step, leads=False)
    _shade(grid[0], spec.scales, poor)
    if truth is not None:
        grid[0].plot(truth["scale"], truth["true_difference"], color=TRUTH, linewidth=2, zorder=1.5)
    for panel, axes, series in zip(panels, grid, groups, strict=True):
        axes.axhline(0, color=MUTED, linewidth=0.7)
        draw_band(
            axes, series.rows["scale"], series.rows["band_lower"], series.rows["band_upper"], style
        )
        _draw_series(axes, series, 0.0, leads=True)
        if series.rows["estimate"].isna().all():
            axes.text(0.5, 0.5, "no estimate", ha="center", color=MUTED, transform=axes.transAxes)
        if axes is not grid[0]:
            axes.sharex(grid[0])
            axes.sharey(grid[0])
        axes.set_xlabel(
            "Policy scale" if panel.row * across + panel.column + across >= len(groups) else ""
        )
        axes.set_ylabel("" if panel.column else plain(textwrap.fill(_axis_name(analysis), 32)))
        axes.tick_params(axis="y", labelleft=not panel.column)
    grid[0].autoscale()
    use_plain_numbers(grid[0].yaxis)
    return figure


def _draw_series(axes: Axes, series: _Series, nudge: float, *, leads: bool) -> None:
    rows, color = series.rows, series.style.color
    if len(rows) > _MOST_BARS:
        axes.plot(rows["scale"], rows["estimate"], color=color, linewidth=1.4 if leads else 0.8)
        axes.plot(rows["scale"], rows[["lower", "upper"]], ":", color=color, linewidth=0.7)
        return
    x, line = rows["scale"] + nudge, "solid" if leads else "none"
    axes.vlines(x, rows["lower"], rows["upper"], color=color, linewidth=1.5 if leads else 0.7)
    axes.plot(x, rows["estimate"], **marker(series.style, hollow=series.hollow, line=line))


def _shade(axes: Axes, scales: Sequence[float], shaded: Sequence[float]) -> None:
    edges = [scales[0], *(np.add(scales[1:], scales[:-1]) / 2), scales[-1]]
    for place in (scales.index(scale) for scale in shaded):
        axes.axvspan(*edges[place : place + 2], color=SHADE, linewidth=0, zorder=0)
