"""What the paper does not have: other readings of it, and our own methods and studies."""

import re
from collections.abc import Iterator, Sequence

import pandas as pd

from ...report.exhibits import SavedExhibit
from ...report.page import Table
from ...studies.estimation.summary import Arm
from ...studies.paper_methods import STAND_INS
from ..claims.evidence import Evidence
from ..findings.conclusions import BASELINE, Conclusion, Source, Trial
from ..findings.quantities import IN_PROSE
from ..findings.rivals import coverage_table, head_to_head, like_for_like, rivals_table
from ..overview import Overview
from ..pooling import ACCURACY
from .blocks import Block, Bullets, Folded, Heading, Paragraph, with_terms

_RIVALS = with_terms(
    "The paper does not say exactly how its rivals were fitted. A forest can predict the rows that "
    "it was grown on (*in-sample*), those that each tree left out (*out-of-bag*), or held-out "
    "folds (*cross-fitted*). We take the out-of-bag forest as the paper's, because it comes "
    "nearest the paper's description. TMLE can be cross-fitted too, and given *flexible* learners "
    "in place of the lasso. The paper calls its Poisson model the true one, while ours is "
    "log-linear; the *true ratio* is the simulation's own."
)
# The parts that stand alone, with their headings and the names of the exhibits that lead them.
_OWN_STUDIES = {
    "estimation": ("Other methods on the paper's scenarios", r"sim1_(?!printed).*_bias_others"),
    "balance_linear": ("The balance tests under a real shift", r".*_rejection"),
    "suite": ("The benchmark suite", r".*"),
}


def beyond_the_paper(overview: Overview) -> list[Block]:
    blocks: list[Block] = []
    if not overview.too_small:
        blocks += [*_same_interval(overview), *_other_rivals(overview)]
        blocks += _other_readings(overview.conclusions)
    for part, (heading, pattern) in _OWN_STUDIES.items():
        if own := _leading(overview.exhibits.get(part, ()), pattern):
            blocks += [Heading(heading), *own]
    return blocks


def scope_in_words(source: Source) -> str:
    """Such as "In 64 scenarios of the overlap design, with 200 replications each"."""
    summary = source.evidence.tables["summary"]
    reps = (summary["reps"] + summary.get("failed", 0)).groupby(level=summary.index.names).max()
    amount = f"{reps.min():,}" + f" to {reps.max():,}" * int(reps.min() < reps.max())
    scenarios = f"{len(reps)} scenario{'s' * (len(reps) > 1)}"
    resampled = summary.loc[summary["interval"] == "bootstrap", "interval_reps"].max()
    fewer = f" ({resampled:,.0f} for the bootstrap)" if resampled < reps.min() else ""
    return f"In {scenarios} of the {source.design} design, with {amount} replications each{fewer}"


def _leading(exhibits: Sequence[SavedExhibit], pattern: str) -> list[SavedExhibit]:
    """The first table and the first figure that match."""
    matching = [own for own in exhibits if re.fullmatch(pattern, own.name)]
    return [own for own in matching if not own.image][:1] + [o for o in matching if o.image][:1]


def _same_interval(overview: Overview) -> Iterator[Block]:
    source = overview.main_source(ACCURACY) if ACCURACY in overview.runs else None
    if source is None or (evidence := like_for_like(source.evidence)) is None:
        return
    yield Heading("The forest and TMLE, with the same interval as the rest")
    yield (
        "Their bootstrap costs the most, so in most scenarios they have the influence interval "
        "instead. Here every method has the bootstrap, on the same data sets."
    )
    caption = (
        f"{scope_in_words(source._replace(evidence=evidence))}, at {_grid(evidence)}. Each is "
        "the mean coverage of 95% intervals; for Poisson weights, over the scenarios with counts."
    )
    yield Table(coverage_table(evidence), caption)


def _grid(evidence: Evidence) -> str:
    cells = evidence.tables["summary"]
    return " and ".join(f"{key} = {', '.join(map(str, cells[key].unique()))}" for key in "np")


def _other_rivals(overview: Overview) -> Iterator[Block]:
    sources = overview.sources.get("estimation", [])
    with_readings = {own.run for own in sources if own.reading == BASELINE}
    source = next((own for own in sources if own.reading and own.run not in with_readings), None)
    if source is None or (table := rivals_table(source.evidence)).empty:
        return
    yield from (Heading("Other forests, other TMLEs and the true ratio"), _RIVALS)
    items = []
    for method in STAND_INS["tmle"]:
        bias, coverage = head_to_head(source.evidence, Arm(method, "tmle"))
        if bias.count and coverage.count:
            text = (
                f"Against {IN_PROSE[method]}, claim 3 is {bias.rating}: all three augmented energy "
                f"weightings are less biased in {bias.count} scenarios. Claim 4 is "
                f"{coverage.rating}: they cover better in {coverage.count}."
            )
            items.append(Paragraph([text]))
    if items:
        yield Bullets(items)
    grid = _grid(source.evidence)
    caption = (
        f"{scope_in_words(source)}, at {grid}. Bias and coverage are means over the scenarios; for "
        "Poisson weights and the true ratio, over those with counts. The last two columns count "
        "scenarios, and rate claims 3 and 4 against that one rival."
    )
    yield Table(table, caption)
    if figures := [own for own in overview.exhibits.get("rivals", ()) if "_others" in own.name]:
        yield Folded("Their figures", figures)


def _other_readings(conclusions: Sequence[Conclusion]) -> Iterator[Block]:
    by_words: dict[str, list[tuple[Conclusion, Trial]]] = {}
    for conclusion in conclusions:
        for trial in conclusion.others:
            by_words.setdefault(trial.words, []).append((conclusion, trial))
    if not by_words:
        return
    rows = [
        {
            "Reading": words[0].upper() + words[1:],
            "Reverses": _ids([own for own, trial in tried if trial in own.reversals]),
            **{
                name: _ids([own for own, trial in tried if trial.result.rating.side == side])
                for name, side in (("Reproduced, or mostly", 1), ("Not reproduced", -1))
            },
        }
        for words, tried in by_words.items()
    ]
    yield Heading("The claims under other readings")
    yield (
        "Each row changes one thing from the main reading. Claims that it does not list are "
        "undecided, or not affected. Some readings ran on a few scenarios only, and reverse a "
        "verdict only if those scenarios agree with it under the main reading."
    )
    yield Table(pd.DataFrame(rows))


def _ids(conclusions: Sequence[Conclusion]) -> str:
    return ", ".join(own.assertion.id for own in conclusions) or "none"
