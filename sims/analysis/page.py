"""An analysis's page: the answer, its figure and the warnings, and then the evidence."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from markupsafe import Markup

from ...methods import Analysis
from ...methods.analysis import summary_text
from ..report.exhibits import SavedExhibit
from ..report.page import Block, Details, Link, Notice, Section, Table, write_page
from ..report.sections import provenance_blocks
from .characteristics import caption
from .methods_paragraph import methods_paragraph

_STYLE = (
    ".answer { font-size: 1.25rem; line-height: 1.4; } #section-1 figure { margin: 1rem 0; } "
    "#section-2 > figure .scroll { max-height: none; }"
)
# A single panel is still legible on a phone, where the answer should be seen whole.
_WHOLE_FIGURE = " #section-1 img { min-width: 0; }"
_REFERENCE = '<p class="muted">{}</p>'
_REMARKS = "^resamples_|^status|^reason|^warnings"
_CAPTIONS = {
    "effect": "Each measure. For a ratio, se is that of its logarithm.",
    "effect_details": (
        "The band covers the differences at all the scales together. The last three columns are "
        "given by adaptive alone."
    ),
    "contrasts": (
        "Each subgroup's difference less the reference's. The p-values are not adjusted for the "
        "number of subgroups."
    ),
    "steps": "Abrupt changes that the answer allows for. Thresholds are in the columns' units.",
    "relevance": (
        "Each column's share in what adaptive learned of the outcome. It shows what is balanced "
        "most closely, and is no causal effect."
    ),
    "sensitivity": (
        "The outcome's residual variance and the variance of the energy weights set how far a "
        "confounder could move the difference."
    ),
    "estimates": (
        "The difference is from the observed mean. Its band holds at all the scales together, and "
        "its interval at each one alone."
    ),
    "balance": (
        "Distances are on standardised columns, and rank 1 is the best balanced. Both tests are "
        "lenient toward weights that were fitted to minimise this distance."
    ),
    "feasible": "The last scale before a rejection. The paired test decides.",
    "columns": "",
}


def write_analysis_page(
    analysis: Analysis,
    folder: Path,
    *,
    title: str,
    figures: Mapping[str, SavedExhibit],
    studied: pd.DataFrame,
    record: dict[str, Any],
) -> Path:
    spec = analysis.specification

    def table(name: str, without: str = "^$") -> list[Block]:
        frame: pd.DataFrame = getattr(analysis, name)
        frame = frame.drop(columns=frame.filter(regex=without).columns)
        frame = frame.replace(float("inf"), float("nan")).dropna(axis=1, how="all")
        shown = frame.rename(columns=lambda column: column.replace("_", " "))
        is_check = name == "estimates" and spec.arms.answer not in spec.arms.tabled
        link = Link("The cross-check: " * is_check + f"{name}.csv", folder / f"{name}.csv")
        return [Table(shown, _CAPTIONS[name]), link] if len(frame) else []

    def drawn(name: str) -> list[Block]:
        return [figures[name]] if name in figures else []

    def folded(heading: str, blocks: list[Block]) -> list[Block]:
        return [Details(heading, blocks)] if blocks else []

    rows, cross_checks = summary_text.effect_table(analysis), summary_text.cross_checks(analysis)
    answer: list[Block] = [
        Markup('<p class="answer">{}</p>').format(summary_text.answer(analysis)),
        figures["effect"],
        *map(Notice, analysis.warnings),
        *(f"Note: {note}" for note in summary_text.notes(analysis)),
        *summary_text.ratios(analysis),
        *([Table(rows)] if len(rows) > 1 else []),
        *summary_text.contrasts(analysis),
        *folded("The contrasts between subgroups", table("contrasts")),
        *folded("The answer as a table", table("effect")),
    ]
    judgement: list[Block] = [
        *summary_text.judgement(analysis),
        summary_text.ASSUMPTIONS,
        *folded("Which columns matter", table("relevance")),
        *folded("Steps and bends", table("steps")),
        *folded("Sensitivity to unmeasured confounding", table("sensitivity", "^robustness")),
        *folded("The band, and the diagnostics", table("effect_details", _REMARKS)),
    ]
    weights: list[Block] = [
        *cross_checks,
        *drawn("balance"),
        *drawn("estimates") * (len(spec.scales) > 1),
        *folded(
            "The estimates, and the balance tests",
            [
                *drawn("estimates") * (len(spec.scales) == 1),
                *table("estimates", _REMARKS),
                *table("balance", "_statistic$|_threshold$|_rejected$"),
                *table("feasible"),
            ],
        ),
        Link("The weights by input row: weights.csv", folder / "weights.csv"),
    ]
    data: list[Block] = [
        summary_text.data_in_words(analysis),
        Table(studied, caption(spec)),
        Link("characteristics.csv", folder / "characteristics.csv"),
        *drawn("doses"),
        *folded("How each column was read", table("columns")),
    ]
    paragraph, references = methods_paragraph(analysis, record["versions"]["mtpbench"])
    sections = [
        Section("The answer", answer),
        Section("Who was studied", data),
        Section("How far to trust it", judgement),
        Section("Cross-check and balance" if cross_checks else "Balance", weights),
        Section("Methods", [paragraph, *(Markup(_REFERENCE).format(text) for text in references)]),
        Section("Settings and versions", provenance_blocks(record)),
    ]
    one_panel = len(spec.scales) == 1 or len(spec.groups) == 1
    return write_page(
        folder / "report.html", title, sections, style=_STYLE + _WHOLE_FIGURE * one_panel
    )
