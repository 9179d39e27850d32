"""A simulated sample as a method receives it."""

import numpy as np

from ..dgp.policies import as_policy
from ..dgp.process import Process, Sample
from .analysis.arrays import study_problem
from .problem import Problem


def simulated_problem(process: Process, sample: Sample) -> Problem:
    """Missing values are taken out, and the rest is prepared by the code that `analyze` uses."""
    covariates, outcome = sample.covariates, sample.outcome
    density = getattr(process, "density", None)
    if sample.has_covariates is not None:
        covariates = np.where(sample.has_covariates, covariates, np.nan)
        density = None  # It is the density given the true covariates, not the filled ones.
    if sample.has_outcome is not None:
        outcome = np.where(sample.has_outcome, outcome, np.nan)
    return study_problem(
        covariates,
        sample.treatment,
        outcome,
        as_policy(process.policy),
        clusters=sample.clusters,
        sample_weights=sample.sample_weights,
        density=density,
    )
