"""Resamples, folds and multipliers. A resample is a row of counts: how often it drew each unit."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.random import Generator

from ...dgp.arrays import Floats, Integers
from ..geometry.blocks import spans
from ..learners.folds import assign_folds
from ..problem import Problem
from ..seeds import Seeds
from .attempts import Attempt, Cache, attempt

_KEPT_MULTIPLIERS = 12_000_000


def draw_counts(n: int, resamples: int, rng: Generator) -> Floats:
    draws = rng.integers(n, size=(resamples, n))
    return np.array([np.bincount(draw, minlength=n) for draw in draws], dtype=float)


class Resampling:
    """The random draws over one data set's units, which all its methods and policies share."""

    def __init__(self, problem: Problem, seeds: Seeds, resamples: int, multipliers: int) -> None:
        self._problem, self._seeds, self._cache = problem, seeds, Cache()
        self._resamples, self._multipliers = resamples, multipliers

    @cached_property
    def counts(self) -> Floats:
        """Clusters are drawn whole."""
        drawn = draw_counts(self._units, self._resamples, self._seeds.rng("resamples"))
        clusters = self._problem.design.clusters
        return drawn if clusters is None else drawn[:, clusters]

    @property
    def _units(self) -> int:
        """How many clusters there are, or else rows."""
        clusters = self._problem.design.clusters
        return self._problem.n if clusters is None else int(clusters.max()) + 1

    def fold(self, folds: int) -> Integers:
        """Each unit's fold, which its copies in a resample keep."""
        if folds == 1:
            return np.zeros(self._problem.n, np.int64)
        groups = self._problem.fold_groups
        return self._cache.once(
            folds, lambda: assign_folds(groups, folds, self._seeds.rng("folds"))
        )

    def multipliers(self) -> Attempt[Iterable[Floats]]:
        """With the time of drawing them, if they are few enough to be drawn now and kept."""
        n, rng = self._units, self._seeds.rng("multipliers")
        parts = spans(self._multipliers, max(1, _KEPT_MULTIPLIERS // n))
        batches = (rng.standard_exponential((part.stop - part.start, n)) for part in parts)
        if len(parts) > 1:
            return Attempt(batches, 0.0)
        return self._cache.once("multipliers", lambda: attempt(list, batches))
