"""The kernel's Matern part as a finite set of features, from a pivoted Cholesky factor.

Landmark rows are added until the factor is exact to far below the noise, or until there are `rank`
of them. So small samples get the exact kernel, and large ones take time linear in their rows.
"""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dpstrf

from ....dgp.arrays import Floats, Integers
from ...geometry import blocks
from .kernel import Kernel
from .row_selection import evenly

_LANDMARKS_AT_ONCE = 250
_LEAST_TOLERANCE = 1e-12
_MOST_PAIRED_ROWS = 2000
_SAMPLED_PAIRED_ROWS = 1000


class Basis:
    """The inner products of `features` are the Matern part, but for `remainders` on its diagonal.

    `order` ranks the rows by their content. If `rank` allows, no remainder exceeds `tolerance`.
    Otherwise landmarks go first to the rows of high `priority`.
    """

    def __init__(
        self,
        kernel: Kernel,
        points: Floats,
        *,
        order: Integers,
        priority: Floats,
        rank: int,
        tolerance: float,
    ) -> None:
        self._kernel, self._points, self._order, self._priority = kernel, points, order, priority
        tolerance, rank = max(tolerance, _LEAST_TOLERANCE), min(rank, len(points))
        features, self.remainders = np.zeros((len(points), rank), order="F"), np.ones(len(points))
        landmarks = np.empty(0, np.int64)
        while len(candidates := self._candidates(rank - len(landmarks), tolerance)):
            known = features[:, : len(landmarks)]
            earlier = known[candidates]
            unexplained = (
                kernel.matern(points[candidates], points[candidates]) - earlier @ earlier.T
            )
            factor, pivots, count, _ = dpstrf(
                unexplained.T, tolerance, lower=True, overwrite_a=True
            )
            if count == 0:
                break
            pivots, corner = pivots[:count] - 1, np.tril(factor[:count, :count])
            chosen, earlier = candidates[pivots], earlier[pivots]
            added = features[:, len(landmarks) : len(landmarks) + count]
            for rows in blocks.reported(blocks.spans(len(points), 4 * blocks.BLOCK_ROWS)):
                values = kernel.matern(points[rows], points[chosen]) - known[rows] @ earlier.T
                added[rows] = _solve(corner, values.T).T
            self.remainders -= np.einsum("ij,ij->i", added, added)
            self.remainders[candidates] = 0.0
            landmarks = np.append(landmarks, chosen)
        self.remainders = np.maximum(self.remainders, 0)
        self.features = features[:, : len(landmarks)]
        self._landmarks, self._corner = points[landmarks], self.features[landmarks]

    def _candidates(self, room: int, tolerance: float) -> Integers:
        """The rows whose remainder exceeds the tolerance, or a sample weighted by remainder."""
        needy = self._order[self.remainders[self._order] > tolerance]
        if len(needy) <= room:
            return needy
        count = min(room, _LANDMARKS_AT_ONCE)
        needs = np.cumsum(self.remainders[needy] * self._priority[needy])
        steps = (np.arange(count) + 0.382) / max(count, 1)  # off-centre, to stay clear of ties
        return needy[np.unique(np.searchsorted(needs, steps * needs[-1]))]

    def summary_at(
        self, points: Floats, masses: Floats, coefficients: Floats
    ) -> tuple[Floats, Floats]:
        """At new points: the sum of their features by `masses`, and a function of the features."""
        by_landmark = _solve(self._corner, coefficients, transposed=True)
        sums, values = np.zeros(len(self._landmarks)), np.empty(len(points))
        for rows in blocks.reported(blocks.spans(len(points))):
            block = self._kernel.matern(points[rows], self._landmarks)
            sums += masses[rows] @ block
            values[rows] = block @ by_landmark
        return _solve(self._corner, sums), values

    def beyond(self, shifted: Floats, masses: Floats) -> float:
        """The squared size of the part of a shift that no feature sees, as in extrapolation.

        In a large sample it is the inner product of two disjoint subsamples' parts.
        """
        rows = self._order[masses[self._order] > 0]
        if len(rows) <= _MOST_PAIRED_ROWS:
            halves = np.array([masses[rows], masses[rows]])
        else:
            rows = evenly(rows, _SAMPLED_PAIRED_ROWS)
            halves = masses[rows] * (np.arange(len(rows)) % 2 == np.array([[0], [1]]))
            halves /= halves.sum(axis=1, keepdims=True)
        points = np.vstack([shifted[rows], self._points[rows]])
        # An inner product is a quarter of the sum's square less the difference's.
        signed = np.array([halves[0] + halves[1], halves[0] - halves[1]])
        signed, matern = np.hstack([signed, -signed]), self._kernel.matern
        whole = blocks.quadratic_forms(lambda i, k: matern(points[i], points[k]), signed)
        moved = signed[:, : len(rows)] @ matern(shifted[rows], self._landmarks)
        seen = _solve(self._corner, moved.T).T + signed[:, len(rows) :] @ self.features[rows]
        plus, minus = whole - np.vecdot(seen, seen)
        return max(0.0, float(plus - minus) / 4)


def _solve(lower: Floats, values: Floats, *, transposed: bool = False) -> Floats:
    return solve_triangular(lower, values, lower=True, trans=int(transposed), check_finite=False)
