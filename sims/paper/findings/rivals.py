"""Claims 3 and 4 against each rival alone, so that other readings of a rival can be compared."""

import pandas as pd

from ...plotting.names import method_name
from ...studies.estimation.summary import WEIGHTING_ESTIMATORS, Arm, arms_of
from ...studies.paper_methods import STAND_INS
from ..claims.estimates import coverage
from ..claims.estimation_rules import PENALIZED
from ..claims.evidence import Evidence
from ..claims.measured import Measured
from .accuracy import less_biased_than
from .assertion import Result, Rivals
from .intervals import covers_better_than, main_coverage
from .quantities import bias, size, where


def head_to_head(evidence: Evidence, rival: Arm) -> tuple[Result, Result]:
    """Whether the energy weights are less biased, and whether they cover better."""
    # Poisson weights exist only for counts, and so the true ratio is compared only there.
    own = _counts_only(evidence) if rival.method in STAND_INS["poisson"] else evidence
    return less_biased_than([rival], own, Rivals()), covers_better_than([rival], own, Rivals())


def rivals_table(evidence: Evidence) -> pd.DataFrame:
    arms = [Arm(PENALIZED, estimator) for estimator in WEIGHTING_ESTIMATORS]
    arms += [
        Arm(method, estimator)
        for role, methods in STAND_INS.items()
        for estimator in (("tmle",) if role == "tmle" else WEIGHTING_ESTIMATORS)
        for method in methods
    ]
    rows = []
    for arm in (arm for arm in arms if len(bias(evidence, arm))):
        quantities = size(bias(evidence, arm)), main_coverage(evidence, arm)
        if arm.method in STAND_INS["poisson"]:
            quantities = _of_counts(quantities[0]), _of_counts(quantities[1])
        if not all(map(len, quantities)):
            continue
        results = ["", ""] if arm.method == PENALIZED else map(_brief, head_to_head(evidence, arm))
        means = f"{quantities[0].value.mean():.2f}", f"{quantities[1].value.mean():.0%}"
        rows.append((_name(arm), *means, *results))
    columns = [
        "Method",
        "Absolute bias",
        "Coverage",
        "Energy is less biased",
        "Energy covers better",
    ]
    return pd.DataFrame(rows, columns=columns)


def like_for_like(evidence: Evidence) -> Evidence | None:
    """The scenarios in which TMLE has a bootstrap, unless that is all of them, or none."""
    summary = evidence.tables["summary"]
    resampled = summary[(summary["method"] == "tmle") & (summary["interval"] == "bootstrap")]
    chosen = summary.index.isin(resampled.index)
    if chosen.all() or not chosen.any():
        return None
    return Evidence({"summary": summary[chosen]}, evidence.level)


def coverage_table(evidence: Evidence) -> pd.DataFrame:
    """Each arm's mean coverage over the scenarios, by the kind of interval."""
    rows = []
    for arm in arms_of(evidence.tables["summary"]):
        row = {"Method": _name(arm)}
        for interval in ("bootstrap", "influence"):
            found = coverage(evidence, arm, intervals=(interval,))
            row[interval.capitalize()] = f"{found.value.mean():.0%}" if len(found) else ""
        rows.append(row)
    return pd.DataFrame(rows)


def _name(arm: Arm) -> str:
    return method_name(arm.method) + f" ({arm.estimator})" * (arm.estimator != "tmle")


def _brief(result: Result) -> str:
    return f"{result.count}: {result.rating}" if result.count else str(result.rating)


def _of_counts(quantity: Measured) -> Measured:
    return where(quantity, "treatment", lambda kinds: kinds == "discrete")


def _counts_only(evidence: Evidence) -> Evidence:
    summary = evidence.tables["summary"]
    return Evidence({"summary": summary[summary["treatment"] == "discrete"]}, evidence.level)
