"""The quantities that the rules compare, read from the studies' tables."""

import numpy as np
import pandas as pd

from ...studies.estimation.arms import MAIN_FIRST, Arm, best_bias
from ...studies.paper_methods import ENERGY
from ..evidence import Evidence, cached
from .measured import Measured, measured, points, proportion

PLAIN, PENALIZED, KERNEL = ENERGY
ESTIMATORS = ("weighted", "augmented")
IN_PROSE = {
    "naive": "no weighting",
    "poisson": "Poisson weights",
    "oracle": "the true ratio",
    "logistic": "logistic weights",
    "forest": "the in-sample forest",
    "forest_crossfit": "the cross-fitted forest",
    "forest_oob": "the out-of-bag forest",
    "tmle": "TMLE",
    "tmle_crossfit": "cross-fitted TMLE",
    "tmle_stack": "cross-fitted TMLE with flexible learners",
}

NOMINAL = 0.95
LEVEL = 0.05
QUARTILES = (0.25, 0.5, 0.75)
PUBLISHED_REPS = 2000
AS_PUBLISHED = {"dgp": "sim1", "method": PENALIZED}
_NO_SHIFT = {**AS_PUBLISHED, "hypothesis": "no_shift"}
_SHIFTED = {**AS_PUBLISHED, "hypothesis": "shift", "alternative": -10, "level": LEVEL}

# Limits that were fixed in advance, and that the later rules use too.
SMALL_N = 200
COVERAGE_MARGIN = 0.05
INTERVAL_MARGIN = 0.03
POWER_MARGIN = 0.08


def rival_arms(
    evidence: Evidence, estimator: str, forest: str, poisson: str = "poisson", tmle: str = "tmle"
) -> list[Arm]:
    """Poisson weights exist only for counts. TMLE has an outcome model, as augmenting does."""
    has_counts = bool((evidence.summary["treatment"] == "discrete").any())
    arms = [Arm(name, estimator) for name in ["naive", "logistic", forest] + [poisson] * has_counts]
    return arms + [Arm(tmle, "tmle")] * (estimator == "augmented")


@cached
def errors(evidence: Evidence, arm: Arm) -> pd.DataFrame:
    """Each scenario's bias and MSE, from whichever interval's row has the most replications."""
    columns = ["reps", "bias", "bias_mcse", "empirical_se", "mse", "mse_mcse"]
    rows = evidence.rows("summary", [*columns, "paired_bias", "paired_bias_mcse"], **arm._asdict())
    return _first_per_scenario(rows.dropna(subset="bias").sort_values("reps", ascending=False))


@cached
def bias(evidence: Evidence, arm: Arm) -> Measured:
    """The paired bias where it is stored, since it has less noise."""
    rows = errors(evidence, arm)
    return _counts_only_for(arm, measured(*best_bias(rows), rows["reps"]))


@cached
def log_mse_ratio(evidence: Evidence, first: Arm, second: Arm) -> Measured:
    left, right = (
        measured(np.log(rows["mse"]), rows["mse_mcse"] / rows["mse"], rows["reps"])
        for rows in (errors(evidence, first), errors(evidence, second))
    )
    return _counts_only_for(first, left - right).as_one_value(lambda log: f"{np.exp(log):.2f}")


@cached
def interval_rows(
    evidence: Evidence, arm: Arm, column: str, intervals: tuple[str, ...] = MAIN_FIRST
) -> pd.DataFrame:
    """A measure of 95% intervals, taking in each scenario the first of `intervals` that was run."""
    columns = [column, f"{column}_mcse", "interval_reps"]
    found = [
        evidence.rows("summary", columns, interval=name, **arm._asdict()) for name in intervals
    ]
    rows = _first_per_scenario(pd.concat(found).dropna(subset=[column, "interval_reps"]))
    return rows.set_axis(["value", "mcse", "reps"], axis=1)[
        : None if evidence.level == NOMINAL else 0
    ]


@cached
def coverage(
    evidence: Evidence, arm: Arm, intervals: tuple[str, ...] = MAIN_FIRST, column: str = "coverage"
) -> Measured:
    rows = interval_rows(evidence, arm, column, intervals)
    return _counts_only_for(arm, proportion(rows["value"], rows["reps"]))


def null_rejection(evidence: Evidence, test: str) -> Measured:
    rows = evidence.rows("summary", ["rejection", "reps"], level=LEVEL, test=test, **_NO_SHIFT)
    return proportion(rows["rejection"], rows["reps"])


def null_p_values_up_to(evidence: Evidence, test: str, limit: float) -> Measured:
    rows = evidence.rows("p_value_shares", ["share", "reps"], at_most=limit, test=test, **_NO_SHIFT)
    return proportion(rows["share"], rows["reps"])


def gap_from_published_power(evidence: Evidence, test: str) -> Measured:
    columns = ["rejection", "published", "reps"]
    rows = evidence.rows("summary", columns, test=test, **_SHIFTED).dropna()
    published = proportion(rows["published"], PUBLISHED_REPS)
    return proportion(rows["rejection"], rows["reps"]) - published


def lead_of_first_strategy(evidence: Evidence) -> Measured:
    rows = evidence.rows("strategies", ["only_split_1", "only_split_2", "reps"], **_SHIFTED)
    first, second, reps = (rows[column] for column in rows)
    # McNemar's error for paired rejections; one more disagreement keeps it above zero.
    return measured((first - second) / reps, np.sqrt(first + second + 1) / reps, reps, points)


def agreement(evidence: Evidence, forest: str, poisson: str = "poisson") -> Measured:
    """How often the weights with the least energy distance have the least error."""
    lineup = ", ".join(sorted(["naive", "logistic", poisson, forest]))
    rows = evidence.rows("summary", ["agreement", "reps"], dgp="sim1", lineup=lineup)
    return proportion(rows["agreement"], rows["reps"])


def _counts_only_for(arm: Arm, quantity: Measured) -> Measured:
    """The true ratio stands in for Poisson weights, and so only where those exist."""
    is_count = quantity.level("treatment") == "discrete"
    return quantity.take(is_count) if arm.method == "oracle" else quantity


def _first_per_scenario(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[~rows.index.duplicated()].sort_index()
