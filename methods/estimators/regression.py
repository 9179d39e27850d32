"""Least squares on main terms, with a robust standard error: what most analyses do."""

import warnings
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from ...dgp.arrays import Floats
from ..design import CLUSTERS, MISSING_OUTCOMES, SAMPLE_WEIGHTS
from ..geometry.scaling import standardised
from ..problem import DegenerateFit, FitError, Problem
from .outcomes import known_outcomes
from .recipe import DetailedEstimate, Estimate, FitData, Recipe

_NULL_SINGULAR_VALUE = 1e-7


@dataclass(frozen=True)
class Regression:
    """The mean of a linear model's predictions at the shifted treatments.

    Under a plain shift, the difference is the treatment's coefficient times the shift, and its
    standard error is HC1, or CR1 with clusters. With strata it is that of `svyglm` in R's survey.
    """

    design_features: ClassVar[tuple[str, ...]] = (CLUSTERS, SAMPLE_WEIGHTS, MISSING_OUTCOMES)

    def declines(self, problem: Problem) -> str | None:
        rows = np.count_nonzero(problem.design.source_weights(np.ones(problem.n)))
        terms = np.count_nonzero(np.ptp(problem.covariates, axis=0)) + 2
        if rows <= terms:
            return (
                f"{rows} rows are too few for least squares on {terms} terms; use fewer covariates"
            )
        return None

    def estimate(self, problem: Problem, outcome: ArrayLike, rng: Generator) -> Estimate:
        return _plug_in(problem, known_outcomes(problem, outcome), np.ones(problem.n))

    def recipes(self) -> dict[str, Recipe]:
        def fit(data: FitData) -> Estimate:
            return _plug_in(data.problem, data.outcome, data.counts)

        return {
            "regression": Recipe(needs=(), estimate=fit, resampled=lambda data: fit(data).value)
        }


def _plug_in(problem: Problem, outcome: Floats, counts: Floats) -> DetailedEstimate:
    n, design = problem.n, problem.design
    source, target = counts * design.source_weights(counts), counts * design.target_weights(counts)
    varying = np.append(np.ptp(problem.covariates, axis=0) > 0, True)
    observed, shifted = (
        np.column_stack([np.ones(n), rows[:, varying]])
        for rows in standardised(problem.observed, problem.shifted)
    )
    inverse, rank = _inverse_gram(observed * np.sqrt(source / n)[:, None])
    coefficients = inverse @ (source * outcome @ observed / n)
    used = int(np.count_nonzero(source))
    scores = source * (outcome - observed @ coefficients)
    if design.strata is None:
        scores *= np.sqrt((used - 1) / max(used - rank, 1))

    def mean_at(rows: Floats) -> tuple[float, Floats]:
        fitted, centre = rows @ coefficients, target @ rows / n
        value = float(centre @ coefficients)
        return value, scores * (observed @ (inverse @ centre)) + target * (fitted - value)

    return DetailedEstimate(*mean_at(shifted), observed=Estimate(*mean_at(observed)))


def _inverse_gram(rows: Floats) -> tuple[Floats, int]:
    """The pseudo-inverse of `rows.T @ rows`, and its rank. The last column must be identified."""
    _, sizes, directions = np.linalg.svd(rows, full_matrices=False)
    kept = sizes > _NULL_SINGULAR_VALUE * sizes[0]
    if np.abs(directions[~kept, -1]).max(initial=0) > 1e-6:
        raise FitError("The covariates fit the treatment exactly, so its slope cannot be found.")
    if not kept.all():
        warnings.warn("Some covariates are linearly dependent.", DegenerateFit, stacklevel=2)
    scaled = directions[kept] / sizes[kept, None]
    return scaled.T @ scaled, int(kept.sum())
