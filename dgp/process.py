"""What a data-generating process provides, and drawing a sample from one."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Protocol

import numpy as np
from numpy.random import Generator
from scipy.special import gammaln

from .arrays import Flags, Floats, Integers, finite_array
from .errors import InputError
from .policies import Policy

_DESIGN = ("clusters", "sample_weights", "has_outcome", "has_covariates")
SAMPLE_ARRAYS = ("covariates", "treatment", "outcome", *_DESIGN)


@dataclass(frozen=True, eq=False)
class Sample:
    """The data of one simulated study. Its arrays are finite, and read-only once given.

    Give every value, even those that are missing, and mark which are observed. No method is shown
    the others.

    Parameters
    ----------
    covariates : array-like of shape (n, p)
        One row for each unit.
    treatment : array-like of shape (n,)
        The treatment that each unit had.
    outcome : array-like of shape (n,)
        The outcome that each unit had.
    outcome_under : callable, optional
        Takes a treatment for each unit, and returns the outcome that each would then have, or its
        mean. It may use what methods do not see. A process's `draw_sample` must give it, since
        the truth is computed from it.
    clusters : array-like of shape (n,), optional
        Each row's cluster, as a number. Different clusters are independent.
    sample_weights : array-like of shape (n,), optional
        The inverse of each row's probability of being sampled, or any multiple of that.
    has_outcome : array-like of bool, of shape (n,), optional
        False where the outcome is missing.
    has_covariates : array-like of bool, of shape (n, p), optional
        False where a covariate is missing.
    """

    covariates: Floats
    treatment: Floats
    outcome: Floats
    _: KW_ONLY
    outcome_under: Callable[[Floats], Floats] | None = None
    clusters: Integers | None = None
    sample_weights: Floats | None = None
    has_outcome: Flags | None = None
    has_covariates: Flags | None = None

    def __post_init__(self) -> None:
        rows = len(self.covariates)
        for name in SAMPLE_ARRAYS:
            if (given := getattr(self, name)) is None and name in _DESIGN:
                continue
            array: Any = finite_array(name, given, ndim=2 if "covariates" in name else 1, rows=rows)
            if name.startswith("has_"):
                shape = getattr(self, name.removeprefix("has_")).shape
                if array.shape != shape or not ((array == 0) | (array == 1)).all():
                    raise InputError(
                        f"{name} must be true or false for each value, in shape {shape}."
                    )
                array = array == 1
            elif name == "clusters":
                array = np.unique(given, return_inverse=True)[1].ravel()
            elif name == "sample_weights" and array.min() <= 0:
                raise InputError(f"sample_weights must be above 0; got {array.min():g}.")
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    @property
    def is_simple(self) -> bool:
        """Whether it has no clusters, sampling weights or marks of missing values."""
        return all(getattr(self, name) is None for name in _DESIGN)


class Process(Protocol):
    """A data-generating process. Any class with these members is one; it needs no base class.

    A process with hidden variables, clusters, sampling weights or missing values has `policy` and
    `draw_sample(n, rng)` instead, which returns a `Sample`.

    Optional members:

    - `draw_population(n, rng)`: a `Sample` for the truth, in place of `draw_sample`'s. Independent
      rows give a more exact truth than clusters do.
    - `draw_outcome(mean, rng)`: without it, the outcome is its mean plus N(0, 1).
    - `density(covariates, treatment)`: the true density or probability, for `oracle` weights.
    - `in_support(covariates, treatment)`: which of these treatments the units could have had.
    - `exact_truth(scale)`: the policy mean and its difference from the observed mean, with the
      policy at that scale. Without it they are simulated.
    - `has_overlap`: False keeps a design that needs extrapolation out of the suite's averages.
    - `published`: True marks a design from another paper.
    - `treatment`: "continuous" (the default), "discrete" or "ordinal".
    - `treatment_law`: processes that give the same name draw covariates and treatments alike.
    - `validate()`: raises `InputError` for a bad setting, before any work.
    """

    @property
    def policy(self) -> Policy: ...

    def draw_covariates(self, n: int, rng: Generator) -> Floats: ...

    def draw_treatment(self, covariates: Floats, rng: Generator) -> Floats: ...

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats: ...


class BaseProcess(ABC):
    """What our own processes provide."""

    @abstractmethod
    def validate(self) -> None:
        """Raise `InputError`, saying what to change, if a setting is bad."""

    @abstractmethod
    def draw_covariates(self, n: int, rng: Generator) -> Floats:
        """Draw the covariates of new units.

        Parameters
        ----------
        n : int
            How many units.
        rng : numpy.random.Generator
            The only source of randomness.

        Returns
        -------
        ndarray of shape (n, p)
            One row for each unit.
        """

    @abstractmethod
    def draw_treatment(self, covariates: Floats, rng: Generator) -> Floats:
        """Draw a treatment for each unit.

        Parameters
        ----------
        covariates : ndarray of shape (n, p)
            One row for each unit.
        rng : numpy.random.Generator
            The only source of randomness.

        Returns
        -------
        ndarray of shape (n,)
            The treatments.
        """

    @abstractmethod
    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        """Give the true mean outcome of these units at these treatments.

        Parameters
        ----------
        covariates : ndarray of shape (n, p)
            One row for each unit.
        treatment : ndarray of shape (n,)
            One treatment for each unit.

        Returns
        -------
        ndarray of shape (n,)
            The means.
        """

    @abstractmethod
    def density(self, covariates: Floats, treatment: Floats) -> Floats:
        """Give the true density of these treatments, given the covariates.

        Parameters
        ----------
        covariates : ndarray of shape (n, p)
            One row for each unit.
        treatment : ndarray of shape (n,)
            One treatment for each unit.

        Returns
        -------
        ndarray of shape (n,)
            Densities, or probabilities for a discrete treatment.
        """

    @abstractmethod
    def in_support(self, covariates: Floats, treatment: Floats) -> Flags:
        """Say which of these treatments the units could have had.

        Parameters
        ----------
        covariates : ndarray of shape (n, p)
            One row for each unit.
        treatment : ndarray of shape (n,)
            One treatment for each unit.

        Returns
        -------
        ndarray of bool, of shape (n,)
            True where the treatment is possible.
        """


def draw_units(process: Process, n: int, rng: Generator) -> tuple[Floats, Floats]:
    """The covariates and treatments of n new units."""
    owner = type(process).__name__
    drawn = process.draw_covariates(n, rng)
    covariates = finite_array(f"{owner}.draw_covariates' result", drawn, ndim=2, rows=n)
    drawn = process.draw_treatment(covariates, rng)
    return covariates, finite_array(f"{owner}.draw_treatment's result", drawn, ndim=1, rows=n)


def true_means(process: Process, covariates: Floats, treatment: Floats) -> Floats:
    name = f"{type(process).__name__}.mean_outcome's result"
    means = process.mean_outcome(covariates, treatment)
    return finite_array(name, means, ndim=1, rows=len(treatment))


def draw_sample(
    process: Process, n: int, treatment_rng: Generator, outcome_rng: Generator
) -> Sample:
    """Two generators, so that processes can share their units and differ in their outcomes."""
    if hasattr(process, "draw_sample"):
        return checked_sample(process, process.draw_sample(n, treatment_rng))
    covariates, treatment = draw_units(process, n, treatment_rng)
    mean = true_means(process, covariates, treatment)
    if hasattr(process, "draw_outcome"):
        return Sample(covariates, treatment, process.draw_outcome(mean, outcome_rng))
    return Sample(covariates, treatment, outcome_rng.normal(mean))


def checked_sample(process: Process, drawn: object) -> Sample:
    if not isinstance(drawn, Sample) or drawn.outcome_under is None:
        raise InputError(
            f"{type(process).__name__}.draw_sample must return a Sample that has outcome_under, "
            "the function that gives each unit's outcome under another treatment."
        )
    return drawn


def poisson_log_probability(count: Floats, log_mean: Floats) -> Floats:
    possible = (count >= 0) & (count == np.rint(count))
    safe = np.where(possible, count, 0)
    return np.where(possible, safe * log_mean - np.exp(log_mean) - gammaln(safe + 1), -np.inf)


def normal_log_density(value: Floats, mean: Floats, sd: float = 1.0) -> Floats:
    return -0.5 * ((value - mean) / sd) ** 2 - np.log(sd * np.sqrt(2 * np.pi))
