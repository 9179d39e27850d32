"""The look of every figure, and its files. Nothing here uses pyplot or leaves settings changed."""

import io
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from .fonts import legible

INK = "#222222"
MUTED = "#555555"
SHADE = "#E6E6E6"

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


@contextmanager
def house_style() -> Iterator[None]:
    """Draw inside this, or decorate a drawing function with `@house_style()`."""
    with matplotlib.style.context(["default", _SETTINGS]):
        yield


def plain(text: object) -> str:
    """Text that matplotlib shows as it is, and does not read as mathematics."""
    return str(text).replace("$", r"\$")


def label_text(text: object, longest: int = 48) -> str:
    """A name as matplotlib must get it: literal, and on several lines if it is long."""
    return plain("\n".join(wrapped(str(text), longest)))


def wrapped(text: str, longest: int) -> list[str]:
    """Keeps a key on the same line as its value."""
    unbroken = "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"
    lines = textwrap.wrap(text.replace(" = ", unbroken), longest, break_on_hyphens=False)
    return [line.replace(unbroken, " = ") for line in lines]


class HouseFigure(Figure):
    """A figure that keeps the house style wherever it is saved, and shows in a notebook."""

    def savefig(self, fname: Any, **options: Any) -> None:  # type: ignore[override]
        with matplotlib.style.context(_SETTINGS), legible(self):
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format="png", dpi=110)
        return file.getvalue()


def to_png(figure: Figure) -> bytes:
    canvas = FigureCanvasAgg(figure)
    with legible(figure):
        canvas.draw()
    pixels = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())
    # A chart has few colours, and a palette makes its file a quarter of the size.
    # One pass of k-means keeps large flat areas their own colour, not a rare neighbour's.
    one_pass = pixels.width * pixels.height
    image = pixels.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=one_pass)
    file = io.BytesIO()
    image.save(file, format="png", dpi=(figure.dpi, figure.dpi), optimize=True)
    return file.getvalue()


def to_pdf(figure: Figure) -> bytes:
    file = io.BytesIO()
    with legible(figure):
        Figure.savefig(figure, file, format="pdf", metadata={"CreationDate": None})
    return file.getvalue()
