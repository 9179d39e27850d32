"""The look of every figure. Nothing here uses pyplot or changes matplotlib's settings for good."""

import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Literal

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from .palette import method_order, method_style, method_styles

__all__ = [
    "add_footer",
    "describe_run",
    "house_style",
    "method_order",
    "method_style",
    "method_styles",
    "new_figure",
    "plain",
]

INK = "#222222"
MUTED = "#555555"
SHADE = "#E6E6E6"
NOTE_SIZE = 7.5
NOTE_LINE_INCHES = 0.135

_SETTINGS: dict[Any, Any] = {
    "figure.dpi": 160,
    "figure.titlesize": 11,
    "figure.labelsize": 9,
    "font.size": 9,
    "text.color": INK,
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # Finding a title's place automatically costs a third of the drawing time.
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#EBEBEB",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "pdf.fonttype": 42,  # Journals refuse the default, Type 3.
    **{
        f"{axis}tick.{key}": value
        for axis in "xy"
        for key, value in {
            "labelsize": 8,
            "color": MUTED,
            "labelcolor": INK,
            "major.size": 2.5,
            "major.width": 0.6,
        }.items()
    },
}

_Sharing = bool | Literal["row", "col"]


@contextmanager
def house_style() -> Iterator[None]:
    """Draw inside this, or decorate a drawing function with `@house_style()`."""
    with matplotlib.style.context(["default", _SETTINGS]):
        yield


@house_style()
def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    size: tuple[float, float] | None = None,
    sharex: _Sharing = False,
    sharey: _Sharing = False,
) -> tuple[Figure, np.ndarray]:
    """A figure that lays itself out, and its rows-by-columns array of axes. `size` is in inches."""
    size = size or (max(5.5, 0.8 + 2.4 * columns), 1.4 + 2.3 * rows)
    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns, sharex=sharex, sharey=sharey, squeeze=False)


def plain(text: object) -> str:
    """Text that matplotlib shows as it is, and does not read as mathematics."""
    return str(text).replace("$", r"\$")


def describe_run(designs: str | Iterable[str], reps: int | Iterable[int]) -> str:
    """What every figure must state, such as "Design: overlap. 100 to 200 replications." """
    names = [designs] if isinstance(designs, str) else list(dict.fromkeys(designs))
    counts = [int(count) for count in reps] if isinstance(reps, Iterable) else [int(reps)]
    fewest, most = min(counts, default=0), max(counts, default=0)
    amount = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
    return f"Design: {', '.join(names)}. {amount} replication{'' if most == 1 else 's'}."


def wrap_notes(notes: Iterable[str], inches: float) -> list[str]:
    """The lines that `notes` take in small print across that width."""
    characters = int(inches * 72 / (0.55 * NOTE_SIZE))
    return [line for note in notes for line in textwrap.wrap(note, characters)]


def add_footer(figure: Figure, *notes: str) -> None:
    """Add small print, such as `describe_run(...)`, under a figure from `new_figure`.

    The figure grows to make room. A legend placed "outside lower" would lie on the footer, so put
    it "outside upper" or "outside right".
    """
    width, height = figure.get_size_inches()
    lines = wrap_notes(notes, width - 0.2)
    room = 0.1 + NOTE_LINE_INCHES * len(lines)
    height += room
    figure.set_size_inches(width, height)
    text = plain("\n".join(lines))
    figure.text(0.1 / width, 0.06 / height, text, size=NOTE_SIZE, color=MUTED, va="bottom")
    engine = figure.get_layout_engine()
    if isinstance(engine, ConstrainedLayoutEngine):
        engine.set(rect=(0, room / height, 1, 1 - room / height))
