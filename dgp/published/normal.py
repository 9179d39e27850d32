"""Published designs whose treatment is normal, given the covariates."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator
from scipy.special import expit, ndtr

from ..arrays import Floats
from ..common_laws import BinaryOutcome, NormalTreatment
from ..policies import PiecewiseShift, Policy, Shift
from .base import BirthCohort, Published


@dataclass(frozen=True)
class Hejazi(Published, NormalTreatment, BinaryOutcome):
    """A binary outcome with a logistic model.

    X1 ~ N(3, 1);   X2 ~ Bernoulli(0.6);   X3 ~ Bernoulli(0.3)
    A ~ N(2 (X2 + X3), 1)
    logit P(Y = 1) = (X1 + X2 + X3)/3 - A
    q(a) = a + 0.5

    Hejazi, van der Laan, Janes, Gilbert and Benkeser (2021), from the authors' code. They observe A
    in a second-phase sample only. Here it is always observed, so errors are not comparable.
    """

    policy: ClassVar[Policy] = Shift(0.5)

    def draw_covariates(self, n: int, rng: Generator) -> Floats:
        return np.column_stack([rng.normal(3, 1, n), rng.random((n, 2)) < [0.6, 0.3]])

    def mean_treatment(self, covariates: Floats) -> Floats:
        return 2 * covariates[:, 1:].sum(axis=1)

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        return expit(covariates.sum(axis=1) / 3 - treatment)


@dataclass(frozen=True)
class LeeSchuler(Published, NormalTreatment):
    """One covariate, which strongly modifies the effect, and very little noise.

    X ~ Uniform(0, 2);   A ~ N(X^2 - 1, 2)
    Y = 5 X + 9 A (X + 2)^2 + 5 sin(pi X) + 25 A + N(0, 1)
    q(a) = a + 1

    Lee and Schuler (2025), as the reproduction in the Python package rieszboost has it.
    """

    treatment_sd: ClassVar[float] = 2**0.5
    policy: ClassVar[Policy] = Shift(1)

    def draw_covariates(self, n: int, rng: Generator) -> Floats:
        return rng.uniform(0, 2, (n, 1))

    def mean_treatment(self, covariates: Floats) -> Floats:
        return covariates[:, 0] ** 2 - 1

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        x = covariates[:, 0]
        return 5 * x + 5 * np.sin(np.pi * x) + treatment * (9 * (x + 2) ** 2 + 25)


@dataclass(frozen=True)
class Wu(Published, NormalTreatment):
    """A cubic dose-response curve, and much noise.

    X1, ..., X4 ~ N(0, 1);   X5 ~ Uniform{-2, -1, 0, 1, 2};   X6 ~ Uniform(-3, 3)
    A ~ N(9.8 + 0.9 (X1 + X2 - X3 + 2 X4 + X5 + X6), 25)
    Y = -1 - 2 X1 - 2 X2 - 3 X3 + X4 + 2 X5 + 2 X6
        - 0.1 (A - 20)(1 + X3^2 + X4 + X5) + 0.13^2 (A - 20)^3 + N(0, 100)
    q(a) = a + 2.5

    Wu, Mealli, Kioumourtzoglou, Dominici and Braun (2024), with the default constants of the R
    package CausalGPS 0.5.1, which may not be the paper's. The policy, half a residual SD, is ours.
    """

    treatment_sd: ClassVar[float] = 5.0
    policy: ClassVar[Policy] = Shift(2.5)

    def draw_covariates(self, n: int, rng: Generator) -> Floats:
        normal = rng.standard_normal((n, 4))
        return np.column_stack([normal, rng.integers(-2, 3, n), rng.uniform(-3, 3, n)])

    def mean_treatment(self, covariates: Floats) -> Floats:
        x1, x2, x3, x4, x5, x6 = covariates.T
        return 9.8 + 0.9 * (x1 + x2 - x3 + 2 * x4 + x5 + x6)

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        x1, x2, x3, x4, x5, x6 = covariates.T
        baseline = -1 - 2 * x1 - 2 * x2 - 3 * x3 + x4 + 2 * x5 + 2 * x6
        dose = treatment - 20
        return baseline - 0.1 * dose * (1 + x3**2 + x4 + x5) + 0.13**2 * dose**3

    def draw_outcome(self, mean: Floats, rng: Generator) -> Floats:
        return rng.normal(mean, 10)


@dataclass(frozen=True)
class ColangeloLee(Published, NormalTreatment):
    """A hundred covariates, of which the first few matter.

    X1, ..., X100 are standard normal; neighbours have correlation 0.5, and other pairs 0
    S = X1 + X2/2^2 + ... + X100/100^2
    A ~ N(Phi(3 S) - 0.5, 0.75^2), where Phi is the standard normal distribution function
    Y = 1.2 A + A^2 + A X1 + 1.2 S + N(0, 1)
    q(a) = a + 0.375

    Colangelo and Lee (arXiv:2004.03036), from the authors' code, with the constant noise of the
    paper's earlier versions. The policy, half a residual SD, is ours.
    """

    treatment_sd: ClassVar[float] = 0.75
    policy: ClassVar[Policy] = Shift(0.375)

    def draw_covariates(self, n: int, rng: Generator) -> Floats:
        # A moving average has this covariance, which is too nearly singular to factor well.
        independent = rng.standard_normal((n, 101))
        return (independent[:, :-1] + independent[:, 1:]) / np.sqrt(2)

    def _score(self, covariates: Floats) -> Floats:
        return (covariates / np.arange(1, 101) ** 2).sum(axis=1)

    def mean_treatment(self, covariates: Floats) -> Floats:
        return ndtr(3 * self._score(covariates)) - 0.5

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        return treatment * (1.2 + treatment + covariates[:, 0]) + 1.2 * self._score(covariates)


@dataclass(frozen=True)
class NaimiNormal(BirthCohort, NormalTreatment):
    """A birth cohort with a rare outcome, which about 8% have.

    M ~ N(29.84, 21.60) and F ~ N(32.52, 30.45), the parents' ages, floored at 0
    Pk = 1 if parity is k; it is 1, ..., 5 with probabilities 0.65, 0.24, 0.07, 0.02, 0.02
    X = (M, F, P2, P3, P4, P5)
    A ~ N(15 + 0.025 M + 0.0025 F + 0.00125 M F - 0.21 P2 - 0.22 P3 - 0.45 P4 - 0.45 P5, 2)
    logit P(Y = 1) = -11.5 + A log 1.25 + sqrt(M) log 1.7 + sqrt(F) log 1.5
                     + P2 log 0.75 + P3 log 0.8 + P4 log 0.85 + P5 log 0.9
    q(a) = a + 0.7

    Naimi, Moodie, Auger and Kaufman (2014), from the code of a replication by Sack and others
    (2023). The policy, about half a residual SD, is ours.
    """

    outcome_intercept: ClassVar[float] = -11.5
    treatment_sd: ClassVar[float] = 2**0.5
    policy: ClassVar[Policy] = Shift(0.7)

    def mean_treatment(self, covariates: Floats) -> Floats:
        return self._treatment_score(covariates, 15)


@dataclass(frozen=True)
class LmtpExample(Published, NormalTreatment):
    """No overlap: 39% of units move by 15 residual SDs, so only extrapolation finds the truth.

    X ~ N(10, 25);   A ~ N(23 + 5 X, 1)
    Y = 7.2 A + 3 X + N(0, 1)
    q(a) = a - 15 from 80 upward, and a below

    The first example in the help of `lmtp_tmle`, in the R package lmtp (Williams and Diaz 2023).
    """

    has_overlap: ClassVar[bool] = False
    policy: ClassVar[Policy] = PiecewiseShift([80], [0, -15])

    def draw_covariates(self, n: int, rng: Generator) -> Floats:
        return rng.normal(10, 5, (n, 1))

    def mean_treatment(self, covariates: Floats) -> Floats:
        return 23 + 5 * covariates[:, 0]

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        return 7.2 * treatment + 3 * covariates[:, 0]
