"""The standardised columns that the kernel sees. A skewed column is seen through its ranks too."""

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from ....dgp.arrays import Floats, Integers

_SKEWED_BELOW = 0.95  # the correlation of a column with its normal scores
_HEAPED_ABOVE = 0.05  # the share of treatments at their minimum


class Views:
    """`observed` has the covariates' views, then the treatment's. `columns` says whose each is."""

    def __init__(self, covariates: Floats, treatment: Floats) -> None:
        views, columns = [], []
        self.treatment, self._table = treatment, covariates
        for number, column in enumerate(covariates.T):
            if np.ptp(column) > 0:
                scores = _scores_if_skewed(column)
                forms = [column] if scores is None else [column, scores]
                views += [_standardised(view, view) for view in forms]
                columns += [number] * len(forms)
        self.covariates = np.array(views).reshape(-1, len(treatment)).T

        self._doses, first, sizes = np.unique(treatment, return_index=True, return_counts=True)
        scores = _scores_if_skewed(treatment)
        self._dose_scores = None if scores is None else scores[first]
        self._heaped = len(sizes) > 2 and sizes[0] > _HEAPED_ABOVE * len(treatment)
        self._observed_doses = self._dose_views(treatment)
        self.observed = self.at(treatment)
        self.covariates = self.observed[:, : len(columns)]  # the same numbers, held only once
        self.columns: Integers = np.array(
            columns + [covariates.shape[1]] * len(self._observed_doses)
        )

    def at(self, treatment: Floats) -> Floats:
        """The views of the same units under these treatments."""
        doses = map(_standardised, self._dose_views(treatment), self._observed_doses)
        return np.column_stack([self.covariates, *doses])

    def origin(self, view: int) -> tuple[int, float, float]:
        """The column whose first view this is, and its mean and SD."""
        column = int(self.columns[view])
        values = self._table[:, column] if view < self.covariates.shape[1] else self.treatment
        return column, float(values.mean()), float(values.std())

    def _dose_views(self, treatment: Floats) -> list[Floats]:
        views = [treatment]
        if self._dose_scores is not None:
            views.append(np.interp(treatment, self._doses, self._dose_scores))
        if self._heaped:
            # A dose that a shift lands on the minimum must count as there, whatever the rounding.
            slack = 1e-9 * (self._doses[1] - self._doses[0])
            views.append((treatment <= self._doses[0] + slack).astype(float))
        return views


def normal_scores(column: Floats) -> Floats:
    return ndtri((rankdata(column) - 0.5) / len(column))


def _scores_if_skewed(column: Floats) -> Floats | None:
    if not ((column > column.min()) & (column < column.max())).any():
        return None
    scores = normal_scores(column)
    correlation = np.mean(_standardised(column, column) * _standardised(scores, scores))
    return scores if correlation < _SKEWED_BELOW else None


def _standardised(values: Floats, reference: Floats) -> Floats:
    return (values - reference.mean()) / reference.std()
