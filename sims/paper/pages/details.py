"""The page of details: every rule with its Monte Carlo error, every file, and what went wrong."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ...report.page import Table
from .. import verdicts
from ..claims.checks import Verdict
from ..claims.evidence import Claim
from ..claims.judge import CLAIMS, Judgement
from ..findings.conclusions import Conclusion, Trial
from ..findings.counting import HOW_COUNTED
from ..overview import Overview
from ..profiles import CASE_STUDY
from .blocks import Block, Bullets, Chapter, Folded, Heading, Paragraph, Span
from .front import verdict_paragraph
from .paper_order import PAPER_EXHIBITS

PART_TITLES = {
    "estimation": "Bias, coverage and MSE",
    "accuracy": "Bias and MSE, from more replications",
    "balance_test": "Balance tests",
    "balance_overlap": "Balance tests under the overlap design",
    "balance_linear": "Balance tests under a real shift",
    "scale": "Feasible scale",
    "ranking": "Ranking by energy distance",
    "readings": "Other readings of the paper",
    "rivals": "Other forests, other TMLEs and the true ratio",
    "suite": "The benchmark suite",
    CASE_STUDY: "Case study, on simulated data",
}
_SET_AFTERWARDS = (
    "These rules were set after the first results were seen, and the verdicts for readers rest on "
    "them. They use the paired bias where it is stored, which compares each estimate with the "
    "truth for its own sample and so has less noise. MCSE is the Monte Carlo standard error, and a "
    "cell is a scenario. A verdict depends on the reading if another reading turns it from "
    "reproduced, or mostly so, to not reproduced, or the other way."
)
_FIXED_IN_ADVANCE = (
    "These rules were fixed before any study was run, and use the plain bias. They are strict: one "
    "broken check out of dozens sinks a claim. A pooled RMSE is the root of two methods' mean MSE."
)
_OUTCOMES = {
    Verdict.HOLDS: "met",
    Verdict.FAILS: "broken",
    Verdict.TOO_FEW: "undecided",
    Verdict.NOT_RUN: "not run",
}


def rule_chapters(overview: Overview) -> list[Chapter]:
    main, _ = overview.judgements
    afterwards: list[Block] = [_SET_AFTERWARDS, HOW_COUNTED]
    headings = {e.number: e.heading for e in PAPER_EXHIBITS if e.among(overview.exhibits)[0]}
    for own in overview.conclusions:
        afterwards += _conclusion(own, headings.get(own.assertion.exhibit, ""))
    before: list[Block] = [_FIXED_IN_ADVANCE, verdicts.HOW_JUDGED, Table(verdicts.scoreboard(main))]
    for claim in CLAIMS:
        before += _claim(claim, [j for j in main if j.claim is claim])
    return [("How each verdict was reached", afterwards), ("The rules fixed in advance", before)]


def file_blocks(overview: Overview, part: str) -> list[Block]:
    """A link to each of a part's figures and tables."""
    items = [
        Paragraph([Span(own.paths[0].name, path=own.paths[0]), f": {own.caption.split('. ')[0]}"])
        for own in overview.exhibits[part]
        if own.paths
    ]
    return [Bullets(items)] if items else []


def _conclusion(conclusion: Conclusion, heading: str) -> Iterator[Block]:
    assertion = conclusion.assertion
    yield Heading(f"Claim {assertion.id}")
    link: list[str | Span] = [" ", Span(assertion.exhibit, heading=heading), "."]
    yield Paragraph([*verdict_paragraph(conclusion).spans, *(link if heading else ())])
    yield f"Rule: {assertion.rule} {assertion.caveat}".strip()
    trials = [conclusion.main, *conclusion.others] if conclusion.main else []
    if trials:
        yield Bullets([_trial(trial) for trial in trials])


def _trial(trial: Trial) -> Paragraph:
    where, result = trial.words or "under the main reading", trial.result
    lead = Span(f"{where[0].upper()}{where[1:]}: {result.rating}.", "strong")
    return Paragraph([lead, f" {result.sentence} {result.details}".rstrip()])


def _claim(claim: Claim, judgements: Sequence[Judgement]) -> Iterator[Block]:
    yield Paragraph([Span(f"{claim.number}. {claim.statement}", "strong"), f" {claim.rule}"])
    items = [
        Paragraph([Span(verdict.capitalize(), "strong"), f" ({setting}). {evidence}"])
        for setting, (verdict, evidence) in verdicts.by_setting(judgements, _outcome)
    ]
    yield Bullets(items or [Paragraph([f"Not run. This needs the {claim.study} study."])])
    notes = verdicts.by_setting(judgements, lambda j: " ".join(j.finding.notes))
    if shown := [f"{where}: {text}" for where, text in notes if text]:
        yield Folded("Notes", shown)


def _outcome(judgement: Judgement) -> tuple[Verdict, str]:
    checks, deciding = judgement.finding.checks, judgement.deciding_check
    numbers = f"whether {deciding.statement}: {deciding.numbers}."
    if len(checks) == 1:
        return judgement.verdict, f"Checked {numbers}"
    counts = Counter(map(judgement.verdict_on, checks))
    tally = ", ".join(f"{counts[key]} {word}" for key, word in _OUTCOMES.items() if counts[key])
    return judgement.verdict, f"Checks: {tally}. The least favourable is {numbers}"
