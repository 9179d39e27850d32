"""A design that punishes a method for dropping covariates that barely predict the outcome."""

from dataclasses import dataclass
from typing import ClassVar

from numpy.random import Generator
from scipy.special import expit

from .arrays import Floats
from .common_laws import NormalTreatment
from .policies import Policy, Shift


@dataclass(frozen=True)
class ManyWeak(NormalTreatment):
    """Eight confounders, each with a weak effect on the outcome. The design is our own.

    X1, ..., X12 ~ N(0, 1);   s = X1 + ... + X8
    A = 0.45 s + N(0, 1)
    Y = 0.3 A + 0.08 s + expit(3 X10) + N(0, 1)
    q(a) = a + 0.5
    """

    policy: ClassVar[Policy] = Shift(0.5)

    def draw_covariates(self, n: int, rng: Generator) -> Floats:
        return rng.standard_normal((n, 12))

    def mean_treatment(self, covariates: Floats) -> Floats:
        return 0.45 * covariates[:, :8].sum(axis=1)

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        return 0.3 * treatment + 0.08 * covariates[:, :8].sum(axis=1) + expit(3 * covariates[:, 9])
