"""How an estimator says what it is made of, so that its fits can be shared and refitted."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...dgp.arrays import Floats, Integers
from ..learners import OutcomeModel
from ..problem import Problem
from ..seeds import Seeds


@dataclass(frozen=True)
class Estimate:
    """The mean outcome under a policy, as a whole estimator returns it.

    Parameters
    ----------
    value : float
        The estimated mean.
    influence : ndarray of shape (n,), optional
        Each row's influence value. The `influence` interval takes its standard errors from these.
    se : float, optional
        The method's own standard error of `value`, which that interval then uses instead.
    difference_se : float, optional
        The same for the difference between `value` and the observed mean.
    """

    value: float
    influence: Floats | None = None
    se: float | None = None
    difference_se: float | None = None


@dataclass(frozen=True, kw_only=True)
class DetailedEstimate(Estimate):
    """An estimate that brings its own `observed` mean, from which the difference is measured.

    The inner product of two policies' `difference_terms` is the covariance of their differences.
    `diagnostics` are numbers by name. `relevance` is each column's share in the outcome model, with
    the treatment last. `steps` are the abrupt changes that the fit found in the data.
    """

    observed: Estimate
    difference_terms: Floats | None = None
    diagnostics: Mapping[str, float] = field(default_factory=dict)
    relevance: Floats | None = None
    steps: Sequence[Any] = ()


def drawn_rows(counts: Floats) -> Integers:
    """Each row's number, as often as it was drawn."""
    return np.repeat(np.arange(len(counts)), counts.astype(np.int64))


@dataclass(frozen=True)
class FitData:
    """The sample, or a resample of it: the same rows, each taken `counts` times.

    `outcome` is empty for a fit that may not see it, and 0 where it is missing. `fold(k)` gives
    each row one of k folds, alike for every method and resample. `estimand` is "mean" or
    "difference" if only that one is wanted.
    """

    problem: Problem
    outcome: Floats
    counts: Floats
    seeds: Seeds
    fold: Callable[[int], Integers]
    estimand: str | None = None

    @cached_property
    def rows(self) -> Integers:
        return drawn_rows(self.counts)

    @property
    def target_weights(self) -> Floats:
        """Each copy's weight in the population: all 1, unless the design says otherwise."""
        return self.problem.design.target_weights(self.counts)

    def mean(self, values: Floats) -> float:
        return float(self.counts @ values) / len(self.counts)


@dataclass(frozen=True)
class Nuisance:
    """A method's own fit. It is made once for all the outcomes and policies that it does not see.

    A resample gets `refit`, or else `fit` again. `refit_all` does them all at once instead: given
    a row of counts for each, it returns a row of weights for each, NaN where it did not converge.
    """

    name: str
    fit: Callable[[FitData], Any]
    refit: Callable[[FitData], Any] | None = None
    refit_all: Callable[[FitData, Floats], Floats] | None = None
    sees_outcome: bool = False
    sees_policy: bool = True


@dataclass(frozen=True)
class OutcomePredictions:
    """The `FoldPredictions` of an outcome model, which methods share. None means the run's."""

    model: OutcomeModel | None = None
    folds: int | None = None


Need = Nuisance | OutcomePredictions


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """An estimator: the fits that it `needs`, and how it combines them.

    `estimate`, on the sample, and `resampled` take a `FitData` and then each need's value.
    `weights`, if the estimator has any to show, takes a `FitData` and the first need's value.
    """

    needs: Sequence[Need]
    estimate: Callable[..., Estimate]
    resampled: Callable[..., float]
    weights: Callable[[FitData, Any], Floats] | None = None
    intervals: tuple[str, ...] = ("bootstrap", "influence")
