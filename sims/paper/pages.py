"""The pages: Markdown from the templates, which a repository shows, and the same as HTML."""

import base64
import re
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import jinja2
from markdown_it import MarkdownIt
from markdown_it.token import Token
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
        blocks.append(to_terminal(table.frame.replace("\N{EN DASH}", "-"), caption=table.caption))
    return "\n\n".join(filter(None, blocks))


def anchor(heading: str) -> str:
    """As a repository's site makes it from a Markdown heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def to_html(markdown: str, folder: Path) -> Markup:
    """Images are read from `folder`."""

    def heading(_: Any, tokens: Sequence[Token], place: int, *__: Any) -> str:
        return Markup('<{} id="{}">').format(tokens[place].tag, anchor(tokens[place + 1].content))

    def image(_: Any, tokens: Sequence[Token], place: int, *__: Any) -> str:
        file = folder / unquote(str(tokens[place].attrs["src"]))
        caption = "".join(token.content for token in tokens[place].children or ())
        tag = Markup('<span class="scroll"><img alt="{}" src="data:image/png;base64,{}"></span>')
        return tag.format(caption, base64.b64encode(file.read_bytes()).decode())

    def strong(_: Any, tokens: Sequence[Token], place: int, *__: Any) -> str:
        words = tokens[place + 1].content.lower().rstrip(".:")
        return f'<strong class="badge {anchor(words)}">' if words in list(Verdict) else "<strong>"

    parser = MarkdownIt("commonmark").enable("table")
    rules = {"heading_open": heading, "image": image, "strong_open": strong}
    for name, rule in rules.items():
        parser.add_render_rule(name, lambda *arguments, rule=rule: str(rule(*arguments)))
    return Markup(f'<div class="markdown">{parser.render(markdown)}</div>')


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


def _figure(file: Path) -> SavedExhibit:
    return SavedExhibit(
        file.stem, file.stem.replace("_", " ").replace("sim", "simulation "), (file,), image=file
    )
