"""Base classes for the kinds of treatment and outcome that several processes have."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from .arrays import Flags, Floats
from .process import normal_log_density, poisson_log_probability


class NormalTreatment(ABC):
    """A treatment that is normal given the covariates, with a constant SD."""

    treatment_sd: ClassVar[float] = 1.0

    @abstractmethod
    def mean_treatment(self, covariates: Floats) -> Floats:
        """Give each unit's expected treatment.

        Parameters
        ----------
        covariates : ndarray of shape (n, p)
            One row for each unit.

        Returns
        -------
        ndarray of shape (n,)
            The means.
        """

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
        """Draw an outcome for each unit.

        Parameters
        ----------
        mean : ndarray of shape (n,)
            The probability of a 1.
        rng : numpy.random.Generator
            The only source of randomness.

        Returns
        -------
        ndarray of shape (n,)
            Zeros and ones.
        """
        return (rng.random(len(mean)) < mean).astype(float)
