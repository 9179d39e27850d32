"""One self-contained HTML page. All text is escaped; only `Markup` passes through as HTML."""

from __future__ import annotations

import base64
import functools
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import jinja2
from markupsafe import Markup
from PIL import Image

from ..store.files import write_file
from ..tables.cells import formatted
from ..tables.table import Table
from .exhibits import SavedExhibit

# A longer table would slow the page down, and is better read from its file.
_MOST_ROWS = 200
_LONG_CAPTION = 200  # characters


@dataclass(frozen=True)
class Notice:
    """A warning that the reader should not miss."""

    text: str


@dataclass(frozen=True)
class Definitions:
    """Names, each with its meaning, under a heading."""

    title: str
    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Link:
    """A link to another file, relative to the page once written."""

    text: str
    path: Path


@dataclass(frozen=True)
class Details:
    """Blocks that stay folded until the reader opens them."""

    title: str
    blocks: Sequence[Block]


# A string is a paragraph.
Block = str | Markup | Notice | Table | Definitions | Code | Link | Details | SavedExhibit


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def write_page(
    path: Path, title: str, sections: Sequence[Section], *, subtitle: str = "", style: str = ""
) -> Path:
    """Write a page that needs no network and no other file: its images are inside it.

    `style` is CSS for the page's own `Markup` blocks.
    """
    page = template(Path(__file__).parent / "templates" / "page.html.j2").render(
        style=Markup(style),
        title=title,
        subtitle=subtitle,
        sections=[section for section in sections if section.blocks],
        most_rows=_MOST_ROWS,
        formatted=formatted,
        embedded=_embedded,
        title_and_notes=_title_and_notes,
        kind=lambda block: type(block).__name__,
        address=lambda file: quote(Path(os.path.relpath(file, path.parent)).as_posix()),
    )
    return write_file(path, page)


def template(path: Path) -> jinja2.Template:
    """A template that escapes the values that it is given."""
    return _environment(path.parent).get_template(path.name)


@functools.cache
def _environment(folder: Path) -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _title_and_notes(caption: str) -> tuple[str, str]:
    """Only the first sentence of a long caption goes above its table, which it would push away."""
    if len(caption) <= _LONG_CAPTION:
        return caption, ""
    title, stop, notes = caption.partition(". ")
    return title + stop.strip(), notes


def _embedded(png: Path) -> tuple[str, int, int]:
    """An image as a data address, and its size on the page."""
    with Image.open(png) as image:
        width, height = (round(0.7 * pixels) for pixels in image.size)
    return "data:image/png;base64," + base64.b64encode(png.read_bytes()).decode(), width, height
