"""The weighted and the augmented estimator, which every weighting gets."""

from typing import Any

import numpy as np
from numpy.random import Generator

from ...dgp.arrays import Floats
from ...dgp.errors import InputError
from ..geometry.distances import checked_weights
from ..learners.outcome import Predictions
from ..problem import FitError, Problem
from .recipe import Estimate, FitData, Nuisance, OutcomePredictions, Recipe


def weighted_estimate(weights: Floats, outcome: Floats) -> Estimate:
    """`mean(w Y)`. Its influence values treat the weights as known."""
    value = float(np.mean(weights * outcome))
    return Estimate(value, weights * (outcome - value))


def sample_mean(outcome: Floats) -> Estimate:
    """Every estimator's answer under a policy that changes no row."""
    return weighted_estimate(np.ones(len(outcome)), outcome)


def augmented_estimate(
    weights: Floats, outcome: Floats, predictions: Predictions, target: Floats | float = 1.0
) -> Estimate:
    """`mean(w (Y - m(z))) + mean(m(z'))`, with the `target` weights in the second mean."""
    terms = _augmented_terms(weights, outcome, predictions, target)
    return Estimate(float(terms.mean()), terms - target * terms.mean())


def _augmented_terms(
    weights: Floats, outcome: Floats, predictions: Predictions, target: Floats | float
) -> Floats:
    return weights * (outcome - predictions.observed) + target * predictions.shifted


SAMPLE_MEAN = Recipe(
    needs=(),
    estimate=lambda data: weighted_estimate(data.target_weights, data.outcome),
    resampled=lambda data: data.mean(data.target_weights * data.outcome),
)


def weighting_recipes(method: Any) -> dict[str, Recipe]:
    weights = _weights_of(method)
    weighted = Recipe(
        needs=[weights],
        estimate=lambda data, weights: weighted_estimate(weights, data.outcome),
        resampled=lambda data, weights: data.mean(weights * data.outcome),
        weights=lambda data, weights: weights,
    )
    augmented = Recipe(
        needs=[weights, OutcomePredictions()],
        estimate=lambda data, weights, fitted: augmented_estimate(
            weights, data.outcome, fitted, data.target_weights
        ),
        resampled=lambda data, weights, fitted: data.mean(
            _augmented_terms(weights, data.outcome, fitted, data.target_weights)
        ),
        intervals=("bootstrap", "multiplier", "influence"),
    )
    return {"weighted": weighted, "augmented": augmented}


def _weights_of(method: Any) -> Nuisance:
    def fit(data: FitData) -> Floats:
        weights = call_weighting(method, data.problem, data.seeds.rng())
        weights.flags.writeable = False
        return weights

    def refit(data: FitData) -> Floats:
        """The weight of one copy of each unit."""
        weights = call_weighting(method, data.problem.resample(data.rows), data.seeds.rng())
        n = data.problem.n  # a resample of clusters has another number of rows
        return np.bincount(data.rows, weights, n) * (n / len(weights)) / np.maximum(data.counts, 1)

    def refit_all(data: FitData, counts: Floats) -> Floats:
        return method.resample_weights(data.problem, counts, data.seeds.rng())

    return Nuisance("weights", fit, refit, refit_all if _resamples_itself(method) else None)


def _resamples_itself(method: Any) -> bool:
    """A subclass with weights of its own must not be refitted by its parent's shortcut."""
    for members in map(vars, type(method).__mro__):
        if "resample_weights" in members or "weights" in members:
            return "resample_weights" in members
    return False


def call_weighting(method: Any, problem: Problem, rng: Generator) -> Floats:
    """The method's weights, checked and scaled to sum to n."""
    if problem.needs_no_fit:
        return problem.design.target_weights(np.ones(problem.n))
    weights = method.weights(problem, rng)
    if weights is None:
        raise FitError("The method returned nothing; it must return one weight per row.")
    try:
        weights = checked_weights("The method's weights", weights, problem.n)
    except InputError as error:
        raise FitError(str(error)) from None
    if (known := problem.design.has_outcome) is not None and weights[~known].any():
        raise FitError("The method's weights must be 0 where the outcome is missing.")
    return weights
