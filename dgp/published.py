"""Simulation designs from other papers, so that no method is judged on its authors' designs alone.

X is the covariates, A the treatment, Y the outcome and q the policy; N(m, v) has variance v. Each
design fixes its covariates and its kind of treatment. The equations follow the public code that
each docstring names. docs/bibliography.md has the full references.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator
from scipy.special import betaln, expit, logit, ndtr

from .arrays import Flags, Floats
from .errors import require_number
from .policies import Bounded, Multiply, PiecewiseShift, Policy, Shift
from .process import normal_log_density, poisson_log_probability


class Published:
    """Marks a design as another paper's. The suite reports these apart from ours."""

    published: ClassVar[bool] = True


class NormalTreatment(ABC):
    """A treatment that is normal given the covariates, with a constant SD."""

    treatment_sd: ClassVar[float] = 1.0

    @abstractmethod
    def mean_treatment(self, covariates: Floats) -> Floats: ...

    def draw_treatment(self, covariates: Floats, rng: Generator) -> Floats:
        return rng.normal(self.mean_treatment(covariates), self.treatment_sd)

    def density(self, covariates: Floats, treatment: Floats) -> Floats:
        mean = self.mean_treatment(covariates)
        return np.exp(normal_log_density(treatment, mean, self.treatment_sd))

    def in_support(self, covariates: Floats, treatment: Floats) -> Flags:
        return np.isfinite(treatment)


class PoissonTreatment(ABC):
    """A treatment that is a Poisson count given the covariates."""

    treatment: ClassVar[str] = "discrete"

    @abstractmethod
    def log_mean_treatment(self, covariates: Floats) -> Floats: ...

    def draw_treatment(self, covariates: Floats, rng: Generator) -> Floats:
        return rng.poisson(np.exp(self.log_mean_treatment(covariates))).astype(float)

    def density(self, covariates: Floats, treatment: Floats) -> Floats:
        return np.exp(poisson_log_probability(treatment, self.log_mean_treatment(covariates)))

    def in_support(self, covariates: Floats, treatment: Floats) -> Flags:
        return (treatment >= 0) & (treatment == np.rint(treatment))


class BinaryOutcome:
    """An outcome that is 1 with the probability that `mean_outcome` gives, and otherwise 0."""

    def draw_outcome(self, mean: Floats, rng: Generator) -> Floats:
        return (rng.random(len(mean)) < mean).astype(float)


@dataclass(frozen=True)
class Diaz(Published, PoissonTreatment):
    """A count treatment, and an outcome with interactions.

    X1 ~ Uniform(0, 1);   X2 ~ Bernoulli(0.7)
    A ~ Poisson, with log mean 3 + 0.3 log X1 - 0.2 X2 exp(X1)
    Y = 1 + 0.5 A - 0.2 A X2 + 2 A tan(X1^2) - 2 X1 X2 + A X1 X2 + N(0, 1)
    q(a) = a + 2

    Diaz and van der Laan (2012), as an early version of the R package lmtp has it in its tests.
    """

    policy: ClassVar[Policy] = Shift(2)

    def draw_covariates(self, n: int, rng: Generator) -> Floats:
        # One minus, since the logarithm needs X1 above 0.
        return np.column_stack([1 - rng.random(n), rng.random(n) < 0.7])

    def log_mean_treatment(self, covariates: Floats) -> Floats:
        x1, x2 = covariates.T
        return 3 + 0.3 * np.log(x1) - 0.2 * x2 * np.exp(x1)

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        x1, x2 = covariates.T
        return 1 - 2 * x1 * x2 + treatment * (0.5 - 0.2 * x2 + 2 * np.tan(x1**2) + x1 * x2)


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


class _BirthCohort(Published, BinaryOutcome):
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


@dataclass(frozen=True)
class NaimiNormal(_BirthCohort, NormalTreatment):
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
class HiranoImbens(Published):
    """A skewed treatment. It and the outcome have infinite variance.

    X1, X2 ~ Exponential(1);   S = X1 + X2
    A ~ Exponential with rate S
    Y = A + S exp(-S A) + N(0, 1)
    q(a) = a + 0.3

    Hirano and Imbens (2004), as the R package causaldrf has it. The policy is ours.
    """

    policy: ClassVar[Shift] = Shift(0.3)

    def draw_covariates(self, n: int, rng: Generator) -> Floats:
        return rng.standard_exponential((n, 2))

    def draw_treatment(self, covariates: Floats, rng: Generator) -> Floats:
        return rng.exponential(1 / covariates.sum(axis=1))

    def density(self, covariates: Floats, treatment: Floats) -> Floats:
        rate = covariates.sum(axis=1)
        return rate * np.exp(-rate * np.abs(treatment)) * self.in_support(covariates, treatment)

    def in_support(self, covariates: Floats, treatment: Floats) -> Flags:
        return treatment >= 0

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        rate = covariates.sum(axis=1)
        return treatment + rate * np.exp(-rate * treatment)

    def exact_truth(self, scale: float) -> tuple[float, float]:
        """The policy mean and the difference. Monte Carlo cannot be trusted with the first."""
        shift = scale * self.policy.amount
        require_number("The shift, for the policy mean to be finite,", shift, above=-1)
        difference = shift + (1 + shift) ** -3 - 1
        return 2 + difference, difference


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


@dataclass(frozen=True)
class DiazBinary(Diaz, BinaryOutcome):
    """The covariates, treatment and policy of `Diaz`, with a binary outcome.

    logit P(Y = 1) = -1 + 0.05 A - 0.02 A X2 + 0.2 A tan(X1^2) - 0.02 X1 X2 + 0.1 A X1 X2

    Diaz and van der Laan (2012), from the example in the R package continuoustreat.
    """

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        x1, x2 = covariates.T
        slope = 0.05 - 0.02 * x2 + 0.2 * np.tan(x1**2) + 0.1 * x1 * x2
        return expit(-1 - 0.02 * x1 * x2 + slope * treatment)


@dataclass(frozen=True)
class Haldensify(Published, PoissonTreatment, BinaryOutcome):
    """A count treatment and a common binary outcome.

    X1 ~ Bernoulli(0.6);   X2 ~ Uniform(0.5, 1.5);   X3 ~ Poisson(2)
    A ~ Poisson(5 - X1 + 0.25 X2^3 + 2 X1 X2)
    logit P(Y = 1) = A - 5 - 2 X1 + 0.5 X2 + 0.5 X3 + 2 X1 X2
    q(a) = a + 1

    Scenario 2a in the tests of the R package haldensify 0.2.3 (Hejazi, Benkeser and van der Laan).
    """

    policy: ClassVar[Policy] = Shift(1)

    def draw_covariates(self, n: int, rng: Generator) -> Floats:
        return np.column_stack([rng.random(n) < 0.6, rng.uniform(0.5, 1.5, n), rng.poisson(2, n)])

    def log_mean_treatment(self, covariates: Floats) -> Floats:
        x1, x2, _ = covariates.T
        return np.log(5 - x1 + 0.25 * x2**3 + 2 * x1 * x2)

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        x1, x2, x3 = covariates.T
        return expit(treatment - 5 - 2 * x1 + 0.5 * x2 + 0.5 * x3 + 2 * x1 * x2)


@dataclass(frozen=True)
class Vegetabile(Published):
    """A skewed treatment, and covariates that are seen only through nonlinear transformations.

    U1 ~ N(-0.5, 1);   U2, U4 ~ N(1, 1);   U3 ~ N(0, 1);   U5 ~ Bernoulli(0.3)
    X = (exp(U1/2), 10 + U2/(1 + exp U1), 0.6 + U1 U3/25, (U4 - 1)^2, U5)
    A ~ noncentral chi-squared: 3 degrees of freedom, noncentrality 5|U1| + 6|U2| + |U4| + 3 U5
    50 Y = -0.15 A^2 + A (U1^2 + U2^2) + (U1 + 3)^2 + 2 (U2 - 25)^2 + U3 - 1176.25 + N(0, 1)
    q(a) = a + 4

    X determines all of U but the sign of U4 - 1, so A given X is an equal mixture of two such laws.
    Vegetabile and others (2021), from the authors' code. The policy is ours.
    """

    policy: ClassVar[Policy] = Shift(4)

    def draw_covariates(self, n: int, rng: Generator) -> Floats:
        u1, u2, u3, u4 = rng.normal([-0.5, 1, 0, 1], 1, (n, 4)).T
        seen = np.exp(u1 / 2), 10 + u2 / (1 + np.exp(u1)), 0.6 + u1 * u3 / 25, (u4 - 1) ** 2
        return np.column_stack([*seen, rng.random(n) < 0.3])

    def _untransformed(self, covariates: Floats) -> tuple[Floats, Floats, Floats]:
        """U1, U2 and U3."""
        x1, x2, x3 = covariates[:, :3].T
        u1 = 2 * np.log(x1)
        return u1, (x2 - 10) * (1 + x1**2), 25 * (x3 - 0.6) / u1

    def _noncentrality(self, covariates: Floats, sign: Floats | int) -> Floats:
        u1, u2, _ = self._untransformed(covariates)
        u4 = 1 + sign * np.sqrt(covariates[:, 3])
        return 5 * np.abs(u1) + 6 * np.abs(u2) + np.abs(u4) + 3 * covariates[:, 4]

    def draw_treatment(self, covariates: Floats, rng: Generator) -> Floats:
        sign = rng.choice([-1.0, 1.0], len(covariates))
        return rng.noncentral_chisquare(3, self._noncentrality(covariates, sign))

    def density(self, covariates: Floats, treatment: Floats) -> Floats:
        # With 3 degrees of freedom, the density is a difference of two normal densities.
        root = np.sqrt(np.maximum(treatment, 0))
        centres = np.sqrt([self._noncentrality(covariates, sign) for sign in (-1, 1)])
        near, far = (np.exp(normal_log_density(root, mean)) for mean in (centres, -centres))
        return ((near - far) / (2 * centres)).mean(axis=0)

    def in_support(self, covariates: Floats, treatment: Floats) -> Flags:
        return treatment > 0

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        u1, u2, u3 = self._untransformed(covariates)
        baseline = (u1 + 3) ** 2 + 2 * (u2 - 25) ** 2 + u3 - 1176.25
        return (baseline + treatment * (u1**2 + u2**2 - 0.15 * treatment)) / 50

    def draw_outcome(self, mean: Floats, rng: Generator) -> Floats:
        return rng.normal(mean, 1 / 50)


@dataclass(frozen=True)
class Vcnet(Published):
    """A treatment between 0 and 1, and a dose-response curve that rises and falls.

    X1, ..., X6 ~ Uniform(0, 1)
    logit A = (10 sin max(X1, X2, X3) + max(X3, X4, X5)^3) / (1 + (X1 + X5)^2)
              + sin(X3/2) (1 + exp(X4 - X3/2)) + X3^2 + 2 sin X4 + 2 X5 - 6.5 + N(0, 0.25)
    Y = cos(2 pi (A - 0.5)) (A^2 + 4 max(X1, X6)^3 sin X4 / (1 + 2 X3^2)) + N(0, 0.25)
    q(a) = 1.1 a if that is at most 0.8, and otherwise a

    Nie, Ye, Liu and Nicolae (2021), from the authors' code. The policy is ours. Its effect is
    nearly 0, which flatters an estimator that shrinks toward no effect.
    """

    policy: ClassVar[Policy] = Bounded(Multiply(1.1), upper=0.8, beyond="keep")

    def draw_covariates(self, n: int, rng: Generator) -> Floats:
        return rng.random((n, 6))

    def _mean_logit(self, covariates: Floats) -> Floats:
        x1, _, x3, x4, x5, _ = covariates.T
        peaks = 10 * np.sin(covariates[:, :3].max(axis=1)) + covariates[:, 2:5].max(axis=1) ** 3
        curves = np.sin(x3 / 2) * (1 + np.exp(x4 - x3 / 2)) + x3**2 + 2 * np.sin(x4)
        return peaks / (1 + (x1 + x5) ** 2) + curves + 2 * x5 - 6.5

    def draw_treatment(self, covariates: Floats, rng: Generator) -> Floats:
        return expit(rng.normal(self._mean_logit(covariates), 0.5))

    def density(self, covariates: Floats, treatment: Floats) -> Floats:
        possible = self.in_support(covariates, treatment)
        share = np.where(possible, treatment, 0.5)
        normal = np.exp(normal_log_density(logit(share), self._mean_logit(covariates), 0.5))
        return possible * normal / (share * (1 - share))

    def in_support(self, covariates: Floats, treatment: Floats) -> Flags:
        return (treatment > 0) & (treatment < 1)

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        x1, _, x3, x4, _, x6 = covariates.T
        height = treatment**2 + 4 * np.maximum(x1, x6) ** 3 * np.sin(x4) / (1 + 2 * x3**2)
        return np.cos(2 * np.pi * (treatment - 0.5)) * height

    def draw_outcome(self, mean: Floats, rng: Generator) -> Floats:
        return rng.normal(mean, 0.5)


@dataclass(frozen=True)
class NaimiPoisson(_BirthCohort):
    """The cohort of `NaimiNormal`, with a skewed treatment that is exactly 0 for 13% of units.

    L = max(0, 0.025 M + 0.0025 F + 0.00125 M F - 0.21 P2 - 0.22 P3 - 0.45 P4 - 0.45 P5)
    A = max(0, Poisson(L) + N(0, 1))
    logit P(Y = 1) is that of `NaimiNormal`, with the intercept -8.05
    q(a) = 1.25 a

    The policy is ours. It multiplies, since a shift would move the heap at 0 to where there is
    none. A treatment with such a heap has no density, so this process gives none.
    """

    outcome_intercept: ClassVar[float] = -8.05
    policy: ClassVar[Policy] = Multiply(1.25)

    def draw_treatment(self, covariates: Floats, rng: Generator) -> Floats:
        count = rng.poisson(np.maximum(0, self._treatment_score(covariates, 0)))
        return np.maximum(0, rng.normal(count))

    def in_support(self, covariates: Floats, treatment: Floats) -> Flags:
        return treatment >= 0


@dataclass(frozen=True)
class Weng(Published):
    """A treatment that piles up at both ends of its range, and a flat dose-response curve.

    X1, ..., X4 ~ N(0, 1);   L = expit(0.1 X1 + 0.1 X2 - 0.1 X3 + 0.2 X4)
    A = 5 Beta(L, 1 - L)
    Y = 0.2 X1 + 0.2 X2 + 0.3 X3 - 0.1 X4 + 0.1 A (X3 - X1) + N(0, 0.05^2)
    q(a) = a + 0.5 from 0.5 to below 4, and otherwise a

    The example in the R package DRDRtest 0.1 (Weng 2021). The policy is ours, and leaves alone both
    ends, where the density is unbounded. Its effect is nearly 0, as in `Vcnet`.
    """

    policy: ClassVar[Policy] = PiecewiseShift([0.5, 4], [0, 0.5, 0])

    def draw_covariates(self, n: int, rng: Generator) -> Floats:
        return rng.standard_normal((n, 4))

    def _mean_share(self, covariates: Floats) -> Floats:
        x1, x2, x3, x4 = covariates.T
        return expit(0.1 * (x1 + x2 - x3) + 0.2 * x4)

    def draw_treatment(self, covariates: Floats, rng: Generator) -> Floats:
        mean = self._mean_share(covariates)
        return 5 * rng.beta(mean, 1 - mean)

    def density(self, covariates: Floats, treatment: Floats) -> Floats:
        mean = self._mean_share(covariates)
        # A draw can round to an end of the range, where the density is infinite.
        share = np.clip(treatment / 5, np.finfo(float).tiny, np.nextafter(1, 0))
        logs = (mean - 1) * np.log(share) - mean * np.log1p(-share) - betaln(mean, 1 - mean)
        return self.in_support(covariates, treatment) * np.exp(logs) / 5

    def in_support(self, covariates: Floats, treatment: Floats) -> Flags:
        return (treatment >= 0) & (treatment <= 5)

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        x1, x2, x3, x4 = covariates.T
        return 0.2 * (x1 + x2) + 0.3 * x3 - 0.1 * x4 + 0.1 * treatment * (x3 - x1)

    def draw_outcome(self, mean: Floats, rng: Generator) -> Floats:
        return rng.normal(mean, 0.05)
