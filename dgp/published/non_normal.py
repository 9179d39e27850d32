"""Published designs whose treatment is a count, is skewed or is bounded."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator
from scipy.special import betaln, expit, logit

from ..arrays import Flags, Floats
from ..common_laws import BinaryOutcome, PoissonTreatment
from ..errors import require_number
from ..policies import Bounded, Multiply, PiecewiseShift, Policy, Shift
from ..process import normal_log_density
from .base import BirthCohort, Published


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
class NaimiPoisson(BirthCohort):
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
