"""The front page: the findings, and then the paper's figures with the claims that each bears on."""

import textwrap
from collections.abc import Iterator, Sequence

from ...report.page import Notice
from ...studies.paper_methods import forest_among
from ..claims.evidence import FORESTS
from ..findings.assertion import Rating
from ..findings.conclusions import Conclusion
from ..findings.headlines import bias_in_words, coverage_in_words
from ..overview import Overview
from .beyond import beyond_the_paper, scope_in_words
from .blocks import Block, Bullets, Chapter, Folded, Heading, Paragraph, Span, with_terms
from .paper_order import MAIN_FIGURES, PAPER_EXHIBITS, PaperExhibit

TITLE = "Reproducing Jiang and Huling's energy balancing study"
TOO_SMALL = (
    "This run is too small for verdicts on the paper's claims. The published ones are in "
    "results/README.md, in mtpbench's repository, and profile=standard recomputes them."
)
_TERMS = with_terms(
    "The paper estimates the mean outcome under a *policy* that shifts each unit's treatment. Its "
    "three *energy weightings* (plain, penalized and kernel) minimise a distance between the "
    "weighted sample and the shifted one, and its *balance test* asks whether the two still "
    "differ. The *rivals* are Poisson, logistic and random-forest weights, targeted minimum "
    "loss-based estimation (TMLE), and no weighting. *Augmenting* adds an outcome model to the "
    "weights. A *scenario* is one of two simulations, with a discrete or continuous treatment, *n* "
    "units and *p* covariates."
)
_READINGS = with_terms(
    "This implementation is independent. Where the paper leaves a choice open, each way to make "
    "it is a *reading*. No one design fits all its results: in the *printed* design many shifted "
    "treatments lie beyond any observed one, and our *overlap* design raises the mean treatment to "
    "avoid most of that."
)
_MORE_TERMS = with_terms(
    "A *replication* is one simulated data set, and *Monte Carlo error* is the noise from having "
    "only so many. A *setting* is a scenario at all its values of n. *MSE* is mean squared error."
)
_AFTERWARDS = "The verdicts' rules and wording were set after the first results were seen."


def front_chapters(overview: Overview, details: Span) -> list[Chapter]:
    """A small run leads with its main figures. `details` links to the page of details."""
    notices = [Notice(text) for text in overview.notices]
    present = [own for own in PAPER_EXHIBITS if own.among(overview.exhibits)[0]]
    beyond = ("Beyond the paper", beyond_the_paper(overview))
    if not _has_verdicts(overview):
        main = [own for own in present if own.number in MAIN_FIGURES] or present
        small = [Notice(TOO_SMALL)] * overview.too_small
        opening = [*small, *notices, _TERMS, *_figures(main, overview, ())]
        others = list(_figures([own for own in present if own not in main], overview, ()))
        terms: list[Block] = [_READINGS, _MORE_TERMS]
        if not others:
            return [("The main figures", opening + terms), beyond]
        return [
            ("The main figures", opening),
            ("The paper's other figures", terms + others),
            beyond,
        ]
    figures = [_MORE_TERMS, *_figures(present, overview, overview.conclusions)]
    findings = [_TERMS, _READINGS, *_findings(overview, present, details), *notices]
    return [("Findings", findings), ("The paper's figures and table", figures), beyond]


def verdict_lines(overview: Overview) -> list[str]:
    """For the terminal."""
    if not _has_verdicts(overview):
        return textwrap.wrap(TOO_SMALL, 100) * overview.too_small
    lines = []
    for rating, alike in _by_rating(overview.conclusions):
        lines.append(f"{rating.capitalize()}:")
        for own in alike:
            text = f"{own.assertion.id:>5}  {own.assertion.statement}{_aside(own)}"
            lines += textwrap.wrap(text, 100, subsequent_indent=" " * 7)
    return [*lines, _AFTERWARDS]


def _has_verdicts(overview: Overview) -> bool:
    return any(own.main for own in overview.conclusions)


def _by_rating(conclusions: Sequence[Conclusion]) -> Iterator[tuple[Rating, list[Conclusion]]]:
    for rating in Rating:
        if alike := [own for own in conclusions if own.rating == rating and own.main]:
            yield rating, alike


def _aside(conclusion: Conclusion) -> str:
    words = conclusion.reversal_in_words or "not run yet" * (not conclusion.was_run)
    return f" ({words})" if words else ""


def _findings(
    overview: Overview, present: Sequence[PaperExhibit], details: Span
) -> Iterator[Block]:
    if source := overview.main_source():
        sentences = bias_in_words(source.evidence), coverage_in_words(source.evidence)
        if any(sentences):
            scope = Span(f"{scope_in_words(source)}. ", "strong")
            yield Paragraph([scope, " ".join(sentences).strip()])
    headings = {own.number: own.heading for own in present}
    items = []
    for rating, alike in _by_rating(overview.conclusions):
        spans: list[str | Span] = [Span(rating.capitalize(), rating)]
        for own in alike:
            link = Span(own.assertion.id, heading=headings.get(own.assertion.exhibit, ""))
            spans += [" ", link, f" {own.assertion.statement}{_aside(own)}."]
        items.append(Paragraph(spans))
    yield Bullets(items)
    yield Paragraph([" ".join(_small_print(overview.conclusions)), " ", details, "."])


def _small_print(conclusions: Sequence[Conclusion]) -> Iterator[str]:
    yield "Each number links to the claim's figure and evidence."
    designs: dict[str, list[str]] = {}
    for own in conclusions:
        if own.main:
            designs.setdefault(own.main.source.design, []).append(own.assertion.id)
    usual, *rest = sorted(designs, key=lambda design: -len(designs[design]))
    others = "".join(f", and the {name} design for {', '.join(designs[name])}" for name in rest)
    yield f"The main reading has the {usual} design{others}."
    if stand_ins := {own.stand_in for own in conclusions} - {""}:
        yield (
            f"The {FORESTS[min(stand_ins)]} stands in for the out-of-bag one, which is nearer the "
            "paper's but has not been run on this grid yet."
        )
    if missing := [own.assertion.id for own in conclusions if not own.main]:
        yield f"The studies for {', '.join(missing)} have not been run."
    yield _AFTERWARDS


def _figures(
    exhibits: Sequence[PaperExhibit], overview: Overview, conclusions: Sequence[Conclusion]
) -> Iterator[Block]:
    for exhibit in exhibits:
        main, other = exhibit.among(overview.exhibits)
        yield Heading(exhibit.heading)
        if text := f"{exhibit.about} {_shows(exhibit, overview)}".strip():
            yield with_terms(text)
        own = [c for c in conclusions if c.assertion.exhibit == exhibit.number and c.main]
        if own:
            yield Bullets([verdict_paragraph(conclusion) for conclusion in own])
        caveats: dict[str, list[str]] = {}
        for conclusion in (c for c in own if c.assertion.caveat):
            caveats.setdefault(conclusion.assertion.caveat, []).append(conclusion.assertion.id)
        yield from (f"On {', '.join(ids)}: {caveat}" for caveat, ids in caveats.items())
        yield from main
        if other:
            yield Folded("The same under the other design", other)


def _shows(exhibit: PaperExhibit, overview: Overview) -> str:
    """From the part that the figure is of, so that the two agree."""
    if exhibit.in_words is None:
        return ""
    source = overview.main_source(exhibit.parts_in(overview.exhibits)[0])
    whole = overview.main_source()
    if source is None or whole is None:
        return ""
    shown, judged = (FORESTS[forest_among(own.evidence.methods)] for own in (source, whole))
    aside = f" The figure has the {shown}, and the verdicts the {judged}." * (shown != judged)
    return exhibit.in_words(source.evidence) + aside


def verdict_paragraph(conclusion: Conclusion) -> Paragraph:
    assertion, rating = conclusion.assertion, conclusion.rating
    claim = Span(f"{assertion.id}. {assertion.statement}.", "strong")
    return Paragraph([claim, " ", Span(rating.capitalize(), rating), f" {conclusion.sentence}"])
