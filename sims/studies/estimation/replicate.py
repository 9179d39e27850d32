"""What one method computes on one simulated data set."""

import math
from functools import partial
from typing import Any

from ....dgp.process import true_means
from ....methods.balance.diagnostics import effective_sample_size, error_parts
from ....methods.contract import is_weighting, offers
from ....methods.learners.outcome import Predictions
from ...study import NamedMethod, Replicate

_RESULT_FIELDS = (
    *("estimate", "se", "lower", "upper"),
    *("difference", "difference_se", "difference_lower", "difference_upper"),
    *("interval_failure", "degenerate", "resamples_failed", "resamples_degenerate"),
    *("seconds", "interval_seconds", "warnings"),
)


def estimate_row(
    replicate: Replicate, method: NamedMethod, output: dict[str, Any], estimand: str
) -> dict[str, Any]:
    """A row with both estimands. `estimand` matters to a method that estimates one at a time."""
    fits, estimator = replicate.fits, output["estimator"]
    outcome = replicate.outcome_name, replicate.sample.outcome
    interval = output["interval"]
    fitted = method.method
    if offers(fitted, "for_process"):
        fitted = fitted.for_process(replicate.process)
    result = fits.result(method.name, fitted, *outcome, estimator, interval, estimand)
    if not math.isfinite(result.estimate):
        raise ArithmeticError(f"the estimate is {result.estimate}")
    values = {name: getattr(result, name) for name in _RESULT_FIELDS}
    values["level"] = fits.settings.level
    if (true := _true_means(replicate)) is not None:
        values["true_shifted_mean"] = float(true.shifted.mean())
        values["true_observed_mean"] = float(true.observed.mean())
    if is_weighting(method.method):
        values |= _weight_diagnostics(replicate, method, estimator)
    return values


def _true_means(replicate: Replicate) -> Predictions | None:
    """The true mean outcome of each of this sample's units, as treated and under the policy.

    The paired bias and the error's parts rest on these, and are left out without them. Their
    formulas also need rows that are complete and count equally.
    """
    sample = replicate.sample
    unequal = sample.sample_weights, sample.has_outcome, sample.has_covariates
    if not hasattr(replicate.process, "mean_outcome") or any(each is not None for each in unequal):
        return None
    if "true means" not in replicate.cache:
        problem = replicate.problem
        mean = partial(true_means, replicate.process, sample.covariates)
        replicate.cache["true means"] = Predictions(
            mean(problem.treatment), mean(problem.shifted_treatment)
        )
    return replicate.cache["true means"]


def _weight_diagnostics(
    replicate: Replicate, method: NamedMethod, estimator: str
) -> dict[str, float]:
    fits, outcome = replicate.fits, replicate.sample.outcome
    weights = fits.weights(method.name, method.method).values
    size = {"effective_sample_size": effective_sample_size(weights)}
    if (true := _true_means(replicate)) is None:
        return size
    augmented = estimator == "augmented"
    parts = error_parts(
        replicate.problem,
        weights,
        outcome,
        true,
        replicate.truths[1.0].mean,
        fits.outcome_predictions(replicate.outcome_name, outcome) if augmented else None,
    )
    return parts._asdict() | size
