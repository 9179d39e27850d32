"""One fit to a data set, and the estimates that it gives for any policy and subgroup."""

from dataclasses import dataclass

import numpy as np

from ....dgp.arrays import Floats
from ...problem import Problem
from ..recipe import DetailedEstimate, Estimate
from .basis import Basis
from .guard import guard_features
from .kernel import Kernel
from .learning import learn_kernel
from .posterior import Posterior
from .row_selection import content_order, dose_rarity, sample_of, without_copies
from .views import Views

# The amplitude that predicts best smooths away too much for a mean, so the weights use a multiple.
UNDERSMOOTHING = 4.0
# The basis is complete once all that it leaves out is this small a share of the noise.
_EXACTNESS = 1e-3


@dataclass(frozen=True)
class _Contrast:
    """A linear function of the standardised outcome, and the two sources of its error.

    `terms` has each row's part in the sampling error. `imbalance` has what the `weights` leave
    unmatched in each feature, in units of the learned kernel.
    """

    weights: Floats
    terms: Floats
    imbalance: Floats

    def __add__(self, other: "_Contrast") -> "_Contrast":
        return _Contrast(
            self.weights + other.weights, self.terms + other.terms, self.imbalance + other.imbalance
        )


class AdaptiveModel:
    """Nothing here depends on the policy. A given `kernel` takes the place of the learned one."""

    def __init__(
        self,
        problem: Problem,
        outcome: Floats,
        *,
        learning_rows: int,
        rank: int,
        kernel: Kernel | None = None,
    ) -> None:
        design, self.views = problem.design, Views(problem.covariates, problem.treatment)
        points, covariates = self.views.observed, self.views.covariates
        source = design.source_weights(np.ones(problem.n))
        self._known = known = source > 0
        self._centre, self._scale = float(outcome[known].mean()), float(outcome[known].std())
        self._outcome = outcome = known * (outcome - self._centre) / self._scale

        order = content_order(points, problem.treatment, outcome)
        if kernel is None:
            rows = without_copies(order[known[order]], points, outcome)
            rows = sample_of(rows, design.clusters, learning_rows)
            clusters = None if design.clusters is None else design.clusters[rows]
            kernel = learn_kernel(points[rows], outcome[rows], covariates.shape[1], clusters)
        self.kernel = kernel

        guards = [guard_features(covariates, problem.treatment)]
        guards += [] if known.all() else [guard_features(covariates, known.astype(float))]
        self.guards = np.hstack(guards)
        self._amplitude = UNDERSMOOTHING * kernel.amplitude
        tolerance = _EXACTNESS * kernel.noise / (self._amplitude * problem.n)
        rarity = dose_rarity(covariates, problem.treatment)
        self._basis = Basis(
            kernel, points, order=order, priority=rarity, rank=rank, tolerance=tolerance
        )
        plain = self._plain_features(points)
        features = np.hstack([plain, self._basis.features])
        self._curved = slice(plain.shape[1], None)
        features[:, self._curved] *= np.sqrt(self._amplitude)

        relative = source * known.mean()
        precisions = relative / (kernel.noise + relative * self._amplitude * self._basis.remainders)
        self.posterior = Posterior(
            features, outcome, precisions, design.clusters, kernel.cluster_noise
        )
        self._latest: tuple[Problem, tuple[DetailedEstimate, Floats]] | None = None

    def _plain_features(self, points: Floats) -> Floats:
        return np.hstack([self.kernel.linear_features(points), self.guards])

    def estimate(self, problem: Problem) -> tuple[DetailedEstimate, Floats]:
        """The estimate for this problem's policy and subgroup, and its weights, which sum to n."""
        if self._latest is None or self._latest[0] is not problem:
            self._latest = problem, self._estimate(problem)
        return self._latest[1]

    def _estimate(self, problem: Problem) -> tuple[DetailedEstimate, Floats]:
        shares = problem.design.target_weights(np.ones(problem.n)) / problem.n
        shifted = self.views.at(problem.shifted_treatment)
        observed = self._observed_mean(problem, shares)
        difference = self._difference(problem, shares, shifted)
        mean = observed + difference
        beyond = 0.0
        if not problem.unchanged:
            beyond = self.kernel.amplitude * self._basis.beyond(shifted, shares)

        def terms_of(contrast: _Contrast) -> Floats:
            return self._scale * np.append(
                problem.design.totals(contrast.terms), contrast.imbalance
            )

        def se_of(contrast: _Contrast, extra: float) -> float:
            return float(np.sqrt(np.square(terms_of(contrast)).sum() + extra * self._scale**2))

        def value_of(contrast: _Contrast) -> float:
            return self._centre + self._scale * float(contrast.weights @ self._outcome)

        # The standardised outcome sums to 0, so this changes no estimate.
        weights = problem.n * (
            mean.weights + self._known * (1 - mean.weights.sum()) / self._known.sum()
        )
        difference_se = se_of(difference, beyond)
        imbalance = (difference.imbalance @ difference.imbalance + beyond) * self._scale**2
        estimate = DetailedEstimate(
            value_of(mean),
            se=se_of(mean, beyond),
            difference_se=difference_se,
            observed=Estimate(value_of(observed), se=se_of(observed, 0.0)),
            difference_terms=terms_of(difference),
            diagnostics={
                "effective_sample_size": float(problem.n**2 / (weights @ weights)),
                "negative_weight_share": float(
                    np.maximum(-weights, 0).sum() / np.abs(weights).sum()
                ),
                "imbalance_share": float(imbalance / difference_se**2) if difference_se else 0.0,
                "residual_variance": self._residual_variance(shares),
            },
            relevance=self._relevance(),
        )
        return estimate, weights

    def _observed_mean(self, problem: Problem, shares: Floats) -> _Contrast:
        features, fitted = self.posterior.features, self.posterior.fitted
        if self._known.all():
            terms = shares * (self._outcome - shares @ self._outcome)
            return _Contrast(shares, terms, np.zeros(features.shape[1]))
        extra = self._subgroup_features(problem, self.views.observed)
        return self._contrast(problem, shares, shares @ features, fitted, shares @ extra)

    def _difference(self, problem: Problem, shares: Floats, shifted: Floats) -> _Contrast:
        posterior, curved, root = self.posterior, self._curved, np.sqrt(self._amplitude)
        if problem.unchanged:
            return _Contrast(0 * shares, 0 * shares, 0 * posterior.coefficients)
        plain = self._plain_features(shifted)
        sums, curves = self._basis.summary_at(shifted, shares, posterior.coefficients[curved])
        target = np.append(shares @ plain, root * sums) - shares @ posterior.features
        effects = plain @ posterior.coefficients[: curved.start] + root * curves - posterior.fitted
        before, after = (
            self._subgroup_features(problem, u) for u in (self.views.observed, shifted)
        )
        return self._contrast(problem, shares, target, effects, shares @ (after - before))

    def _contrast(
        self,
        problem: Problem,
        shares: Floats,
        target: Floats,
        effects: Floats,
        extra_target: Floats,
    ) -> _Contrast:
        posterior = self.posterior
        weights = posterior.weights(target)
        if len(extra_target):
            extra = self._subgroup_features(problem, self.views.observed)
            weights = posterior.also_balancing(weights, extra, extra_target)
        imbalance = target - weights @ posterior.features
        imbalance[self._curved] /= np.sqrt(UNDERSMOOTHING)
        terms = weights * posterior.residuals + shares * (effects - shares @ effects)
        return _Contrast(weights, terms, imbalance)

    def _subgroup_features(self, problem: Problem, points: Floats) -> Floats:
        """A guard for a subgroup, whose effect the kernel would otherwise shrink to the others'."""
        if problem.design.subgroup is None:
            return np.empty((problem.n, 0))
        treatment = points[:, self.views.covariates.shape[1], None]
        features = np.hstack([np.ones_like(treatment), treatment, self.guards])
        return features * problem.design.subgroup[:, None]

    def _residual_variance(self, shares: Floats) -> float:
        weights = shares * self._known
        squares = weights @ self.posterior.residuals**2
        return float(self._scale**2 * squares / weights.sum()) if weights.any() else np.nan

    def _relevance(self) -> Floats:
        variances = np.bincount(self.views.columns, self.kernel.variances())
        return variances / variances.sum()
