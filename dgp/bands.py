"""A design that punishes a method for smoothing over steps in the confounding."""

from dataclasses import dataclass
from typing import ClassVar

from numpy.random import Generator

from .arrays import Floats
from .common_laws import NormalTreatment
from .policies import Policy, Shift


@dataclass(frozen=True)
class Bands(NormalTreatment):
    """Doses that follow thresholds, as under a guideline. The design is ours.

    X1, ..., X5 ~ Uniform(0, 1);   [c] is 1 if c holds, and otherwise 0
    S = 2 [X1 > 0.5] + 3 [X2 > 0.8] - 2 [X2 > 0.3] + 2 [X3 > 0.4] [X4 > 0.3]
    A = S + N(0, 1)
    Y = 1.5 S + 0.5 A + N(0, 1)
    q(a) = a + 0.3
    """

    policy: ClassVar[Policy] = Shift(0.3)

    def draw_covariates(self, n: int, rng: Generator) -> Floats:
        return rng.random((n, 5))

    def mean_treatment(self, covariates: Floats) -> Floats:
        x1, x2, x3, x4, _ = covariates.T
        return 2.0 * (x1 > 0.5) + 3 * (x2 > 0.8) - 2 * (x2 > 0.3) + 2 * (x3 > 0.4) * (x4 > 0.3)

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        return 1.5 * self.mean_treatment(covariates) + 0.5 * treatment
