"""The pages: Markdown from the templates, which a repository shows, and the same as HTML."""

import base64
import re
import textwrap
from itertools import pairwise
from pathlib import Path
from urllib.parse import quote, unquote

import jinja2
from markdown_it import MarkdownIt
from markupsafe import Markup

from ..plotting.names import SHIPPED, method_name, process_name
from ..report import page
from ..report.exhibits import SavedExhibit
from ..report.sections import provenance_blocks
from ..results.problems import PROBLEMS, by_cause
from ..store.files import write_file
from ..studies.paper_methods import forest_among
from ..tables.csv_files import write_csv
from ..tables.markdown import markdown_text, to_markdown
from ..tables.terminal import WIDTH, to_terminal
from . import comparisons
from .case_study import read_case_study
from .claims import judging, quantities
from .claims.checks import Verdict
from .overview import Overview

MOST_ROWS = 40
_TEMPLATES = Path(__file__).parent / "templates"
# At the start of a line, these would begin a heading or a list.
_BLOCK_MARK = re.compile(r"^(\d*)(#|[-+=.)](?= |$)|[-=](?=[-=]))")


def write_readme(overview: Overview) -> Path:
    """Writes details.md and claims.csv too."""
    _write_checks(overview)
    links = {"readme": "README.md", "details": "details.md"}
    write_file(overview.path / "details.md", _render("details.md.j2", overview, **links))
    return write_file(overview.path / "README.md", _render("readme.md.j2", overview, **links))


def write_html(overview: Overview) -> Path:
    """Both pages as one report.html, with its images inside it. Writes claims.csv too."""
    _write_checks(overview)
    front, details = (
        _render(name, overview, readme="", details="") for name in ("readme.md.j2", "details.md.j2")
    )
    title, _, front = front.partition("\n")
    chapters = f"## Findings\n{front}\n{details[details.index('## ') :]}"
    sections = []
    for heading, text in re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", chapters, re.MULTILINE):
        html = Markup('<span id="{}"></span>').format(anchor(heading))
        sections.append(page.Section(heading, [html + to_html(text, overview.path)]))
    runs = overview.runs.items()
    configs = [page.Details(part, provenance_blocks(run.manifest)) for part, run in runs]
    return page.write_page(
        overview.path / "report.html",
        title.removeprefix("# "),
        [*sections, page.Section("Config and versions", configs)],
        subtitle=f"mtpbench reproduce profile={overview.index.profile}",
        style=(_TEMPLATES / "markdown.css").read_text(encoding="utf-8"),
    )


def terminal_text(overview: Overview) -> str:
    """The verdicts, and then a table of the paper's methods."""
    lines = _render("terminal.txt.j2", overview).splitlines()
    blocks = ["\n".join(textwrap.fill(line, WIDTH, subsequent_indent="  ") for line in lines)]
    table = overview.main and comparisons.method_table(overview.main)
    if table and table.frame is not None:
        blocks.append(to_terminal(table.frame, caption=table.caption).replace("\N{EN DASH}", "-"))
    return "\n\n".join(filter(None, blocks))


def anchor(heading: str) -> str:
    """As a repository's site makes it from a Markdown heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def to_html(markdown: str, folder: Path) -> Markup:
    """Images are read from `folder`."""
    parser = MarkdownIt("commonmark").enable("table")
    blocks = parser.parse(markdown)
    inlines = [token for block in blocks for token in block.children or ()]
    for token, following in pairwise([*inlines, *blocks]):
        if token.type == "heading_open":
            token.attrSet("id", anchor(following.content))
        elif token.type == "strong_open" and following.content.lower().rstrip(".") in list(Verdict):
            token.attrSet("class", f"badge {anchor(following.content)}")
        elif token.type == "image":
            png = (folder / unquote(str(token.attrs["src"]))).read_bytes()
            token.attrSet("src", f"data:image/png;base64,{base64.b64encode(png).decode()}")
    html = parser.renderer.render(blocks, parser.options, {})
    return Markup(f'<div class="markdown">{html}</div>')


def _write_checks(overview: Overview) -> None:
    table = judging.checks_table(overview.in_advance, overview.conclusions)
    write_csv(table, overview.path / "claims.csv")


def _as_text(value: object) -> Markup:
    """Whatever a template inserts is plain text, unless it is Markup, as a macro's output is."""
    if isinstance(value, Markup):
        return value
    return Markup(_BLOCK_MARK.sub(r"\1\\\2", markdown_text(str(value))))


def _render(template: str, overview: Overview, **links: str) -> str:
    def find(part: str, pattern: str) -> list[SavedExhibit]:
        """Among a part's exhibits. The part "" has the figures that are drawn from several."""
        drawn = sorted(overview.path.glob("figures/*.png"))
        exhibits = overview.exhibits.get(part, ()) if part else map(_figure, drawn)
        return [exhibit for exhibit in exhibits if re.fullmatch(pattern, exhibit.name)]

    is_markdown = template.endswith(".md.j2")
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=is_markdown,
        finalize=_as_text if is_markdown else None,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "address": lambda path: Markup(quote(path.relative_to(overview.path).as_posix())),
        "anchor": anchor,
        "table": lambda frame: Markup(to_markdown(frame)),
        "problems": lambda run: by_cause(run.tables.get(PROBLEMS)),
        "method_name": method_name,
        "process_name": process_name,
        "with_method_names": SHIPPED.methods_in,
    }
    environment.globals |= {"overview": overview, "find": find, "most_rows": MOST_ROWS, **links}
    forest = forest_among(method for each in overview.evidence for method in each.methods)
    environment.globals |= {"comparisons": comparisons, "quantities": quantities, "forest": forest}
    environment.globals |= {"judging": judging, "Verdict": Verdict, "case_study": read_case_study}
    return re.sub(r"\n{3,}", "\n\n", environment.get_template(template).render()).strip() + "\n"


def _figure(png: Path) -> SavedExhibit:
    caption = png.stem.replace("_", " ").replace("sim", "simulation ")
    files = (png, *png.parent.glob(f"{png.stem}.pdf"))
    return SavedExhibit(png.stem, caption, files, image=png)
