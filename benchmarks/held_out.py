"""The suite's methods on three designs that played no part in choosing any default.

python -m benchmarks.held_out [KEY=VALUE ...]

The words are those of `mtpbench run`. Do not tune on these designs: write new ones.
"""

import sys
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from mtpbench.dgp import Bounded, Multiply, Shift
from mtpbench.dgp.arrays import Floats
from mtpbench.dgp.policies import Policy
from mtpbench.sims import run


@dataclass(frozen=True)
class Thresholds:
    """Steps and a kink, which suit trees and not smooth kernels, with heavy-tailed noise."""

    policy: ClassVar[Policy] = Shift(0.5)

    def draw_covariates(self, n: int, rng: Generator) -> Floats:
        return rng.uniform(-1, 1, (n, 6))

    def draw_treatment(self, covariates: Floats, rng: Generator) -> Floats:
        x1, x2, x3 = covariates.T[:3]
        return rng.normal((x1 > 0) - 0.8 * (x2 > 0.3) + 0.5 * x3)

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        x1, x2, x3, x4 = covariates.T[:4]
        effect = np.maximum(treatment, 0) * (0.5 + (x4 > 0))
        return 2 * (x1 > 0) - 1.5 * (x2 > 0.3) * (x3 < 0) + effect

    def draw_outcome(self, mean: Floats, rng: Generator) -> Floats:
        return mean + rng.standard_t(4, len(mean))


@dataclass(frozen=True)
class Visits:
    """Counts for both the treatment, which is often 0, and the overdispersed outcome."""

    treatment: ClassVar[str] = "discrete"
    policy: ClassVar[Policy] = Bounded(Shift(-1), lower=0)

    def draw_covariates(self, n: int, rng: Generator) -> Floats:
        age, illnesses = rng.normal(size=n), rng.poisson(1.5, n)
        return np.column_stack([age, illnesses, rng.random((n, 3)) < [0.5, 0.2, 0.7]])

    def draw_treatment(self, covariates: Floats, rng: Generator) -> Floats:
        age, illnesses, _, poor, insured = covariates.T
        attends = rng.random(len(age)) < expit(0.3 + insured - 0.8 * poor)
        return 1.0 * attends * rng.poisson(np.exp(0.6 + 0.2 * age + 0.25 * illnesses))

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        age, illnesses, male, poor, _ = covariates.T
        need = 0.8 + 0.25 * age + 0.3 * illnesses + 0.2 * male + 0.4 * poor
        return np.exp(need - 0.35 * np.sqrt(treatment))

    def draw_outcome(self, mean: Floats, rng: Generator) -> Floats:
        return rng.negative_binomial(4, 4 / (4 + mean)).astype(float)


@dataclass(frozen=True)
class Ratios:
    """Skewed, correlated columns that act through their ratios, and noise that grows with them."""

    policy: ClassVar[Policy] = Multiply(0.8)

    def draw_covariates(self, n: int, rng: Generator) -> Floats:
        return np.exp(0.5 * rng.normal(size=(n, 8)) + 0.4 * rng.normal(size=(n, 1)))

    def draw_treatment(self, covariates: Floats, rng: Generator) -> Floats:
        x1, x2, x3 = covariates.T[:3]
        return rng.gamma(4, np.sqrt(x1 * x3 / x2) / 2)

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        x1, x2, x3, x4 = covariates.T[:4]
        return 1 + 6 * treatment / (treatment + 2 * x4) + np.log1p(x1 / x2) + 0.3 * x3

    def draw_outcome(self, mean: Floats, rng: Generator) -> Floats:
        return rng.gamma(25, mean / 25)


if __name__ == "__main__":
    config = {"study": "suite", "dgp": [Thresholds(), Visits(), Ratios()], "reps": 200}
    print("Saved in", run(*sys.argv[1:], config=config))
