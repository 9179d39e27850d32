"""How even one set of weights is, and how well it balances."""

from dataclasses import asdict, dataclass

import numpy as np

from ...dgp.arrays import Floats, Integers
from ...dgp.errors import NotApplicable
from ..balance.diagnostics import diagnose, effective_sample_size
from ..balance.permutation import paired_test, split_test
from ..geometry.scaling import standardised
from ..problem import Problem

TESTS = {"paired": paired_test, "split": split_test}


@dataclass(frozen=True, kw_only=True)
class WeightCheck:
    """`numbers` go by their columns in the balance table. `refusals` are the tests' reasons.

    `rows` are the places of the `weights` among the selected rows.
    """

    rows: Integers
    weights: Floats
    numbers: dict[str, float]
    unweighted_gaps: Floats
    weighted_gaps: Floats
    refusals: dict[str, str]


def check_weights(
    problem: Problem,
    weights: Floats,
    *,
    rows: Integers,
    permutations: int | None,
    level: float,
    seed: int,
) -> WeightCheck:
    """Without `permutations` no test is run, so weights may be negative and time is linear in n."""
    start = problem.design.source_weights(np.ones(problem.n))
    before = diagnose(problem, start).mean_differences
    after = (
        before + (weights - start) @ standardised(problem.observed, problem.shifted)[0] / problem.n
    )
    numbers = {
        "effective_sample_size": effective_sample_size(weights),
        "largest_weight": float(weights.max()),
        "largest_mean_difference": float(np.abs(after).max()),
    }
    refusals = {}
    for name, test in TESTS.items():
        if not permutations:
            break
        if name == "split" and problem.needs_no_fit:
            continue  # No row changes, so it could reject only by chance.
        try:
            found = test(  # type: ignore[operator]
                problem, weights, level=level, permutations=permutations, scaling="unit", seed=seed
            )
        except NotApplicable as refusal:
            refusals[name] = str(refusal)
        else:
            numbers |= {f"{name}_{key}": value for key, value in asdict(found).items()}
    return WeightCheck(
        rows=rows,
        weights=weights,
        numbers=numbers,
        unweighted_gaps=before,
        weighted_gaps=after,
        refusals=refusals,
    )
