"""The tables about weights. With imputations they hold medians, and each row's own weight."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ..balance.feasibility import feasible_scale
from .fitting import Fitted
from .specification import Specification
from .weight_checks import TESTS, WeightCheck

_BALANCE = [
    *("scale", "method", "rank", "distance", "effective_sample_size", "largest_weight"),
    *("largest_mean_difference", "outside_range", "outside_given_covariates", "between_doses"),
    *(f"{t}_{name}" for t in TESTS for name in ("statistic", "threshold", "p_value", "rejected")),
]


class WeightTables:
    def __init__(self, spec: Specification, fitted: Sequence[Fitted]) -> None:
        self.spec, self.fitted = spec, fitted
        self.checks: dict[tuple[float, str], list[WeightCheck]] = {
            key: [fit.checks[key] for fit in fitted]
            for key in fitted[0].checks
            if all(key in fit.checks for fit in fitted)
        }

    def balance(self) -> pd.DataFrame:
        rows = []
        for scale, name in product(self.spec.scales, self.spec.arms.by_method):
            row: dict[str, Any] = {"scale": scale, "method": name}
            row |= _medians([fit.overlap[scale]._asdict() for fit in self.fitted])
            row |= _medians([check.numbers for check in self.checks.get((scale, name), ())])
            for test in (test for test in TESTS if f"{test}_rejected" in row):
                row[f"{test}_rejected"] = bool(row[f"{test}_rejected"])
            rows.append(row | {"distance": row.get("paired_statistic", math.nan)})
        balance = pd.DataFrame(rows).reindex(columns=_BALANCE)
        balance["rank"] = balance.groupby("scale")["distance"].rank(method="min").astype("Int64")
        return balance

    def mean_differences(self) -> pd.DataFrame:
        columns = self.spec.column_names
        parts = [
            pd.DataFrame({"scale": scale, "method": name, "column": columns}).assign(
                unweighted=np.median([check.unweighted_gaps for check in checks], axis=0),
                weighted=np.median([check.weighted_gaps for check in checks], axis=0),
            )
            for (scale, name), checks in self.checks.items()
        ]
        empty = pd.DataFrame(columns=["scale", "method", "column"])
        return pd.concat(parts or [empty], ignore_index=True)

    def by_input_row(self) -> pd.DataFrame:
        spec, places, table = self.spec, np.flatnonzero(self.spec.selection.kept), {}
        for (scale, name), checks in self.checks.items():
            weights = np.full(len(spec.index), np.nan)
            for check in checks:
                weights[places[check.rows]] = check.weights
            table[f"{name} at {scale:g}" if len(spec.scales) > 1 else name] = weights
        return pd.DataFrame(table, index=spec.index)

    def omissions(self) -> Iterator[str]:
        spec = self.spec
        arms = [*spec.arms.tabled, spec.arms.energy or spec.arms.answer]
        if sampled := dict.fromkeys(arm.name for arm in arms if spec.is_sampled(arm)):
            yield (
                f"The answer uses all {spec.problem.n:,} rows, but {' and '.join(sampled)} ran on "
                f"a random sample of {spec.cross_check_rows:,}, since energy weights and balance "
                "tests take time in the square of the rows. cross_check_rows sets that number."
            )
        for checks in self.checks.values():
            for test, reason in checks[0].refusals.items():
                yield f"The {test} balance test was not run: {reason.rstrip('.')}."


def _medians(rows: Sequence[dict[str, float]]) -> dict[str, Any]:
    shared = [name for name in (rows[0] if rows else ()) if all(name in row for row in rows)]
    return {name: float(np.median([row[name] for row in rows])) for name in shared}


def feasible_scales(balance: pd.DataFrame) -> pd.DataFrame:
    """Where the weights failed, the range ends. Where no row changes, it cannot end."""
    rows = []
    for (method, tests), test in product(balance.groupby("method", sort=False), TESTS):
        if tests[f"{test}_p_value"].notna().any():
            unchanged = tests["scale"].eq(0) | tests["paired_threshold"].eq(0)
            rejected = tests[f"{test}_rejected"].ne(0) & ~unchanged
            rows.append((method, test, *feasible_scale(tests["scale"].tolist(), rejected.tolist())))
    return pd.DataFrame(rows, columns=["method", "test", "feasible_scale", "at_least"])
