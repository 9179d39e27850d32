"""Learning the kernel: the mode of its posterior, by Newton steps on the logarithms.

The curvature is the average information, which costs little beside the gradient, so about ten steps
are enough.
"""

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri, dpotrs

from ....dgp.arrays import Floats, Integers
from ...problem import FitError
from .kernel import Kernel

_PRIOR_SD, _COMMON_LEVEL_SD = 2.0, 3.0
_BELOW, _ABOVE = 14.0, 9.0  # how far a logarithm may go from its prior's centre
_NOISE_RANGE = (1e-6, 2.7)
_MOST_STEPS, _MOST_RETREATS = 40, 12
_LONGEST_STEP = 3.0
# A step must promise this much log posterior for each parameter. With many views, smaller gains
# lead along a ridge on which the Matern part learns the noise.
_LEAST_GAIN = 0.002


class Objective:
    """The negative log posterior of the kernel's logarithms, less a constant.

    The first `covariates` views are the covariates', and `outcome` is standardised. The `terms` are
    further features, whose coefficients have variance 1. Each row's noise is the kernel's times
    its `relative_noise`.
    """

    def __init__(
        self,
        views: Floats,
        outcome: Floats,
        covariates: int,
        clusters: Integers | None = None,
        *,
        terms: Floats | None = None,
        relative_noise: Floats | float = 1.0,
        known_noise: float | None = None,
    ) -> None:
        self.views, self._outcome, self._relative_noise = views, outcome, relative_noise
        self._terms = np.empty((len(views), 0)) if terms is None else terms
        self._together = None if clusters is None else np.equal.outer(clusters, clusters) * 1.0
        rows, count = views.shape
        is_covariate, shared_by = np.arange(count) < covariates, max(covariates, 1)
        slopes, rates = (np.where(is_covariate, total / shared_by, 0.1) for total in (0.2, 0.1))
        self.centre = np.log([*slopes, *rates, 0.5, 0.3, *([] if clusters is None else [0.1])])
        self.lowest, self.highest = self.centre - _BELOW, self.centre + _ABOVE
        noise = 2 * count + 1
        self.lowest[noise], self.highest[noise] = np.log(_NOISE_RANGE)
        if known_noise is not None:
            self.centre[noise] = self.lowest[noise] = self.highest[noise] = np.log(known_noise)

        # In the prior, the covariates' slopes share a common level, and so do their rates.
        self.precision = np.eye(len(self.centre)) / _PRIOR_SD**2
        common = 1 / (covariates + (_PRIOR_SD / _COMMON_LEVEL_SD) ** 2) / _PRIOR_SD**2
        for start in (0, count):
            self.precision[start : start + covariates, start : start + covariates] -= common
        # Fresh arrays of this size would cost more than the arithmetic on them.
        self._curved, self._falloff, self._factor, self._scratch = np.empty((4, rows, rows))

    def value(self, logarithms: Floats) -> float:
        """Infinite where the covariance has no Cholesky factor."""
        views, curved, falloff = self.views, self._curved, self._falloff
        self._kernel = kernel = Kernel.from_logarithms(logarithms, views.shape[1])
        distances = kernel.distances(views, views, out=curved)
        decay = np.subtract(np.log(kernel.amplitude), distances, out=self._scratch)
        np.exp(decay, out=decay)
        np.multiply(distances, decay, out=falloff)
        curved *= falloff
        curved *= 1 / 3
        falloff += decay  # amplitude (1 + r) exp(-r), which the rates' derivatives share
        curved += falloff

        linear = np.hstack([kernel.linear_features(views), self._terms])
        covariance = np.matmul(linear, linear.T.copy(), out=self._factor)
        covariance += curved
        covariance.flat[:: len(views) + 1] += kernel.noise * self._relative_noise
        if self._together is not None:
            covariance += np.multiply(self._together, kernel.cluster_noise, out=self._scratch)
        factor, failed = dpotrf(covariance.T, lower=True, overwrite_a=True, clean=True)
        if failed:
            return np.inf
        self._solved = dpotrs(factor, self._outcome, lower=True)[0]
        gap = logarithms - self.centre
        squares = self._outcome @ self._solved + gap @ self.precision @ gap
        return float(squares / 2 + np.log(factor.diagonal()).sum())

    def derivatives(self, logarithms: Floats) -> tuple[Floats, Floats]:
        """The gradient and the curvature. Call it once, after `value` at the same point."""
        views, kernel, solved = self.views, self._kernel, self._solved
        count, squares = views.shape[1], views**2
        triangle = dpotri(self._factor.T, lower=True, overwrite_c=True)[0]
        inverse = np.add(triangle, triangle.T, out=self._scratch)
        inverse.flat[:: len(views) + 1] /= 2

        # Each derivative of the covariance is needed times `solved`, and traced with the inverse.
        moments = self._falloff @ (solved[:, None] * np.column_stack([solved**0, views, squares]))
        total, first, second = np.split(moments, [1, count + 1], axis=1)
        moved = [
            views * (solved @ views) * kernel.slopes,
            -5 / 6 * kernel.rates * (squares * total - 2 * views * first + second),
            self._curved @ solved,
            kernel.noise * self._relative_noise * solved,
        ]
        paired = np.multiply(inverse, self._falloff, out=self._falloff)
        spreads = paired.sum(axis=0) @ squares - (views * (paired @ views)).sum(axis=0)
        traces = [
            *(kernel.slopes * (views * (inverse @ views)).sum(axis=0)),
            *(-5 / 3 * kernel.rates * spreads),
            np.vdot(inverse, self._curved),
            kernel.noise * (self._relative_noise * inverse.diagonal()).sum(),
        ]
        if self._together is not None:
            moved.append(kernel.cluster_noise * (self._together @ solved))
            traces.append(kernel.cluster_noise * np.vdot(inverse, self._together))
        directions = np.column_stack(moved)
        slope = (np.array(traces) - solved @ directions) / 2
        information = directions.T @ (inverse @ directions) / 2
        # On the log scale the slope adds to the curvature. Adding half of it converges fastest.
        curvature = information + np.diag(np.maximum(slope, 0) / 2) + self.precision
        return slope + self.precision @ (logarithms - self.centre), curvature


def learn_kernel(objective: Objective) -> Kernel:
    point = objective.centre
    if not np.isfinite(value := objective.value(point)):
        raise FitError("The kernel cannot be learned. Look for extreme values in the data.")
    for _ in range(_MOST_STEPS):
        gradient, curvature = objective.derivatives(point)
        free = np.where(gradient > 0, point > objective.lowest, point < objective.highest)
        step = np.zeros_like(point)
        step[free] = -np.linalg.solve(curvature[np.ix_(free, free)], gradient[free])
        if -gradient @ step / 2 < _LEAST_GAIN * len(point):
            break
        step *= min(1.0, _LONGEST_STEP / np.abs(step).max())
        for _ in range(_MOST_RETREATS):
            trial = np.clip(point + step, objective.lowest, objective.highest)
            if (trial_value := objective.value(trial)) < value + 1e-4 * gradient @ (trial - point):
                break
            step /= 2.5
        else:
            break
        point, value = trial, trial_value
    return Kernel.from_logarithms(point, objective.views.shape[1])
