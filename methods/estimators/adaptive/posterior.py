"""Ridge regression on the kernel's features, which is the Gaussian process's posterior mean."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular

from ....dgp.arrays import Floats, Integers
from ...geometry import blocks
from .basis import Features

_ROWS_AT_ONCE = 2048


class Posterior:
    """The coefficients are standard normal beforehand.

    Row i has noise of variance `1 / precisions[i]`, so a row of precision 0 is not fitted. Rows
    of one cluster share further noise, of variance `cluster_noise`.
    """

    def __init__(
        self,
        features: Floats | Features,
        outcome: Floats,
        precisions: Floats,
        clusters: Integers | None,
        cluster_noise: float,
    ) -> None:
        self.features, self._precisions = features, precisions
        self._clusters, self._cluster_noise = clusters, cluster_noise
        information = np.eye(features.shape[1])
        for rows in self._batches():
            whitened = self._whitened(features[rows], rows)
            information += whitened.T @ whitened
        self._factor = cholesky(information, lower=True, overwrite_a=True, check_finite=False)
        self.coefficients = self._solve(self._over_noise(outcome) @ features)
        self.fitted = features @ self.coefficients
        self._errors = outcome - self.fitted

    def weights(self, target: Floats) -> Floats:
        """The rows' weights whose sum of features best matches `target`, given their noise."""
        return self._over_noise(self.features @ self._solve(target))

    def also_balancing(self, weights: Floats, extra: Floats, target: Floats) -> Floats:
        """The weights that `extra` features, with sums `target`, would have led to."""
        solved = np.array(
            [
                self._over_noise(column) - self.weights(self._over_noise(column) @ self.features)
                for column in extra.T
            ]
        )
        gaps = target - weights @ extra
        return weights + np.linalg.solve(np.eye(len(solved)) + solved @ extra, gaps) @ solved

    def _solve(self, values: Floats) -> Floats:
        return cho_solve((self._factor, True), values, check_finite=False)

    def _over_noise(self, values: Floats) -> Floats:
        """The inverse of the noise's covariance, times `values`."""
        precisions, clusters = self._precisions, self._clusters
        if clusters is None:
            return precisions * values
        sums, sizes = np.bincount(clusters, precisions * values), np.bincount(clusters, precisions)
        return precisions * (values - (sums / (sizes + 1 / self._cluster_noise))[clusters])

    def _batches(self) -> Iterator[Integers]:
        """The fitted rows, in batches of whole clusters, each cluster's rows together."""
        rows = np.flatnonzero(self._precisions)
        starts = np.arange(len(rows))
        if self._clusters is not None:
            rows = rows[np.argsort(self._clusters[rows], kind="stable")]
            starts = _starts(self._clusters[rows])
        edges = [*starts[_starts(starts // _ROWS_AT_ONCE)], len(rows)]
        return (rows[span] for span in blocks.reported([slice(*ends) for ends in pairwise(edges)]))

    def _whitened(self, values: Floats, rows: Integers) -> Floats:
        """A batch's `values`, times a square root of the noise's inverse."""
        precisions = self._precisions[rows, None]
        if self._clusters is not None:
            starts = _starts(self._clusters[rows])
            sizes = np.add.reduceat(precisions, starts)
            means = np.add.reduceat(precisions * values, starts) / sizes
            shared = means * (1 - 1 / np.sqrt(1 + self._cluster_noise * sizes))
            values = values - np.repeat(shared, np.diff(starts, append=len(rows)), axis=0)
        return values * np.sqrt(precisions)

    @cached_property
    def residuals(self) -> Floats:
        """Those of the fit without each row, or without its whole cluster."""
        residuals, found = self._errors, np.zeros(len(self._errors))
        for rows in self._batches():
            loadings = solve_triangular(
                self._factor, self.features[rows].T, lower=True, check_finite=False
            ).T
            if self._clusters is None:
                leverages = self._precisions[rows] * np.vecdot(loadings, loadings)
                found[rows] = residuals[rows] / np.maximum(1 - leverages, 1e-12)
                continue
            whitened = self._whitened(np.column_stack([loadings, residuals[rows]]), rows)
            for members in np.split(np.arange(len(rows)), _starts(self._clusters[rows])[1:]):
                change = _change_without(whitened[members, :-1], whitened[members, -1])
                found[rows[members]] = residuals[rows[members]] + loadings[members] @ change
        return found


def _change_without(loadings: Floats, residuals: Floats) -> Floats:
    """How far the coefficients move without these rows, by the smaller of two equal formulas."""
    rows, columns = loadings.shape
    if rows <= columns:
        change = np.linalg.solve(np.eye(rows) - loadings @ loadings.T, residuals) @ loadings
    else:
        change = np.linalg.solve(np.eye(columns) - loadings.T @ loadings, residuals @ loadings)
    return np.asarray(change, np.float64)


def _starts(labels: Integers) -> Integers:
    """Where each run of equal labels begins."""
    return np.flatnonzero(np.diff(labels, prepend=-1))
