"""Our own processes. Their policies never leave the support, so the true ratio is unbiased."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from .arrays import Flags, Floats
from .common_laws import BinaryOutcome, NormalTreatment
from .errors import require_integer, require_number
from .policies import Bounded, Policy, Shift
from .process import BaseProcess


@dataclass(frozen=True, kw_only=True)
class _NormalCovariates(BaseProcess):
    p: int = 10

    def validate(self) -> None:
        require_integer("p", self.p, at_least=5)

    def draw_covariates(self, n: int, rng: Generator) -> Floats:
        self.validate()
        return rng.standard_normal((n, self.p))


@dataclass(frozen=True, kw_only=True)
class _ShiftedNormal(NormalTreatment, _NormalCovariates):
    shift: float = 0.5

    def validate(self) -> None:
        super().validate()
        require_number("shift", self.shift)

    @property
    def policy(self) -> Policy:
        """The policy that adds `shift` to every treatment."""
        return Shift(self.shift)


class Linear(_ShiftedNormal):
    """A process with standard normal covariates, in which every model is linear.

        s = X1 + ... + X5;   A = s/2 + N(0, 1);   Y = 2 s + A + N(0, 1)

    Parameters
    ----------
    p : int, default 10
        The number of covariates, 5 or more. Those not in the equations are noise.
    shift : float, default 0.5
        What the policy adds to every treatment.

    Examples
    --------
    >>> import numpy as np
    >>> process, rng = Linear(p=5), np.random.default_rng(0)
    >>> covariates = process.draw_covariates(100, rng)
    >>> process.draw_treatment(covariates, rng).shape
    (100,)
    """

    def mean_treatment(self, covariates: Floats) -> Floats:
        return covariates[:, :5].sum(axis=1) / 2

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        return 2 * covariates[:, :5].sum(axis=1) + treatment


class Smooth(_ShiftedNormal):
    """A process with standard normal covariates, curves and interactions.

        A = sin X1 + X2^2/2 + X3/2 + N(0, 1)
        Y = 2 sin(A) (1 + X1) + A X2^2 + 2 X3 + exp(X4/2) + N(0, 1)

    Parameters
    ----------
    p : int, default 10
        The number of covariates, 5 or more. Those not in the equations are noise.
    shift : float, default 0.5
        What the policy adds to every treatment.
    """

    def mean_treatment(self, covariates: Floats) -> Floats:
        x1, x2, x3 = covariates[:, :3].T
        return np.sin(x1) + x2**2 / 2 + x3 / 2

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        x1, x2, x3, x4 = covariates[:, :4].T
        return 2 * np.sin(treatment) * (1 + x1) + treatment * x2**2 + 2 * x3 + np.exp(x4 / 2)


class Binary(_ShiftedNormal, BinaryOutcome):
    """A process with standard normal covariates and a binary outcome.

        A = tanh X1 + X2 X3/3 + X4/2 + N(0, 1)
        logit P(Y = 1) = -1 + 1.5 tanh A + A X1/3 + X1/2 + X2 X3/2 + X4^2/4 - X5/2

    Parameters
    ----------
    p : int, default 10
        The number of covariates, 5 or more. Those not in the equations are noise.
    shift : float, default 0.5
        What the policy adds to every treatment.
    """

    def mean_treatment(self, covariates: Floats) -> Floats:
        x1, x2, x3, x4 = covariates[:, :4].T
        return np.tanh(x1) + x2 * x3 / 3 + x4 / 2

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        x1, x2, x3, x4, x5 = covariates[:, :5].T
        dose = 1.5 * np.tanh(treatment) + treatment * x1 / 3
        return expit(-1 + dose + x1 / 2 + x2 * x3 / 2 + x4**2 / 4 - x5 / 2)


class Ordinal(_NormalCovariates):
    """A process with standard normal covariates and five dose levels, from 0 to 4.

    The policy is one level up, as far as the top::

        s = tanh X1 + tanh(X2 + X3)/2
        A = how many of -1.5, -0.3, 0.7, 1.8 lie below s + Logistic(0, 1)
        Y = 2 sqrt(A) + A X1/2 + X1 + X2 + X3^2/2 + N(0, 1)

    Parameters
    ----------
    p : int, default 10
        The number of covariates, 5 or more. Those not in the equations are noise.
    """

    treatment: ClassVar[str] = "ordinal"
    policy: ClassVar[Policy] = Bounded(Shift(1), upper=4)
    _THRESHOLDS: ClassVar[Floats] = np.array([-np.inf, -1.5, -0.3, 0.7, 1.8, np.inf])

    def _score(self, covariates: Floats) -> Floats:
        x1, x2, x3 = covariates[:, :3].T
        return np.tanh(x1) + np.tanh(x2 + x3) / 2

    def draw_treatment(self, covariates: Floats, rng: Generator) -> Floats:
        return np.digitize(rng.logistic(self._score(covariates)), self._THRESHOLDS[1:]).astype(
            float
        )

    def in_support(self, covariates: Floats, treatment: Floats) -> Flags:
        return np.isin(treatment, np.arange(5))

    def density(self, covariates: Floats, treatment: Floats) -> Floats:
        level = np.clip(treatment, 0, 4).astype(int)
        score = self._score(covariates)
        below, through = (expit(self._THRESHOLDS[level + step] - score) for step in (0, 1))
        return (through - below) * self.in_support(covariates, treatment)

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        x1, x2, x3 = covariates[:, :3].T
        return 2 * np.sqrt(treatment) + treatment * x1 / 2 + x1 + x2 + x3**2 / 2
