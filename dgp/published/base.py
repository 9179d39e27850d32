"""What published designs share."""

from typing import ClassVar

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from ..arrays import Floats
from ..common_laws import BinaryOutcome


class Published:
    """Marks a design as another paper's. The suite reports these apart from ours."""

    published: ClassVar[bool] = True


class BirthCohort(Published, BinaryOutcome):
    """The covariates and the outcome that the two designs of Naimi and others share."""

    outcome_intercept: ClassVar[float]

    def draw_covariates(self, n: int, rng: Generator) -> Floats:
        ages = rng.normal([29.84, 32.52], np.sqrt([21.60, 30.45]), (n, 2))
        parity = rng.choice(np.arange(1, 6), n, p=[0.65, 0.24, 0.07, 0.02, 0.02])
        return np.column_stack([np.maximum(ages, 0), parity[:, None] == np.arange(2, 6)])

    def _treatment_score(self, covariates: Floats, start: float) -> Floats:
        mother, father = covariates[:, :2].T
        parity = covariates[:, 2:] @ np.array([-0.21, -0.22, -0.45, -0.45])
        return start + 0.025 * mother + 0.0025 * father + 0.00125 * mother * father + parity

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        mother, father = np.sqrt(covariates[:, :2].T)
        ages = mother * np.log(1.7) + father * np.log(1.5)
        parity = covariates[:, 2:] @ np.log([0.75, 0.8, 0.85, 0.9])
        return expit(self.outcome_intercept + treatment * np.log(1.25) + ages + parity)
