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
    *("largest_mean_difference", "outside_range", "outside_given_covariates"),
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
        columns = [*self.spec.selection.covariate_names, self.spec.treatment]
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
            for data, check in zip(spec.data_sets, checks, strict=True):
                weights[places[data.rows]] = check.weights
            table[f"{name} at {scale:g}" if len(spec.scales) > 1 else name] = weights
        return pd.DataFrame(table, index=spec.index)

    def omissions(self) -> Iterator[str]:
        for checks in self.checks.values():
            for test, reason in checks[0].refusals.items():
                yield f"The {test} balance test was not run: {reason.rstrip('.')}."


def _medians(rows: Sequence[dict[str, float]]) -> dict[str, Any]:
    shared = [name for name in (rows[0] if rows else ()) if all(name in row for row in rows)]
    return {name: float(np.median([row[name] for row in rows])) for name in shared}


def feasible_scales(balance: pd.DataFrame) -> pd.DataFrame:
    """A scale at which the weights failed is not shown to be feasible, so ends the range."""
    rows = [
        (
            method,
            test,
            *feasible_scale(tests["scale"].tolist(), tests[f"{test}_rejected"].ne(0).tolist()),
        )
        for method, tests in balance.groupby("method", sort=False)
        for test in TESTS
        if tests[f"{test}_p_value"].notna().any()
    ]
    return pd.DataFrame(rows, columns=["method", "test", "feasible_scale", "at_least"])
